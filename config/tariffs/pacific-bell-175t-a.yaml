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
  - The zone 3 DS3 fixed transport rate, and the order and labor charges of Sections 5 and 13.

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

  # Monthly charges
  entrance_facility:
    name: Entrance facility
    per: month
    at: entrance_facility
    rates:
      - section: 6.8.2(A)
        rows:
          - {type: voice_2w, rate: 28.37}
          - {type: voice_4w, rate: 41.61}
          - {type: ds1, zone: 1, rate: 117.28}
          - {type: ds1, zone: 2, rate: 127.68}
          - {type: ds1, zone: 3, rate: 137.14}
          - {type: ds3, rate: 2364.48}
          - {type: ds3_no_equipment, rate: 1560.55}
          - {type: ds3x3, rate: 7148.28}
          - {type: ds3x3_no_equipment, rate: 4406.44}
          - {type: ds3_1y, rate: 2364.48}
          - {type: ds3_no_equipment_1y, rate: 1560.55}
          - {type: ds3x3_1y, rate: 6610.13}
          - {type: ds3x3_no_equipment_1y, rate: 3833.29}
          - {type: ds3_3y, zone: 1, rate: 1702.42}
          - {type: ds3_3y, zone: 2, rate: 1797.00}
          - {type: ds3_3y, zone: 3, rate: 1891.58}
          - {type: ds3_no_equipment_3y, zone: 1, rate: 1182.24}
          - {type: ds3_no_equipment_3y, zone: 2, rate: 1229.53}
          - {type: ds3_no_equipment_3y, zone: 3, rate: 1276.82}
          - {type: ds3x3_3y, zone: 1, rate: 3594.00}
          - {type: ds3x3_3y, zone: 2, rate: 3688.58}
          - {type: ds3x3_3y, zone: 3, rate: 3783.16}
          - {type: ds3x3_no_equipment_3y, zone: 1, rate: 2080.74}
          - {type: ds3x3_no_equipment_3y, zone: 2, rate: 2175.32}
          - {type: ds3x3_no_equipment_3y, zone: 3, rate: 2269.90}
          - {type: ds3x12_3y, zone: 1, rate: 10403.69}
          - {type: ds3x12_3y, zone: 2, rate: 10640.14}
          - {type: ds3x12_3y, zone: 3, rate: 10876.59}
          - {type: ds3x12_no_equipment_3y, zone: 1, rate: 7377.16}
          - {type: ds3x12_no_equipment_3y, zone: 2, rate: 7613.61}
          - {type: ds3x12_no_equipment_3y, zone: 3, rate: 7850.06}
          - {type: ds3_5y, zone: 1, rate: 1513.26}
          - {type: ds3_5y, zone: 2, rate: 1607.84}
          - {type: ds3_5y, zone: 3, rate: 1702.42}
          - {type: ds3_no_equipment_5y, zone: 1, rate: 1021.45}
          - {type: ds3_no_equipment_5y, zone: 2, rate: 1068.74}
          - {type: ds3_no_equipment_5y, zone: 3, rate: 1116.03}
          - {type: ds3x3_5y, zone: 1, rate: 2837.37}
          - {type: ds3x3_5y, zone: 2, rate: 3073.82}
          - {type: ds3x3_5y, zone: 3, rate: 3310.27}
          - {type: ds3x3_no_equipment_5y, zone: 1, rate: 1513.26}
          - {type: ds3x3_no_equipment_5y, zone: 2, rate: 1607.84}
          - {type: ds3x3_no_equipment_5y, zone: 3, rate: 1702.42}
          - {type: ds3x12_5y, zone: 1, rate: 7944.64}
          - {type: ds3x12_5y, zone: 2, rate: 8228.37}
          - {type: ds3x12_5y, zone: 3, rate: 8512.11}
          - {type: ds3x12_no_equipment_5y, zone: 1, rate: 5674.74}
          - {type: ds3x12_no_equipment_5y, zone: 2, rate: 5958.48}
          - {type: ds3x12_no_equipment_5y, zone: 3, rate: 6242.21}

  direct_trunked_termination:
    name: Direct-trunked transport, fixed
    per: month_termination
    at: direct_trunked_transport
    rates:
      - section: 6.8.2(B)
        assumption: Two revisions of the sheet survive. The one with the reductions is taken as the later.
        rows:
          - {type: [voice_2w, voice_4w], rate: 23.64}
          - {type: ds1, zone: 1, rate: 56.19}
          - {type: ds1, zone: 2, rate: 59.29}
          - {type: ds1, zone: 3, rate: 59.29}
          - {type: ds3, zone: 1, rate: 472.90}
          - {type: ds3, zone: 2, rate: 520.18}
          - {type: ds3, zone: 3, rate: missing, note: the zone 3 figure has lost a digit}

  direct_trunked_facility:
    name: Direct-trunked transport, per mile
    per: month_mile
    at: direct_trunked_transport
    rates:
      - section: 6.8.2(B)
        assumption: Two revisions of the sheet survive. The one with the reductions is taken as the later.
        rows:
          - {type: [voice_2w, voice_4w], zone: 1, rate: 0.43}
          - {type: [voice_2w, voice_4w], zone: 2, rate: 0.43}
          - {type: [voice_2w, voice_4w], zone: 3, rate: 0.51}
          - {type: ds1, zone: 1, rate: 12.22}
          - {type: ds1, zone: 2, rate: 12.22}
          - {type: ds1, zone: 3, rate: 12.28}
          - {type: ds3, rate: 41.33}

  multiplexer:
    name: Multiplexer
    per: month
    at: multiplexer
    rates:
      - section: 6.8.2(G)(2)
        rows:
          - {type: ds3, zone: 1, rate: 307.38}
          - {type: ds3, zone: 2, rate: 331.03}
          - {type: ds3, zone: 3, rate: 354.67}
          - {type: ds1, zone: 1, rate: 236.45}
          - {type: ds1, zone: 2, rate: 260.09}
          - {type: ds1, zone: 3, rate: 283.74}

  signalling_link:
    name: SS7 link
    per: month
    at: signalling_link
    rates:
      - section: 6.8.2(I)
        rows:
          - {rate: 184.43}

  signalling_mileage:
    name: SS7 link, per mile
    per: month_mile
    at: signalling_link
    rates:
      - section: 6.8.2(I)
        rows:
          - {rate: 0.57}

  stp_port:
    name: STP port
    per: month
    at: stp_port
    rates:
      - section: 6.8.2(I)
        rows:
          - {rate: 1253.17}

  private_virtual_network:
    name: PVN capability
    per: month
    at: feature
    rates:
      - section: 6.8.3(D)
        rows:
          - {type: private_virtual_network, rate: 13.56}

  # One-time charges
  entrance_installation:
    name: Entrance facility installation
    per: each
    at: order
    rates:
      - section: 6.8.2(A)
        assumption: The five-year charges are printed but waived by a footnote.
        rows:
          - {type: [voice_2w, voice_4w], rate: 0.00}
          - {type: ds1, additional: false, rate: 599.16}
          - {type: ds1, additional: true, rate: 283.74}
          - {type: ds3, rate: 29319.49}
          - {type: ds3_no_equipment, rate: 20003.46}
          - {type: ds3x3, rate: 53153.40}
          - {type: ds3x3_no_equipment, rate: 40858.13}
          - {type: ds3_1y, zone: 1, rate: 2837.37}
          - {type: ds3_1y, zone: 2, rate: 3073.82}
          - {type: ds3_1y, zone: 3, rate: 3310.27}
          - {type: ds3_no_equipment_1y, zone: 1, rate: 1891.58}
          - {type: ds3_no_equipment_1y, zone: 2, rate: 2128.03}
          - {type: ds3_no_equipment_1y, zone: 3, rate: 2364.48}
          - {type: ds3x3_1y, zone: 1, rate: 5201.85}
          - {type: ds3x3_1y, zone: 2, rate: 5674.74}
          - {type: ds3x3_1y, zone: 3, rate: 6147.64}
          - {type: ds3x3_no_equipment_1y, zone: 1, rate: 3783.16}
          - {type: ds3x3_no_equipment_1y, zone: 2, rate: 4256.06}
          - {type: ds3x3_no_equipment_1y, zone: 3, rate: 4728.95}
          - {type: ds3_3y, zone: 1, rate: 1418.69}
          - {type: ds3_3y, zone: 2, rate: 1536.91}
          - {type: ds3_3y, zone: 3, rate: 1655.13}
          - {type: ds3_no_equipment_3y, zone: 1, rate: 945.79}
          - {type: ds3_no_equipment_3y, zone: 2, rate: 1064.01}
          - {type: ds3_no_equipment_3y, zone: 3, rate: 1182.24}
          - {type: ds3x3_3y, zone: 1, rate: 2600.92}
          - {type: ds3x3_3y, zone: 2, rate: 2837.37}
          - {type: ds3x3_3y, zone: 3, rate: 3073.82}
          - {type: ds3x3_no_equipment_3y, zone: 1, rate: 1891.58}
          - {type: ds3x3_no_equipment_3y, zone: 2, rate: 2128.03}
          - {type: ds3x3_no_equipment_3y, zone: 3, rate: 2364.48}
          - {type: ds3x12_3y, zone: 1, rate: 3310.27}
          - {type: ds3x12_3y, zone: 2, rate: 4256.06}
          - {type: ds3x12_3y, zone: 3, rate: 5674.74}
          - {type: ds3x12_no_equipment_3y, zone: 1, rate: 2837.37}
          - {type: ds3x12_no_equipment_3y, zone: 2, rate: 3783.16}
          - {type: ds3x12_no_equipment_3y, zone: 3, rate: 4728.95}
          - {type: ds3_5y, rate: none}
          - {type: ds3_no_equipment_5y, rate: none}
          - {type: ds3x3_5y, rate: none}
          - {type: ds3x3_no_equipment_5y, rate: none}
          - {type: ds3x12_5y, rate: none}
          - {type: ds3x12_no_equipment_5y, rate: none}

  trunk_installation:
    name: Trunk installation
    per: each
    at: order
    rates:
      - section: 6.8.2(E)
        assumption: Two revisions of the sheet survive. The one with the reductions is taken as the later.
        rows:
          - {additional: false, rate: 450.00}
          - {additional: true, rate: 132.44}

  line_installation:
    name: Line installation
    per: each
    at: order
    rates:
      - section: 6.8.2(E)
        rows:
          - {rate: 295.09}

  rollover:
    name: Rollover
    per: each
    at: order
    rates:
      - section: 6.8.2(F)
        assumption: Two revisions of the sheet survive. The one with the reductions is taken as the later.
        rows:
          - {type: ds3, additional: false, rate: 471.00}
          - {type: ds3, additional: true, rate: 331.03}
          - {type: ds1, additional: false, rate: 471.00}
          - {type: ds1, additional: true, rate: 96.13}
          - {type: ds0, additional: false, rate: 192.00}
          - {type: ds0, additional: true, rate: 42.56}
          - {type: line, additional: false, rate: 332.92}
          - {type: line, additional: true, rate: 189.16}

  rollover_and_move:
    name: Rollover with a new point of termination
    per: each
    at: order
    rates:
      - section: 6.8.2(F)
        rows:
          - {type: [ds1, ds3], additional: false, rate: 658.27}
          - {type: [ds1, ds3], additional: true, rate: 414.26}
          - {type: ds0, additional: false, rate: 405.74}
          - {type: ds0, additional: true, rate: 173.08}
          - {type: line, additional: false, rate: 332.92}
          - {type: line, additional: true, rate: 189.16}

  signalling_link_installation:
    name: SS7 link installation
    per: each
    at: order
    rates:
      - section: 6.8.2(I)
        rows:
          - {rate: 558.02}

  private_virtual_network_installation:
    name: PVN installation
    per: each
    at: order
    rates:
      - section: 6.8.3(D)
        rows:
          - {rate: 1550.15}

  nxx_change:
    name: 500 NXX code change, per office and order
    per: each
    at: order
    rates:
      - section: 6.8.8
        rows:
          - {type: 500, additional: false, rate: 154.16}
          - {type: 500, additional: true, rate: 139.98}

  sectorization:
    name: Tandem sectorization
    per: each
    at: order
    rates:
      - section: 6.8.9
        rows:
          - {type: establishment, rate: 867.29}
          - {type: change, rate: 195.78}

  lidb_establishment:
    name: LIDB establishment, per point code
    per: each
    at: order
    rates:
      - section: 6.8.11(A)
        rows:
          - {rate: 122.01}
