"""Every accepted call as it was rated, in a folder for each month. It may hold repeats."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

import polars as pl

from meetpoint.rating import cells
from meetpoint.rating.calls.identity import SHARDS, identity_columns
from meetpoint.rating.calls.jurisdiction import EVENT_CLASSES
from meetpoint.schemas.catalog import RATED_CALL
from meetpoint.streams.ledger.posting import log_name
from meetpoint.streams.stored.parquet_folder import NewFile, ParquetFolder

Offsets = Sequence[Mapping[str, int]]  # for each shard, how far it has posted each log

_IDENTITY = ("switch", "record_id", "started_at")
_SCHEMA = pl.Schema({**RATED_CALL.columns, "rated_at": pl.Int64()})
_ROWS_AT_A_TIME, _FILES_AT_A_TIME = 100_000, 500
_IS_CALL = ~pl.col("call_class").is_in(EVENT_CLASSES)
_LOG = pl.format(log_name("{}", "{}"), "topic_id", "partition").alias("log")
_AS_CLASSIFIED = (
    *identity_columns(),
    _LOG,
    pl.when("listed_trunk_group").then(pl.format("{}/{}", "switch", "trunk_group")).alias("trunk_key"),
    (pl.col("duration_seconds").to_physical().cast(pl.Int64) * _IS_CALL).alias("duration_ms"),
)


class Archive(ParquetFolder):
    def __init__(self, data_folder: Path) -> None:
        super().__init__(data_folder / "archive")

    @staticmethod
    def files_of(calls: pl.DataFrame) -> list[NewFile]:
        """The slow part of adding calls, which stores nothing."""
        rows = calls[RATED_CALL.columns.names()].with_columns(rated_at=pl.lit(time.time_ns() // 10**6, pl.Int64))
        months = {day.replace(day=1) for day in rows["day"].unique()}
        own = {m: rows.filter(pl.col("day").dt.month_start() == m) if len(months) > 1 else rows for m in months}
        return [NewFile.of(f"{month:%Y-%m}", part, _SCHEMA) for month, part in own.items()]

    def add_calls(self, files: Iterable[NewFile]) -> None:
        for file in files:
            self.add(file)

    def scan(self, first_day: date, last_day: date) -> pl.LazyFrame:
        """The rated calls of those days, with any repeats. Collect it within `held_still`."""
        files = [path for path in self.files() if f"{first_day:%Y-%m}" <= path.parent.name <= f"{last_day:%Y-%m}"]
        calls = pl.scan_parquet(files) if files else pl.LazyFrame(schema=_SCHEMA)
        return calls.filter(pl.col("day").is_between(first_day, last_day))

    def calls_of(self, ban: str, wanted: pl.DataFrame, cut_offs: Iterable[Offsets]) -> pl.DataFrame:
        """Each call, once, that is in one of the wanted cells and was posted before one of the cut-offs."""
        days, offices = wanted["day"].to_list() or [date.max], wanted["end_office"].unique().implode()
        with self.held_still():
            found = self.scan(min(days), max(days)).filter(pl.col("end_office").is_in(offices), ban=ban).collect()
        limits = pl.concat(map(_limits, cut_offs)).group_by("shard", "log").max()
        posted = (
            found.with_columns(_AS_CLASSIFIED).join(limits, ["shard", "log"]).filter(pl.col("offset") < pl.col("limit"))
        )
        # A call that was rated but not posted is rated again, so the last version is the one in the ledger.
        once = posted.sort("rated_at").unique(_IDENTITY, keep="last")

        keyed = once.with_columns(trunk_group="trunk_key").select(cells.KEY)
        keyed = keyed.cast({name: cells.SCHEMA[name] for name in cells.KEY}).fill_null("").with_row_index("row")
        behind = once[keyed.join(wanted, cells.KEY, "semi")["row"]]
        return (
            behind.select(RATED_CALL.columns.names())
            .with_columns(pl.when(_IS_CALL).then("duration_seconds").otherwise(0))
            .sort("started_at", *_IDENTITY[:2])
        )

    def calls_after(self, offsets: Offsets, logs: Iterable[tuple[str, int]]) -> Iterator[pl.DataFrame]:
        """Calls of those (topic id, partition) that lie past their shard's offset, as the classifier gave them.

        The latest come first, so that of two versions of a call the later one counts. A part may be
        empty: they come at a steady pace, however few calls there are.
        """
        names = {log_name(topic_id, partition): (topic_id, partition) for topic_id, partition in logs}
        limits = _limits([{log: offsets[shard].get(log, 0) for log in names} for shard in range(SHARDS)])
        lowest = limits.group_by("log").agg(pl.min("limit")).iter_rows()
        # In this form, Parquet's statistics pass over nearly every merged file.
        later = pl.any_horizontal(
            (pl.col("topic_id") == names[log][0]) & (pl.col("partition") == names[log][1]) & (pl.col("offset") >= n)
            for log, n in lowest
        )
        with self.held_still():
            gathered: list[pl.DataFrame] = []
            files = sorted(self.files(), key=lambda path: path.stat().st_mtime_ns, reverse=True)
            for path in files:
                gathered.append(pl.scan_parquet(path).filter(later).collect())
                rows = sum(frame.height for frame in gathered)
                if path == files[-1] or rows >= _ROWS_AT_A_TIME or len(gathered) >= _FILES_AT_A_TIME:
                    calls, gathered = pl.concat(gathered).sort("rated_at", descending=True), []
                    for first in range(0, max(rows, 1), _ROWS_AT_A_TIME):
                        part = calls.slice(first, _ROWS_AT_A_TIME).with_columns(_AS_CLASSIFIED)
                        placed = part.join(limits, ["shard", "log"], maintain_order="left")
                        yield placed.filter(pl.col("offset") >= pl.col("limit"))


def _limits(offsets: Offsets) -> pl.DataFrame:
    rows = [(shard, log, offset) for shard, logs in enumerate(offsets) for log, offset in logs.items()]
    return pl.DataFrame(rows, {"shard": pl.Int32, "log": pl.String, "limit": pl.Int64}, orient="row")
