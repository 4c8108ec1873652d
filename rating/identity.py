"""A call's identity, and what becomes of each record: accepted, duplicate or suspended.

These hashes are stored in the ledger. Changing one is a change of its format.
"""

from collections.abc import Callable

import polars as pl
import polars_hash  # noqa: F401 - registers Expr.nchash

SHARDS = 16
HOUR_MS = 3_600_000
OUTCOME = pl.Enum(["accepted", "duplicate", "suspended"])

# Takes `shard`, `hour` and `identity` columns, and returns the identities among them that it has seen.
Memory = Callable[[pl.DataFrame], pl.Series]


def _xxh3(text: pl.Expr) -> pl.Expr:
    hashed: pl.Expr = text.nchash.xxh3_64()  # type: ignore[attr-defined]
    return hashed


def shard_of(switch: pl.Expr) -> pl.Expr:
    return (_xxh3(switch.fill_null("").str.strip_chars().str.to_uppercase()) % SHARDS).cast(pl.Int32)


def identity_columns() -> list[pl.Expr]:
    """`identity` is XXH3-64 of "SWITCH|record id|start in epoch milliseconds", filed by shard and hour."""
    start_ms = pl.col("started_at").to_physical()
    return [
        shard_of(pl.col("switch")).alias("shard"),
        (start_ms // HOUR_MS).alias("hour"),
        _xxh3(pl.concat_str("switch", "record_id", start_ms, separator="|")).alias("identity"),
    ]


def decide(calls: pl.DataFrame, memory: Memory) -> pl.DataFrame:
    """Adds `outcome`, and `remember`: the hash, if any, that the memory must now keep for the record.

    The first record of a call that can be placed is accepted, and whatever follows it is a duplicate.
    A suspended record is remembered under its identity and its reason together. So sending it again is a
    duplicate while the fault stands, and is accepted once the fault is mended.
    """
    identity, placed = pl.col("identity"), pl.col("reason").is_null()
    mark = pl.when(placed).then(identity).otherwise(identity ^ _xxh3(pl.col("reason")))
    marked = calls.select("shard", "hour", "identity", "reason").with_columns(mark=mark)
    asked = pl.concat(
        [marked.select("shard", "hour", "identity"), marked.filter(~placed).select("shard", "hour", identity="mark")]
    )
    seen = memory(asked.drop_nulls()).implode()

    repeat = identity.is_in(seen) | pl.col("mark").is_in(seen) | ~pl.col("mark").is_first_distinct()
    marked = marked.with_row_index("row").with_columns(repeat=identity.is_not_null() & repeat)
    doubted = marked.filter(~placed & ~pl.col("repeat")).select("row", "identity")
    if doubted.height:
        earlier = doubted.join(marked.filter(placed), on="identity").filter(pl.col("row_right") < pl.col("row"))
        marked = marked.with_columns(pl.col("repeat") | pl.col("row").is_in(earlier["row"].implode()))

    outcome = pl.when("repeat").then(pl.lit("duplicate")).when(placed).then(pl.lit("accepted"))
    verdicts = marked.select(
        outcome=outcome.otherwise(pl.lit("suspended")).cast(OUTCOME), remember=pl.when(~pl.col("repeat")).then("mark")
    )
    return calls.hstack(verdicts)
