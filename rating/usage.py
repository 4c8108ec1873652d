"""A period's cells as pricing takes them: added up over the days on which nothing changed."""

from datetime import date
from typing import NamedTuple

import polars as pl

from meetpoint.rating.cells import MEASURES, PATH, era_of_day
from meetpoint.rating.charges import Path
from meetpoint.rating.company import Company

MINUTE_MS = 60_000


class Usage(NamedTuple):
    path: Path
    era: date
    jurisdiction: str = "unknown"
    ip: str = ""
    calls: int = 0
    duration_ms: int = 0
    queries: int = 0


def usage_by_era(company: Company, cells: pl.DataFrame) -> list[Usage]:
    key = (*PATH, "era", "jurisdiction", "ip")
    sums = cells.with_columns(era_of_day(company)).group_by(key).agg(pl.col(MEASURES).sum()).sort(key)
    return [Usage(Path(*row[: len(PATH)]), *row[len(PATH) :]) for row in sums.iter_rows()]
