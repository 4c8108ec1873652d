"""What the compiled loops are told about a record: for each field, how it is written and what it may hold."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meetpoint.schemas.catalog import Field

Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Numbers = NDArray[np.int64]
Plan = NDArray[np.int64]
ABSENT, PRESENT = 0, 2  # the branches of ["null", ...], as Avro writes their numbers


class Form(IntEnum):
    VARINT = 0
    BYTE = 1
    FLOAT = 2
    DOUBLE = 3
    DECIMAL = 4
    WIDE_DECIMAL = 5  # its limits are on the upper 64 of its 128 bits
    TEXT = 6
    BYTES = 7


def plan_of(fields: Iterable[Field]) -> Plan:
    """A row for each field: whether it is optional, its form, its least value and its greatest."""
    return np.array([(field.optional, *_form_and_limits(field)) for field in fields], np.int64).reshape(-1, 4)


def form_of(field: Field) -> Form:
    return _form_and_limits(field)[0]


def _form_and_limits(field: Field) -> tuple[Form, int, int]:
    match field.avro_type, field.dtype:
        case _, pl.Enum(categories=symbols):
            return Form.VARINT, 0, len(symbols) - 1
        case _, pl.Decimal(precision=digits) if 10**digits < 2**63:
            return Form.DECIMAL, 1 - 10**digits, 10**digits - 1
        case _, pl.Decimal(precision=digits):
            return Form.WIDE_DECIMAL, 1 - (10**digits >> 64), (10**digits >> 64) - 1
        case "int", _:
            return Form.VARINT, -(2**31), 2**31 - 1
        case "boolean", _:
            return Form.BYTE, 0, 1
    forms = {"long": Form.VARINT, "float": Form.FLOAT, "double": Form.DOUBLE, "string": Form.TEXT, "bytes": Form.BYTES}
    return forms[field.avro_type], -(2**63), 2**63 - 1
