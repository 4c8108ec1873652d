format: 1
id: service-electric-fcc-1
name: Service Electric Telephone, Tariff FCC No. 1
jurisdiction: interstate
effective: 2023-08-01

assumptions:
  - Intrastate minutes that the PVU moves to interstate rates take these rates too.
  - >-
    The state's tariff sets the rules for minutes and jurisdiction. A company that wants the monthly PIU per
    end office of 3.3.3(A) sets `jurisdiction` there to end_office_monthly_piu.
  - The pages of 8.1.4 and 8.1.5 bear no date. Every rate is taken to run from that of the usage rates.
lacks:
  - Any usage rate before 2023-08-01.
  - The tandem-only composite, 8.1.3(B), which the tariff cites and does not print.
  - Rates for LIDB queries and operator transfer.
  - The outage credit for 24 to 72 hours, and one entrance facility, whose figure and label are unreadable.
  - "Not transcribed: direct inward dialing, presubscription, deposits and the returned-check charge."

rules:
  blocking:
    value:
      days_to_order: 15
      allowances:
        - {routing: direct, trunks: over 0 to 2, percent: 7.0}
        - {routing: direct, trunks: over 2 to 4, percent: 5.0}
        - {routing: direct, trunks: over 4 to 6, percent: 4.0}
        - {routing: direct, trunks: over 6, percent: 3.0}
        - {routing: tandem, trunks: over 0 to 2, percent: 4.5}
        - {routing: tandem, trunks: over 2 to 4, percent: 3.5}
        - {routing: tandem, trunks: over 4 to 6, percent: 2.5}
        - {routing: tandem, trunks: over 6, percent: 2.0}
    section: 6.6.5
    assumption: >-
      The threshold is a share of the calls offered to the group in the period, once the 15 days have run.
      Only the blocked calls above it are charged.
  payment:
    value: {days: 21}
    section: 3.6.1(B)
    assumption: Bills are due on receipt. The last day before one is delinquent is taken as its due date.
  late_charge:
    value: {per_month: 0.015}
    section: 3.6.1(B)
    assumption: The legal maximum is not lower. Interest is simple, and runs by the day from the due date.
  dispute_grace: {value: {days: 10}, section: 3.6.1(F)}
  refund_interest:
    value: {per_month: 0.015, starts: payment, claim_days: 90, late_claims: from_notice}
    section: 3.6.1(G)
  minimum_period: {value: {months: 1}, section: "5.6"}
  outage_credit:
    value:
      merge: {at_least_minutes: 15, within_minutes: 1440}
      bands:
        - {from_minutes: 30, under_minutes: 180, days: 1/10}
        - {from_minutes: 180, under_minutes: 360, days: 1/5}
        - {from_minutes: 360, under_minutes: 540, days: 2/5}
        - {from_minutes: 540, under_minutes: 720, days: 3/5}
        - {from_minutes: 720, under_minutes: 900, days: 4/5}
        - {from_minutes: 900, under_minutes: 1441, days: 1}
        - {from_minutes: 1441, under_minutes: 4320}  # the fraction is unreadable, so such a credit is held
        - {from_minutes: 4320, each_minutes: 1440, counting: whole, days: 2}
    section: 3.8.1(C)
    assumption: >-
      Exactly 24 hours earns one day, and exactly 72 falls in the last band, which replaces the credit for the
      earlier hours. Merged interruptions add their lengths.

