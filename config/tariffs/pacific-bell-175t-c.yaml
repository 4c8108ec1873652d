format: 1
id: pacific-bell-175t-c
name: Pacific Bell, Schedule Cal.P.U.C. No. 175-T, Section 6, rate set C
jurisdiction: CA

assumptions:
  - >-
    Section 6 holds three undated sets of rates. The names A, B and C are ours, and their order is read from the
    margin marks. A company dates them in company.yaml.
  - Set C is set B without its terminating columns and operator transfer. The query sheet appears once, and serves both.
  - >-
    A call belongs, whole, to the local day on which it started. Each line is rounded to the cent, and half a
    cent goes up.
lacks:
  - Section 2, with the rules for periods, reports, VoIP, meet points and payment.
  - The assumed minutes of 3.7(C). An unmeasured line is held.
  - Which office lies in which zone, and the ratios for the additive. The company gives both.
  - Terminating rates. Terminating minutes are held.
  - The message unit credit and the 56 kbps rate, which only set A prints. Both are held.
  - Entrance facility, transport, multiplexer, signalling and installation rates, which only set A prints.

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
  derived_terminating_leaves_out:
    value: toll_free
    section: 6.7.8(C)
    assumption: All toll-free calls are left out, where the text names six-digit 800 and directory assistance.
  minimum_period: {value: {months: 1}, section: 6.7.4}

