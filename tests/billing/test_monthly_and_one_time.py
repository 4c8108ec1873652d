"""Facilities, orders and outages, with figures worked out from the tariffs."""

import shutil

import pytest

import meetpoint
from meetpoint import ConfigurationError
from meetpoint.rating.values import InvalidValueError
from tests.support.company import CASES, charges

DS1 = "entrance_facility,ds1,END,,{},{}"  # 125.00 a month in Washington
OLD = "2024-01-01"
OREGON, SET_A, SET_B = ("OR", "citizens-or-puc-2"), ("CA", "pacific-bell-175t-a"), ("CA", "pacific-bell-175t-b")


def test_the_meet_point_examples_come_out_whole(tmp_path):
    """WN U-11 2.4.8.C-G, with a DS1 over 26 miles: 2.65 a mile, and 74.81 an end."""
    case, company = CASES / "meet-point-examples", tmp_path / "company"
    shutil.copytree(case / "company", company)
    with (company / "offices.csv").open("a") as offices:
        offices.write("THEIRSWC,WA,OTHER,6220,8900,1,,\nOURSWC,WA,OURS,6220,8900,1,,\n")
    (company / "facilities.csv").write_text(
        "ban,circuit,kind,type,office,far_office,billing_percent,installed\n"
        + "".join(f"EXAMPLE-{n},A,direct_trunked_transport,ds1,THEIRSWC,EXM{n}WAXA01T,40,{OLD}\n" for n in (1, 2, 3))
        + f"EXAMPLE-2,B,direct_trunked_transport,ds1,OURSWC,EXM2WAXA01T,,{OLD}\n"
    )
    with (company / "factors.csv").open("a") as factors:
        factors.writelines(f"EXAMPLE-{n},piu,facility,0,{OLD}\n" for n in (1, 2, 3))
    bills = meetpoint.rate(company, [case / "usage.csv"], month="2026-11").bills
    shared = ["1 x 74.81 74.81", "1 x 2.65 x 26 x 40% 27.56"]
    assert [charges(bill.monthly, "arithmetic", "amount") for bill in bills] == [
        shared,
        [*shared, "1 x 74.81 x 2 149.62", "1 x 2.65 x 26 68.90"],  # 2A, then 2B
        shared,
        [],
        [],
    ]
    assert str(bills[0].total_due) == "292.00"  # 189.63 of usage


@pytest.mark.parametrize(
    ("installed", "expected"),
    [
        (OLD, ["2025-11-01 30 125.00"]),
        ("2025-10-20", ["2025-10-20 12 50.00", "2025-11-01 30 125.00"]),
        ("2025-10-01", ["2025-10-01 30 125.00", "2025-11-01 30 125.00"]),  # 31 days are still a month
        ("2025-11-02", []),
    ],
)
def test_a_month_in_advance_and_a_prorated_start(account, folder, installed, expected):
    folder.facilities(DS1.format(installed, ""))
    assert charges(account.close("2025-11").monthly, "start", "days", "amount") == expected


def test_a_disconnection_is_credited_once_and_a_skipped_month_is_made_up(account, folder):
    folder.facilities(DS1.format(OLD, ""))
    account.close("2025-10")
    folder.facilities(DS1.format(OLD, "2025-12-06"))
    assert charges(account.close("2026-01").monthly, "start", "end", "amount") == [
        "2025-11-01 2025-11-30 125.00",
        "2025-12-01 2025-12-06 25.00",
    ]
    folder.facilities(DS1.format(OLD, "2025-11-24"))  # the date is corrected afterwards
    assert charges(account.close("2026-02").monthly) == ["-125.00", "100.00", "-25.00"]
    assert account.close("2026-03").monthly == ()


