"""Each call's estimated charge, from the same elements, rates and reports as the bill."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache

import polars as pl

from meetpoint.rating.cells import NO_CELLS
from meetpoint.rating.charges import Charge, Path, charges_for
from meetpoint.rating.company import Company
from meetpoint.rating.factors import factors_for, traffic_of, voip_applies
from meetpoint.rating.lookup import Lookup
from meetpoint.rating.periods import period_holding

# Integer units: prices in billionths of a dollar, shares in millionths of a percent.
_NANOS = 10**9
_WHOLE = 10**8
_SIDES = ("intrastate", "interstate")
_BASES = ("minute", "call", "query")


class Estimator:
    def __init__(self, company: Company) -> None:
        self._company = company
        prices = {f"{side}_{basis}": pl.Int64 for side in _SIDES for basis in _BASES}
        gaps = {f"{side}_held": pl.Boolean for side in _SIDES}
        path = ("end_office", "routing", "direction", "feature_group", "call_class", "itemized_group", "features")
        self._prices = Lookup(("contract", "state", "era", *path), {**prices, **gaps}, self._price, only="placed")
        shares = {"piu": pl.Int64, "piu_source": pl.String, "pvu": pl.Int64}
        self._factors = Lookup(("ban", "day", "direction", "call_class"), shares, self._factor, only="placed")
        self._reported = lru_cache(10_000)(lambda account, period: factors_for(company, account, period, NO_CELLS))
        self._contracts = pl.Series(sorted(company.contract_accounts), dtype=pl.String).implode()

    def estimate(self, calls: pl.DataFrame) -> pl.DataFrame:
        """Classified calls, with the estimate's columns of a rated call. They are null where one is unplaced."""
        calls = calls.with_columns(
            placed=pl.col("reason").is_null(),
            contract=pl.when(pl.col("ban").is_in(self._contracts)).then("ban"),
            itemized_group=pl.when("itemized").then("trunk_key"),
        )
        calls = self._factors.extend(self._prices.extend(calls))
        return calls.lazy().with_columns(_DECIDED).with_columns(_ESTIMATED).collect(engine="in-memory")

    def _price(self, contract: str | None, state: str, era: date, *path: str | None) -> tuple[int | bool, ...]:
        charges = charges_for(self._company, contract, state, era, Path(*(part or "" for part in path)))
        prices = (_nanos(charge for charge in side if charge.basis == basis) for side in charges for basis in _BASES)
        return *prices, *(any(charge.rate.dollars is None for charge in side) for side in charges)

    def _factor(self, ban: str, day: date, direction: str, call_class: str) -> tuple[int, str, int]:
        account = self._company.accounts[ban]
        factors = self._reported(account, period_holding(self._company, account, day))
        chosen = {factor.factor: factor for factor in factors if factor.traffic == traffic_of(direction, call_class)}
        rules = self._company.tariff(account.state, day, ban).rules
        pvu = chosen["pvu"].percent if voip_applies(rules, direction, day) else 0
        return int(chosen["piu"].percent * _WHOLE / 100), chosen["piu"].source, int(pvu * _WHOLE // 100)


def _nanos(charges: Iterable[Charge]) -> int:
    dollars = ((charge.rate.dollars or 0) * charge.units * charge.billing_percent / 100 for charge in charges)
    return round(sum(dollars, Decimal(0)) * _NANOS)


def _millionths(count: pl.Expr) -> pl.Expr:
    return count.cast(pl.Decimal(38, 0)) * pl.lit(Decimal("0.000001"))


def _estimated() -> list[pl.Expr]:
    piu, pvu = pl.col("piu"), pl.col("pvu")
    interstate_minutes = piu + (_WHOLE - piu) * pvu // _WHOLE

    def blended(basis: str, interstate: pl.Expr) -> pl.Expr:
        intrastate_price, interstate_price = (pl.col(f"{side}_{basis}").cast(pl.Int128) for side in _SIDES)
        return interstate_price * interstate + intrastate_price * (_WHOLE - interstate)

    per_event = blended("call", piu) + blended("query", piu) * pl.col("queries")
    scaled = blended("minute", interstate_minutes) * pl.col("duration_ms") + per_event * 60_000
    per_microdollar = 60_000 * _WHOLE * 1_000
    held = (pl.col("interstate_held") & (interstate_minutes > 0)) | (pl.col("intrastate_held") & (piu < _WHOLE))
    return [
        _millionths((scaled + per_microdollar // 2) // per_microdollar).alias("estimated_charge"),
        _millionths(piu).alias("interstate_percent"),
        _millionths(pvu).alias("voip_percent"),
        held.alias("held"),
    ]


_BY_NUMBERS = pl.col("jurisdiction") != "unknown"
_DECIDED = [
    pl.when(_BY_NUMBERS).then((pl.col("jurisdiction") == "interstate") * _WHOLE).otherwise("piu").alias("piu"),
    pl.when(_BY_NUMBERS).then(pl.lit("call_detail")).otherwise("piu_source").alias("interstate_source"),
]
_ESTIMATED = _estimated()
