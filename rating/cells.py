"""Cells: measured usage, added up over everything that the price does not depend on."""

from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import polars as pl

from meetpoint.rating.company.company import Company
from meetpoint.rating.grouping import Groups, digests_of, take
from meetpoint.rating.periods import Period

# What picks a call's elements, rates and minute rules. A part that does not apply is the empty string.
PATH = ("end_office", "routing", "direction", "feature_group", "call_class", "trunk_group", "features")
KEY = ("day", *PATH, "jurisdiction", "ip")
MEASURES = ("calls", "duration_ms", "queries")

SCHEMA = pl.Schema(
    {"shard": pl.Int32(), "day": pl.Date()} | dict.fromkeys(KEY[1:], pl.String()) | dict.fromkeys(MEASURES, pl.Int64())
)
NO_CELLS = pl.DataFrame(schema=SCHEMA)

_GROUPED = ("ban", "shard", *KEY)
_TYPED = [
    pl.col(name).cast(dtype).fill_null("") if dtype == pl.String else pl.col(name).cast(dtype)
    for name, dtype in {"ban": pl.String(), **SCHEMA}.items()
]


def cell_of_each(calls: pl.DataFrame) -> pl.DataFrame:
    """For each classified call, a cell with its `ban`. Its parts keep their types, and may be null."""
    keys = (calls["trunk_key" if name == "trunk_group" else name].alias(name) for name in _GROUPED)
    return pl.DataFrame([*keys, pl.Series("calls", np.ones(calls.height, np.int64)), *calls[MEASURES[1:]]])


def cells_of(calls: pl.DataFrame, counted: pl.Series | None = None) -> pl.DataFrame:
    """The cells of classified calls, or of those that are `counted`, with each one's `ban`."""
    each = cell_of_each(calls)
    return add_by_account([each if counted is None else each.filter(counted)]).select(_TYPED)


def add_by_account(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The sum of cells that have a `ban`."""
    together = pl.concat(frames, rechunk=True)
    groups = Groups(digests_of(together[_GROUPED]))
    sums = [pl.Series(name, groups.reduce(np.add, together[name].to_numpy())) for name in MEASURES]
    return take(together[_GROUPED], groups.firsts).hstack(sums)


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
