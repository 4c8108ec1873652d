"""Bills in sequence, each assembled with those before it."""

from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.account import Account
from tests.support.company import INTERSTATE, INTRASTATE, TOLL_FREE, Folder, call, lines, via_tandem


def test_late_usage_reverses_and_charges_again_the_lines_that_change(folder):
    account = Account(folder)
    account.close("2025-11", call(1000), call(500, far=INTERSTATE))
    bill = account.close("2025-12", call(100), call(10, "2025-11-02"))
    assert lines(bill, "kind", "period_start", "element", "quantity", "amount") == [
        "reversal 2025-10-01 local_switching -1000.00 -14.44",
        "charge 2025-10-01 local_switching 1100.00 15.89",
        "reversal 2025-10-01 usf -1000.00 -1.52",
        "charge 2025-10-01 usf 1100.00 1.67",
        "charge 2025-11-01 local_switching 10.00 0.14",
        "charge 2025-11-01 usf 10.00 0.02",
    ]
    assert bill.usage_total == Decimal("1.76")


def test_late_usage_takes_the_factors_that_its_period_was_billed_with(folder):
    account = Account(folder)
    account.close("2025-11", call(30, far=INTERSTATE), call(70))
    folder.add("factors.csv", "A,piu,,99,2025-01-01")
    bill = account.close("2025-12", call(100, far="", direction="terminating"))
    assert lines(bill, "direction", "quantity", element="composite") == ["terminating 30.00"]


def test_with_no_calls_to_measure_the_last_bills_piu_is_carried(folder):
    account = Account(folder)
    account.close("2025-11", call(30, far=INTERSTATE), call(70))
    factor = account.close("2025-12", call(100, "2025-11-05", TOLL_FREE)).factors[0]
    assert (factor.percent, factor.source) == (30, "last_bill")


def test_a_period_that_was_never_closed_takes_the_factors_of_its_own_bill_date(folder):
    folder.add("factors.csv", "A,pvu,,10,2025-01-01", "A,pvu,,20,2025-10-15")
    bill = folder.bill(call(100, "2025-09-15"), call(100, "2025-10-15"), call(100, "2025-11-01"))
    assert lines(bill, "period_start", "quantity", jurisdiction="voip") == ["2025-09-01 10.00", "2025-10-01 20.00"]


def test_a_new_bill_day_neither_skips_nor_repeats_a_day(folder):
    account = Account(folder)
    account.close("2025-11", call(10))
    folder.edit("accounts.csv", "Carrier A,1", "Carrier A,20")
    bill = account.close("2025-12", call(10, "2025-10-25"), call(10, "2025-11-05"))
    assert [f"{p.start} {p.end} {p.calls}" for p in bill.periods] == [
        "2025-10-01 2025-10-31 1",
        "2025-11-01 2025-12-19 1",
    ]


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 2),
            st.sampled_from(["END", "REMOTE", "THEIRS"]),
            st.integers(0, 9_000_000),
            st.sampled_from([INTRASTATE, INTERSTATE, TOLL_FREE]),
        ),
        max_size=12,
    )
)
def test_late_or_on_time_the_same_calls_cost_and_hold_the_same(tmp_path_factory, described):
    folder = Folder(tmp_path_factory.mktemp("company"))
    folder.add("factors.csv", "A,piu,,35,2025-01-01", "A,pvu,,15,2025-01-01")
    calls = [
        (late, via_tandem(office, far=far, duration_seconds=Decimal(ms) / 1000)) for late, office, ms, far in described
    ]
    account = Account(folder)
    months = enumerate(["2025-11", "2025-12", "2026-01"])
    bills = [account.close(month, *(row for late, row in calls if late == delay)) for delay, month in months]
    on_time = folder.bill(*(row for _, row in calls))
    assert sum(bill.usage_total for bill in bills) == on_time.usage_total
    assert sum(line.quantity for bill in bills for line in bill.held) == sum(line.quantity for line in on_time.held)
