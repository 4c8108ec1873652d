format: 1
id: pacific-bell-175t-a
name: Pacific Bell, Schedule Cal.P.U.C. No. 175-T, Section 6, rate set A
jurisdiction: CA

assumptions:
  - >-
    Section 6 holds three undated sets of rates. The names A, B and C are ours, and their order is read from the
    margin marks. A company dates them in company.yaml.
  - Set A is the full schedule at the end of the section, with one rate for both directions and call set-up.
  - >-
    A call belongs, whole, to the local day on which it started. Each line is rounded to the cent, and half a
    cent goes up.
lacks:
  - Section 2, with the rules for periods, reports, VoIP, meet points and payment.
  - The assumed minutes of 3.7(C). An unmeasured line is held.
  - Which office lies in which zone, and the ratios for the additive. The company gives both.
  - A rate for the segment from host to remote, which is held.

rules:
  period_ends: {value: day_before_bill, assumption: Section 2 is not held.}
  round_minutes_per:
    value: end_office
    section: 6.7.8
    assumption: One total covers both directions, every route and every jurisdiction.
  replacement_piu_counts: {value: from_middle_month_of_quarter, assumption: 2.3.14 is not held.}
  jurisdiction: {value: call_detail, assumption: 2.3.14 is not held.}
  pvu: {value: carrier, assumption: Section 6 is silent on VoIP. 47 CFR 51.913 puts it at interstate rates.}
  voip_exclusions:
    value:
      - {direction: originating, from: 2012-07-13, through: 2014-06-30}
    assumption: These are the federal dates, as other states' tariffs print them.
  terminations:
    value: one_by_billing_percent
    section: 6.1.3(A)(3)
    assumption: 2.4.8 is not held. The billing percentage is taken to scale the fixed rate too.
  zone_of: {value: end_office, assumption: No rule picks the zone of a usage rate.}
  end_to_end_transport_from: {value: serving_wire_center, section: 6.1.3(A)(3)}
  non_conversation_additive:
    value: [A, C, D]
    section: 6.7.8
    assumption: >-
      The text names A and D in one place, and A and C in another. It is for groups timed from the far end's
      answer, which the company marks by giving their ratios.
  derived_terminating: {value: C, section: 6.7.8(C)}

elements:
  local_switching:
    name: Local switching
    per: minute
    at: end_office
    rates:
      - section: 6.8.3(A)
        rows:
          - {rate: 0.001901}

  call_setup:
    name: Call set-up
    per: call
    at: end_office
    when: {call_class: [ordinary, toll_free, 500, 700, 900]}
    section: 6.1.3(B)(1)
    assumption: Every recorded call bears it, answered or not. The PVU moves minutes, and not calls.
    rates:
      - section: 6.8.3(A)
        rows:
          - {rate: 0.008663}

  transport_termination:
    name: Tandem switched transport, fixed
    per: minute_termination
    at: [tandem_segment, dial_tone_segment]
    section: 6.1.3(A)(3), 6.7.13(A)
    rates:
      - section: 6.8.2(C)(1)
        rows:
          - {rate: 0.000270}

  transport_facility:
    name: Tandem switched transport, per mile
    per: minute_mile
    at: [tandem_segment, dial_tone_segment]
    section: 6.1.3(A)(3), 6.7.13(A)
    rates:
      - section: 6.8.2(C)(1)
        rows:
          - {rate: 0.000043}

  host_remote_termination:
    name: Host-remote transmission, fixed
    per: minute_termination
    at: remote_segment
    rates:
      - section: 6.7.13(C)
        rows:
          - {rate: missing, note: 6.7.13(C) measures host to remote but set A prints no rate for it}

  host_remote_facility:
    name: Host-remote transmission, per mile
    per: minute_mile
    at: remote_segment
    rates:
      - section: 6.7.13(C)
        rows:
          - {rate: missing, note: 6.7.13(C) measures host to remote but set A prints no rate for it}

  tandem_switching:
    name: Tandem switching
    per: minute
    at: tandem
    rates:
      - section: 6.8.2(C)(2)
        rows:
          - {rate: 0.000994}

  message_unit_credit:
    name: Message unit credit
    per: minute
    at: end_office
    when: {feature_group: A, direction: originating}
    section: 6.7.11
    rates:
      - section: 6.8.6
        rows:
          - {area: [SF_EAST_BAY, LOS_ANGELES], rate: -0.0072}
          - {area: OTHER, rate: -0.0053}

  switched_56:
    name: Public switched digital service
    per: minute
    at: end_office
    when: {feature: switched_56}
    unless: {feature: under_a_minute}
    assumption: It is added to local switching.
    rates:
      - section: 6.8.7
        rows:
          - {rate: 0.11}

  switched_56_minimum:
    name: Public switched digital service, one-minute minimum
    per: call
    at: end_office
    when: {feature: under_a_minute}
    rates:
      - section: 6.8.7
        rows:
          - {rate: 0.11}

  operator_transfer:
    name: Operator transfer
    per: call
    at: any_office
    when: {feature: operator_transfer}
    rates:
      - section: 6.8.2(G)(1)
        rows:
          - {rate: 0.28}

  toll_free_query:
    name: Toll-free query
    per: query
    at: end_office
    when: {call_class: toll_free}
    unless: {feature: six_digit}
    section: 6.2.10
    assumption: One query is counted for each call, unless the record gives a count.
    rates:
      - section: 6.8.10(A)
        rows:
          - {rate: 0.004530}

  pots_translation:
    name: Toll-free POTS translation
    per: query
    at: end_office
    when: {call_class: toll_free, feature: pots_translation}
    unless: {feature: six_digit}
    rates:
      - section: 6.8.10(B)
        rows:
          - {rate: 0.000000}

  call_handling:
    name: Toll-free multiple destination routing
    per: query
    at: end_office
    when: {call_class: toll_free, feature: call_handling}
    unless: {feature: six_digit}
    rates:
      - section: 6.8.10(C)
        rows:
          - {rate: 0.000355}

  six_digit_query:
    name: Toll-free six-digit list turnaround
    per: query
    at: end_office
    when: {call_class: toll_free, feature: six_digit}
    rates:
      - section: 6.8.10(D)
        rows:
          - {rate: 0.004161}

  lidb_transport:
    name: LIDB transport
    per: query
    at: any_office
    when: {call_class: lidb}
    rates:
      - section: 6.8.11(B)
        rows:
          - {rate: 0.000284}

  lidb_query:
    name: LIDB query
    per: query
    at: any_office
    when: {call_class: lidb}
    rates:
      - section: 6.8.11(C)
        rows:
          - {rate: 0.024600}

  blocking_recovery_900:
    name: 900 blocking cost recovery
    per: minute
    at: end_office
    when: {call_class: 900}
    rates:
      - section: 6.2.9(C)
        rows:
          - {rate: 0.011}
