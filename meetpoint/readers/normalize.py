"""Turns columns of text into usage events, and says what is wrong with the rows that will not turn."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from meetpoint.schemas.catalog import USAGE_EVENT

REQUIRED = tuple(field.name for field in USAGE_EVENT.fields if not field.optional)
_ISO = "%Y-%m-%dT%H:%M:%S%.f"
_YES_NO = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_NUMBERS = ("calling", "called", "called_lrn", "charge_number", "jip")
_CURES = dict.fromkeys(_NUMBERS, "a spreadsheet has destroyed the number, so export the column as text") | {
    "started_at": "write it as 2026-10-01T09:30:00, with or without an offset such as -07:00",
    "duration_seconds": "write seconds, such as 63.2",
    "direction": "write originating or terminating",
    "routing": "write direct or tandem, or leave it empty",
    "ip": "write true or false, or leave it empty",
    "queries": "write a whole number, or leave it empty",
}


@dataclass(frozen=True, slots=True)
class BadRow:
    file: Path
    line: int
    text: str
    problem: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.problem}"


@dataclass(frozen=True, slots=True)
class Chunk:
    events: pl.DataFrame
    bad_rows: list[BadRow]
    bytes_read: int


def normalize(rows: pl.DataFrame, time_zone: ZoneInfo) -> tuple[pl.DataFrame, dict[int, str]]:
    """The events of rows that have a `line` and text columns, and the problem with each other line."""
    text = rows.select("line", *(_trimmed(name, rows) for name in USAGE_EVENT.columns))
    events = text.with_columns(
        pl.Series("started_at", _instants(text["started_at"], time_zone)),
        _milliseconds(pl.col("duration_seconds")),
        *(
            pl.col(name).str.to_lowercase().cast(USAGE_EVENT.columns[name], strict=False)
            for name in ("direction", "routing")
        ),
        pl.col("ip").str.to_lowercase().replace_strict(_YES_NO, default=None, return_dtype=pl.Boolean),
        *(pl.when(~pl.col(name).str.contains(r"^\d(\.\d+)?[Ee]\+?\d+$")).then(name) for name in _NUMBERS),
        pl.col("queries").cast(pl.Int32, strict=False),
    )
    problems: dict[int, str] = {}
    for name in USAGE_EVENT.columns:
        failed = events[name].is_null() if name in REQUIRED else events[name].is_null() & text[name].is_not_null()
        for line, value in text.select("line", name).filter(failed).iter_rows():
            problem = f"{name} cannot be {value[:40]!r}" if value else f"{name} is empty"
            problems.setdefault(line, f"{problem}; {_CURES.get(name, 'fill it in')}")
    if problems:
        events = events.filter(~pl.col("line").is_in(list(problems)))
    return events.drop("line"), problems


def _trimmed(name: str, rows: pl.DataFrame) -> pl.Expr:
    if name not in rows.columns:
        return pl.lit(None, pl.String).alias(name)
    text = pl.col(name).str.strip_chars()
    if name in (*_NUMBERS, "cic", "trunk_group", "queries"):
        text = text.str.strip_suffix(".0")  # a column with blanks is written so by tools that take it for floats
    return text.replace("", None)


def _milliseconds(seconds: pl.Expr) -> pl.Expr:
    finer = seconds.cast(pl.Decimal(24, 9), strict=False).to_physical()
    rounded = ((finer + 500_000) // 1_000_000).cast(pl.Decimal(38, 0)) * pl.lit(Decimal("0.001"))
    return rounded.cast(USAGE_EVENT.columns["duration_seconds"], strict=False)


def _instants(text: pl.Series, time_zone: ZoneInfo) -> pl.Series:
    """Tries each way of writing a time on whatever the ones before it left unread."""

    def with_offset(times: pl.Series) -> pl.Series:
        return times.str.to_datetime(f"{_ISO}%#z", time_unit="ms", time_zone="UTC", strict=False, cache=False)

    def local(times: pl.Series) -> pl.Series:
        return _localize(times.str.to_datetime(_ISO, time_unit="ms", strict=False, cache=False), time_zone)

    def as_iso(read: Callable[[pl.Series], pl.Series]) -> Callable[[pl.Series], pl.Series]:
        return lambda times: read(
            times.str.replace(" ", "T", literal=True).str.replace(r"(T\d\d:\d\d)($|[Z+-])", "${1}:00${2}")
        )

    instants = with_offset(text)
    for read in (local, as_iso(with_offset), as_iso(local)):
        unread = (instants.is_null() & text.is_not_null()).arg_true()
        if unread.is_empty():
            break
        instants = instants.scatter(unread, read(text.gather(unread)))
    return instants


def _localize(times: pl.Series, time_zone: ZoneInfo) -> pl.Series:
    """An hour that daylight time repeats is its first; one that it skips is read on the clock before."""

    def attach(naive: pl.Series) -> pl.Series:
        zoned = naive.dt.replace_time_zone(time_zone.key, ambiguous="earliest", non_existent="null")
        return zoned.dt.convert_time_zone("UTC")

    instants = attach(times)
    if instants.null_count() > times.null_count():
        instants = instants.fill_null(attach(times.dt.offset_by("1h")))
    return instants
