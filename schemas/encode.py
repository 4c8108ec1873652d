"""Frames to Avro messages, a column at a time.

Polars writes Avro quickly, but as one container with every field optional. So we work out where each
field and row falls in its output, drop the union tags of the required fields, and cut it into messages.
"""

import io
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meetpoint.schemas.catalog import Field, Schema, avro_long

MAX_BLOCK_BYTES = 900_000  # under Kafka's default message limit of a megabyte
_SYNC_MARKER_BYTES = 16
_BYTE_PAIRS = pl.Series([value.to_bytes(2) for value in range(1 << 16)])


@dataclass(frozen=True, slots=True)
class _Datums:
    data: bytes
    bounds: NDArray[np.int64]  # row N is data[bounds[N]:bounds[N + 1]]


def encode_each(frame: pl.DataFrame, schema: Schema) -> list[bytes]:
    """One framed message for each row."""
    datums = _encode(frame, schema)
    return [schema.header + datums.data[start:end] for start, end in pairwise(datums.bounds.tolist())]


def encode_blocks(frame: pl.DataFrame, item: Schema, block: Schema, rows: int) -> list[bytes]:
    """Framed blocks of `rows` rows, or fewer where that many would not fit in a message."""
    datums = _encode(frame, item)
    messages, first = [], 0
    while first < frame.height:
        fitting = int(np.searchsorted(datums.bounds, datums.bounds[first] + MAX_BLOCK_BYTES, "right")) - 1
        last = max(first + 1, min(first + rows, fitting))
        body = datums.data[datums.bounds[first] : datums.bounds[last]]
        messages.append(b"".join((block.header, avro_long(last - first), body, b"\0")))
        first = last
    return messages


def _encode(frame: pl.DataFrame, schema: Schema) -> _Datums:
    if frame.is_empty():
        return _Datums(b"", np.zeros(1, np.int64))
    wire = pl.DataFrame([_on_the_wire(frame[field.name], field) for field in schema.fields]).rechunk()
    container = io.BytesIO()
    wire.write_avro(container)

    row_sizes = np.zeros(wire.height, np.int64)
    tags_in_row = []
    for field, sizes in zip(schema.fields, wire.select(_sizes(schema)), strict=True):
        if not field.optional:
            tags_in_row.append(row_sizes.copy())
        row_sizes += sizes.to_numpy()
    bounds = np.concatenate(([0], np.cumsum(row_sizes)))

    written = np.frombuffer(container.getbuffer(), np.uint8)[:-_SYNC_MARKER_BYTES]
    body_start = len(written) - int(bounds[-1])
    if not written[:body_start].tobytes().endswith(avro_long(wire.height) + avro_long(int(bounds[-1]))):
        raise RuntimeError(f"this version of Polars lays out {schema.name} in an unexpected way")
    kept = np.ones(bounds[-1], np.bool_)
    for tag in tags_in_row:
        kept[bounds[:-1] + tag] = False
    return _Datums(written[body_start:][kept].tobytes(), bounds - len(tags_in_row) * np.arange(len(bounds)))


def _on_the_wire(column: pl.Series, field: Field) -> pl.Series:
    if column.has_nulls() and not field.optional:
        raise ValueError(f"{field.name} is required")
    physical = column.cast(field.dtype).to_physical()
    if isinstance(field.dtype, pl.Decimal):
        return _twos_complement(physical.cast(pl.Int64)).alias(field.name)
    return physical.cast(pl.Int64) if physical.dtype.is_integer() else physical


def _twos_complement(values: pl.Series) -> pl.Series:
    """Big-endian bytes, as Avro stores a decimal. Polars' own can lose the sign byte."""
    numbers = values.fill_null(0).to_numpy()
    bits = max(int(numbers.max()), ~int(numbers.min()), 0).bit_length()
    pairs = [_BYTE_PAIRS.gather((numbers >> shift) & 0xFFFF) for shift in range(bits // 16 * 16, -1, -16)]
    joined = sum(map(pl.lit, pairs[1:]), pl.lit(pairs[0]))
    return pl.select(pl.when(values.is_not_null()).then(joined)).to_series()


@cache
def _sizes(schema: Schema) -> list[pl.Expr]:
    """The bytes that Polars writes for each field, its union tag included."""
    sizes = []
    for field in schema.fields:
        column = pl.col(field.name)
        if field.avro_type in ("string", "bytes"):
            length = column.cast(pl.Binary).bin.size()
            size = length + _varint_size(length, bits=32)
        elif field.avro_type in ("boolean", "enum"):
            size = column.is_not_null().cast(pl.UInt32)
        else:
            size = _varint_size(pl.when(column < 0).then(~column).otherwise(column), bits=64)
        sizes.append((size.fill_null(0) + 1).alias(field.name))
    return sizes


def _varint_size(magnitude: pl.Expr, bits: int) -> pl.Expr:
    return (bits - magnitude.bitwise_leading_zeros()) // 7 + 1
