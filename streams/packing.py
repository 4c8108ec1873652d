"""Cells and identities in the byte layouts that the ledger's scripts take and give."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from meetpoint.rating import cells

_SEPARATOR = "|"
_MEASURE_BYTES = 8 * len(cells.MEASURES)


def pack_identities(identities: pl.DataFrame) -> Iterator[tuple[int, int, bytes]]:
    """(shard, hour, identities) for each hour that has any."""
    if identities.is_empty():
        return
    groups = identities.group_by("shard", "hour").agg("identity", size=pl.len() * 8)
    packed = groups["identity"].explode().to_numpy().astype("<u8").tobytes()
    start = 0
    for shard, hour, size in groups.drop("identity").iter_rows():
        yield shard, hour, packed[start : start + size]
        start += size


def unpack_identities(packed: bytes) -> pl.Series:
    return pl.Series(np.frombuffer(packed, "<u8"))


def pack_cells(frame: pl.DataFrame, by: Sequence[str]) -> Iterator[tuple[tuple[Any, ...], str, bytes]]:
    """(group, keys on lines, measures) for each group of cells."""
    if frame.is_empty():
        return
    named = frame.with_columns(name=pl.concat_str(cells.KEY, separator=_SEPARATOR)).with_row_index("row")
    groups = named.group_by(by).agg("row", pl.col("name").str.join("\n"), size=pl.len() * _MEASURE_BYTES)
    packed = frame.select(cells.MEASURES)[groups["row"].explode()].to_numpy(order="c").astype("<i8").tobytes()
    start = 0
    for *group, names, size in groups.drop("row").iter_rows():
        yield tuple(group), names, packed[start : start + size]
        start += size


def unpack_cells(shards: Sequence[tuple[bytes, bytes]]) -> pl.DataFrame:
    """The cells of (keys on lines, measures) from each shard in turn."""
    measures = np.frombuffer(b"".join(packed for _, packed in shards), "<i8").reshape(-1, len(cells.MEASURES))
    if not measures.size:
        return cells.NO_CELLS
    lines = b"\n".join(names for names, _ in shards if names)
    schema = {name: cells.SCHEMA[name] for name in cells.KEY}
    keys = pl.read_csv(lines, has_header=False, separator=_SEPARATOR, quote_char=None, schema=schema).fill_null("")
    counts = [len(packed) // _MEASURE_BYTES for _, packed in shards]
    shard = pl.DataFrame({"shard": np.repeat(np.arange(len(shards), dtype=np.int32), counts)})
    return shard.hstack(keys).hstack(pl.DataFrame(measures, list(cells.MEASURES), orient="row"))
