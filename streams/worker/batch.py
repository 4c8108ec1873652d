"""The unit of work: many messages, taken through each step together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
from confluent_kafka import Message
from numpy.typing import NDArray

from meetpoint.schemas.datums.joined import Joined, Messages

_MOST_BYTES = 4_000_000
_MOST_MESSAGES = 50_000
_FIRST_SLICE, _LARGEST_SLICE = 16, 2_000


@dataclass(frozen=True, slots=True)
class Batch:
    """Every message that lies in `spans`, which gives a range of offsets for each partition that we read."""

    topic_id: str
    spans: Mapping[int, range]
    values: Messages
    positions: pl.DataFrame  # `partition` and `offset` of each value
    published_at: Sequence[float] = ()  # of each partition's first message, in epoch seconds
    epoch: int = 0  # how many times the feed had started reading

    @property
    def ends(self) -> dict[int, int]:
        return {partition: span.stop for partition, span in self.spans.items()}


class Gathering:
    """Takes messages a slice at a time, so that each is picked over while it is in the processor's cache."""

    def __init__(self) -> None:
        self.ends: dict[int, int] = {}
        self.published_at: dict[int, float] = {}
        self._count = self._size = 0
        self._values: list[Joined] = []
        self._partitions: list[NDArray[np.int32]] = [np.empty(0, np.int32)]
        self._offsets: list[NDArray[np.int64]] = [np.empty(0, np.int64)]

    def add(self, messages: list[Message]) -> None:
        self._values.append(values := Joined.of(list(map(Message.value, messages))))
        self._count += len(values)
        self._size += len(values.data)
        self._partitions.append(partitions := np.fromiter(map(Message.partition, messages), np.int32, len(messages)))
        for first, after in pairwise(np.flatnonzero(np.diff(partitions, prepend=-1, append=-1)).tolist()):
            self._offsets.append(offsets := _offsets_of(messages, first, after))
            self.reach(partition := int(partitions[first]), int(offsets[-1]) + 1)
            self.published_at.setdefault(partition, messages[first].timestamp()[1] / 1000)

    def reach(self, partition: int, end: int) -> None:
        self.ends[partition] = max(self.ends.get(partition, 0), end)

    def room(self) -> int:
        """How many more to ask for, going by the size of those so far."""
        fitting = (_MOST_BYTES - self._size) * max(self._count, 1) // (self._size + 1)
        return min(fitting, max(8 * self._count, _FIRST_SLICE), _LARGEST_SLICE, _MOST_MESSAGES - self._count)

    def values(self) -> Joined:
        return Joined.concat(self._values)

    def positions(self) -> pl.DataFrame:
        return pl.DataFrame({"partition": np.concatenate(self._partitions), "offset": np.concatenate(self._offsets)})


def _offsets_of(messages: list[Message], first: int, after: int) -> NDArray[np.int64]:
    """Of a run from one partition. They only rise, so the two ends tell whether there is a gap."""
    lowest, highest = messages[first].offset() or 0, messages[after - 1].offset() or 0
    if highest - lowest == after - first - 1:
        return np.arange(lowest, highest + 1)
    return np.fromiter(map(Message.offset, messages[first:after]), np.int64, after - first)
