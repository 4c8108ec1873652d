"""The unit of work: many messages, taken through each step together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
from confluent_kafka import Message
from numpy.typing import NDArray

_MOST_BYTES = 4_000_000
_MOST_MESSAGES = 50_000
_FIRST_SLICE, _LARGEST_SLICE = 16, 2_000


@dataclass(frozen=True, slots=True)
class Batch:
    """Every message that lies in `spans`, which gives a range of offsets for each partition that we read."""

    topic_id: str
    spans: Mapping[int, range]
    values: list[bytes | None]
    positions: pl.DataFrame  # `partition` and `offset` of each value
    published_at: Sequence[float] = ()  # of each partition's first message, in epoch seconds
    epoch: int = 0  # how many times the feed had started reading

    @property
    def ends(self) -> dict[int, int]:
        return {partition: span.stop for partition, span in self.spans.items()}


class Gathering:
    """Takes messages a slice at a time, so that each is picked over while it is in the processor's cache."""

    def __init__(self) -> None:
        self.values: list[bytes | None] = []
        self.ends: dict[int, int] = {}
        self.published_at: dict[int, float] = {}
        self._size = 0
        self._partitions: list[NDArray[np.int32]] = [np.empty(0, np.int32)]
        self._offsets: list[NDArray[np.int64]] = [np.empty(0, np.int64)]

    def add(self, messages: list[Message]) -> None:
        values = list(map(Message.value, messages))
        self.values += values
        self._size += sum(map(len, filter(None, values)))
        partitions = np.fromiter(map(Message.partition, messages), np.int32, len(messages))
        offsets = np.fromiter(map(Message.offset, messages), np.int64, len(messages))
        self._partitions.append(partitions)
        self._offsets.append(offsets)
        for first, after in pairwise(np.flatnonzero(np.diff(partitions, prepend=-1, append=-1)).tolist()):
            self.reach(partition := int(partitions[first]), int(offsets[after - 1]) + 1)
            self.published_at.setdefault(partition, messages[first].timestamp()[1] / 1000)

    def reach(self, partition: int, end: int) -> None:
        self.ends[partition] = max(self.ends.get(partition, 0), end)

    def room(self) -> int:
        """How many more to ask for, going by the size of those so far."""
        count = len(self.values)
        fitting = (_MOST_BYTES - self._size) * max(count, 1) // (self._size + 1)
        return min(fitting, max(8 * count, _FIRST_SLICE), _LARGEST_SLICE, _MOST_MESSAGES - count)

    def positions(self) -> pl.DataFrame:
        return pl.DataFrame({"partition": np.concatenate(self._partitions), "offset": np.concatenate(self._offsets)})
