"""Memory settings for a command's own process. The Python API leaves its caller's alone."""

import ctypes
import os
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def keep_polars_to_one_thread() -> None:
    """For a worker, whose own steps fill the cores. Sharing out each small step costs Polars more than it gains."""
    os.environ.setdefault("POLARS_MAX_THREADS", "1")


def share_one_arena() -> None:
    """Has every thread reuse what the others free. It must be called before Polars is imported.

    A batch is made on one thread and dropped on another. With an arena for each, a worker holds about a third
    more memory, and spends its time giving pages back to the system and asking for them again.
    """
    os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1,dirty_decay_ms:1000,muzzy_decay_ms:0")  # Polars' jemalloc
    if platform.system() == "Linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 64 << 20)