@pytest.mark.parametrize(
    ("columns", "total"), [({}, "125.00"), ({"feature_group": "D"}, "375.00"), ({"minimum_months": "0"}, "62.50")]
)
def test_the_minimum_period(account, folder, columns, total):
    bills = []
    for month, disconnected in (("2025-11", ""), ("2025-12", "2025-11-05"), ("2026-01", "2025-11-05")):
        folder.facilities(DS1.format("2025-10-22", disconnected))
        folder.set("facilities.csv", "A", **columns)
        bills.append(account.close(month))
    assert str(sum(bill.monthly_total for bill in bills)) == total


def test_the_facility_piu_and_pvu_split_a_charge_and_its_later_credit_alike(account, folder):
    folder.add(
        "factors.csv", "A,piu,facility,40,2025-01-01", "A,pvu,facility,10,2025-01-01", "A,pvu,facility,90,2025-11-15"
    )
    folder.facilities(DS1.format(OLD, ""))
    assert charges(account.close("2025-11").monthly, "jurisdiction", "amount") == [
        "interstate 98.00",
        "intrastate 67.50",
        "voip 14.70",
    ]
    folder.facilities(DS1.format(OLD, "2025-11-15"))
    assert charges(account.close("2025-12").monthly) == ["-98.00", "-67.50", "-14.70", "49.00", "33.75", "7.35"]


@pytest.mark.parametrize(
    ("tariff", "row", "columns", "expected"),
    [
        (None, "direct_trunked_transport,ds3,TANDEM,END", {}, ["1187.50", "808.45"]),  # 23 miles
        (None, "direct_trunked_transport,ds1,TANDEM,NEXTDOOR", {}, []),
        (None, "direct_trunked_transport,voice_2w,TANDEM,THEIRS", {}, ["25.96", "0.78"]),  # one end, and 20%
        (None, "end_office_port,ds0,END,", {"quantity": 24}, ["58.08"]),
        (None, "multiplexer,ds3,END,", {}, ["300.00"]),
        (None, "signalling_link,,TANDEM,END", {}, ["110.00", "90.00", "51.75"]),  # interstate only
        (OREGON, "signalling_link,,TANDEM,END", {}, ["107.80", "65.34", "49.91"]),
        (OREGON, "end_office_port,ds1,END,", {"direction": "terminating"}, ["0.00"]),
        (OREGON, "entrance_facility,ds1,END,", {"channels": 24, "channels_billed": 1}, ["7.29"]),
        (SET_A, "direct_trunked_transport,ds1,END,REMOTE", {}, ["59.29", "85.54"]),  # the dearer zone
        (
            SET_A,
            "direct_trunked_transport,ds1,TANDEM,END",
            {"channels": 24, "channels_billed": 12},
            ["28.10", "140.53"],
        ),
        (SET_B, "line_port,,END,", {"quantity": 3}, ["30.00"]),
        (SET_B, "entrance_facility,ds1,END,", {}, ["None"]),
    ],
)
def test_monthly_rates(account, folder, tariff, row, columns, expected):
    if tariff:
        folder.move_to(*tariff)
    folder.facilities(f"{row},{OLD},")
    folder.set("facilities.csv", "A", **columns)
    assert charges(account.close("2025-11").monthly) == expected


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (f"entrance_facility,t1,END,,{OLD},", "write one of ds1"),
        (f"direct_trunked_transport,ds1,END,,{OLD},", "fill in far_office"),
        (f"direct_trunked_transport,ds1,NEXTDOOR,THEIRS,{OLD},", "fill in billing_percent"),
        (f"line_port,,END,,{OLD},", "no monthly rate"),
        (DS1.format(OLD, "2023-01-01"), "before it is installed"),
    ],
)
def test_a_faulty_facility(folder, row, words):
    folder.facilities(row)
    with pytest.raises(ConfigurationError, match=f"facilities.csv:2: .*{words}"):
        folder.load()


