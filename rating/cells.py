"""Cells: measured usage, added up over everything that the price does not depend on."""

from collections.abc import Iterable
from decimal import Decimal

import polars as pl

from meetpoint.rating.company import Company
from meetpoint.rating.periods import Period

# What picks a call's elements, rates and minute rules. A part that does not apply is the empty string.
PATH = ("end_office", "routing", "direction", "feature_group", "call_class", "trunk_group", "features")
KEY = ("day", *PATH, "jurisdiction", "ip")
MEASURES = ("calls", "duration_ms", "queries")

SCHEMA = pl.Schema(
    {"shard": pl.Int32(), "day": pl.Date()} | dict.fromkeys(KEY[1:], pl.String()) | dict.fromkeys(MEASURES, pl.Int64())
)
NO_CELLS = pl.DataFrame(schema=SCHEMA)


def cells_of(calls: pl.DataFrame) -> pl.DataFrame:
    """The cells of classified calls, with each one's `ban`."""
    keyed = calls.lazy().with_columns(trunk_group="trunk_key")
    sums = keyed.group_by("ban", "shard", *KEY).agg(
        calls=pl.len(), duration_ms=pl.sum("duration_ms"), queries=pl.col("queries").cast(pl.Int64).sum()
    )
    typed = sums.select("ban", *(pl.col(name).cast(dtype) for name, dtype in SCHEMA.items()))
    return typed.with_columns(pl.col(pl.String).fill_null("")).collect(engine="in-memory")


def add(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The sum of frames of cells, without those that come to nothing."""
    together = pl.concat(frames)
    summed = together.group_by(pl.exclude(MEASURES)).sum()
    return summed.filter(pl.any_horizontal(pl.col(MEASURES) != 0))


def negate(cells: pl.DataFrame) -> pl.DataFrame:
    return cells.with_columns(-pl.col(MEASURES))


def within(cells: pl.DataFrame, period: Period) -> pl.DataFrame:
    return cells.filter(pl.col("day").is_between(period.start, period.end))


def recorded_seconds(cells: pl.DataFrame) -> Decimal:
    return Decimal(int(cells["duration_ms"].sum())).scaleb(-3)


def era_of_day(company: Company) -> pl.Expr:
    eras = pl.lit(pl.Series(company.eras))
    return eras.gather(eras.search_sorted(pl.col("day"), side="right") - 1).alias("era")
