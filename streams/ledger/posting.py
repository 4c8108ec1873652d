"""What a batch adds to the ledger, and the state of a shard that it is added to."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from meetpoint.rating.calls.identity import HOUR_MS
from meetpoint.rating.cells import cell_of_each
from meetpoint.rating.grouping import Groups, digests_of, take
from meetpoint.streams.ledger.packing import ShardCells, ShardIdentities, pack_cells, pack_identities

COUNTS = pl.Schema({"shard": pl.Int32(), "outcome": pl.String(), "reason": pl.String(), "count": pl.Int64()})


@dataclass(frozen=True, slots=True)
class ShardState:
    """How far a shard has posted each partition of a topic, and the first hour whose identities it still has."""

    offsets: Mapping[int, int]
    horizon: int
    last_post: int  # a random number, changed by each post that adds an identity
    marks: int  # how many suspended records it remembers


@dataclass(frozen=True, slots=True)
class Posting:
    """The identities and cells are by shard and packed, and each frame has a `shard` column."""

    topic_id: str
    ends: Mapping[int, int]  # for each partition, the offset after the batch
    identities: Mapping[int, ShardIdentities] = field(default_factory=dict)
    cells: Mapping[int, ShardCells] = field(default_factory=dict)  # in a list for each account
    counts: pl.DataFrame = field(default_factory=COUNTS.to_frame)
    switches: pl.DataFrame = field(default_factory=pl.DataFrame)  # shard, switch, and when its latest call ended

    @classmethod
    def of_calls(
        cls, topic_id: str, ends: Mapping[int, int], accepted: pl.DataFrame, kept: pl.DataFrame, counts: pl.DataFrame
    ) -> "Posting":
        cells = pack_cells(cell_of_each(accepted), "ban")
        return cls(topic_id, ends, pack_identities(kept), cells, counts, _latest_calls(accepted))


def _latest_calls(calls: pl.DataFrame) -> pl.DataFrame:
    ended = calls["started_at"].to_numpy().view(np.int64) + calls["duration_ms"].to_numpy()
    # A switch whose clock has jumped ahead must not look busy for ever.
    credible = calls["listed_switch"].to_numpy() & (ended < time.time_ns() // 10**6 + HOUR_MS)
    switches = Groups(digests_of(calls[["switch"]]))
    latest = switches.reduce(np.maximum, ended * credible)
    return take(calls["shard", "switch"], switches.firsts[latest > 0]).hstack([pl.Series("ended", latest[latest > 0])])


def log_name(topic_id: str, partition: int | str) -> str:
    """Names a partition in one incarnation of a topic."""
    return f"{topic_id}:{partition}"


def posted_by_all(offsets: Iterable[Mapping[str, int]], log: str) -> int:
    """The offset below which every shard has posted that log, given each shard's offsets."""
    return min(shard.get(log, 0) for shard in offsets)
