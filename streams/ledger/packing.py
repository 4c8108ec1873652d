"""Cells and identities in the byte layouts that the ledger's scripts take and give."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meetpoint.rating import cells
from meetpoint.rating.calls.identity import SHARDS, xxh3
from meetpoint.rating.grouping import Groups, Rows, digests_of, take

KIND = cells.KEY[1:]  # all of a cell's key but its day
_SEPARATOR = "|"
_NAME = pl.concat_str(pl.col(KIND).cast(pl.String).fill_null(""), separator=_SEPARATOR).alias("name")
_ID = xxh3(pl.col("name"))
_CELL = np.dtype([("kind", "<u8"), ("day", "<i4"), ("calls", "<i4"), ("duration_ms", "<i8"), ("queries", "<i8")])
_WORD = np.dtype("<u8")
_LOW_HALF = np.uint64(2**32 - 1)

Columns = Mapping[str, NDArray[Any]] | NDArray[np.void]  # one for each of a cell's fields
ShardIdentities = dict[int, bytes]  # each hour's, in the order of their leading bits


class ShardCells(NamedTuple):
    kind_ids: bytes
    kind_names: str  # a line for each id
    lists: Mapping[Any, bytes]


NO_SHARD_CELLS = ShardCells(b"", "", {})


def pack_identities(identities: pl.DataFrame) -> dict[int, ShardIdentities]:
    shards, hours = (identities[name].to_numpy().astype(np.int64) for name in ("shard", "hour"))
    values = identities["identity"].to_numpy().astype(_WORD, copy=False)
    # Sorting numbers that end in their row is several times as fast as asking for the order.
    order = (np.sort(values & ~_LOW_HALF | np.arange(len(values), dtype=_WORD)) & _LOW_HALF).view(np.int64)
    keys = (hours * SHARDS + shards)[order]
    groups, packed = Groups(keys.view(np.uint64)), defaultdict[int, ShardIdentities](dict)
    for key, own in zip(keys[groups.firsts].tolist(), groups.split(values[order]), strict=True):
        packed[key % SHARDS][key // SHARDS] = own.tobytes()
    return dict(packed)


def unpack_identities(packed: bytes) -> pl.Series:
    return pl.Series(np.frombuffer(packed, _WORD))


def pack_cells(frame: pl.DataFrame, by: str) -> dict[int, ShardCells]:
    """Each shard's cells added up, in a list for each value of `by`."""
    if frame.is_empty():
        return {}
    # A batch has far fewer kinds than cells, and making their names is the slow part.
    kinds = Groups(digests_of(frame[("shard", *KIND)]))
    named = take(frame[KIND], kinds.firsts).select(_NAME)
    names, ids = named["name"].to_numpy(), named.select(_ID).to_series().to_numpy()

    lists = Groups(digests_of(frame["shard", by]))
    columns = {name: frame[name].to_numpy() for name in cells.MEASURES}
    columns |= {"kind": ids[kinds.of_row], "day": frame["day"].to_numpy().view(np.int64)}
    packed, lists_of = _packed(*_sum(lists.of_row, columns)), defaultdict[int, dict[Any, bytes]](dict)
    for number, (shard, key) in enumerate(take(frame["shard", by], lists.firsts).rows()):
        lists_of[shard][key] = packed.get(number, b"")

    shard_of_kind = frame["shard"].to_numpy()[kinds.firsts]
    return {
        shard: ShardCells(ids[shard_of_kind == shard].tobytes(), "\n".join(names[shard_of_kind == shard]), own)
        for shard, own in lists_of.items()
    }


def sum_cells(lists: Sequence[bytes]) -> pl.DataFrame:
    """The cells of each packed list added up, without those that come to nothing. `list` is its position."""
    positions, sums = _sum(*_unpacked(lists))
    return pl.DataFrame({"list": positions, **{name: sums[name].copy() for name in ("kind", "day", *cells.MEASURES)}})


def fold_cells(lists: Sequence[bytes]) -> list[bytes]:
    folded = _packed(*_sum(*_unpacked(lists)))
    return [folded.get(position, b"") for position in range(len(lists))]


def kinds_frame(names: Mapping[int, bytes]) -> pl.DataFrame:
    parts = pl.col("name").cast(pl.String).str.splitn(_SEPARATOR, len(KIND)).struct.rename_fields(KIND)
    frame = pl.DataFrame({"kind": list(names), "name": list(names.values())}, {"kind": pl.UInt64, "name": pl.Binary})
    return frame.with_columns(parts).unnest("name")


def pack_kind(kind: int) -> bytes:
    return kind.to_bytes(_WORD.itemsize, "little")


def _unpacked(lists: Sequence[bytes]) -> tuple[Rows, NDArray[np.void]]:
    """The position of each cell's list, and the cells."""
    counts = [len(packed) // _CELL.itemsize for packed in lists]
    return np.repeat(np.arange(len(lists)), counts), np.frombuffer(b"".join(lists), _CELL)


def _sum(lists: Rows, columns: Columns) -> tuple[Rows, NDArray[np.void]]:
    """Like cells of the same list added up, without those that come to nothing; after the list of each."""
    groups = Groups(digests_of(pl.DataFrame({"kind": columns["kind"].copy(), "where": lists << 32 | columns["day"]})))
    measures = {name: groups.reduce(np.add, columns[name]) for name in cells.MEASURES}
    kept = np.flatnonzero(np.any(list(measures.values()), axis=0))
    firsts, sums = groups.firsts[kept], np.empty(len(kept), _CELL)
    sums["kind"], sums["day"] = columns["kind"][firsts], columns["day"][firsts]
    for name, values in measures.items():
        sums[name] = values[kept]
    return lists[firsts], sums


def _packed(lists: Rows, records: NDArray[np.void]) -> dict[int, bytes]:
    groups = Groups(lists.view(np.uint64))
    whole = records.view((np.void, _CELL.itemsize))  # or NumPy would copy them field by field
    return dict(zip(lists[groups.firsts].tolist(), (own.tobytes() for own in groups.split(whole)), strict=True))
