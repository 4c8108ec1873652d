"""Suspense records: what could not be billed, with its bytes, its position and the reason."""

import polars as pl

from meetpoint.rating.classify import explain_suspense
from meetpoint.rating.identity import identity_columns
from meetpoint.schemas.catalog import SUSPENSE_RECORD, USAGE_EVENT
from meetpoint.schemas.encode import MAX_BLOCK_BYTES, encode_each
from meetpoint.schemas.joined import JoinedReader
from meetpoint.streams.ledger import Ledger
from meetpoint.streams.rater import RatedBatch

_MAX_TEXT = 1_000


def suspense_records(rated: RatedBatch, suspended: pl.DataFrame) -> pl.DataFrame:
    """Each suspended record's `shard`, `position` and encoded `record`."""
    if suspended.is_empty():
        return pl.DataFrame(schema={"shard": pl.Int32, "position": pl.String, "record": pl.Binary})
    payload = pl.lit(_payloads(rated, suspended))
    records = suspended.with_columns(
        pl.col("switch").str.head(_MAX_TEXT),
        detail=pl.coalesce("refusal", explain_suspense(suspended)).str.head(_MAX_TEXT),
        payload=payload.bin.head(MAX_BLOCK_BYTES),
        truncated=payload.bin.size() > MAX_BLOCK_BYTES,
    )
    return records.select(
        "shard",
        position=pl.concat_str("topic_id", "partition", "offset", "index", separator=":"),
        record=pl.Series(encode_each(records, SUSPENSE_RECORD), dtype=pl.Binary),
    )


def count_unbilled(ledger: Ledger) -> int:
    """The suspended records whose calls have not been accepted since."""
    payloads = [SUSPENSE_RECORD.read(record) for record in ledger.suspended()]
    events = [record["payload"] for record in payloads if record["switch"] and not record["truncated"]]
    frames, _ = JoinedReader(USAGE_EVENT, USAGE_EVENT).read_what_is_sound(events, list(range(len(events))))
    if not frames:
        return len(payloads)
    identities = (
        pl.concat(frames)
        .with_columns(pl.col("record_id").str.strip_chars(), pl.col("switch").str.strip_chars().str.to_uppercase())
        .select(identity_columns())
    )
    return len(payloads) - int(identities["identity"].is_in(ledger.seen(identities).implode()).sum())


def _payloads(rated: RatedBatch, suspended: pl.DataFrame) -> pl.Series:
    """The message itself; or, where that is a block, the one event as it was sent."""
    payloads = [rated.batch.values[message] or b"" for message in suspended["message"]]
    decoded = suspended.select("event").with_row_index("row").drop_nulls()
    for row, event in zip(decoded["row"], encode_each(rated.events[decoded["event"]], USAGE_EVENT), strict=True):
        if not payloads[row].startswith(USAGE_EVENT.header):
            payloads[row] = event
    return pl.Series(payloads, dtype=pl.Binary)
