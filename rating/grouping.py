"""Groups a batch's rows by a 64-bit hash of their keys, which is several times as fast as by the keys.

The hash has a secret seed, so no two keys can be made to collide. By chance, two among a million do about once in
forty million such groupings.
"""

import secrets
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

Digests = NDArray[np.uint64]
Rows = NDArray[np.intp]

_SEED = secrets.randbits(64)
_MIXER = np.uint64(secrets.randbits(64) | 1)


def digests_of(keys: pl.DataFrame) -> Digests:
    return keys.hash_rows(_SEED).to_numpy()


def take(frame: pl.DataFrame, rows: NDArray[np.integer[Any]]) -> pl.DataFrame:
    """`frame[rows]`, without the checks that cost Polars more than a small batch's rows do."""
    return frame[pl.Series(rows.astype(np.uint32))]


def first_alike(digests: Digests) -> Rows:
    """For each row, the first that has the same digest."""
    bits, rows = len(digests).bit_length() + 1, np.arange(len(digests), dtype=np.int32)
    slots: Rows = (digests * _MIXER >> np.uint64(64 - bits)).view(np.int64)
    table = np.empty(1 << bits, np.int32)
    table[slots[::-1]] = rows[::-1]  # of the rows that share a slot, the first is written last
    first: Rows = table[slots].astype(np.intp)
    if len(ousted := np.flatnonzero(digests[first] != digests)):
        first[ousted] = ousted[first_alike(digests[ousted] * _MIXER)]
    return first


class Groups:
    """Numbered in the order of their first rows."""

    def __init__(self, digests: Digests) -> None:
        first = first_alike(digests)
        self.firsts = np.flatnonzero(first == np.arange(len(first)))
        numbers = np.empty(len(first), np.intp)
        numbers[self.firsts] = np.arange(len(self.firsts))
        self.of_row = numbers[first]

    def reduce(self, how: np.ufunc, values: NDArray[Any]) -> NDArray[np.int64]:
        """Each group's values, taken into zero one by one: with `np.add`, their sum."""
        results = np.zeros(len(self.firsts), np.int64)
        how.at(results, self.of_row, values.astype(np.int64, copy=False))
        return results

    def split(self, items: NDArray[Any]) -> Iterator[NDArray[Any]]:
        """Each group's items, given one for each row. They keep their order."""
        small_numbers = self.of_row.astype(np.min_scalar_type(len(self.firsts)))  # NumPy sorts these by radix
        together = items[np.argsort(small_numbers, kind="stable")]
        return (together[start:end] for start, end in pairwise([0, *np.bincount(self.of_row).cumsum().tolist()]))
