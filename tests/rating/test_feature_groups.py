"""Feature Groups A, B and C, and the minutes that no switch records."""

import pytest

from meetpoint import ConfigurationError
from tests.support.account import Account
from tests.support.company import TOLL_FREE, call, lines

INBOUND = {"direction": "terminating"}


def minutes(bill):
    """Intrastate local switching minutes by direction."""
    return lines(bill, "direction", "quantity", element="local_switching")


@pytest.fixture
def intrastate(folder):
    folder.add("factors.csv", "A,piu,,0,2025-01-01")
    return folder


def test_feature_group_a_rounds_each_line_and_the_others_share_the_office(folder):
    folder.add("trunk_groups.csv", "END,L1,0101,direct,A", "END,L2,0101,direct,A", "END,3,0101,direct,B")
    bill = folder.bill(*(call(duration_seconds=10, trunk_group=group) for group in ("L1", "L1", "L2", "3", "1")))
    assert minutes(bill) == ["originating 3.00"]


def test_a_lines_rounding_is_shared_by_the_offices_that_it_reaches(folder):
    folder.add("trunk_groups.csv", "END,L1,0101,direct,A")
    line = {"trunk_group": "L1", **INBOUND}
    bill = folder.bill(call(duration_seconds=30, **line), call(duration_seconds=10, end_office="NEXTDOOR", **line))
    assert [f"{m.end_office} {m.billed}" for m in bill.minutes] == ["END 0.75", "NEXTDOOR 0.25"]


def test_line_side_calls_are_measured_from_the_dial_tone_office_with_no_tandem_or_port(folder):
    folder.add("trunk_groups.csv", "NEXTDOOR,L1,0101,direct,A")
    line = {"switch": "NEXTDOOR", "trunk_group": "L1", "end_office": "REMOTE", "routing": "tandem", "day": "2016-10-15"}
    bill = folder.bill(call(10_000, **line, **INBOUND), call(10_000, **line), month="2016-11")
    assert lines(bill, "direction", "element", "units", "amount") == [
        "originating local_switching 1 144.41",
        "originating usf 1 15.20",
        "terminating local_switching 1 11.78",
        "terminating transport_facility 29 6.67",  # 89 in V is 28.1 miles, at 0.000023
        "terminating transport_termination 2 5.26",
        "terminating usf 1 15.20",
        "terminating usf_additive 1 82.54",
    ]


def test_washington_waives_that_transport_within_a_local_calling_area(folder):
    folder.add("trunk_groups.csv", "NEXTDOOR,L1,0101,direct,A")
    for office in ("NEXTDOOR", "END"):
        folder.set("offices.csv", office, local_area="valley")
    bill = folder.bill(call(switch="NEXTDOOR", trunk_group="L1", end_office="END", **INBOUND))
    assert lines(bill, "element") == ["local_switching", "usf"]


@pytest.mark.parametrize(
    ("group", "trunks", "arranged", "measured", "recorded", "expected"),
    [
        ("A", 1, "both", "originating", 2000, ["originating 2000.00", "terminating 1080.00"]),  # printed in 6.7.6
        ("B", 1, "both", "originating", 6000, ["originating 6000.00", "terminating 3000.00"]),  # printed in 6.7.6
        ("A", 1, "both", "originating", 4000, ["originating 4000.00"]),
        ("A", 3, "both", "originating", 2000, ["originating 2000.00", "terminating 7240.00"]),
        ("A", 1, "both", "neither", 0, ["originating 1629.00", "terminating 1451.00"]),
        ("A", 2, "terminating", "neither", 0, ["terminating 2902.00"]),
        ("B", 2, "originating", "neither", 0, ["originating 9000.00"]),
        ("B", 2, "originating", "neither", 50, ["originating 50.00"]),  # what is measured after all prevails
    ],
)
def test_washingtons_assumed_minutes(intrastate, group, trunks, arranged, measured, recorded, expected):
    intrastate.set(
        "trunk_groups.csv", "END,1", feature_group=group, trunks=trunks, arranged_for=arranged, measured=measured
    )
    assert minutes(intrastate.bill(*[call(recorded)] * bool(recorded))) == expected


