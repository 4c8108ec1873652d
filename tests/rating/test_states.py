"""Oregon's and California's rules, with figures worked out from their tariffs."""

from datetime import date

import pytest

from meetpoint import ConfigurationError
from meetpoint.rating.periods import due_date
from tests.support.company import INTERSTATE, TOLL_FREE, call, lines, via_tandem

OREGON, CALIFORNIA = "5415550100", "2135550100"
TERMS = ("element", "rate", "units", "billing_percent", "amount")


@pytest.fixture
def oregon(folder):
    folder.move_to("OR", "citizens-or-puc-2")
    return folder


def california(folder, rate_set):
    folder.move_to("CA", f"pacific-bell-175t-{rate_set}")
    return folder


def test_oregons_period_runs_through_the_bill_day(oregon):
    bill = oregon.bill(*(call(day=day, far=OREGON) for day in ("2025-10-02", "2025-11-01", "2025-11-02")))
    assert [f"{p.start} {p.end} {p.calls}" for p in bill.periods] == ["2025-10-02 2025-11-01 2"]


def test_oregon_has_no_king_day(oregon):
    oregon.edit("accounts.csv", "Carrier A,1", "Carrier A,19")
    company = oregon.load()
    assert due_date(company, company.accounts["A"], date(2025, 12, 19)) == date(2026, 1, 19)


def test_oregon_tandem_routed_originating(oregon):
    assert lines(oregon.bill(via_tandem("END", 10_000, far=OREGON)), *TERMS) == [
        "end_office_multiplexing 0.00010000 1 100 1.00",
        "local_switching 0.00474482 1 100 47.45",
        "multiplexing 0E-8 1 100 0.00",
        "shared_port 0.00104073 1 100 10.41",
        "tandem_switching 0.00017103 1 100 1.71",
        "transport_facility 0.00005000 23 100 11.50",
        "transport_termination 0.02255601 2 100 451.12",
    ]


@pytest.mark.parametrize(
    ("reports", "voip"),
    [(["A,pvu,,40", ",company_pvu,,10"], ["460.00"]), (["A,pvu,,40"], ["400.00"]), ([",company_pvu,,10"], [])],
)
def test_oregons_pvu_is_c_plus_t_times_one_less_c(oregon, reports, voip):
    oregon.add("factors.csv", *(f"{report},2025-01-01" for report in reports))
    assert lines(oregon.bill(call(1000, far=OREGON)), "quantity", jurisdiction="voip") == voip


def test_in_oregon_a_replacement_piu_does_not_wait(oregon):
    oregon.edit("accounts.csv", "Carrier A,1", "Carrier A,20")
    oregon.add("factors.csv", "A,piu,,10,2025-01-01", "A,piu,,70,2025-10-05")
    assert lines(oregon.bill(call(100, far=""), month="2025-10"), "quantity", jurisdiction="interstate") == ["70.00"]


@pytest.mark.parametrize(
    ("group", "equal_access", "mts_wats", "amount"),
    [
        ("B", "false", "", "16.41"),
        ("A", "no", "", "16.41"),
        ("B", "true", "", "47.45"),
        ("B", "false", "true", "47.45"),
        ("C", "false", "", "47.45"),
    ],
)
def test_non_premium_needs_an_old_feature_group_an_unconverted_office_and_no_mts(
    oregon, group, equal_access, mts_wats, amount
):
    oregon.set("trunk_groups.csv", "END,1", feature_group=group)
    oregon.set("offices.csv", "END", equal_access=equal_access)
    oregon.set("accounts.csv", "A", mts_wats=mts_wats)
    assert lines(oregon.bill(call(10_000, far=OREGON)), "amount", element="local_switching") == [amount]


def test_washington_holds_non_premium_minutes(folder):
    folder.set("trunk_groups.csv", "END,1", feature_group="B")
    folder.set("offices.csv", "END", equal_access="false")
    assert [(line.element, line.quantity) for line in folder.bill(call(10)).held] == [("local_switching", 10)]


def test_switched_56_takes_the_place_of_local_switching_in_oregon(oregon):
    bill = oregon.bill(call(10_000, far=OREGON, features="switched_56"))
    assert lines(bill, "element", "amount") == ["end_office_multiplexing 1.00", "switched_56 36.47"]


