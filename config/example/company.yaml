# A made-up company, with made-up carriers, offices and reports. The rates are the filed ones, but the
# pairing of these state tariffs with this interstate tariff is for illustration: no real company has both.
format: 1

name: Larch Valley Telephone (made up)
address: 12 Example Street; Larch, WA 98000     # for the bills; a semicolon starts a new line
remit_to: Access Billing; PO Box 100; Larch, WA 98000
owner: LARCH                    # our code in the owner column of offices.csv
affiliates: []                  # owners in our corporate family, if any
time_zone: America/Los_Angeles  # sets the day, and so the period, of each call
default_piu: 50                 # the interstate share where no report, call or earlier bill gives one

tariffs:                        # one for interstate, and one for each state that has an account
  interstate: service-electric-fcc-1
  WA: united-nw-wn-u-11
  OR: citizens-or-puc-2
