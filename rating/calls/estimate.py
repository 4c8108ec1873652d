"""Each call's estimated charge, from the same elements, rates and reports as the bill."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from itertools import product
from typing import Any

import polars as pl

from meetpoint.rating.calls.lookup import Lookup
from meetpoint.rating.cells import NO_CELLS
from meetpoint.rating.company.company import Company
from meetpoint.rating.periods import period_holding
from meetpoint.rating.pricing.charge import Charge
from meetpoint.rating.pricing.charges import Path, charges_for
from meetpoint.rating.pricing.factors import factors_for
from meetpoint.rating.pricing.shares import CALL_DETAIL, WHOLE, Shares
from meetpoint.rating.pricing.usage import Usage
from meetpoint.schemas.catalog import RATED_CALL

_NANOS = 10**9  # prices are in billionths of a dollar
_SIDES = ("intrastate", "interstate")
_BASES = ("minute", "call", "query")
_TRAFFIC = ("ban", "like_day", "direction", "feature_group", "call_class", "jurisdiction", "ip")
_SHOWN = ("interstate_percent", "interstate_source", "voip_percent")
_USUAL_TRAFFIC = (("originating", "ordinary"), ("originating", "toll_free"), ("terminating", "ordinary"))
_MOST_PREPARED = 1_000  # offices
_SOURCES = (CALL_DETAIL, "report", "default")


def shares_known_on(company: Company, ban: str, day: date) -> Shares:
    """By the reports alone: what is measured from a period's calls is not known while they arrive."""
    account = company.accounts[ban]
    return Shares(company, account, factors_for(company, account, period_holding(company, account, day), NO_CELLS))


class Estimator:
    def __init__(self, company: Company) -> None:
        self._company = company
        prices = {f"{side}_{basis}": pl.Int64 for side in _SIDES for basis in _BASES}
        gaps = {f"{side}_held": pl.Boolean for side in _SIDES}
        path = ("end_office", "routing", "direction", "feature_group", "call_class", "line_group", "features")
        self._prices = Lookup(("contract", "state", "era", *path), {**prices, **gaps}, self._price, only="placed")
        shares = dict.fromkeys(("piu", "interstate_minutes"), pl.Int64()) | {n: RATED_CALL.columns[n] for n in _SHOWN}
        self._shares = Lookup(_TRAFFIC, shares, self._share, only="placed")
        # Every day of a period and an era has the same shares, so its first day stands for it.
        self._like_days = Lookup(("ban", "day"), {"like_day": pl.Date}, self._like_day, only="placed")
        self._known_on = lru_cache(10_000)(partial(shares_known_on, company))
        contracts = pl.Series(sorted(company.contract_accounts), dtype=pl.String).implode()
        self._asked_by = (
            pl.col("reason").is_null().alias("placed"),
            pl.when(pl.col("ban").is_in(contracts)).then("ban").alias("contract"),
            pl.when(pl.col("feature_group") == "A").then("trunk_key").alias("line_group"),
        )

    def prepare(self, day: date) -> None:
        """Works out each end office's usual charges on that day, which its first calls would otherwise wait for."""
        company = self._company
        states = {account.state for account in company.accounts.values()}
        for clli in list(dict.fromkeys(office.clli for office in company.network.offices.rows))[:_MOST_PREPARED]:
            homing = company.network.homing(day, clli)
            if homing and (state := homing.end_office.state) in states:
                routings = ("direct", "tandem") if homing.tandem else ("direct",)
                for routing, (direction, call_class) in product(routings, _USUAL_TRAFFIC):
                    charges_for(company, None, state, day, Path(clli, routing, direction, "D", call_class, "", ""))

    def estimate(self, calls: pl.DataFrame) -> pl.DataFrame:
        """Classified calls, with the estimate's columns of a rated call. They are null where one is unplaced."""
        asked = calls.hstack(calls.select(self._asked_by))
        priced = self._shares.extend(self._like_days.extend(self._prices.extend(asked)))
        return calls.hstack(priced.select(*_SHOWN, *_ESTIMATED))

    def _price(self, contract: str | None, state: str, era: date, *parts: str | None) -> tuple[int | bool, ...]:
        path = Path(*(part or "" for part in parts))
        charges = charges_for(self._company, contract, state, era, path)
        # Whether a blocked call is charged turns on the whole period's count.
        sides = ((), ()) if path.call_class == "blocked" else (charges.intrastate, charges.interstate)
        prices = (_nanos(charge for charge in side if charge.basis == basis) for side in sides for basis in _BASES)
        return *prices, *(any(charge.rate.dollars is None for charge in side) for side in sides)

    def _like_day(self, ban: str, day: date) -> tuple[date]:
        period = period_holding(self._company, self._company.accounts[ban], day)
        return (max(period.start, self._company.era(day)),)

    def _share(
        self, ban: str, day: date, direction: str, group: str, call_class: str, jurisdiction: str, ip: bool | None
    ) -> tuple[Any, ...]:
        path = Path("", "", direction, group, call_class, "", "")
        usage = Usage(path, day, jurisdiction, "" if ip is None else str(ip).lower())
        shares = self._known_on(ban, day)
        piu, pvu = shares.interstate(usage), shares.voip(usage)
        interstate_minutes = piu.parts + (WHOLE - piu.parts) * pvu.parts // WHOLE
        source = piu.source if piu.source in _SOURCES else "default"
        return piu.parts, interstate_minutes, round(piu.percent, 2), source, pvu.percent


def _nanos(charges: Iterable[Charge]) -> int:
    dollars = ((charge.rate.dollars or 0) * charge.units * charge.billing_percent / 100 for charge in charges)
    return round(sum(dollars, Decimal(0)) * _NANOS)


def _estimated() -> list[pl.Expr]:
    piu, interstate_minutes = pl.col("piu"), pl.col("interstate_minutes")

    def blended(basis: str, interstate: pl.Expr) -> pl.Expr:
        intrastate_price, interstate_price = (pl.col(f"{side}_{basis}").cast(pl.Int128) for side in _SIDES)
        return interstate_price * interstate + intrastate_price * (WHOLE - interstate)

    per_event = blended("call", piu) + blended("query", piu) * pl.col("queries")
    scaled = blended("minute", interstate_minutes) * pl.col("duration_ms") + per_event * 60_000
    per_microdollar = 60_000 * WHOLE * 1_000
    held = (pl.col("interstate_held") & (interstate_minutes > 0)) | (pl.col("intrastate_held") & (piu < WHOLE))
    dollars = ((scaled + per_microdollar // 2) // per_microdollar).cast(pl.Decimal(38, 0)) * pl.lit(Decimal("0.000001"))
    return [dollars.cast(RATED_CALL.columns["estimated_charge"]).alias("estimated_charge"), held.alias("held")]


_ESTIMATED = _estimated()
