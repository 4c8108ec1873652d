"""The loops that read. The bytes come from outside, so nothing is read before it is known to lie in its message.

Each step takes a position `at` and the message's `end`, and returns the position after what it read, or DAMAGED.
"""

import numpy as np

from meetpoint.schemas.datums.compiler import BYTES, FLAG, FLAG_ROWS, FLAGS, NUMBER_ROWS, NUMBERS, loop, step
from meetpoint.schemas.datums.plan import ABSENT, PRESENT, Bytes, Flags, Form, Numbers, Plan

DAMAGED = -1


@step
def _varint(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """Seven bits to a byte, lowest first, with the sign in the lowest bit."""
    bits, shift = 0, 0
    while at < end and shift < 64:
        byte = int(data[at])
        bits, at, shift = bits | (byte & 0x7F) << shift, at + 1, shift + 7
        if byte < 0x80:
            return at, (bits >> 1 & 2**63 - 1) ^ -(bits & 1)
    return DAMAGED, 0


@step
def _is_utf8(data: Bytes, at: int, end: int) -> bool:
    while at < end:
        lead, at = int(data[at]), at + 1
        if lead < 0x80:
            continue
        following = 1 if lead < 0xE0 else 2 if lead < 0xF0 else 3
        if not 0xC2 <= lead <= 0xF4 or at + following > end:
            return False
        point = lead & 0x3F >> following
        for _ in range(following):
            if data[at] >> 6 != 0b10:
                return False
            point, at = point << 6 | int(data[at]) & 0x3F, at + 1
        if not (0x80, 0x800, 0x10000)[following - 1] <= point <= 0x10FFFF or 0xD800 <= point <= 0xDFFF:
            return False
    return True


@step
def _value(data: Bytes, at: int, end: int, form: int) -> tuple[int, int, int]:
    """And two numbers: the value's lower and upper 64 bits; or for text and bytes, their length and start."""
    if form == Form.VARINT:
        at, number = _varint(data, at, end)
        return at, number, 0
    if form <= Form.DOUBLE:
        length = 1 if form == Form.BYTE else 4 if form == Form.FLOAT else 8
    else:
        at, length = _varint(data, at, end)
    if at == DAMAGED or not 0 <= length <= end - at:
        return DAMAGED, 0, 0
    if form >= Form.TEXT:
        return at + length if form == Form.BYTES or _is_utf8(data, at, at + length) else DAMAGED, length, at
    low = high = 0
    if form <= Form.DOUBLE:
        for place in range(length):
            low |= int(data[at + place]) << 8 * place
        return at + length, low, 0
    if length and data[at] >= 0x80:
        low = high = -1
    for place in range(length):
        low, high = low << 8 | int(data[at + place]), high << 8 | low >> 56 & 0xFF
    fits = length <= 16 and (form == Form.WIDE_DECIMAL or high == low >> 63)
    return at + length if fits else DAMAGED, low, high


@step
def _record(data: Bytes, at: int, end: int, plan: Plan, row: int, given: Flags, low: Numbers, high: Numbers) -> int:
    for field in range(len(plan)):
        optional, form, least, greatest = plan[field, 0], plan[field, 1], plan[field, 2], plan[field, 3]
        if optional:
            if at == end or (data[at] != ABSENT and data[at] != PRESENT):
                return DAMAGED
            at += 1
        given[field, row] = present = not optional or data[at - 1] == PRESENT
        if present:
            at, lower, upper = _value(data, at, end, form)
            if at == DAMAGED or not least <= (upper if form == Form.WIDE_DECIMAL else lower) <= greatest:
                return DAMAGED
            low[field, row], high[field, row] = lower, upper
    return at


@step
def _run_length(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """An array is runs of items, ending with an empty run. A negative count is followed by the run's size."""
    at, count = _varint(data, at, end)
    if count < 0:
        count, at = -count, _varint(data, at, end)[0]
    return (at, count) if at != DAMAGED and 0 <= count <= end - at else (DAMAGED, 0)


@loop(BYTES, NUMBERS, BYTES, FLAG, NUMBER_ROWS, FLAG_ROWS, NUMBER_ROWS, NUMBER_ROWS)
def read_messages(
    data: Bytes, sizes: Numbers, header: Bytes, blocks: bool, plan: Plan, given: Flags, low: Numbers, high: Numbers
) -> Numbers:
    """Fills in `given`, `low` and `high` by field and row, and returns each message's count of rows, or DAMAGED.

    If the counts add up to more rows than there is room for, it must be called again with more.
    """
    counts, last_row = np.full(len(sizes), DAMAGED), given.shape[1] - 1
    rows = end = 0
    for message, size in enumerate(sizes):
        start, end, row = end, end + size, rows
        at = start + len(header) if size >= len(header) else DAMAGED
        for place in range(min(size, len(header))):
            if data[start + place] != header[place]:
                at = DAMAGED
        while at != DAMAGED:
            at, count = _run_length(data, at, end) if blocks else (at, 1)
            for _ in range(count):
                at, row = _record(data, at, end, plan, min(row, last_row), given, low, high), row + 1
                if at == DAMAGED:
                    break
            if not (blocks and count):
                break
        if at == end:
            counts[message], rows = row - rows, row
    return counts


@loop(BYTES, FLAGS, NUMBERS, NUMBERS)
def gather_bytes(data: Bytes, given: Flags, lengths: Numbers, starts: Numbers) -> tuple[Numbers, Bytes]:
    """One field's values set end to end, after the bounds of each."""
    bounds = np.zeros(len(given) + 1, np.int64)
    for row in range(len(given)):
        bounds[row + 1] = bounds[row] + (lengths[row] if given[row] else 0)
    gathered = np.empty(bounds[-1], np.uint8)
    for row in range(len(given)):
        to, source = bounds[row], starts[row]
        for place in range(bounds[row + 1] - to):
            gathered[np.uint64(to + place)] = data[np.uint64(source + place)]
    return bounds, gathered
