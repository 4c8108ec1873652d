"""Plain Python rules applied to columns, at one evaluation per distinct key."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meetpoint.rating.grouping import Groups, digests_of, take

MAX_ANSWERS = 300_000  # keys come from outside, so a flood of bad ones must not grow without end
WORD = pl.Enum([])
_MOST_WORDS = 2_000
_FEWEST_SLOTS, _SLOTS_PER_KEY = 1024, 4


class Lookup:
    """Gives each row the answers of `rule(*key)`, which it remembers.

    With `only`, the rule is asked about just the rows where that column is true; the others get nulls.

    An answer whose type is WORD is text that many rows share. It comes as an Enum of the words so far, which is
    quicker in every later step; or as plain text, once there are too many. A word's number never changes, so it
    may be a key of another lookup.
    """

    def __init__(
        self,
        keys: tuple[str, ...],
        answers: Mapping[str, Any],
        rule: Callable[..., tuple[Any, ...]],
        only: str | None = None,
    ) -> None:
        self._keys = (only, *keys) if only else keys
        nulls = (None,) * len(answers)
        self._rule: Callable[..., tuple[Any, ...]] = (
            (lambda asked, *key: rule(*key) if asked else nulls) if only else rule
        )
        self._rows, self._answers = _Table(), pl.DataFrame(schema=dict(answers))
        self._words: dict[str, dict[str, None]] = {name: {} for name, dtype in answers.items() if dtype is WORD}

    def extend(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame, in its order, with a column for each answer."""
        if self._answers.height > MAX_ANSWERS:
            self._rows, self._answers = _Table(), self._answers.clear()
        keys = frame[self._keys]
        digests = digests_of(keys)
        rows = self._rows.find(digests)
        if len(unknown := np.flatnonzero(rows < 0)):
            new = Groups(digests[unknown])
            fresh = [self._rule(*key) for key in take(keys, unknown[new.firsts]).rows()]
            rows[unknown] = self._answers.height + new.of_row
            self._remember(fresh)
            self._rows.add(digests[unknown[new.firsts]])
        answered = set(self._answers.columns)
        return frame[[name for name in frame.columns if name not in answered]].hstack(take(self._answers, rows))

    def _remember(self, fresh: list[tuple[Any, ...]]) -> None:
        columns = []
        for known, values in zip(self._answers, zip(*fresh, strict=True), strict=True):
            if (words := self._words.get(known.name)) is not None and not words.keys() >= set(values) - {None}:
                words |= dict.fromkeys(value for value in values if value is not None)
                known = known.cast(pl.String).cast(pl.Enum(list(words)) if len(words) <= _MOST_WORDS else pl.String)
                if known.dtype == pl.String:
                    del self._words[known.name]
            columns.append(known.clone().append(pl.Series(values, dtype=known.dtype)).rechunk())
        self._answers = pl.DataFrame(columns)


def as_text(words: pl.Series) -> pl.Series:
    """Several times as fast as a cast."""
    if isinstance(words.dtype, pl.Enum):
        return words.dtype.categories.alias(words.name).gather(words.to_physical())
    return words


class _Table:
    """Numbers 64-bit hashes in the order in which they were added. It is an open-addressed hash table."""

    def __init__(self) -> None:
        self._digests = np.zeros(1, np.uint64)  # the last is for empty slots to point at
        self._slots = np.full(_FEWEST_SLOTS, -1, np.int32)

    def find(self, digests: NDArray[np.uint64], step: int = 0) -> NDArray[np.int32]:
        """Each one's number, or -1."""
        numbers = self._slots[self._slot(digests, step)]
        if len(displaced := np.flatnonzero((self._digests[numbers] != digests) & (numbers >= 0))):
            numbers[displaced] = self.find(digests[displaced], step + 1)
        return numbers

    def add(self, digests: NDArray[np.uint64]) -> None:
        first, self._digests = len(self._digests) - 1, np.insert(self._digests, -1, digests)
        if len(self._digests) * _SLOTS_PER_KEY > len(self._slots):
            first, self._slots = 0, np.full(2 << (len(self._digests) * _SLOTS_PER_KEY).bit_length(), -1, np.int32)
        numbers, step = np.arange(first, len(self._digests) - 1), 0
        while len(numbers):
            slots = self._slot(self._digests[numbers], step)
            free = self._slots[slots] < 0
            self._slots[slots[free]] = numbers[free]
            numbers, step = numbers[self._slots[slots] != numbers], step + 1

    def _slot(self, digests: NDArray[np.uint64], step: int) -> NDArray[np.int64]:
        return ((digests >> 32).view(np.int64) + step) & (len(self._slots) - 1)
