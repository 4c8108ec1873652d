"""The second half of the work on a batch: the steps by which usage enters the ledger."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import polars as pl

from meetpoint.rating.calls.classify import refuse_as_too_old
from meetpoint.rating.calls.identity import decide
from meetpoint.schemas.catalog import RATED_BLOCK, RATED_CALL, SUSPENSE_RECORD
from meetpoint.schemas.encode import encode_blocks, encode_each
from meetpoint.streams.ledger.ledger import Ledger
from meetpoint.streams.ledger.posting import COUNTS, Posting, ShardState
from meetpoint.streams.servers.names import Kafka
from meetpoint.streams.servers.sender import Sender
from meetpoint.streams.stored.archive import Archive
from meetpoint.streams.stored.parquet_folder import NewFile
from meetpoint.streams.suspense.records import SuspenseFiles
from meetpoint.streams.worker.rater import RatedBatch

Tally = Callable[[pl.DataFrame], pl.DataFrame]

_RATED_CALLS_PER_MESSAGE = 2_000
_ACCEPTED_COLUMNS = [*RATED_CALL.columns, "shard", "trunk_key", "duration_ms", "listed_switch"]


@dataclass(slots=True)
class _Attempt:
    """A batch that Kafka has confirmed, as it was judged against these states; and what is yet to be stored."""

    rated: RatedBatch
    states: list[ShardState]
    posting: Posting
    archive_files: list[NewFile]
    suspended: pl.DataFrame


class Observer(Protocol):
    def count_records(self, counts: pl.DataFrame, shards_posted: Sequence[bool]) -> None: ...
    def observe_step(self, step: str, seconds: float) -> None: ...


def count_outcomes(records: pl.DataFrame) -> pl.DataFrame:
    reason = pl.when(pl.col("outcome") == "suspended").then("reason")
    return records.select("shard", "outcome", reason).group_by(pl.all()).len("count").cast(COUNTS)


class Poster:
    def __init__(
        self, kafka: Kafka, sender: Sender, ledger: Ledger, data_folder: Path, observer: Observer | None = None
    ) -> None:
        self._kafka, self._sender, self._ledger, self._observer = kafka, sender, ledger, observer
        self._archive, self._suspense = Archive(data_folder), SuspenseFiles(data_folder)
        self._helpers = ThreadPoolExecutor(2, "packing")
        self._unfinished: _Attempt | None = None

    def post(
        self, rated: RatedBatch, tally: Tally = count_outcomes, on_sent: Callable[[], object] = lambda: None
    ) -> bool:
        """Posts the batch exactly once, however often it is called and wherever an earlier call died.

        Returns False, having done nothing, if the ledger lacks records that come before the batch.
        """
        batch = rated.batch
        while True:
            # 1. Read how far each shard has got.
            states = self._ledger.states(batch.topic_id)
            reached = [(state.offsets.get(p, 0), span) for state in states for p, span in batch.spans.items()]
            if any(offset < span.start for offset, span in reached):
                return False
            if all(offset >= span.stop for offset, span in reached):
                return True

            # While a disk or Redis is full, a batch is tried again and again, but sent and archived only once.
            attempt = self._unfinished
            if not (attempt and attempt.rated is rated and attempt.states == states):
                attempt = self._unfinished = self._announce(rated, states, tally)
            on_sent()

            # 4. Store them. Healing takes calls from the archive, and counts on Kafka having them already.
            self._archive.add_calls(attempt.archive_files)
            attempt.archive_files = []
            self._suspense.add_records(attempt.suspended)
            attempt.suspended, posting = attempt.suspended.clear(), attempt.posting

            # 5. One atomic post per shard. A shard that has changed since step 1 refuses, and we go again.
            with self._timed("redis"):
                posted = self._ledger.post(posting, states)
            if self._observer:
                self._observer.count_records(posting.counts, posted)
            self._unfinished = None
            if all(posted):
                return True

    def _announce(self, rated: RatedBatch, states: list[ShardState], tally: Tally) -> _Attempt:
        batch = rated.batch
        if rated.records.is_empty():
            return _Attempt(rated, states, Posting(batch.topic_id, batch.ends), [], rated.records)

        # 2. Leave out what a shard has already, and find the repeats among the rest.
        records = refuse_past_horizon(_unposted(rated, states), states)
        outcomes, identities = decide(records, self._ledger.seen)
        records = records.hstack([outcomes])
        accepted = records[_ACCEPTED_COLUMNS].filter(outcomes == "accepted")
        suspended = rated.described(records[(outcomes == "suspended").arg_true()])

        # 3. Send them to Kafka. From here on, a crash repeats records there and in the files, but leaves none out.
        archive_files = self._helpers.submit(self._archive.files_of, accepted)
        posting = self._helpers.submit(
            lambda: Posting.of_calls(batch.topic_id, batch.ends, accepted, identities, tally(records))
        )
        self._send(accepted, suspended)
        self._sender.confirm()
        return _Attempt(rated, states, posting.result(), archive_files.result(), suspended)

    def tidy(self) -> None:
        """Merges what many posts have left in pieces. It may run while a batch is posted."""
        self._ledger.cells.fold_overgrown()
        self._archive.merge_small_files()
        self._suspense.merge_small_files()

    def _send(self, accepted: pl.DataFrame, suspended: pl.DataFrame) -> None:
        blocks = encode_blocks(accepted, RATED_CALL, RATED_BLOCK, _RATED_CALLS_PER_MESSAGE)
        self._sender.send(self._kafka.rated_topic, blocks)
        self._sender.send(self._kafka.suspense_topic, encode_each(suspended, SUSPENSE_RECORD))

    @contextmanager
    def _timed(self, step: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        if self._observer:
            self._observer.observe_step(step, time.perf_counter() - began)


def refuse_past_horizon(records: pl.DataFrame, states: Sequence[ShardState]) -> pl.DataFrame:
    horizons = pl.Series([state.horizon for state in states]).gather(records["shard"])
    too_old = (records["hour"] < horizons).fill_null(False)
    return refuse_as_too_old(records, pl.lit(too_old)) if too_old.any() else records


def _unposted(rated: RatedBatch, states: Sequence[ShardState]) -> pl.DataFrame:
    records, spans = rated.records, rated.batch.spans
    if all(state.offsets.get(p, 0) == span.start for state in states for p, span in spans.items()):
        return records
    width = max(spans) + 1
    offsets = pl.Series([state.offsets.get(p, 0) for state in states for p in range(width)])
    return records.filter(records["offset"] >= offsets.gather(records["shard"] * width + records["partition"]))
