"""Prices one period of an account's cells. The accrual, the bill and late usage all come from here.

Quantities are kept as integer numerators over one denominator per end office, so that nothing is
rounded until a line is written.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby
from math import lcm
from typing import NamedTuple

import polars as pl

from meetpoint.rating.bill import Factor, HeldLine, UsageLine
from meetpoint.rating.cells import MEASURES, PATH, era_of_day
from meetpoint.rating.charges import Charge, Path, charges_for
from meetpoint.rating.company import Account, Company
from meetpoint.rating.exact import half_up
from meetpoint.rating.factors import traffic_of, voip_applies
from meetpoint.rating.periods import Period
from meetpoint.rating.rules import Rules, says

MINUTE_MS = 60_000
_WHOLE = 10**8  # a factor of 100 percent; a combined PVU has six decimals


class _Usage(NamedTuple):
    era: date
    path: Path
    jurisdiction: str
    calls: int
    duration_ms: int
    queries: int


@dataclass(slots=True)
class _Sum:
    numerator: int = 0
    charges: list[Charge] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Priced:
    usage: list[UsageLine]
    held: list[HeldLine]


def price(company: Company, account: Account, period: Period, cells: pl.DataFrame, factors: Iterable[Factor]) -> Priced:
    shares = {(factor.factor, factor.traffic): int(factor.percent * _WHOLE / 100) for factor in factors}
    rules = company.tariff(account.state, period.bill_date, account.ban).rules
    priced = Priced([], [])
    for end_office, grouped in groupby(_by_era(company, cells), lambda usage: usage.path.end_office):
        usages = list(grouped)
        scales, minute = _rounding(usages, rules)
        sums: dict[tuple[str, str, str, tuple[object, ...]], _Sum] = defaultdict(_Sum)
        for usage, scale in zip(usages, scales, strict=True):
            counted = {
                "minute": usage.duration_ms * scale,
                "call": usage.calls * minute,
                "query": usage.queries * minute,
            }
            for jurisdiction, charge, share in _apportion(company, account, usage, shares):
                if numerator := counted[charge.basis] * share:
                    total = sums[jurisdiction, usage.path.direction, charge.element, _terms(charge)]
                    total.numerator += numerator
                    if charge not in total.charges:
                        total.charges.append(charge)
        for (jurisdiction, direction, _, _), total in sums.items():
            quantity = half_up(total.numerator, minute * _WHOLE**2, 2)
            _add_line(priced, period.start, end_office, jurisdiction, direction, quantity, total.charges)
    priced.usage.sort(key=usage_key)
    priced.held.sort(key=held_key)
    return priced


def held_key(line: HeldLine | UsageLine) -> tuple[date, str, str, str, str]:
    return line.period_start, line.end_office, line.jurisdiction, line.direction, line.element


def usage_key(line: UsageLine) -> tuple[date, str, str, str, str, Decimal, int, Decimal]:
    return *held_key(line), line.rate, line.units, line.billing_percent


def _by_era(company: Company, cells: pl.DataFrame) -> Iterator[_Usage]:
    sums = cells.group_by(*PATH, era_of_day(company), "jurisdiction").agg(pl.col(MEASURES).sum())
    for row in sums.sort(*PATH, "era", "jurisdiction").iter_rows():
        era, *rest = row[len(PATH) :]
        yield _Usage(era, Path(*row[: len(PATH)]), *rest)


def _rounding(usages: list[_Usage], rules: Rules) -> tuple[list[int], int]:
    """Rounds each pool of time up to a whole minute, and spreads the gain in proportion to time.

    Returns a scale for each usage and one denominator: duration_ms x scale / denominator is its minutes.
    """
    by_direction = says(rules.round_minutes_per, "end_office_and_direction")
    pools = [usage.path.direction if by_direction else "" for usage in usages]
    recorded_ms: dict[str, int] = defaultdict(int)
    for pool, usage in zip(pools, usages, strict=True):
        recorded_ms[pool] += usage.duration_ms
    denominator = lcm(*filter(None, recorded_ms.values()))
    scales = {pool: -(-ms // MINUTE_MS) * denominator // ms if ms else 0 for pool, ms in recorded_ms.items()}
    return [scales[pool] for pool in pools], denominator


def _apportion(
    company: Company, account: Account, usage: _Usage, shares: dict[tuple[str, str], int]
) -> Iterator[tuple[str, Charge, int]]:
    """Each charge, with the jurisdiction that bears it and that jurisdiction's share of _WHOLE squared."""
    path = usage.path
    traffic = traffic_of(path.direction, path.call_class)
    piu = {"interstate": _WHOLE, "intrastate": 0}.get(usage.jurisdiction, shares["piu", traffic])
    rules = company.tariff(account.state, usage.era, account.ban).rules
    pvu = shares["pvu", traffic] if voip_applies(rules, path.direction, usage.era) else 0

    charges = charges_for(company, account.ban, account.state, usage.era, path)
    for charge in charges.interstate:
        yield "interstate", charge, piu * _WHOLE
        if charge.basis == "minute":
            yield "voip", charge, (_WHOLE - piu) * pvu
    for charge in charges.intrastate:
        yield "intrastate", charge, (_WHOLE - piu) * (_WHOLE - pvu if charge.basis == "minute" else _WHOLE)


def _terms(charge: Charge) -> tuple[object, ...]:
    """What sets one line of an element apart from another. All that is held makes one line."""
    dollars = charge.rate.dollars
    return () if dollars is None else (dollars, charge.units, charge.billing_percent)


def _add_line(
    priced: Priced,
    start: date,
    office: str,
    jurisdiction: str,
    direction: str,
    quantity: Decimal,
    charges: list[Charge],
) -> None:
    def each(texts: Iterable[str]) -> str:
        return "; ".join(dict.fromkeys(texts))

    charge = charges[0]
    if (rate := charge.rate.dollars) is None:
        held = HeldLine(
            period_start=start,
            end_office=office,
            jurisdiction=jurisdiction,
            direction=direction,
            element=charge.element,
            quantity=quantity,
            reason=each(charge.rate.gap for charge in charges),
        )
        priced.held.append(held)
        return
    (q, q_scale), (r, r_scale), (p, p_scale) = map(Decimal.as_integer_ratio, (quantity, rate, charge.billing_percent))
    line = UsageLine(
        kind="charge",
        period_start=start,
        end_office=office,
        jurisdiction=jurisdiction,
        direction=direction,
        element=charge.element,
        description=charge.name,
        quantity=quantity,
        rate=rate,
        units=charge.units,
        billing_percent=charge.billing_percent,
        amount=half_up(q * r * charge.units * p, q_scale * r_scale * p_scale * 100, 2),
        tariff=each(charge.rate.tariff for charge in charges),
        section=each(charge.rate.section for charge in charges),
    )
    priced.usage.append(line)
