from decimal import Decimal

from tests.support.company import INTERSTATE, call, charges, lines, via_tandem

RATE = "elements: {{{}: {{rates: [{{section: X, rows: [{{{}}}]}}]}}}}"


def test_held_usage_is_billed_once_its_rate_is_supplied(account, folder):
    account.close("2025-11", via_tandem("THEIRS", 1000, far=INTERSTATE))
    folder.amend(RATE.format("composite", "own_end_office: false, rate: 0.002"), "service-electric-fcc-1")
    assert account.rebill("2025-11").difference == Decimal("2.00")
    assert not account.rebill("2025-11").changes_anything
    december = account.close("2025-12")
    assert (december.usage_total, [line.quantity for line in december.held]) == (Decimal("2.00"), [-1000])
    assert not account.rebill("2025-11").changes_anything
    assert account.close("2026-01").usage == ()


def test_a_rebill_is_billed_as_it_was_confirmed(account, folder):
    account.close("2025-11", call(1000))
    folder.amend(RATE.format("usf", "rate: 0.002"))
    account.rebill("2025-11")
    folder.amend(RATE.format("usf", "rate: 0.009"))
    assert lines(account.close("2025-12"), "kind", "amount") == ["reversal -1.52", "charge 2.00"]


def test_an_audited_factor_stays_with_the_period_for_its_late_usage(account):
    account.close("2025-11", call(1000, far=""))
    account.rebill("2025-11", {("piu", "originating"): Decimal(100)})
    assert account.close("2025-12").usage_total == Decimal("4.60") - Decimal("15.96")
    assert not account.rebill("2025-11").changes_anything
    assert account.close("2026-01", call(1000, far="")).usage_total == Decimal("4.59")  # 2,000 minutes are 9.19


def test_a_corrected_report_and_late_usage_on_one_bill(account, folder):
    account.close("2025-11", call(1000))
    folder.add("factors.csv", "A,pvu,,100,2025-01-01")
    account.rebill("2025-11")
    assert account.close("2025-12", call(1000)).usage_total == Decimal("9.19") - Decimal("15.96")


def test_a_held_monthly_charge_is_billed_once_its_rate_is_supplied(account, folder):
    folder.move_to("CA", "pacific-bell-175t-b")
    folder.facilities("entrance_facility,ds1,END,,2024-01-01,2025-11-15")
    account.close("2025-11")
    folder.amend(RATE.format("entrance_facility", "rate: 120"), "pacific-bell-175t-b")
    account.rebill("2025-11")
    assert charges(account.close("2025-12").monthly, "kind", "amount") == ["monthly 60.00"]
    assert not account.rebill("2025-11").changes_anything


def test_an_audited_facility_factor_reaches_its_own_month_and_is_credited_as_rebilled(account, folder):
    folder.facilities("entrance_facility,ds1,END,,2024-01-01,")
    bills = [account.close("2025-10"), account.close("2025-11")]
    assert account.rebill("2025-11", {("piu", "facility"): Decimal(100)}).difference == 245 - 125
    bills.append(account.close("2025-12"))
    folder.facilities("entrance_facility,ds1,END,,2024-01-01,2025-11-15")
    bills.append(account.close("2026-01"))
    assert sum(bill.monthly_total for bill in bills) == 125 + Decimal("122.50")
