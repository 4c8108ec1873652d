"""Reads many messages of one schema into one frame. Each is judged alone, so damage never reaches a neighbour."""

from typing import Any

import nanoarrow
import numpy as np
import polars as pl

from meetpoint.schemas.catalog import Field, Schema
from meetpoint.schemas.datums.joined import Joined, Messages
from meetpoint.schemas.datums.plan import Bytes, Flags, Numbers, plan_of

_USUAL_FIELD_BYTES = 3  # a low guess, by which room is made for the rows of blocks


class DatumReader:
    """For messages that are one `item` each or, if `schema` is another, a block of them."""

    def __init__(self, schema: Schema, item: Schema) -> None:
        self._header, self._is_block = np.frombuffer(schema.header, np.uint8), schema is not item
        self._fields, self._plan = item.fields, plan_of(item.fields)
        self._typed = [_typed(field) for field in item.fields]
        self.nothing = pl.DataFrame(schema={**item.columns, "message": pl.Int64, "index": pl.Int32})

    def read(self, messages: Messages) -> tuple[pl.DataFrame, list[int]]:
        """The items, each with its `message` (by position) and `index` (in its block); and the damaged messages."""
        from meetpoint.schemas.datums.read_loops import DAMAGED, read_messages

        joined = Joined.of(messages)
        data, sizes = np.frombuffer(joined.data, np.uint8), joined.sizes
        rows = len(data) // (_USUAL_FIELD_BYTES * len(self._fields) + 1) if self._is_block else len(messages)
        room = 0
        while rows >= room:
            room = rows + 1  # the last is for a damaged message to spoil
            given = np.empty((len(self._fields), room), np.bool_)
            low, high = np.empty(given.shape, np.int64), np.empty(given.shape, np.int64)
            counts = read_messages(data, sizes, self._header, self._is_block, self._plan, given, low, high)
            damaged, counts = np.flatnonzero(counts == DAMAGED), counts.clip(0)
            rows = int(counts.sum())

        message = np.repeat(np.arange(len(counts)), counts)
        index = np.arange(rows) - (np.cumsum(counts) - counts)[message]
        arrays = [_array(f, data, given[n, :rows], low[n, :rows], high[n, :rows]) for n, f in enumerate(self._fields)]
        arrays.append(nanoarrow.c_array_from_buffers(nanoarrow.int64(), rows, [None, message]))
        arrays.append(nanoarrow.c_array_from_buffers(nanoarrow.int32(), rows, [None, index.astype(np.int32)]))
        layout = nanoarrow.struct({name: a.schema for name, a in zip(self.nothing.columns, arrays, strict=True)})
        frame = pl.DataFrame(nanoarrow.c_array_from_buffers(layout, rows, [None], children=arrays))
        return frame.with_columns(self._typed), damaged.tolist()


def _array(field: Field, data: Bytes, given: Flags, low: Numbers, high: Numbers) -> Any:
    """The column in Arrow's layout."""
    from meetpoint.schemas.datums.read_loops import gather_bytes

    def array(kind: Any, *buffers: Any) -> Any:
        validity = None if given.all() else np.packbits(given, bitorder="little")
        return nanoarrow.c_array_from_buffers(kind, len(given), [validity, *buffers])

    if not given.any():
        return nanoarrow.c_array_from_buffers(nanoarrow.null(), len(given), [])
    match field.dtype:
        case pl.String():
            return array(nanoarrow.large_string(), *gather_bytes(data, given, low, high))
        case pl.Binary():
            return array(nanoarrow.large_binary(), *gather_bytes(data, given, low, high))
        case pl.Decimal(precision=precision, scale=scale):
            return array(nanoarrow.decimal128(precision, scale), np.stack([low * given, high * given], 1).ravel())
        case pl.Float32():
            return array(nanoarrow.float32(), low.astype(np.int32))
        case pl.Float64():
            return array(nanoarrow.float64(), low.copy())
    return array(nanoarrow.int64(), low * given)


def _typed(field: Field) -> pl.Expr:
    if isinstance(field.dtype, pl.Enum):
        symbols = pl.lit(pl.Series(field.name, field.dtype.categories, field.dtype))
        return symbols.gather(pl.col(field.name).cast(pl.UInt32))
    return pl.col(field.name).cast(field.dtype)
