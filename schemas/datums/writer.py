"""Writes a frame's rows as datums, end to end, from the Arrow buffers that hold its columns."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import nanoarrow
import numpy as np
import polars as pl
from numpy.typing import NDArray

from meetpoint.schemas.catalog import Field, Schema
from meetpoint.schemas.datums.plan import Bytes, Flags, Form, Numbers, form_of

_ROWS_AT_A_TIME = 16_000  # their bytes stay in the processor's cache
_NOWHERE = np.empty(0, np.uint8)
_NOT_OPTIONAL = np.empty(0, np.bool_)
_VIEW_BYTES = 16


class Datums(NamedTuple):
    data: Bytes
    bounds: Numbers  # row N is data[bounds[N]:bounds[N + 1]]


class _Column(NamedTuple):
    """A loop, and what it is given after the cursors."""

    put: Callable[..., None]
    given: Flags
    numbers: NDArray[Any]  # each row's value; for text, its key
    rest: tuple[Any, ...]


def write_datums(frame: pl.DataFrame, schema: Schema, multiple: int = 1) -> Iterator[Datums]:
    """In runs of rows, each but the last a multiple of that many."""
    if frame.is_empty():
        return
    typed = pl.DataFrame([_typed(frame[field.name], field) for field in schema.fields]).rechunk()
    (table,) = nanoarrow.c_array_stream(typed)
    columns = list(map(_column, schema.fields, table.view().children))
    step = max(_ROWS_AT_A_TIME // multiple, 1) * multiple
    for first in range(0, frame.height, step):
        yield _write_rows(columns, first, min(first + step, frame.height))


def _write_rows(columns: list[_Column], first: int, end: int) -> Datums:
    calls = [(c.put, (c.given[first:end], c.numbers[first:end].astype(np.int64), *c.rest)) for c in columns]
    bounds = np.zeros(end - first + 1, np.int64)
    for put, values in calls:
        put(_NOWHERE, bounds[1:], *values)
    bounds = bounds.cumsum()
    data, cursors = np.empty(bounds[-1], np.uint8), bounds[:-1].copy()
    for put, values in calls:
        put(data, cursors, *values)
    return Datums(data, bounds)


def _typed(column: pl.Series, field: Field) -> pl.Series:
    if column.has_nulls() and not field.optional:
        raise ValueError(f"{field.name} is required")
    dtype = column.dtype
    as_it_is = dtype == field.dtype or (isinstance(dtype, pl.Enum) and field.avro_type == "string")
    return column if as_it_is else column.cast(field.dtype)


def _column(field: Field, array: Any) -> _Column:
    from meetpoint.schemas.datums.write_loops import put_numbers, put_texts

    form, rows = form_of(field), slice(array.offset, array.offset + array.length)
    validity, values, *_ = _buffers(array)
    given = _NOT_OPTIONAL
    if field.optional:
        given = _bits(validity)[rows] if array.null_count else np.ones(array.length, np.bool_)
    if form >= Form.TEXT:
        if array.dictionary is None:
            return _Column(put_texts, given, np.arange(array.length, dtype=np.int32), _texts(array))
        return _Column(put_texts, given, values.view(array.storage_type)[rows], _texts(array.dictionary))
    match form:
        case Form.BYTE:
            numbers: NDArray[Any] = _bits(values)
        case Form.DECIMAL:
            numbers = values.view(np.int64)[::2]  # the upper half is only the sign
        case _:
            numbers = values.view(array.storage_type)
    return _Column(put_numbers, given, numbers[rows], (form.value,))


def _texts(array: Any) -> tuple[Bytes, Bytes, Numbers]:
    """The views; the heaps end to end; and where each of those starts."""
    _, views, *heaps, _ = _buffers(array)
    starts = np.array([0, *accumulate(map(len, heaps))])
    return views[_VIEW_BYTES * array.offset :], np.concatenate([_NOWHERE, *heaps]), starts


def _buffers(array: Any) -> list[Bytes]:
    return [np.frombuffer(buffer, np.uint8) for buffer in array.buffers]


def _bits(packed: Bytes) -> Flags:
    return np.unpackbits(packed, bitorder="little").view(np.bool_)