@pytest.mark.parametrize(
    ("report", "left"),
    [
        ("300,2025-10-20", ["450.00", "150.00"]),  # a third of the 900 intrastate minutes comes off each line
        ("5000,2025-10-20", []),  # not below zero
        ("300,2025-08-01", ["450.00", "150.00"]),  # the third bill that it serves
        ("300,2025-07-31", ["675.00", "225.00"]),
        ("300,2025-11-01", ["675.00", "225.00"]),
    ],
)
def test_resale_reduces_only_line_side_originating_intrastate_minutes(oregon, report, left):
    oregon.add("trunk_groups.csv", "END,L1,0101,direct,A", "NEXTDOOR,L2,0101,direct,A")
    oregon.add("factors.csv", "A,piu,feature_group_a,25,2025-01-01")
    oregon.write("resale.csv", f"ban,outward_minutes,received\nA,{report}\n")
    bill = oregon.bill(
        call(900, far="", trunk_group="L1"),
        call(300, far="", switch="NEXTDOOR", trunk_group="L2"),
        call(80, far=OREGON, trunk_group="L1", direction="terminating"),
        call(70, far=OREGON, end_office="REMOTE"),
    )
    switching = lines(bill, "quantity", element="local_switching")
    assert switching == [*left[:1], "60.00", *left[1:], "70.00"]
    assert lines(bill, "quantity", element="composite") == ["225.00", "20.00", "75.00"]


@pytest.mark.parametrize(
    ("zone", "direction", "expected"),
    [
        (1, "originating", ["0.000440", "0.000028", "0.000075"]),
        (2, "originating", ["0.000994", "0.000025", "0.000130"]),
        (3, "originating", ["0.000994", "0.000043", "0.000240"]),
        (1, "terminating", ["0.000440", "0.000015", "0.000075"]),
        (2, "terminating", ["0.001042", "0.000025", "0.000130"]),
        (3, "terminating", ["0.001750", "0.000044", "0.000240"]),
    ],
)
def test_californias_three_zones(folder, zone, direction, expected):
    california(folder, "b").set("offices.csv", "THEIRS", zone=zone)
    bill = folder.bill(via_tandem("THEIRS", far=CALIFORNIA, direction=direction))
    switching, per_mile, fixed = expected
    assert lines(bill, "element", "rate", "units", "billing_percent") == [
        "multiplexing 0.000098 1 100",
        f"tandem_switching {switching} 1 100",
        f"transport_facility {per_mile} 23 20",
        f"transport_termination {fixed} 1 20",
    ]


@pytest.mark.parametrize("rate_set", "bc")
def test_californias_host_remote_elements(folder, rate_set):
    bill = california(folder, rate_set).bill(call(10_000, far=CALIFORNIA, end_office="REMOTE"))
    assert lines(bill, *TERMS) == [
        "host_remote_facility 0.000028 7 100 1.96",
        "host_remote_termination 0.001219 1 100 12.19",
        "local_switching 0.002877 1 100 28.77",
    ]


def test_set_a_charges_set_up_for_each_call_and_the_pvu_leaves_it(folder):
    california(folder, "a").add("factors.csv", "A,pvu,,50,2025-01-01")
    bill = folder.bill(*(via_tandem("END", 10, far=CALIFORNIA) for _ in range(200)), call(far=INTERSTATE))
    assert lines(bill, "element", "quantity", "amount", jurisdiction="intrastate") == [
        "call_setup 200.00 1.73",
        "local_switching 1000.00 1.90",
        "tandem_switching 1000.00 0.99",
        "transport_facility 1000.00 0.99",
        "transport_termination 1000.00 0.27",
    ]


@pytest.mark.parametrize(
    ("rate_set", "usage", "held"),
    [
        ("a", {"end_office": "REMOTE"}, ["host_remote_facility", "host_remote_termination"]),
        ("b", {"features": "switched_56"}, ["switched_56"]),
        ("c", {"direction": "terminating"}, ["local_switching"]),
    ],
)
def test_what_a_california_set_does_not_print_is_held(folder, rate_set, usage, held):
    assert [line.element for line in california(folder, rate_set).bill(call(far=CALIFORNIA, **usage)).held] == held


def test_a_company_dates_californias_sets(folder):
    later = "{id: pacific-bell-175t-b, from: 2025-10-11}, {id: pacific-bell-175t-c, from: 2025-10-21}"
    folder.move_to("CA", f"[pacific-bell-175t-a, {later}]")
    bill = folder.bill(*(call(1000, f"2025-10-{day}", CALIFORNIA, direction="terminating") for day in (10, 11, 20, 21)))
    assert lines(bill, "tariff", "quantity", "amount", element="local_switching") == [
        "pacific-bell-175t-a 1000.00 1.90",
        "pacific-bell-175t-b 2000.00 5.24",
    ]
    assert [line.quantity for line in bill.held] == [1000]


