"""Avro datums of flat records, to columns and back.

The loops over bytes are Python that Numba compiles. They are imported on first use, since Numba is slow to load.
"""


def load_loops() -> None:
    """So that no call waits for them."""
    from meetpoint.schemas.datums import read_loops, write_loops  # noqa: F401
