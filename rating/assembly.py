"""Assembles an account's bill from its open cells and the bills before it."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

import polars as pl

from meetpoint.rating.bill import Bill, BilledPeriod, Factor, HeldLine, OfficeMinutes, UsageLine
from meetpoint.rating.cells import MEASURES, within
from meetpoint.rating.company import Account, Company
from meetpoint.rating.factors import factors_for, reach
from meetpoint.rating.lines import merge_held, usage_key
from meetpoint.rating.periods import ONE_DAY, Period, due_date, months_later, period_billed_in, period_holding
from meetpoint.rating.pricing import price


@dataclass(frozen=True, slots=True)
class Billed:
    """A bill, and the cells that it takes out of the open usage."""

    bill: Bill
    cells: pl.DataFrame


@dataclass(frozen=True, slots=True)
class Assembled(Billed):
    unsound: tuple[Period, ...]  # periods left alone, because their cells are less than was billed


def assemble(
    company: Company, account: Account, month: date, open_cells: pl.DataFrame, history: Iterable[Billed] = ()
) -> Assembled:
    """The bill dated in `month`: its own period, and every earlier one that has open usage.

    `history` is the account's bills, newest first. It is read only as far back as the open usage reaches.
    """
    own = period_billed_in(company, account, month)
    days = sorted(open_cells.filter(pl.col("day") <= own.end)["day"].unique())
    earlier = list(_reaching(history, min([own.start, *days]) - reach(company, account, own)))
    if earlier:
        last = earlier[0].bill
        follows = months_later(last.bill_date, 1, account.bill_day) == own.bill_date
        next_day = last.periods[-1].end + ONE_DAY
        own = replace(own, start=next_day if follows else max(own.start, next_day))
        if account.ban in company.unmeasured_groups:  # a month that was skipped owes its assumed minutes
            days = sorted({*days, *(next_day + timedelta(n) for n in range((own.start - next_day).days))})

    factors: list[Factor] = []
    minutes: list[OfficeMinutes] = []
    usage: list[UsageLine] = []
    held: list[HeldLine] = []
    periods, taken, unsound = [], [], []
    for period in [*_earlier_periods(company, account, [day for day in days if day < own.start], own, earlier), own]:
        new = within(open_cells, period)
        if new.select(pl.any_horizontal(pl.col(MEASURES) < 0).any()).item():
            unsound.append(period)
            if period is not own:
                continue
            new = new.clear()
        before = [billed for billed in reversed(earlier) if period.start in (p.start for p in billed.bill.periods)]
        used = _factors(company, account, period, open_cells, earlier)
        priced = price(company, account, period, pl.concat([new, *(within(b.cells, period) for b in before)]), used)
        usage += _less_billed(priced.usage, period, before)
        held += _less_held(priced.held, period, before)
        factors += used
        minutes += priced.minutes
        taken.append(new)
        seconds = Decimal(int(new["duration_ms"].sum())).scaleb(-3)
        periods.append(
            BilledPeriod(
                start=period.start,
                end=period.end,
                bill_date=period.bill_date,
                calls=int(new["calls"].sum()),
                recorded_seconds=seconds,
            )
        )

    total = sum((line.amount for line in usage), Decimal("0.00"))
    bill = Bill(
        ban=account.ban,
        name=account.name,
        company=company.settings.name,
        bill_number=f"{account.ban}-{own.bill_date:%Y%m%d}",
        bill_date=own.bill_date,
        due_date=due_date(company, account, own.bill_date),
        usage_total=total,
        total_due=total,
        periods=tuple(periods),
        factors=tuple(factors),
        minutes=tuple(minutes),
        usage=tuple(usage),
        held=tuple(held),
    )
    return Assembled(bill, pl.concat(taken), tuple(unsound))


def _reaching(history: Iterable[Billed], day: date) -> Iterator[Billed]:
    """The bills since that day, and one more."""
    for billed in history:
        yield billed
        if billed.bill.periods[-1].end < day:
            return


def _earlier_periods(
    company: Company, account: Account, days: list[date], own: Period, earlier: list[Billed]
) -> list[Period]:
    """The periods of those days. One that was billed keeps its bounds, whatever the bill day is now."""
    fixed = {own} | {Period(p.start, p.end, p.bill_date) for billed in earlier for p in billed.bill.periods}
    found: list[Period] = []
    for day in days:
        if found and day <= found[-1].end:
            continue
        period = next((period for period in fixed if period.start <= day <= period.end), None)
        if period is None:
            period = period_holding(company, account, day)
            start = max([period.start, *(other.end + ONE_DAY for other in fixed if other.end < day)])
            end = min([period.end, *(other.start - ONE_DAY for other in fixed if other.start > day)])
            period = replace(period, start=start, end=end)
        found.append(period)
    return found


def _factors(
    company: Company, account: Account, period: Period, open_cells: pl.DataFrame, earlier: list[Billed]
) -> tuple[Factor, ...]:
    """Those that the period was billed with, or else those of its own bill date."""
    given = [factor for billed in earlier for factor in billed.bill.factors if factor.period_start == period.start]
    if given:
        return tuple(dict.fromkeys(given))
    last = next((billed.bill for billed in earlier if billed.bill.periods[-1].end < period.start), None)
    carried = [factor for factor in last.factors if factor.period_start == last.periods[-1].start] if last else []
    known = pl.concat([open_cells, *(billed.cells for billed in earlier)])
    return factors_for(company, account, period, known, carried)


def _less_billed(lines: list[UsageLine], period: Period, before: list[Billed]) -> Iterator[UsageLine]:
    """A reversal and a new charge for each line whose amount is no longer what stands billed."""
    standing: dict[Hashable, UsageLine] = {}
    for line in (line for billed in before for line in billed.bill.usage if line.period_start == period.start):
        if line.kind == "reversal":
            del standing[usage_key(line)]
        else:
            standing[usage_key(line)] = line
    now = {usage_key(line): line for line in lines}
    for key in sorted({*map(usage_key, standing.values()), *now}):
        old, new = standing.get(key), now.get(key)
        if old and new and old.amount == new.amount:
            continue
        if old:
            yield replace(old, kind="reversal", quantity=-old.quantity, amount=-old.amount)
        if new:
            yield new


def _less_held(lines: list[HeldLine], period: Period, before: list[Billed]) -> list[HeldLine]:
    """The change in each held quantity, so that the bills together add up to what is held."""
    shown = (line for billed in before for line in billed.bill.held if line.period_start == period.start)
    changes = merge_held([*(replace(line, quantity=-line.quantity) for line in shown), *lines])
    return [line for line in changes if line.quantity]
