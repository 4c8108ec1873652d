"""Each account's open usage in the ledger: for each shard, a list of packed cells that add up.

A post or a settlement only appends, which costs Redis next to nothing. A list that has doubled is folded into its sum.
"""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from hashlib import sha1
from itertools import chain
from typing import NamedTuple

import numpy as np
import polars as pl

from meetpoint.rating import cells
from meetpoint.rating.calls.identity import SHARDS
from meetpoint.streams.ledger import packing
from meetpoint.streams.ledger.redis_link import ScriptCall
from meetpoint.streams.ledger.shards import Shards, by_shard, under
from meetpoint.streams.servers.names import UnavailableError

_FOLD_AT_SLACK = -16_384
_FOLDS_AT_A_TIME = 32


class Reading(NamedTuple):
    """An account's cells; and for each shard, how many of its bills are taken out of them, and its offsets then."""

    cells: pl.DataFrame
    settled: list[int]
    offsets: list[dict[str, int]]


class CellLists:
    def __init__(self, shards: Shards) -> None:
        self._shards = shards
        self._kinds = packing.kinds_frame({})  # an id is a hash of the name, so this is never stale
        self._overgrown: set[tuple[int, str]] = set()

    def keys(self, shard: int, *bans: str) -> list[str]:
        return self._shards.keys(shard, *(f"cells:{ban}" for ban in bans))

    def accounts(self) -> set[str]:
        return {ban.decode() for bans in self._shards.on_each("HKEYS", "accounts") for ban in bans}

    def read(self, ban: str) -> Reading:
        calls = [(self._shards.keys(shard, "settled", f"cells:{ban}", "state"), [ban]) for shard in range(SHARDS)]
        settled, packed, states = zip(*self._shards.redis.run_script("read", calls), strict=True)
        offsets = [{log: int(n) for log, n in under("offset:", json.loads(state)).items()} for state in states]
        if not any(packed):
            return Reading(cells.NO_CELLS, list(settled), offsets)
        summed = packing.sum_cells(packed).rename({"list": "shard"})
        named = summed.join(self._kinds_of(summed), "kind").select(cells.SCHEMA.names()).cast(cells.SCHEMA)
        return Reading(named, list(settled), offsets)

    def settled(self, ban: str) -> int:
        """How many of the account's bills every shard has had taken out."""
        return min(int(count or 0) for count in self._shards.on_each("HGET", "settled", ban))

    def settle(self, bills: Sequence[tuple[str, int, pl.DataFrame]]) -> None:
        """Takes the cells of each (account, its Nth bill, cells) out of each shard that still has them."""
        if not bills:
            return
        numbers = pl.Series("bill", np.repeat(np.arange(len(bills)), [billed.height for *_, billed in bills]))
        negated = cells.negate(pl.concat([billed for *_, billed in bills], rechunk=True)).hstack([numbers])
        packed = packing.pack_cells(negated, "bill")
        calls: list[ScriptCall] = []
        for shard in range(SHARDS):
            keys = self._shards.keys(shard, "settled", "accounts", "kinds") + self.keys(shard, *(b[0] for b in bills))
            *kinds, lists = packed.get(shard, packing.NO_SHARD_CELLS)
            each = ((ban, sequence, lists.get(n, b"")) for n, (ban, sequence, _) in enumerate(bills))
            calls.append((keys, [*kinds, *chain.from_iterable(each)]))
        self._shards.redis.run_script("settle", calls)
        self._fold({(shard, bills[number][0]) for shard, own in packed.items() for number in own.lists})

    def note_slack(self, shard: int, slacks: Iterable[tuple[str, int]]) -> None:
        """Given each account's, as lua/cells.lua reckons it."""
        self._overgrown.update([(shard, ban) for ban, slack in slacks if slack < _FOLD_AT_SLACK])

    def fold_overgrown(self) -> None:
        """Any thread may call this. A list that is missed is noted again at its next post."""
        overgrown, self._overgrown = sorted(self._overgrown.copy()), set()
        with suppress(UnavailableError):
            for first in range(0, len(overgrown), _FOLDS_AT_A_TIME):
                self._fold(overgrown[first : first + _FOLDS_AT_A_TIME])

    def _fold(self, lists: Iterable[tuple[int, str]]) -> None:
        """Replaces each (shard, account)'s list of cells by its sum, which changes no total."""
        shards = by_shard((one, None) for one in lists)
        if not shards:
            return
        heads = self._shards.redis.run_script(
            "heads", [(self.keys(shard, *bans), []) for shard, bans in shards.items()]
        )
        sums = iter(packing.fold_cells([packed for of_shard in heads for _, packed in of_shard]))
        calls: list[ScriptCall] = []
        for (shard, bans), own in zip(shards.items(), heads, strict=True):
            each = ((ban, length, _digest(packed), next(sums)) for ban, (length, packed) in zip(bans, own, strict=True))
            calls.append((self._shards.keys(shard, "accounts") + self.keys(shard, *bans), [*chain.from_iterable(each)]))
        self._shards.redis.run_script("fold", calls)

    def _kinds_of(self, summed: pl.DataFrame) -> pl.DataFrame:
        kinds = self._kinds
        if (new := summed.join(kinds, "kind", "anti").unique("kind")).height:
            asked = new.group_by("shard").agg("kind").rows()
            commands = [
                ("HMGET", *self._shards.keys(shard, "kinds"), *map(packing.pack_kind, ids)) for shard, ids in asked
            ]
            replies = zip(asked, self._shards.redis.run(commands), strict=True)
            names = {kind: name for (_, ids), found in replies for kind, name in zip(ids, found, strict=True)}
            if None in names.values():
                raise UnavailableError(f"Redis at {self._shards.redis.address} has lost keys; see docs/reliability.md")
            kinds = self._kinds = kinds.vstack(packing.kinds_frame(names)).rechunk()
        return kinds


def _digest(packed: bytes) -> str:
    return sha1(packed, usedforsecurity=False).hexdigest()
