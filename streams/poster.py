"""The second half of the work on a batch, and the only place where usage enters the ledger."""

from collections.abc import Sequence

import polars as pl

from meetpoint.rating.cells import cells_of
from meetpoint.rating.classify import refuse_as_too_old
from meetpoint.rating.identity import decide
from meetpoint.schemas.catalog import RATED_BLOCK, RATED_CALL
from meetpoint.schemas.encode import encode_blocks
from meetpoint.streams.ledger import Ledger, Posting, ShardState
from meetpoint.streams.metrics import Metrics
from meetpoint.streams.rater import RatedBatch
from meetpoint.streams.sender import Sender
from meetpoint.streams.servers import Kafka
from meetpoint.streams.suspense import suspense_records

_RATED_CALLS_PER_MESSAGE = 2_000


class Poster:
    def __init__(self, kafka: Kafka, sender: Sender, ledger: Ledger, metrics: Metrics) -> None:
        self._kafka, self._sender, self._ledger, self._metrics = kafka, sender, ledger, metrics

    def post(self, rated: RatedBatch) -> bool:
        """Posts the batch exactly once, however often it is called and wherever an earlier call died.

        Returns False, having done nothing, if the ledger lacks records that come before the batch.
        """
        batch = rated.batch
        ends = {partition: span.stop for partition, span in batch.spans.items()}
        while True:
            # 1. Read how far each shard has got.
            states = self._ledger.states(batch.topic_id)
            reached = [(state.offsets.get(p, 0), span) for state in states for p, span in batch.spans.items()]
            if any(offset < span.start for offset, span in reached):
                return False
            if all(offset >= span.stop for offset, span in reached):
                return True

            posting = Posting.of_nothing(batch.topic_id, ends)
            if not rated.records.is_empty():
                # 2. Leave out what a shard has already, and find the repeats among the rest.
                records = decide(_unposted(rated.records, states, list(ends)), self._ledger.seen)
                accepted = records.filter(outcome="accepted")
                suspense = suspense_records(rated, records.filter(outcome="suspended"))

                # 3. Kafka first: a crash after this repeats these messages, but never leaves one out.
                blocks = encode_blocks(accepted, RATED_CALL, RATED_BLOCK, _RATED_CALLS_PER_MESSAGE)
                self._sender.send(self._kafka.rated_topic, blocks)
                self._sender.send(self._kafka.suspense_topic, suspense["record"])
                identities = records.select("shard", "hour", identity="remember").drop_nulls()
                posting = Posting(batch.topic_id, ends, identities, cells_of(accepted), _counts(records), suspense)
                self._sender.confirm()

            # 4. One atomic post per shard. A shard that has changed since step 1 refuses, and we go again.
            posted = self._ledger.post(posting, states)
            self._metrics.count_records(posting.counts, posted)
            if all(posted):
                return True


def _unposted(records: pl.DataFrame, states: Sequence[ShardState], partitions: list[int]) -> pl.DataFrame:
    width = max(partitions) + 1
    offsets = pl.Series([state.offsets.get(p, 0) for state in states for p in range(width)])
    unposted = records["offset"] >= offsets.gather(records["shard"] * width + records["partition"])
    too_old = (records["hour"] < pl.Series([state.horizon for state in states]).gather(records["shard"])).fill_null(
        False
    )
    if too_old.any():
        records = refuse_as_too_old(records, pl.lit(too_old))
    return records if unposted.all() else records.filter(unposted)


def _counts(records: pl.DataFrame) -> pl.DataFrame:
    reason = pl.when(pl.col("outcome") == "suspended").then("reason")
    return records.group_by("shard", "outcome", reason).agg(count=pl.len())