elements:
  composite:
    name: Composite switched access
    per: minute
    at: any_office
    section: "6.1"
    rates:
      - from: 2023-08-01
        section: 8.1.3(A)
        sheet: 7th Revised 98
        rows:
          - {own_end_office: true, direction: originating, call_class: [ordinary, 500, 700, 900], rate: 0.004596}
          - {own_end_office: true, direction: originating, call_class: toll_free, rate: 0.000000}
          - {own_end_office: true, direction: terminating, rate: 0.000000}
          - own_end_office: false
            rate: missing
            note: service-electric-fcc-1 does not print its tandem-only rate, 8.1.3(B)

  toll_free_query:
    name: Toll-free query
    per: query
    at: end_office
    when: {call_class: toll_free}
    rates:
      - from: 2023-08-01
        section: 8.1.6(A)
        sheet: 3rd Revised 103
        rows:
          - {rate: 0.000200}

  toll_free_features:
    name: Toll-free optional features
    per: query
    at: end_office
    when: {call_class: toll_free, feature: [pots_translation, call_handling]}
    rates:
      - from: 2023-08-01
        section: 8.1.6(B)
        sheet: 3rd Revised 103
        rows:
          - {rate: 0.000000}

  network_blocking:
    name: Network blocking
    per: call
    at: any_office
    when: {call_class: blocked, feature_group: D}
    section: 6.6.5
    rates:
      - from: 2023-08-01
        section: 8.1.4(B)
        rows:
          - {rate: 0.0332}

  lidb_query:
    name: LIDB query
    per: query
    at: any_office
    when: {call_class: lidb}
    rates:
      - from: 2023-08-01
        section: "8.1"
        rows:
          - {rate: missing, note: service-electric-fcc-1 has no LIDB rate}

  operator_transfer:
    name: Operator transfer
    per: call
    at: any_office
    when: {feature: operator_transfer}
    rates:
      - from: 2023-08-01
        section: "8.1"
        rows:
          - {rate: missing, note: service-electric-fcc-1 has no operator transfer rate}

  # Monthly charges. The composite covers direct-trunked transport, and no port has a rate.
  entrance_facility:
    name: Entrance facility
    per: month
    at: entrance_facility
    rates:
      - section: 8.1.4(A)
        rows:
          - {type: voice_2w, rate: 27.40}
          - {type: voice_4w, rate: 53.00}
          - {type: ds1, rate: 245.00}
          - {type: ds3, rate: 3105.00}
          - {type: ds3_optical, rate: 2930.00}

  multiplexer:
    name: Multiplexer
    per: month
    at: multiplexer
    rates:
      - section: 8.1.4(A)
        rows:
          - {type: ds1, rate: 210.00}
          - {type: ds3, rate: 500.00}

  signalling_link:
    name: STP link termination
    per: month
    at: signalling_link
    rates:
      - section: 8.1.4(C)
        rows:
          - {rate: 110.00}

  signalling_fixed:
    name: STP link, fixed
    per: month
    at: signalling_link
    when: {miles: over 0}
    assumption: The link mileage and port rates are monthly, and zero miles bears no mileage.
    rates:
      - section: 8.1.4(C)
        rows:
          - {rate: 90.00}

  signalling_mileage:
    name: STP link, per mile
    per: month_mile
    at: signalling_link
    rates:
      - section: 8.1.4(C)
        rows:
          - {rate: 2.25}

  stp_port:
    name: STP port
    per: month
    at: stp_port
    rates:
      - section: 8.1.4(C)
        rows:
          - {rate: 900.00}

  # One-time charges
  trunk_installation:
    name: Trunk installation
    per: each
    at: order
    rates:
      - from: 2023-08-01
        section: 8.1.1(A)
        rows:
          - {additional: false, rate: 1.00}
          - {additional: true, rate: 0.75}

  date_change:
    name: Service date change
    per: each
    at: order
    rates:
      - from: 2023-08-01
        section: 8.1.2(A)
        rows:
          - {rate: 100.00}

  design_change:
    name: Design change
    per: each
    at: order
    rates:
      - from: 2023-08-01
        section: 8.1.2(B)
        rows:
          - {rate: 125.00}

  expedite:
    name: Expedited order
    per: each
    at: order
    rates:
      - from: 2023-08-01
        section: 8.1.2(C)
        rows:
          - {rate: 300.00}

  entrance_installation:
    name: Entrance facility installation
    per: each
    at: order
    rates:
      - section: 8.1.4(A)
        rows:
          - {type: [voice_2w, voice_4w], additional: false, rate: 1.00}
          - {type: [voice_2w, voice_4w], additional: true, rate: 0.75}
          - {type: ds1, additional: false, rate: 325.00}
          - {type: ds1, additional: true, rate: 200.00}
          - {type: [ds3, ds3_optical], additional: false, rate: 1.00}
          - {type: [ds3, ds3_optical], additional: true, rate: 0.00}

  signalling_link_installation:
    name: STP link installation
    per: each
    at: order
    rates:
      - section: 8.1.4(C)
        rows:
          - {rate: 1.00}

  point_code_change:
    name: Point code change
    per: each
    at: order
    rates:
      - section: 8.1.4(E)
        rows:
          - {rate: 125.00}

  flexible_ani:
    name: Flexible ANI, per carrier code and end office
    per: each
    at: order
    rates:
      - section: 8.1.5(A)
        rows:
          - {rate: 1500.00}

  service_500_900:
    name: 500/900 service
    per: each
    at: order
    rates:
      - section: 8.1.8
        rows:
          - {type: establishment, rate: 1500.00}
          - {type: [later_order, additional_nxx], rate: 150.00}

  engineering:
    name: Engineering, per half hour
    per: each
    lot: 0.5
    at: order
    rates:
      - section: 8.2.2
        rows:
          - {type: basic, additional: false, rate: 100.00}
          - {type: basic, additional: true, rate: 50.00}
          - {type: overtime, additional: false, rate: 110.00}
          - {type: overtime, additional: true, rate: 50.00}

  labor:
    name: Installation or repair, per half hour
    per: each
    lot: 0.5
    at: order
    rates:
      - section: 8.2.2
        rows:
          - {type: basic, rate: none}
          - {type: overtime, additional: false, rate: 110.00}
          - {type: overtime, additional: true, rate: 55.00}
          - {type: premium, additional: false, rate: 120.00}
          - {type: premium, additional: true, rate: 60.00}

  stand_by:
    name: Stand-by, per half hour
    per: each
    lot: 0.5
    at: order
    rates:
      - section: 8.2.2
        rows:
          - {type: basic, additional: false, rate: 0.00}
          - {type: basic, additional: true, rate: 50.00}
          - {type: overtime, additional: false, rate: 0.00}
          - {type: overtime, additional: true, rate: 55.00}
          - {type: premium, additional: false, rate: 0.00}
          - {type: premium, additional: true, rate: 60.00}

  maintenance:
    name: Maintenance, per half hour
    per: each
    lot: 0.5
    at: order
    rates:
      - section: 8.2.2
        rows:
          - {type: basic, additional: false, rate: 100.00}
          - {type: basic, additional: true, rate: 50.00}
          - {type: overtime, additional: false, rate: 110.00}
          - {type: overtime, additional: true, rate: 55.00}
          - {type: premium, additional: false, rate: 120.00}
          - {type: premium, additional: true, rate: 60.00}

  testing:
    name: Testing, per half hour
    per: each
    lot: 0.5
    at: order
    rates:
      - section: 8.2.2
        rows:
          - {type: basic, additional: false, rate: 100.00}
          - {type: basic, additional: true, rate: 50.00}
          - {type: overtime, additional: false, rate: 110.00}
          - {type: overtime, additional: true, rate: 55.00}
          - {type: premium, additional: false, rate: 120.00}
          - {type: premium, additional: true, rate: 60.00}