@pytest.mark.parametrize(
    ("tariff", "fields", "expected"),
    [
        (None, {"item": "design_change"}, ["26.15"]),
        (None, {"item": "labor", "type": "overtime", "quantity": "1.6"}, ["47.62", "64.41"]),  # four half hours
        (OREGON, {"item": "trunk_installation", "quantity": 25}, ["101.82"]),  # two lots of 24
        (SET_A, {"item": "trunk_installation", "quantity": 3}, ["450.00", "264.88"]),
        (SET_A, {"item": "entrance_installation", "type": "ds3_1y", "office": "REMOTE"}, ["3073.82"]),
    ],
)
def test_one_time_charges(account, folder, tariff, fields, expected):
    if tariff:
        folder.move_to(*tariff)
    account.enter("charge", date="2025-10-10", **fields)
    assert charges(account.close("2025-11").other) == expected
    assert "one_time" not in charges(account.close("2025-12").other, "kind")


def test_a_one_time_charge_is_split_by_the_piu_and_waits_for_a_missing_rate(account, folder):
    folder.move_to(*SET_B)
    folder.add("factors.csv", "A,piu,facility,40,2025-01-01")
    account.enter("charge", date="2025-10-10", item="trunk_installation", quantity=2)
    assert charges(account.close("2025-11").other) == ["None"]
    folder.amend("elements: {trunk_installation: {rates: [{section: X, rows: [{rate: 100}]}]}}", SET_B[1])
    assert charges(account.close("2025-12").other) == ["0.40", "0.30", "120.00"]


DS3 = f"entrance_facility,ds3,END,,{OLD},"  # 1,282.50 in Washington, 1,400.00 in Oregon, 2,364.48 in California


@pytest.mark.parametrize(
    ("tariff", "row", "outages", "credits"),
    [
        (None, DS3, ["05T00:00 05T00:29"], ["0.00"]),
        (None, DS3, ["05T00:00 05T00:45"], ["0.00"]),  # one period is under a dollar
        (None, DS3, ["05T00:00 05T00:46"], ["-1.78"]),
        (None, f"multiplexer,ds3,END,,{OLD},", ["05T00:00 06T12:15"], ["-15.00"]),  # 72 half hours
        (None, f"multiplexer,sts1,END,,{OLD},", ["05T00:00 15T00:00"], ["None"]),
        (None, f"tandem_port,ds1,END,,{OLD},", ["05T00:00 06T12:15"], ["-6.59"]),  # 36 h 15 min is two days, in 2.6
        (None, DS3, ["01T00:00 31T00:00", "31T01:00 31T09:00"], ["-1282.50", "0.00"]),
        (OREGON, DS3, ["05T00:00 05T23:59"], ["0.00"]),
        (OREGON, DS3, ["05T00:00 06T12:00"], ["-46.67"]),
        (OREGON, DS3, ["05T00:00 05T00:31 surrendered"], ["-1.94"]),
        (SET_A, DS3, ["05T00:00 05T03:00"], ["-15.76"]),  # a fifth of a day, by the interstate tariff
        (SET_A, DS3, ["05T00:00 05T00:20", "05T10:00 05T10:20"], ["-7.88"]),  # two count as one of 40 minutes
        (SET_A, DS3, ["05T00:00 06T12:00"], ["None"]),
        (SET_A, DS3, ["05T00:00 08T12:00"], ["-472.90"]),
    ],
)
def test_outage_credits(account, folder, tariff, row, outages, credits):
    if tariff:
        folder.move_to(*tariff)
    folder.facilities(row)
    for reported, restored, *surrendered in map(str.split, outages):
        account.enter(
            "outage",
            circuit="C1",
            reported=f"2025-10-{reported}",
            restored=f"2025-10-{restored}",
            surrendered=bool(surrendered),
        )
    assert charges(account.close("2025-11").other) == credits


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("charge", {"item": "labour"}, "did you mean labor"),
        ("charge", {"item": "labor"}, "basic, overtime, premium"),
        ("payment", {"amount": 5, "bill": "A-1"}, "its latest is A-20251101"),
        ("dispute", {"amount": "125.01", "bill": "A-20251101", "reference": "D"}, "only 125.00"),
        ("resolution", {"amount": 0, "reference": "D"}, "no dispute D"),
        ("void", {"voids": "payment:9"}, "no entry"),
    ],
)
def test_an_entry_that_makes_no_sense(account, folder, kind, fields, words):
    folder.facilities(DS1.format(OLD, ""))
    account.close("2025-11")
    with pytest.raises(InvalidValueError, match=words):
        account.enter(kind, date="2025-11-10", **fields)


