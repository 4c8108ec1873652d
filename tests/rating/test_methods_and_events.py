"""The methods that a company can choose, and charges per event."""

import pytest

from tests.support.account import Account
from tests.support.company import INTERSTATE, TOLL_FREE, call, lines, via_tandem

INBOUND = {"direction": "terminating"}


def interstate(bill):
    return lines(bill, "end_office", "direction", "quantity", jurisdiction="interstate", element="composite")


def test_the_statewide_piu_comes_from_the_quarter_before_and_changes_in_the_middle_month(folder):
    folder.amend("rules: {jurisdiction: {value: statewide_quarterly_piu, section: 2.3.10.B}}")
    folder.add("factors.csv", "A,piu,,90,2025-01-01")
    account = Account(folder)
    # With no quarter yet, the period's own calls give 20%, and it applies across the offices.
    first = account.close("2025-07", call(20, "2025-06-10", INTERSTATE), call(80, "2025-06-10", end_office="REMOTE"))
    assert interstate(first) == ["END originating 4.00", "REMOTE originating 16.00"]
    assert interstate(account.close("2025-08", call(100, "2025-07-10", INTERSTATE))) == ["END originating 20.00"]
    assert interstate(account.close("2025-10", call(300, "2025-09-10"))) == ["END originating 60.00"]
    # July to September: 100 of 400. A call with no detail still takes the carrier's report.
    november = account.close("2025-11", call(1000, "2025-10-10"), call(100, "2025-10-10", "", **INBOUND))
    assert interstate(november) == ["END originating 250.00", "END terminating 90.00"]
    assert interstate(account.close("2026-01", call(1000, "2025-12-10"))) == ["END originating 250.00"]


@pytest.mark.parametrize(("reports", "terminating"), [([], "60.00"), (["A,piu,terminating,5,2025-01-01"], "10.00")])
def test_the_monthly_piu_of_each_end_office_serves_terminating_calls_too(folder, reports, terminating):
    folder.amend("rules: {jurisdiction: {value: end_office_monthly_piu, section: 3.3.3}}")
    folder.add("factors.csv", *reports)
    bill = folder.bill(
        call(304, far=INTERSTATE),  # 30.4%, as a whole percent
        call(696),
        call(500, far=INTERSTATE, end_office="REMOTE"),
        call(100, far=INTERSTATE, **INBOUND),
        call(100, far="", **INBOUND),
    )
    assert interstate(bill) == ["END originating 300.00", f"END terminating {terminating}", "REMOTE originating 500.00"]


@pytest.mark.parametrize(("report", "share"), [("originating,10", "100.00"), ("700,20", "20.00"), (",30", "30.00")])
def test_700_calls_are_interstate_unless_the_carrier_says_otherwise(folder, report, share):
    folder.add("factors.csv", f"A,piu,{report},2025-01-01")
    assert interstate(folder.bill(call(100, far="7005550100"))) == [f"END originating {share}"]


def test_a_carrier_in_the_middle_bills_the_facility_alone(folder):
    folder.set("offices.csv", "TANDEM", owner="THEM")
    folder.add("routes.csv", "TANDEM,END,50")
    bill = folder.bill(via_tandem("THEIRS", 10_000))
    assert lines(bill, "element", "units", "billing_percent", "amount") == ["transport_facility 23 20 1.01"]


@pytest.mark.parametrize(("agreed", "voip"), [("true", "110.00"), ("false", "111.00")])
def test_voip_by_call_detail_leaves_the_pvu_for_calls_with_no_flag(folder, agreed, voip):
    folder.set("accounts.csv", "A", voip_by_call_detail=agreed)
    folder.add("factors.csv", "A,pvu,,10,2025-01-01")
    bill = folder.bill(call(10, ip="true"), call(100, ip="false"), call(1000), call(7, far=INTERSTATE, ip="true"))
    assert lines(bill, "quantity", jurisdiction="voip") == [voip]


BOTH = "call_handling pots_translation"
SET_A, SET_B, SET_C = (("CA", f"pacific-bell-175t-{letter}") for letter in "abc")
WASHINGTON, OREGON = ("WA", "united-nw-wn-u-11"), ("OR", "citizens-or-puc-2")