elements:
  local_switching:
    name: Local switching
    per: minute
    at: end_office
    rates:
      - section: 6.8.3(A)
        rows:
          - {direction: originating, rate: 0.002877}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates and does not say that they are zero}

  shared_port:
    name: Shared end office trunk port
    per: minute
    at: end_office
    when: {routing: tandem}
    assumption: No rule says where it applies. By its name it goes with tandem-routed minutes.
    rates:
      - section: 6.8.3(C)
        rows:
          - {direction: originating, rate: 0.004696}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates and does not say that they are zero}

  transport_termination:
    name: Tandem switched transport, fixed
    per: minute_termination
    at: [tandem_segment, dial_tone_segment]
    section: 6.1.3(A)(3), 6.7.13(A)
    rates:
      - section: 6.8.2(C)
        rows:
          - {feature_group: [B, C, D], zone: 1, direction: originating, rate: 0.000075}
          - {feature_group: [B, C, D], zone: 2, direction: originating, rate: 0.000130}
          - {feature_group: [B, C, D], zone: 3, direction: originating, rate: 0.000240}
          - {feature_group: A, zone: 1, direction: originating, rate: 0.000068}
          - {feature_group: A, zone: 2, direction: originating, rate: 0.000076}
          - {feature_group: A, zone: 3, direction: originating, rate: 0.000084}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates and does not say that they are zero}

  transport_facility:
    name: Tandem switched transport, per mile
    per: minute_mile
    at: [tandem_segment, dial_tone_segment]
    section: 6.1.3(A)(3), 6.7.13(A)
    rates:
      - section: 6.8.2(C)
        rows:
          - {feature_group: [B, C, D], zone: 1, direction: originating, rate: 0.000028}
          - {feature_group: [B, C, D], zone: 2, direction: originating, rate: 0.000025}
          - {feature_group: [B, C, D], zone: 3, direction: originating, rate: 0.000043}
          - {feature_group: A, direction: originating, rate: 0.000007}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates and does not say that they are zero}

  tandem_switching:
    name: Tandem switching
    per: minute
    at: tandem
    rates:
      - section: 6.8.2(C)(2)
        rows:
          - {zone: 1, direction: originating, rate: 0.000440}
          - {zone: 2, direction: originating, rate: 0.000994}
          - {zone: 3, direction: originating, rate: 0.000994}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates and does not say that they are zero}

  host_remote_termination:
    name: Host-remote transmission, fixed
    per: minute_termination
    at: remote_segment
    assumption: No rule says where it applies. Every trunk-side minute of a remote bears it, on any route.
    rates:
      - section: 6.8.2(F)(1)
        rows:
          - {zone: 1, direction: originating, rate: 0.001005}
          - {zone: 2, direction: originating, rate: 0.001219}
          - {zone: 3, direction: originating, rate: 0.001232}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates and does not say that they are zero}

  host_remote_facility:
    name: Host-remote transmission, per mile
    per: minute_mile
    at: remote_segment
    assumption: No rule says where it applies. Every trunk-side minute of a remote bears it, on any route.
    rates:
      - section: 6.8.2(F)(1)
        rows:
          - {direction: originating, rate: 0.000028}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates and does not say that they are zero}

  multiplexing:
    name: Tandem end office multiplexing
    per: minute
    at: tandem
    assumption: No rule says where it applies. By its name it goes with tandem-routed minutes.
    rates:
      - section: 6.8.2(F)(2)
        rows:
          - {direction: originating, rate: 0.000098}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates and does not say that they are zero}

  message_unit_credit:
    name: Message unit credit
    per: minute
    at: end_office
    when: {feature_group: A, direction: originating}
    section: 6.7.11
    rates:
      - section: 6.8.6
        rows:
          - {rate: missing, note: set C does not say whether the message unit credit of set A survives}

  switched_56:
    name: Public switched digital service
    per: minute
    at: end_office
    when: {feature: switched_56}
    rates:
      - section: 6.8.7
        rows:
          - {rate: missing, note: set C does not say whether the 56 kbps rate of set A survives}

  toll_free_query:
    name: Toll-free query
    per: query
    at: end_office
    when: {call_class: toll_free}
    unless: {feature: six_digit}
    section: 6.2.10
    assumption: One query is counted for each call, unless the record gives a count.
    rates:
      - section: 6.8.12
        rows:
          - {rate: 0.004530}

  call_handling:
    name: Toll-free multiple destination routing
    per: query
    at: end_office
    when: {call_class: toll_free, feature: call_handling}
    unless: {feature: six_digit}
    rates:
      - section: 6.8.12
        rows:
          - {rate: 0.000355}

  six_digit_query:
    name: Toll-free six-digit list turnaround
    per: query
    at: end_office
    when: {call_class: toll_free, feature: six_digit}
    rates:
      - section: 6.8.12
        rows:
          - {rate: 0.004161}

  lidb_transport:
    name: LIDB transport
    per: query
    at: any_office
    when: {call_class: lidb}
    rates:
      - section: 6.8.9(B)
        rows:
          - {rate: 0.000284}

  lidb_query:
    name: LIDB query
    per: query
    at: any_office
    when: {call_class: lidb}
    rates:
      - section: 6.8.9(C)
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

  # Monthly charges
  tandem_port:
    name: Dedicated tandem trunk port
    per: month
    at: tandem_port
    assumption: A port pays one rate. A two-way port pays the originating one.
    rates:
      - section: 6.8.2(F)(3)
        rows:
          - {direction: originating, rate: 3.70}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates}

  end_office_port:
    name: Dedicated end office trunk port
    per: month
    at: end_office_port
    assumption: A port pays one rate. A two-way port pays the originating one.
    rates:
      - section: 6.8.3(A)
        rows:
          - {direction: originating, rate: 11.08}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates}

  line_port:
    name: Feature Group A line port
    per: month
    at: line_port
    assumption: A port pays one rate. A two-way port pays the originating one.
    rates:
      - section: 6.8.3(D)
        rows:
          - {direction: originating, rate: 10.00}
          - {direction: terminating, rate: missing, note: set C drops the terminating rates}

  entrance_facility:
    name: Entrance facility
    per: month
    at: entrance_facility
    rates:
      - section: 6.8.2(A)
        rows:
          - {rate: missing, note: set C does not say whether the rate of set A survives}

  direct_trunked_termination:
    name: Direct-trunked transport, fixed
    per: month_termination
    at: direct_trunked_transport
    rates:
      - section: 6.8.2(B)
        rows:
          - {rate: missing, note: set C does not say whether the rate of set A survives}

  direct_trunked_facility:
    name: Direct-trunked transport, per mile
    per: month_mile
    at: direct_trunked_transport
    rates:
      - section: 6.8.2(B)
        rows:
          - {rate: missing, note: set C does not say whether the rate of set A survives}

  multiplexer:
    name: Multiplexer
    per: month
    at: multiplexer
    rates:
      - section: 6.8.2(G)(2)
        rows:
          - {rate: missing, note: set C does not say whether the rate of set A survives}

  signalling_link:
    name: SS7 link
    per: month
    at: signalling_link
    rates:
      - section: 6.8.2(I)
        rows:
          - {rate: missing, note: set C does not say whether the rate of set A survives}

  stp_port:
    name: STP port
    per: month
    at: stp_port
    rates:
      - section: 6.8.2(I)
        rows:
          - {rate: missing, note: set C does not say whether the rate of set A survives}

  # One-time charges
  entrance_installation:
    name: Entrance facility installation
    per: each
    at: order
    rates:
      - section: 6.8.2(A)
        rows:
          - {rate: missing, note: set C does not say whether the rate of set A survives}

  trunk_installation:
    name: Trunk installation
    per: each
    at: order
    rates:
      - section: 6.8.2(E)
        rows:
          - {rate: missing, note: set C does not say whether the rate of set A survives}

  line_installation:
    name: Line installation
    per: each
    at: order
    rates:
      - section: 6.8.2(E)
        rows:
          - {rate: missing, note: set C does not say whether the rate of set A survives}

  nxx_change:
    name: 500 NXX code change, per office and order
    per: each
    at: order
    rates:
      - section: 6.8.14
        rows:
          - {type: 500, additional: false, rate: 154.16}
          - {type: 500, additional: true, rate: 139.98}

  sectorization:
    name: Tandem sectorization
    per: each
    at: order
    rates:
      - section: 6.8.16
        rows:
          - {type: establishment, rate: 867.29}
          - {type: change, rate: 195.78}

  lidb_establishment:
    name: LIDB establishment, per point code
    per: each
    at: order
    rates:
      - section: 6.8.9(A)
        rows:
          - {rate: 122.01}