def dated_rows(folder, *rows):
    """Each is quantity, installed, disconnected and effective_from, of a DS1 entrance facility."""
    header = "ban,circuit,kind,type,office,quantity,installed,disconnected,effective_from\n"
    folder.write("facilities.csv", header + "".join(f"A,C1,entrance_facility,ds1,END,{row}\n" for row in rows))


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        ([f"1,{OLD},,", f"5,{OLD},,2025-11-07"], "1025.00"),  # 6 days of one and 24 of five, December's five, less 125
        ([f"1,{OLD},,", "2,2025-12-01,,2025-12-01"], "250.00"),
        ([f"1,{OLD},2025-11-15,", "1,2025-12-01,,2025-12-01"], "62.50"),  # disconnected, then connected again
        ([f"4,{OLD},2025-11-03,"], "-75.00"),  # an edited row is credited what it was billed
        ([f"4,{OLD},,"], "500.00"),
    ],
)
def test_changes_after_november_is_billed(account, folder, rows, total):
    dated_rows(folder, f"1,{OLD},,")
    account.close("2025-11")
    dated_rows(folder, *rows)
    assert str(account.close("2025-12").monthly_total) == total


def test_a_short_month_still_makes_up_the_minimum(account, folder):
    folder.facilities(DS1.format("2025-02-10", "2025-03-09"))
    assert charges(account.close("2025-03").monthly, "kind", "days") == ["monthly 19", "monthly 9", "minimum_period 2"]


def test_a_new_bill_day_bills_the_days_between(account, folder):
    folder.facilities(DS1.format(OLD, ""))
    account.close("2025-11")
    folder.edit("accounts.csv", "Carrier A,1", "Carrier A,20")
    assert charges(account.close("2025-12").monthly, "start", "days") == ["2025-12-01 19", "2025-12-20 30"]


def test_a_billed_circuit_cannot_be_renamed_away(account, folder):
    folder.facilities(DS1.format(OLD, ""))
    account.close("2025-11")
    folder.edit("facilities.csv", "C1", "C2")
    with pytest.raises(ConfigurationError, match="C1, entrance_facility, is billed but no longer"):
        account.close("2025-12")


def test_outage_credits_are_capped_month_by_month_across_bills(account, folder):
    folder.move_to(*SET_A)  # two days for each full day out; 117.28 a month
    folder.facilities(DS1.format(OLD, ""))
    account.enter("outage", circuit="C1", reported="2025-10-02T00:00", restored="2025-10-14T00:00")
    assert charges(account.close("2025-11").other) == ["-93.82"]
    account.enter("outage", circuit="C1", reported="2025-10-15T00:00", restored="2025-10-25T00:00")
    account.enter("outage", circuit="C1", reported="2025-10-30T00:00", restored="2025-11-05T00:00")
    assert charges(line for line in account.close("2025-12").other if line.kind == "outage_credit") == [
        "-23.46",
        "-46.91",
    ]


def test_a_share_with_no_such_charge_shows_as_zero(account, folder):
    folder.add("factors.csv", "A,piu,facility,55,2025-01-01")
    account.enter("charge", date="2025-10-10", item="access_order", reference="0042")
    account.enter("charge", date="2025-10-10", item="line_installation", reference="42")
    assert list(account.entries) == ["charge:42:access_order", "charge:42:line_installation"]
    assert charges(account.close("2025-11").other) == ["0.00", "11.77", "0.00", "14.13"]
