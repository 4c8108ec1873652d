format: 1
id: citizens-or-puc-2
name: Citizens Telecommunications Company of Oregon (Ziply Fiber), P.U.C. OR. No. 2
jurisdiction: OR
effective: 2020-08-28

assumptions:
  - >-
    Section 6 adopts the rules of Ziply Fiber FCC Tariff No. 1, which is not held. Where an element applies is
    taken from its label, and otherwise from the practice of the other tariffs.
  - On Sheet 17-2 the labels and the figures survive as two lists of equal length, and are paired in order.
  - >-
    Carrier common line, the information surcharge, transitional interconnection and the Feature Group A
    usage credit are zero for all traffic, and give no line.
  - >-
    A call belongs, whole, to the local day on which it started. A bill day that a month lacks is its last
    day. Each line is rounded to the cent, and half a cent goes up (2.4.1(E) gives no tie rule).
lacks:
  - Any rate before 2020-08-28, and any rate for toll-free features or LIDB.
  - The thresholds for network blocking.
  - The company's own VoIP factor, which the company gives in factors.csv.

rules:
  period_ends: {value: bill_day, section: 2.4.1(B)(2)}
  round_minutes_per:
    value: end_office
    assumption: The only rounding printed, to the nearest minute in 3.7(B), is for common line. The rest rounds up.
  replacement_piu_counts: {value: on_next_bill, section: 2.3.11(A)(7)}
  jurisdiction:
    value: call_detail
    section: 2.3.11(A)(4)
    assumption: >-
      Call detail decides terminating calls too. The tariff speaks of the intrastate percentage; factors.csv
      always takes the interstate one.
  pvu:
    value: carrier_and_company
    section: 2.3.13(C)(3), (5)
    assumption: With no report from the carrier the PVU is 0, whatever the company's own factor.
  voip_exclusions:
    value:
      - {direction: originating, from: 2012-07-13, through: 2014-06-30}
    section: 2.3.13(B)
    assumption: The PVU applies in both directions, by (B), though (C)(4) names only terminating minutes.
  terminations:
    value: owned_ends
    assumption: One termination is billed for each end that we own, and no transport at zero miles.
  third_party_test:
    value: company_and_affiliates
    assumption: A tandem-routed call is 3rd Party if just one of the tandem and the end office is in our family.
  assumed_minutes:
    value:
      A: {originating: 1510, terminating: 2685}
      B: {originating: 3132, terminating: 5568}
    section: 17.2.1
    assumption: >-
      The figures are for each line or trunk and month, prorated by day. An unmeasured direction takes its
      own figure; the printed two-way figures, 4195 and 8700, are the sums.
  resale:
    value: {bills_per_report: 3}
    section: 3.7(D)
    assumption: >-
      A report is shared among all the account's Feature Group A lines in proportion to their intrastate
      originating minutes, and comes off before the PVU.
  blocking:
    value: {days_to_order: 15}
    assumption: Notice works as in the other tariffs. With no threshold printed, the calls after it are held.
  payment:
    value:
      days: 31
      by_next_bill_date: true
      shift_off_weekends: true
      holidays:
        - January 1
        - third Monday in February
        - last Monday in May
        - July 4
        - first Monday in September
        - second Monday in October
        - second Tuesday in November
        - fourth Thursday in November
        - December 25
    section: 2.4.1(B)(3)(a)
    assumption: A holiday on a weekend is observed on the nearest weekday, and a moved date stops on a working day.

elements:
  local_switching:
    name: Local switching
    per: minute
    at: end_office
    unless: {feature: switched_56}
    section: "3.1"
    rates:
      - from: 2020-08-28
        section: 17.2.1
        sheet: Original 17-2
        rows:
          - {premium: true, direction: originating, rate: 0.00474482}
          - {premium: true, direction: terminating, rate: 0.00}
          - {premium: false, direction: originating, rate: 0.00164111}
          - {premium: false, direction: terminating, rate: 0.00}

  switched_56:
    name: Switched 56 kbps
    per: minute
    at: end_office
    when: {feature: switched_56}
    assumption: It takes the place of local switching.
    rates:
      - from: 2020-08-28
        section: 17.2.1
        sheet: Original 17-2
        rows:
          - {direction: originating, rate: 0.00364690}
          - {direction: terminating, rate: 0.00}

  shared_port:
    name: Shared trunk port
    per: minute
    at: end_office
    when: {routing: tandem}
    rates:
      - from: 2020-08-28
        section: 17.2.1
        sheet: Original 17-2
        rows:
          - {direction: originating, rate: 0.00104073}
          - {direction: terminating, rate: 0.00000000}

  end_office_multiplexing:
    name: Shared multiplexing, end office
    per: minute
    at: end_office
    assumption: Every minute that our end office switches bears it, on any route.
    rates:
      - from: 2020-08-28
        section: 17.2.1
        rows:
          - {direction: originating, rate: 0.00010000}
          - {direction: terminating, rate: 0.00000000}

  transport_facility:
    name: Tandem switched transport, facility
    per: minute_mile
    at: [tandem_segment, remote_segment, dial_tone_segment]
    section: 2.4.8
    assumption: The meet-point formula leaves out the miles. The rate is per mile, so they are multiplied in.
    rates:
      - from: 2020-08-28
        section: 17.2.1
        rows:
          - {direction: originating, rate: 0.00005000}
          - {terminating_class: end_office, rate: 0.00000000}
          - {terminating_class: third_party, rate: 0.00005000}

  transport_termination:
    name: Tandem switched transport, termination
    per: minute_termination
    at: [tandem_segment, remote_segment, dial_tone_segment]
    assumption: The originating rate is used as printed, though it is 226 times the 3rd Party rate.
    rates:
      - from: 2020-08-28
        section: 17.2.1
        rows:
          - {direction: originating, rate: 0.02255601}
          - {terminating_class: end_office, rate: 0.00000000}
          - {terminating_class: third_party, rate: 0.00010000}

  tandem_switching:
    name: Tandem switching
    per: minute
    at: tandem
    rates:
      - from: 2020-08-28
        section: 17.2.1
        rows:
          - {direction: originating, rate: 0.00017103}
          - {terminating_class: end_office, rate: 0.00000000}
          - {terminating_class: third_party, rate: 0.00017103}

  multiplexing:
    name: Shared multiplexing, tandem
    per: minute
    at: tandem
    rates:
      - from: 2020-08-28
        section: 17.2.1
        rows:
          - {rate: 0.00000000}

  toll_free_query:
    name: Toll-free query
    per: query
    at: end_office
    when: {call_class: toll_free}
    assumption: One query is counted for each call, unless the record gives a count.
    rates:
      - from: 2020-08-28
        section: 17.2.1
        rows:
          - {rate: 0.00367500}

  operator_transfer:
    name: Operator transfer
    per: call
    at: any_office
    when: {feature: operator_transfer}
    rates:
      - from: 2020-08-28
        section: 17.2.1
        rows:
          - {rate: 0.200000}

  network_blocking:
    name: Network blocking
    per: call
    at: any_office
    when: {call_class: blocked, feature_group: [B, C, D]}
    assumption: The sheet has lost one of its seven figures. The first figure is taken for the first label.
    rates:
      - from: 2020-08-28
        section: 17.2.1
        sheet: Original 17-9
        rows:
          - {rate: 0.0072}
