"""The first half of the work on a batch: decode, place, decide jurisdiction and VoIP share, estimate."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from meetpoint.rating.calls.classify import Classifier, explain_suspense
from meetpoint.rating.calls.estimate import Estimator
from meetpoint.rating.company.company import Company
from meetpoint.rating.grouping import take
from meetpoint.schemas.catalog import USAGE_EVENT
from meetpoint.schemas.datums import load_loops
from meetpoint.schemas.encode import MAX_BLOCK_BYTES, encode_each
from meetpoint.streams.worker.batch import Batch
from meetpoint.streams.worker.intake import Intake

_MAX_TEXT = 1_000


@dataclass(frozen=True, slots=True)
class RatedBatch:
    """`records` has a row for each of `events` (numbered in `event`), and for each message that held none."""

    batch: Batch
    events: pl.DataFrame
    records: pl.DataFrame

    def described(self, suspended: pl.DataFrame) -> pl.DataFrame:
        """Those of the records, with the columns of a suspense record."""
        if suspended.is_empty():
            return suspended
        payload = pl.lit(self._payloads(suspended))
        return suspended.with_columns(
            pl.col("record_id").str.head(_MAX_TEXT),
            detail=pl.coalesce("refusal", explain_suspense(suspended)).str.head(_MAX_TEXT),
            payload=payload.bin.head(MAX_BLOCK_BYTES),
            truncated=payload.bin.size() > MAX_BLOCK_BYTES,
        )

    def _payloads(self, suspended: pl.DataFrame) -> pl.Series:
        """The message itself; or, where that held more, the one event."""
        messages = suspended.select("message", "own_payload").iter_rows()
        payloads = [own or self.batch.values[message] or b"" for message, own in messages]
        decoded = suspended.select("event").with_row_index("row").drop_nulls()
        for row, event in zip(decoded["row"], encode_each(self.events[decoded["event"]], USAGE_EVENT), strict=True):
            if not payloads[row].startswith(USAGE_EVENT.header):
                payloads[row] = event
        return pl.Series(payloads, dtype=pl.Binary)


class Rater:
    def __init__(self, company: Company, schema_registry: str | None = None) -> None:
        self._intake = Intake(company.settings.time_zone, schema_registry)
        self._classifier = Classifier(company)
        self._estimator = Estimator(company)

    def prepare(self, today: date) -> None:
        """Does beforehand what would hold up the first batch."""
        load_loops()
        self._estimator.prepare(today)

    def rate(self, batch: Batch) -> RatedBatch:
        if not batch.values:
            return RatedBatch(batch, pl.DataFrame(), pl.DataFrame())
        decoded = self._intake.decode(batch.values)
        records = self._estimator.estimate(self._classifier.classify(decoded.events))
        records = records.with_row_index("event").with_columns(
            refusal=pl.lit(None, pl.String), own_payload=pl.lit(None, pl.Binary)
        )
        if decoded.refused:
            rows = [(r.message, r.index, str(r.reason), r.detail, r.payload) for r in decoded.refused]
            schema = records.select("message", "index", "reason", "refusal", "own_payload").schema
            # With no switch to go by, these belong to the first shard.
            refused = pl.DataFrame(rows, schema, orient="row").with_columns(
                shard=pl.lit(0, pl.Int32), second_record=False
            )
            records = pl.concat([records, refused], how="diagonal", rechunk=True)
        positions = batch.positions.with_columns(topic_id=pl.lit(batch.topic_id, pl.Enum([batch.topic_id])))
        return RatedBatch(batch, decoded.events, records.hstack(take(positions, records["message"].to_numpy())))
