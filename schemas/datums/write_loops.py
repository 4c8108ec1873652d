"""The loops that write. Each puts one column's values at the rows' `cursors` in `out`, and moves the cursors on.

Given an empty `out` they only move the cursors, which is how the rows are measured. `given` says which rows have a
value, and is empty for a field that is not optional.
"""

import numpy as np

from meetpoint.schemas.datums.compiler import BUFFER, BYTES, FLAGS, NUMBER, NUMBERS, PLACES, loop, step
from meetpoint.schemas.datums.plan import ABSENT, PRESENT, Bytes, Flags, Form, Numbers

_MOST_INLINE = 12


@step
def _byte(out: Bytes, at: int, value: int) -> int:
    if len(out):
        out[np.uint64(at)] = value & 0xFF
    return at + 1


@step
def _varint(out: Bytes, at: int, number: int) -> int:
    bits = number << 1 ^ number >> 63
    while not 0 <= bits < 0x80:
        at, bits = _byte(out, at, bits | 0x80), bits >> 7 & 2**57 - 1
    return _byte(out, at, bits)


@step
def _decimal(out: Bytes, at: int, unscaled: int) -> int:
    """Big-endian two's complement, in as few bytes as keep the sign."""
    length = 1
    for size in range(1, 8):
        length += unscaled >> 8 * size - 1 != unscaled >> 63
    at = _varint(out, at, length)
    for place in range(length - 1, -1, -1):
        at = _byte(out, at, unscaled >> 8 * place)
    return at


@step
def _copy(out: Bytes, at: int, source: Bytes, start: int, length: int) -> int:
    if len(out):
        for place in range(length):
            out[np.uint64(at + place)] = source[np.uint64(start + place)]
    return at + length


@loop(BUFFER, PLACES, FLAGS, NUMBERS, NUMBER)
def put_numbers(out: Bytes, cursors: Numbers, given: Flags, numbers: Numbers, form: int) -> None:
    for row, at in enumerate(cursors):
        if len(given):
            at = _byte(out, at, PRESENT if given[row] else ABSENT)
        if not len(given) or given[row]:
            if form == Form.VARINT:
                at = _varint(out, at, numbers[row])
            else:
                at = _byte(out, at, numbers[row]) if form == Form.BYTE else _decimal(out, at, numbers[row])
        cursors[row] = at


@loop(BUFFER, PLACES, FLAGS, NUMBERS, BYTES, BYTES, NUMBERS)
def put_texts(
    out: Bytes, cursors: Numbers, given: Flags, keys: Numbers, views: Bytes, heaps: Bytes, heap_starts: Numbers
) -> None:
    """Each row's key is the position of its value in `views`.

    Arrow's view of a value is four integers: its length, then the value if it is short, or else its place in a heap.
    """
    parts = views.view(np.int32)
    for row, at in enumerate(cursors):
        if len(given):
            at = _byte(out, at, PRESENT if given[row] else ABSENT)
        if not len(given) or given[row]:
            key = keys[row]
            length = parts[4 * key]
            at = _varint(out, at, length)
            if length <= _MOST_INLINE:
                at = _copy(out, at, views, 16 * key + 4, length)
            else:
                at = _copy(out, at, heaps, heap_starts[parts[4 * key + 2]] + parts[4 * key + 3], length)
        cursors[row] = at