@pytest.mark.parametrize(
    ("group", "measured", "expected"),
    [
        ("A", "neither", ["originating 1510.00", "terminating 2685.00"]),
        ("B", "neither", ["originating 3132.00", "terminating 5568.00"]),
        ("A", "originating", ["terminating 2685.00"]),
    ],
)
def test_oregons_assumed_minutes(intrastate, group, measured, expected):
    intrastate.move_to("OR", "citizens-or-puc-2")
    intrastate.set("trunk_groups.csv", "END,1", feature_group=group, trunks=1, measured=measured)
    assert minutes(intrastate.bill()) == expected


def test_californias_assumed_minutes_are_not_printed_so_the_lines_are_held(folder):
    folder.move_to("CA", "pacific-bell-175t-a")
    folder.set("trunk_groups.csv", "END,1", feature_group="A", trunks=4, arranged_for="originating", measured="neither")
    assert [(line.element, line.quantity) for line in folder.bill().held] == [("assumed_minutes", 4)]


def test_assumed_minutes_take_the_piu_and_are_prorated_and_billed_once(folder):
    folder.add("factors.csv", "A,piu,feature_group_b,20,2025-01-01")
    folder.set(
        "trunk_groups.csv",
        "END,1",
        feature_group="B",
        trunks=1,
        arranged_for="originating",
        measured="neither",
        effective_from="2025-09-21",
    )
    account = Account(folder)
    assert minutes(account.close("2025-10")) == ["originating 1200.00"]  # 4,500 x 10/30 x 80%
    skipped_a_month = account.close("2025-12")
    assert lines(skipped_a_month, "period_start", "quantity", element="usf") == [
        "2025-10-01 3600.00",
        "2025-11-01 3600.00",
    ]
    folder.add("trunk_groups.csv", "END,1,0101,direct,B,0,originating,neither,2025-12-01")
    assert account.close("2026-01").usage == ()


def test_assumed_minutes_need_an_account_and_a_count(folder):
    folder.set("trunk_groups.csv", "END,1", feature_group="B", measured="neither")
    with pytest.raises(ConfigurationError, match=r"trunk_groups\.csv:2: .*fill in trunks"):
        folder.load()


STUDY = "switch,trunk_group,call_class,completion_ratio,additive_per_attempt,terminating_ratio\n"


def test_the_additive_of_californias_worked_example(intrastate):
    intrastate.move_to("CA", "pacific-bell-175t-a")
    intrastate.write("studies.csv", STUDY + "END,1,,0.75,0.4,\n")
    bill = intrastate.bill(*(call(7, far="") for _ in range(1000)))
    assert [f"{m.recorded} {m.chargeable} {m.billed}" for m in bill.minutes] == ["7000.00 7533.33 7534.00"]
    assert lines(bill, "element", "quantity") == ["call_setup 1000.00", "local_switching 7534.00"]


def test_feature_group_c_adds_by_call_class_and_derives_terminating_minutes(intrastate):
    intrastate.set("trunk_groups.csv", "END,1", feature_group="C", measured="originating")
    intrastate.write("studies.csv", STUDY + "END,1,,0.5,0.25,1.2\nEND,1,toll_free,1,2,\n")
    calls = [call(500), call(500), call(300, far=TOLL_FREE)]
    # Originating: 1,300 + 2 / 0.5 x 0.25 + 1 / 1 x 2. Terminating: 1,000 x 1.2, as toll-free brings none back.
    assert minutes(intrastate.bill(*calls)) == ["originating 1303.00", "terminating 1200.00"]
    assert minutes(intrastate.bill(*calls, call(40, **INBOUND))) == ["originating 1303.00", "terminating 40.00"]


def test_a_report_for_a_feature_group_prevails_over_its_numbers(folder):
    folder.add("trunk_groups.csv", "END,L1,0101,direct,A")
    folder.add("factors.csv", "A,piu,feature_group_a,80,2025-01-01")
    assert minutes(folder.bill(call(1000, trunk_group="L1"), call(7))) == ["originating 207.00"]


def test_a_stray_old_call_brings_no_assumed_minutes_with_it(intrastate):
    intrastate.add("trunk_groups.csv", "END,L1,0101,direct,A")
    intrastate.set("trunk_groups.csv", "END,L1", trunks=1, arranged_for="originating", measured="neither")
    assert minutes(intrastate.bill(call(1, "2019-03-15"))) == ["originating 1.00", "originating 1629.00"]
