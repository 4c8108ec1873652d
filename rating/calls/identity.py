"""A call's identity, and what becomes of each record: accepted, duplicate or suspended.

These hashes are stored in the ledger. Changing one is a change of its format.
"""

from collections.abc import Callable

import numpy as np
import polars as pl
import polars_hash  # noqa: F401 - registers Expr.nchash

from meetpoint.rating.grouping import first_alike, take

SHARDS = 16
HOUR_MS = 3_600_000
SUSPENDED_HOUR = -1  # where suspended records are filed, whenever they claim to have started
OUTCOME = pl.Enum(["accepted", "duplicate", "suspended"])
_OUTCOMES = pl.Series("outcome", OUTCOME.categories, OUTCOME).to_frame()
_ACCEPTED, _DUPLICATE, _SUSPENDED = range(3)

# Takes `shard`, `hour` and `identity` columns, and returns the identities among them that it has seen.
Memory = Callable[[pl.DataFrame], pl.Series]


def xxh3(text: pl.Expr) -> pl.Expr:
    hashed: pl.Expr = text.nchash.xxh3_64()  # type: ignore[attr-defined]
    return hashed


def shard_of(switch: pl.Expr) -> pl.Expr:
    """For a switch as anyone might write it."""
    return _shard(switch.str.strip_chars().str.to_uppercase())


def _shard(switch: pl.Expr) -> pl.Expr:
    return (xxh3(switch.fill_null("")) % SHARDS).cast(pl.Int32)


def identity_columns() -> list[pl.Expr]:
    """`identity` is XXH3-64 of "SWITCH|record id|start in epoch milliseconds", filed by shard and hour."""
    start_ms = pl.col("started_at").to_physical()
    return [
        _shard(pl.col("switch")).alias("shard"),
        (start_ms // HOUR_MS).alias("hour"),
        xxh3(pl.concat_str("switch", "record_id", start_ms, separator="|")).alias("identity"),
    ]


def decide(calls: pl.DataFrame, memory: Memory) -> tuple[pl.Series, pl.DataFrame]:
    """Each record's outcome; and the `shard`, `hour` and `identity` of what the memory must now keep.

    The first record of a call that can be placed is accepted, and whatever follows it is a duplicate.
    A suspended record is remembered under its identity and its reason together. So sending it again is a
    duplicate while the fault stands, and is accepted once the fault is mended.
    """
    shard, hour, identity, sound, faulty, nameless = (column.to_numpy() for column in calls.select(_JUDGED))
    sound, faulty = np.flatnonzero(sound), np.flatnonzero(faulty)
    marks = take(calls["identity", "reason"], faulty).select(_MARK).to_series().to_numpy()
    # What is asked about: the sound records, the faulty ones, and the faulty ones' marks.
    rows = np.concatenate([sound, faulty, faulty])
    hours, identities = hour[rows], identity[rows]
    parts = np.cumsum([len(sound), len(faulty)])
    hours[parts[1] :], identities[parts[1] :] = SUSPENDED_HOUR, marks
    asked = pl.DataFrame({"shard": shard[rows], "hour": hours, "identity": identities})
    seen = memory(asked).to_numpy()

    # Where each first stands among those asked about; below zero if it was seen before.
    first = first_alike(np.concatenate([seen, identities]))[len(seen) :] - len(seen)
    is_first = first == np.arange(len(first))
    rival = first[parts[0] : parts[1]]
    billed = (rival < 0) | ((rival < parts[0]) & (rows[rival.clip(0)] < faulty))
    accepted, fresh = np.flatnonzero(is_first[: parts[0]]), parts[1] + np.flatnonzero(is_first[parts[1] :] & ~billed)

    outcomes = np.where(nameless, _SUSPENDED, _DUPLICATE)
    outcomes[rows[accepted]], outcomes[rows[fresh]] = _ACCEPTED, _SUSPENDED
    return take(_OUTCOMES, outcomes).to_series(), take(asked, np.concatenate([accepted, fresh]))


_PLACED, _NAMED = pl.col("reason").is_null(), pl.col("identity").is_not_null()
_JUDGED = (
    pl.col("shard", "hour", "identity").fill_null(0),
    (_PLACED & ~pl.col("second_record")).alias("sound"),
    (~_PLACED & _NAMED).alias("faulty"),
    (~_PLACED & ~_NAMED).alias("nameless"),
)
_MARK = pl.col("identity") ^ xxh3(pl.col("reason"))
