"""Readers of usage files. Each yields chunks of events in the columns of the usage event. Internal."""

from collections.abc import Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

from meetpoint.readers.delimited import read_delimited
from meetpoint.readers.normalize import BadRow, Chunk

__all__ = ["BadRow", "Chunk", "read_usage"]


def read_usage(path: Path, time_zone: ZoneInfo) -> Iterator[Chunk]:
    """A file that cannot be read at all is refused by this call, before any chunk."""
    return read_delimited(path, time_zone)
