"""Memory and thread settings for a command's own process, made before Polars is imported.

The Python API leaves its caller's alone.
"""

import ctypes
import os
import platform

_JEMALLOC = "_RJEM_MALLOC_CONF"  # the allocator inside Polars; of two values for an option, it takes the later
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_BYTES_KEPT = 32 << 20  # more than any array of a batch, so that the next batch reuses its pages


def keep_polars_to_one_thread() -> None:
    """For a worker, whose own steps fill the cores. Sharing out each small step costs Polars more than it gains."""
    os.environ.setdefault("POLARS_MAX_THREADS", "1")


def share_one_arena() -> None:
    """Has every thread reuse what the others free.

    A batch is made on one thread and dropped on another. With an arena for each, a worker holds more memory,
    and spends its time giving pages back to the system and asking for them again.
    """
    inherited = os.environ.get(_JEMALLOC, "")  # a parent that uses Polars always hands one down
    if "narenas" not in inherited:
        os.environ[_JEMALLOC] = f"{inherited},narenas:1,dirty_decay_ms:500,muzzy_decay_ms:0".lstrip(",")
    if platform.system() == "Linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, _BYTES_KEPT)
        mallopt(_M_TRIM_THRESHOLD, _BYTES_KEPT)
