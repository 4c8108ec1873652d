"""Prices a closed period again, under the company's files as they now stand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import polars as pl

from meetpoint.rating.bill import ChargeLine, Exact, Factor, HeldLine, UsageLine, total_of
from meetpoint.rating.billing.carried import Billed, Rebill
from meetpoint.rating.billing.closed import Standing
from meetpoint.rating.billing.monthly import price_spans
from meetpoint.rating.company import Account, Company
from meetpoint.rating.errors import ConfigurationError
from meetpoint.rating.factors import factors_for
from meetpoint.rating.periods import Period
from meetpoint.rating.pricing import price

_FROM_REPORTS = ("report", "report_and_company", "no_report", "tariff_default")


@dataclass(frozen=True, slots=True)
class Difference:
    """What a rebill changes, against what is billed or already confirmed."""

    ban: str
    period_start: date
    period_end: date
    difference: Exact
    factors: tuple[Factor, ...]
    usage: tuple[UsageLine, ...]
    held: tuple[HeldLine, ...]
    monthly: tuple[ChargeLine, ...]
    confirmed: bool = False

    @property
    def changes_anything(self) -> bool:
        return bool(self.factors or self.usage or self.held or self.monthly)


def find_period(history: Sequence[Billed], month: date) -> Period:
    """The period that fell due in that month, whether it had a bill of its own or went on a later one."""
    for period in (period for billed in history for period in billed.bill.periods):
        if period.bill_date.replace(day=1) == month:
            return Period.of(period)
    raise ConfigurationError(f"no period of this account has been closed for {month:%Y-%m}; name the month of a bill")


def rebill(
    company: Company,
    account: Account,
    period: Period,
    history: Sequence[Billed],
    rebills: Sequence[Rebill],
    audited: Mapping[tuple[str, str | None], Decimal],
) -> tuple[Rebill, Difference]:
    """`audited` replaces factors by (factor, traffic); a traffic of None is all."""
    standing = Standing.of(period, history)
    calls = int(standing.cells["calls"].sum())
    for pending in rebills[history[0].carried.rebills :]:
        if pending.period_start == period.start:
            as_confirmed = {"usage": pending.usage, "held": pending.held} if pending.calls == calls else {}
            standing = replace(standing, factors=pending.factors, **as_confirmed)  # type: ignore[arg-type]

    fresh = factors_for(company, account, period, pl.concat(billed.cells for billed in history))
    factors = _audit(_keep_unreported(fresh, standing.factors), audited)
    priced = price(company, account, period, standing.cells, factors)

    monthly: list[ChargeLine] = []
    changes: list[ChargeLine] = []
    if own := next((billed for billed in history if billed.bill.periods[-1].start == period.start), None):
        piu, pvu = (factor.percent for factor in factors if factor.traffic == "facility")
        billed_with = own.carried.facility_factors[own.bill.bill_date]
        spans = [replace(s, piu=piu, pvu=pvu) if (s.piu, s.pvu) == billed_with else s for s in own.carried.spans]
        earlier = [other.monthly for other in rebills if other.period_start == period.start]
        was = (
            earlier[-1]
            if earlier
            else [replace(line, line=0) for line in own.bill.monthly if line.kind in ("monthly", "minimum_period")]
        )
        circuits = {facility.circuit for facility in company.facilities_of(account.ban)}
        monthly = [*price_spans(company, account, spans), *(line for line in was if line.reference not in circuits)]
        changes = [_reversed(line) for line in was if line not in monthly and line.amount]
        changes += (replace(line, kind="rebill") for line in monthly if line not in was)

    usage = tuple(standing.usage_changes(priced.usage))
    difference = Difference(
        ban=account.ban,
        period_start=period.start,
        period_end=period.end,
        difference=total_of((*usage, *changes)),
        factors=tuple(factor for factor in factors if factor not in standing.factors),
        usage=usage,
        held=tuple(standing.held_changes(priced.held)),
        monthly=tuple(changes),
    )
    return Rebill(
        period.start, calls, factors, tuple(priced.usage), tuple(priced.held), tuple(monthly), tuple(changes)
    ), difference


def _keep_unreported(fresh: tuple[Factor, ...], billed: tuple[Factor, ...]) -> tuple[Factor, ...]:
    """A corrected report counts. What was measured, carried or audited stays as it was billed."""
    old = {(f.factor, f.traffic, f.end_office): f for f in billed}

    def chosen(factor: Factor) -> Factor:
        was = old.get((factor.factor, factor.traffic, factor.end_office), factor)
        return (
            was
            if was.source == "audit" or not (was.source in _FROM_REPORTS or factor.source in _FROM_REPORTS)
            else factor
        )

    return tuple(map(chosen, fresh))


def _audit(factors: tuple[Factor, ...], audited: Mapping[tuple[str, str | None], Decimal]) -> tuple[Factor, ...]:
    for name, traffic in audited:
        if not any(factor.factor == name and traffic in (None, factor.traffic) for factor in factors):
            known = ", ".join(dict.fromkeys(f"{factor.factor}:{factor.traffic}" for factor in factors))
            raise ConfigurationError(f"the period has no factor {name}:{traffic or 'at all'}; it has {known}")

    def audit(factor: Factor) -> Factor:
        percent = audited.get((factor.factor, factor.traffic), audited.get((factor.factor, None)))
        return factor if percent is None else replace(factor, percent=percent, source="audit", received=None)

    return tuple(map(audit, factors))


def _reversed(line: ChargeLine) -> ChargeLine:
    return replace(line, kind="reversal", arithmetic=f"-({line.arithmetic})", amount=-(line.amount or Decimal(0)))
