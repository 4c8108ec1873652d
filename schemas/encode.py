"""Frames to framed Avro messages."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from meetpoint.schemas.catalog import Schema, avro_long
from meetpoint.schemas.datums.writer import write_datums

MAX_BLOCK_BYTES = 900_000  # under Kafka's default message limit of a megabyte


def encode_each(frame: pl.DataFrame, schema: Schema) -> list[bytes]:
    """One message for each row."""
    messages = []
    for datums in write_datums(frame, schema):
        data = datums.data.tobytes()
        messages += [schema.header + data[start:end] for start, end in pairwise(datums.bounds.tolist())]
    return messages


def encode_blocks(frame: pl.DataFrame, item: Schema, block: Schema, rows: int) -> Iterator[bytes]:
    """Blocks of `rows` rows, or fewer where that many would not fit in a message."""
    for data, bounds in write_datums(frame, item, rows):
        first, end = 0, len(bounds) - 1
        while first < end:
            fitting = int(np.searchsorted(bounds, bounds[first] + MAX_BLOCK_BYTES, "right")) - 1
            last = max(first + 1, min(first + rows, fitting))
            yield b"".join((block.header, avro_long(last - first), data[bounds[first] : bounds[last]].data, b"\0"))
            first = last
