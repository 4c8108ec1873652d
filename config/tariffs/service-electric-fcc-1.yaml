format: 1
id: service-electric-fcc-1
name: Service Electric Telephone, Tariff FCC No. 1
jurisdiction: interstate
effective: 2023-08-01

assumptions:
  - Intrastate minutes that the PVU moves to interstate rates take these rates too.
lacks:
  - Any usage rate before 2023-08-01.
  - The tandem-only composite, 8.1.3(B), which the tariff cites and does not print.

rules:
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
