from datetime import date

import pytest

from meetpoint.rating.periods import due_date, period_billed_in
from tests.support.company import INTERSTATE, TOLL_FREE, call


def piu(bill, traffic):
    return next(f"{f.percent} {f.source}" for f in bill.factors if (f.factor, f.traffic) == ("piu", traffic))


@pytest.mark.parametrize(
    ("reports", "expected"),
    [
        (["toll_free,11", "originating,22", ",33"], "11 report"),
        (["terminating,11", "originating,22", ",33"], "22 report"),
        (["terminating,11", "facility,22", ",33"], "33 report"),
        (["terminating,11"], "13 measured"),  # 1 minute of the 8 that numbers decide: 12.5, half up
    ],
)
def test_toll_free_takes_the_nearest_report_then_the_measured_share(folder, reports, expected):
    folder.add("factors.csv", *(f"A,piu,{report},2025-01-01" for report in reports))
    bill = folder.bill(call(1, far=INTERSTATE), call(7), call(90, far=TOLL_FREE), call(90, direction="terminating"))
    assert piu(bill, "toll_free") == expected


def test_with_nothing_to_go_by_the_default_applies(folder):
    assert piu(folder.bill(call(far=TOLL_FREE)), "toll_free") == "50 default"


@pytest.mark.parametrize(
    ("earlier", "received", "month", "counts"),
    [
        (None, "2025-10-09", "2025-10", True),
        (None, "2025-10-10", "2025-10", False),  # not on the bill of that very day
        ("terminating", "2025-10-02", "2025-10", False),  # a replacement waits for November
        ("terminating", "2025-10-02", "2025-11", True),
        ("terminating", "2025-12-02", "2025-12", True),
        ("", "2025-10-02", "2025-10", True),  # the first for its own traffic replaces nothing
    ],
)
def test_when_a_piu_report_counts(folder, earlier, received, month, counts):
    folder.edit("accounts.csv", "Carrier A,1", "Carrier A,10")
    folder.add(
        "factors.csv", f"A,piu,terminating,77,{received}", *[f"A,piu,{earlier},5,2025-01-01"] * (earlier is not None)
    )
    assert (piu(folder.bill(month=month), "terminating") == "77 report") == counts


@pytest.mark.parametrize(
    ("bill_day", "month", "expected"),
    [
        (1, "2025-01", "2024-12-01 2024-12-31 2025-01-01"),
        (31, "2024-02", "2024-01-31 2024-02-28 2024-02-29"),
        (31, "2025-03", "2025-02-28 2025-03-30 2025-03-31"),
    ],
)
def test_periods(folder, bill_day, month, expected):
    folder.edit("accounts.csv", "Carrier A,1", f"Carrier A,{bill_day}")
    company = folder.load()
    period = period_billed_in(company, company.accounts["A"], date.fromisoformat(f"{month}-01"))
    assert f"{period.start} {period.end} {period.bill_date}" == expected


@pytest.mark.parametrize(
    ("billed", "due"),
    [
        ("2025-09-01", "2025-10-01"),  # the next bill date comes before the 31st day
        ("2025-10-01", "2025-10-31"),  # Saturday moves back
        ("2025-05-01", "2025-06-02"),  # Sunday moves on
        ("2025-08-01", "2025-09-02"),  # Labor Day
        ("2025-10-11", "2025-11-10"),  # the second Tuesday in November
        ("2026-06-04", "2026-07-02"),  # a Saturday, and July 4 is observed on the Friday
    ],
)
def test_due_dates_follow_2_4_1_b_3(folder, billed, due):
    bill_date = date.fromisoformat(billed)
    folder.edit("accounts.csv", "Carrier A,1", f"Carrier A,{bill_date.day}")
    company = folder.load()
    assert str(due_date(company, company.accounts["A"], bill_date)) == due
