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
  - The network blocking page bears no date, and is taken to be in force with the usage rates.
lacks:
  - Any usage rate before 2023-08-01.
  - The tandem-only composite, 8.1.3(B), which the tariff cites and does not print.
  - Rates for LIDB queries and operator transfer.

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
