"""Many messages in one buffer."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from meetpoint.schemas.datums.plan import Numbers


class Joined:
    """As a list of objects, small messages take twice the memory, and each pass over them misses the cache."""

    def __init__(self, data: bytes, sizes: Numbers) -> None:
        self.data, self.sizes = data, sizes
        self._ends = sizes.cumsum()

    @classmethod
    def of(cls, messages: "Messages") -> "Joined":
        """A message with no value is taken as an empty one."""
        if isinstance(messages, Joined):
            return messages
        try:
            data = b"".join(messages)  # type: ignore[arg-type]
        except TypeError:
            return cls.of([message or b"" for message in messages])
        return cls(data, np.fromiter(map(len, messages), np.int64, len(messages)))  # type: ignore[arg-type]

    @classmethod
    def concat(cls, parts: Sequence["Joined"]) -> "Joined":
        sizes = np.concatenate([np.empty(0, np.int64), *(part.sizes for part in parts)])
        return cls(b"".join(part.data for part in parts), sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, position: int) -> bytes:
        return self.data[self._ends[position] - self.sizes[position] : self._ends[position]]

    def __iter__(self) -> Iterator[bytes]:
        return (self.data[start:end] for start, end in pairwise([0, *self._ends.tolist()]))


Messages = Joined | Sequence[bytes | None]