@pytest.mark.parametrize(
    ("tariff", "fields", "expected"),
    [
        (WASHINGTON, {"features": BOTH}, ["call_handling 0.69", "pots_translation 0.04", "toll_free_query 3.50"]),
        (OREGON, {"features": BOTH}, ["toll_free_query 3.68"]),
        (
            SET_A,
            {"features": BOTH},
            ["call_handling 0.36", "call_setup 0.09", "pots_translation 0.00", "toll_free_query 4.53"],
        ),
        (SET_B, {"features": f"six_digit {BOTH}"}, ["six_digit_query 4.16"]),
        (WASHINGTON, {"features": "lidb"}, ["lidb_query 36.60", "lidb_transport 1.60"]),
        (SET_A, {"features": "lidb"}, ["lidb_query 24.60", "lidb_transport 0.28"]),
        (OREGON, {"features": "operator_transfer", "far": ""}, ["operator_transfer 2.00"]),
        (SET_B, {"features": "operator_transfer", "far": ""}, ["operator_transfer 2.80"]),
        (SET_C, {"features": "operator_transfer", "far": ""}, []),
    ],
)
def test_charges_on_ten_records_of_a_hundred_queries(folder, tariff, fields, expected):
    folder.move_to(*tariff)
    folder.add("factors.csv", "A,piu,,0,2025-01-01")
    bill = folder.bill(*(call(0, **{"far": TOLL_FREE, "queries": 100} | fields) for _ in range(10)))
    assert lines(bill, "element", "amount") == expected


def test_lidb_has_its_own_piu_and_no_minutes_and_its_interstate_part_is_held(folder):
    folder.add("factors.csv", "A,piu,lidb,25,2025-01-01")
    bill = folder.bill(call(5, features="lidb", queries=100))
    assert lines(bill, "element", "quantity") == ["lidb_query 75.00", "lidb_transport 75.00"]
    assert [(line.element, line.quantity) for line in bill.held] == [("lidb_query", 25)]


def blocked(count, day="2025-10-20"):
    return [call(0, day, features="blocked") for _ in range(count)]


@pytest.mark.parametrize(
    ("columns", "charged"),
    [
        ({}, []),
        ({"blocking_notice": "2025-10-04"}, ["30.00 0.30"]),  # 3 trunks x 19 go free
        ({"blocking_notice": "2025-10-05"}, []),  # the 15th day
        ({"blocking_notice": "2025-10-04", "capacity_ordered": "2025-10-19"}, []),
        ({"blocking_notice": "2025-10-04", "trunks": 5}, ["22.00 0.22"]),  # 5 x 13
    ],
)
def test_washington_charges_overflows_above_the_allowance_after_notice(folder, columns, charged):
    folder.add("factors.csv", "A,piu,,0,2025-01-01")
    folder.set("trunk_groups.csv", "END,1", **{"trunks": 3} | columns)
    calls = [*blocked(87), *blocked(40, "2025-10-10")]
    assert [str(line.quantity) for line in folder.bill(*calls).held] == [line.split()[0] for line in charged]
    folder.amend("elements: {network_blocking: {rates: [{section: Contract 1, rows: [{rate: 0.01}]}]}}")
    assert lines(folder.bill(*calls), "quantity", "amount") == charged


@pytest.mark.parametrize(("count", "charged"), [(10, []), (50, ["38.00 1.26"])])
def test_the_interstate_tariff_charges_blocked_calls_above_its_threshold(folder, count, charged):
    folder.add("factors.csv", "A,piu,,100,2025-01-01")
    folder.set("trunk_groups.csv", "END,1", trunks=4, blocking_notice="2025-09-01")
    bill = folder.bill(*blocked(count), *(call() for _ in range(190)))  # 5% of 200 is 10, and of 240 is 12
    assert lines(bill, "quantity", "amount", element="network_blocking") == charged


def test_oregon_prints_no_threshold_so_blocked_calls_are_held_until_one_is_given(folder):
    folder.move_to(*OREGON)
    folder.add("factors.csv", "A,piu,,0,2025-01-01")
    folder.set("trunk_groups.csv", "END,1", trunks=2, blocking_notice="2025-09-01")
    assert [line.quantity for line in folder.bill(*blocked(120)).held] == [120]
    allowance = "{days_to_order: 15, allowances: [{routing: direct, trunks: over 0, per_trunk: 10}]}"
    folder.amend(f"rules: {{blocking: {{value: {allowance}, assumption: Made up.}}}}", OREGON[1])
    assert lines(folder.bill(*blocked(120)), "quantity", "amount") == ["100.00 0.72"]