def test_transport_ordered_end_to_end_is_measured_from_the_serving_wire_center(folder):
    california(folder, "b").add("offices.csv", "WIRE,CA,US,5900,8000,1,,")
    folder.add("accounts.csv", "B,0202,CA,Carrier B,1")
    folder.write("serving_wire_centers.csv", "ban,tandem,serving_wire_center\nA,TANDEM,WIRE\n")
    calls = (via_tandem(office, far=CALIFORNIA, cic=cic) for cic in ("0101", "0202") for office in ("END", "THEIRS"))
    ordered, other = folder.rate(*calls).bills
    assert lines(ordered, "units", element="transport_facility") == ["54"]  # 170 in V is 53.8 miles
    assert lines(other, "units", element="transport_facility") == ["23", "23"]
    assert "no billing percentage for WIRE to THEIRS" in ordered.held[0].reason


def test_transport_through_our_tandem_between_two_other_companies_needs_its_percentage(folder):
    california(folder, "b").add("offices.csv", "WIRE,CA,THEM,5900,8000,1,,")
    folder.write("serving_wire_centers.csv", "ban,tandem,serving_wire_center\nA,TANDEM,WIRE\n")
    assert [line.element for line in folder.bill(via_tandem("THEIRS", far=CALIFORNIA)).held] == [
        "transport_facility",
        "transport_termination",
    ]


def test_californias_line_side_transport_rates(folder):
    california(folder, "b").add("trunk_groups.csv", "NEXTDOOR,L1,0101,direct,A")
    usage = call(10_000, far=CALIFORNIA, switch="NEXTDOOR", trunk_group="L1", end_office="END", direction="terminating")
    assert lines(folder.bill(usage), *TERMS) == [
        "local_switching 0.002620 1 100 26.20",
        "transport_facility 0.000007 23 100 1.61",
        "transport_termination 0.000068 1 100 0.68",
    ]


@pytest.mark.parametrize(("area", "credit"), [("los_angeles", "-7.20"), ("sf_east_bay", "-7.20"), ("", "-5.30")])
def test_the_message_unit_credit_is_for_originating_line_side_minutes(folder, area, credit):
    california(folder, "a").add("trunk_groups.csv", "END,L1,0101,direct,A")
    folder.set("offices.csv", "END", area=area)
    line = {"trunk_group": "L1", "far": CALIFORNIA}
    bill = folder.bill(call(1000, **line), call(500, direction="terminating", **line), call(300, far=CALIFORNIA))
    assert lines(bill, "amount", element="message_unit_credit") == [credit]


@pytest.mark.parametrize("rate_set", "abc")
def test_the_900_charge_per_minute(folder, rate_set):
    california(folder, rate_set).add("factors.csv", "A,piu,,40,2025-01-01")
    bill = folder.bill(call(1000, far="9005550100"), call(1000, far=TOLL_FREE))
    assert lines(bill, "quantity", "amount", element="blocking_recovery_900") == ["600.00 6.60"]


def test_californias_56_kbps_service_has_a_one_minute_minimum(folder):
    calls = (call(far=CALIFORNIA, features="switched_56", duration_seconds=seconds) for seconds in (15, 45, 600))
    found = lines(california(folder, "a").bill(*calls), "element", "quantity", "amount")
    assert found[-2:] == ["switched_56 10.00 1.10", "switched_56_minimum 2.00 0.22"]


@pytest.mark.parametrize(
    ("file", "text", "rule"),
    [
        ("resale.csv", "ban,outward_minutes,received\nA,1,2025-01-01\n", "resale"),
        ("serving_wire_centers.csv", "ban,tandem,serving_wire_center\nA,TANDEM,END\n", "end_to_end_transport_from"),
        ("studies.csv", "switch,trunk_group,terminating_ratio\nEND,1,1.1\n", "derived_terminating"),
    ],
)
def test_what_the_states_tariff_does_not_provide_for_is_refused(folder, file, text, rule):
    folder.write(file, text)
    with pytest.raises(ConfigurationError, match=f"{file}:2: .* set `{rule}`"):
        folder.load()
