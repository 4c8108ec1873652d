"""Payments, disputes and interest on a bill of 10,000.00 dated 2025-09-01, due 2025-10-01 in the states' tariffs."""

from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.support.company import charges

BILL = "A-20250901"


def compounded(dollars, days):
    return (dollars * (Decimal("1.00059") ** days - 1)).quantize(Decimal("0.01"), ROUND_HALF_UP)


def billed(account):
    account.enter("adjustment", date="2025-09-01", amount=10_000, reason="Opening balance")
    return account.close("2025-09")


def total(bills, kind):
    return sum(line.amount for bill in bills for line in bill.other if line.kind == kind)


@pytest.mark.parametrize(
    ("paid", "days"), [("2025-10-01", 0), ("2025-10-02", 1), ("2025-10-31", 30), ("2025-12-15", 75)]
)
def test_the_late_charge_compounds_daily_however_many_bills_it_spans(account, paid, days):
    billed(account)
    account.enter("payment", date=paid, amount=10_000)
    bills = [account.close(month) for month in ("2025-10", "2025-11", "2025-12", "2026-01", "2026-02")]
    assert bills[-1].total_due == total(bills, "late_charge") == compounded(10_000, days)


def test_a_payment_entered_late_takes_back_the_late_charge_and_a_returned_one_restores_it(account):
    billed(account)
    assert account.close("2025-11").other_total == compounded(10_000, 31)
    account.enter("payment", date="2025-09-20", amount=10_000, reference="88")
    assert account.close("2025-12").total_due == 0
    account.enter("void", date="2025-12-10", voids="payment:88")
    january = account.close("2026-01")
    assert (january.payments_total, january.total_due) == (-10_000, 10_000 + compounded(10_000, 92))


@pytest.mark.parametrize(
    ("disputed", "rest_paid", "days"),
    [
        ("2025-10-01", "2025-10-01", 35),  # ten working days, with Columbus Day, end on October 16
        ("2025-10-02", "2025-10-01", 50),
        ("2025-10-01", "2025-10-02", 50),
    ],
)
def test_a_dispute_that_the_company_wins_has_its_grace_only_if_all_was_timely(account, disputed, rest_paid, days):
    billed(account)
    account.enter("dispute", date=disputed, amount=4000, bill=BILL, reference="D")
    account.enter("payment", date=rest_paid, amount=6000)
    while_open = account.close("2025-11")
    on_the_rest = compounded(6000, int(rest_paid[-1]) - 1)
    assert (while_open.disputed, while_open.other_total) == (4000, on_the_rest)
    account.enter("resolution", date="2025-11-10", amount=0, reference="D")
    account.enter("payment", date="2025-11-20", amount=4000)
    assert account.close("2025-12").other_total == compounded(4000, days)


def test_a_withheld_amount_that_the_carrier_wins_bears_nothing_and_the_rest_does(account):
    billed(account)
    account.enter("dispute", date="2025-10-05", amount=4000, bill=BILL, reference="D")
    account.enter("payment", date="2025-10-01", amount=6000)
    account.enter("resolution", date="2025-10-20", amount=3000, reference="D")
    bill = account.close("2025-11")
    assert charges(bill.other, "kind", "amount") == ["dispute_credit -3000.00", f"late_charge {compounded(1000, 31)}"]


@pytest.mark.parametrize(
    ("tariff", "disputed", "resolved", "month", "interest"),
    [
        (None, "2025-10-12", "2025-10-20", "2025-11", compounded(4000, 20)),  # from the notice to the refund
        (None, "2026-04-02", "2026-04-20", "2026-05", 0),  # over six months after the payment date
        (("OR", "citizens-or-puc-2"), "2025-10-02", "2025-10-20", "2025-11", compounded(4000, 21)),
        (("OR", "citizens-or-puc-2"), "2025-10-02", "2025-10-11", "2025-11", 0),  # settled within ten days
        (("CA", "pacific-bell-175t-a"), "2025-10-02", "2025-10-20", "2025-11", Decimal("84.00")),  # 1.5% x 42/30
        (("CA", "pacific-bell-175t-a"), "2026-01-02", "2026-01-20", "2026-02", Decimal("60.00")),  # from a late claim
    ],
)
def test_an_overpayment_is_refunded_with_interest(account, folder, tariff, disputed, resolved, month, interest):
    if tariff:
        folder.move_to(*tariff)
    billed(account)
    account.enter("payment", date="2025-09-20", amount=10_000)
    account.enter("dispute", date=disputed, amount=4000, bill=BILL, reference="D")
    account.enter("resolution", date=resolved, amount=4000, reference="D")
    assert account.close(month).total_due == -4000 - interest


def test_a_credit_balance_pays_the_next_bill(account):
    billed(account)
    account.enter("payment", date="2025-09-20", amount=12_000)
    account.enter("adjustment", date="2025-10-01", amount=2000, reason="More")
    assert [account.close(month).total_due for month in ("2025-10", "2026-01")] == [0, 0]


def test_california_takes_the_interstate_terms(account, folder):
    folder.move_to("CA", "pacific-bell-175t-a")
    assert str(billed(account).due_date) == "2025-09-22"
    assert charges(account.close("2025-10").other, "amount", "tariff") == ["45.00 service-electric-fcc-1"]  # 9 days


def test_oregons_late_charge_is_held_until_the_company_gives_the_commissions_rate(account, folder):
    folder.move_to("OR", "citizens-or-puc-2")
    billed(account)
    account.enter("payment", date="2025-10-16", amount=10_000)
    assert charges(account.close("2025-11").other) == ["None"]
    folder.add("company.yaml", "rules: {late_charge: {value: {per_month: 0.02}, assumption: Made up.}}")
    assert charges(account.close("2025-12").other, "amount", "tariff") == ["100.00 company.yaml"]


def test_a_payment_on_the_day_that_a_withheld_amount_is_won_earns_no_interest(account):
    billed(account)
    account.enter("dispute", date="2025-09-10", amount=10_000, bill=BILL, reference="D")
    account.enter("resolution", date="2025-10-10", amount=10_000, reference="D")
    account.enter("payment", date="2025-10-10", amount=500)
    assert account.close("2025-11").total_due == -500
