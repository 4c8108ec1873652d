"""How the loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

FLAG, NUMBER = numba.boolean, numba.int64
# Arrays that a loop only reads, and those that it writes.
BYTES, NUMBERS, FLAGS = (numba.types.Array(kind, 1, "C", readonly=True) for kind in (numba.uint8, NUMBER, FLAG))
BUFFER, PLACES, NUMBER_ROWS, FLAG_ROWS = numba.uint8[::1], NUMBER[::1], NUMBER[:, ::1], FLAG[:, ::1]


def loop(*argument_types: Any) -> Callable[[F], F]:
    """Compiles at once, to code that runs without the interpreter's lock. It is kept on disk where that can be done."""

    def compiled(function: F) -> F:
        try:
            return cast(F, numba.njit(argument_types, nogil=True, cache=True)(function))
        except Exception:  # noqa: BLE001 - no folder may be writable, or the disk full, or the cache damaged
            return cast(F, numba.njit(argument_types, nogil=True)(function))

    return compiled


def step(function: F) -> F:
    """For a function that only loops call, and that makes no array."""
    options: Any = {"forceinline": True, "_nrt": False}  # counting references to its arrays would triple the time
    return cast(F, numba.njit(**options)(function))
