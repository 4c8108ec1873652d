"""A store of Parquet files that only grows. Rows may repeat; small files are merged as they pile up."""

import io
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from fcntl import LOCK_EX, LOCK_NB, LOCK_SH, flock
from functools import cache
from pathlib import Path
from typing import NamedTuple

import polars as pl

from meetpoint.rating.errors import MeetpointError
from meetpoint.streams.servers.names import UnavailableError
from meetpoint.streams.stored.files import sync

FORMAT = 1
_FILES_MERGED = 32
_LEVEL_BYTES = (100_000, 3_000_000)  # a file's name starts with how many of these its rows reach, unpacked
_ROW_GROUP = 50_000
_ABANDONED_SECONDS = 3600


class NewFile(NamedTuple):
    part: str
    level: int
    content: bytes

    @classmethod
    def of(cls, part: str, rows: pl.DataFrame, read_as: pl.Schema | None = None) -> "NewFile":
        """An Enum and text are alike in Parquet, and the first is far quicker to write: `read_as` says which it is."""
        notes = _notes_of(tuple(read_as.items())) if read_as else None
        # Statistics take a fifth longer, and spare a reader little in a file of one batch. Merged files have them.
        rows.write_parquet(content := io.BytesIO(), compression="lz4", statistics=False, metadata=notes)
        return cls(part, sum(rows.estimated_size() >= least for least in _LEVEL_BYTES), content.getvalue())


@cache
def _notes_of(columns: tuple[tuple[str, pl.DataType], ...]) -> dict[str, str]:
    """How Polars notes those types in a file."""
    pl.DataFrame(schema=columns).write_parquet(empty := io.BytesIO())
    return pl.read_parquet_metadata(io.BytesIO(empty.getvalue()))


class ParquetFolder:
    """<root>/v1/<part>/<level>-<random>.parquet"""

    def __init__(self, root: Path) -> None:
        self._folder = root / f"v{FORMAT}"
        self._written: set[Path] = set()
        for other in root.glob("v*"):
            if other.name[1:].isdecimal() and other != self._folder:
                raise MeetpointError(f"{other} is in format {other.name[1:]}, not {FORMAT}; upgrade Meetpoint")

    def add(self, file: NewFile) -> None:
        """Durably."""
        folder = self._folder / file.part
        try:
            with _new_file(folder, file.level) as draft:
                draft.write_bytes(file.content)
        except OSError as error:
            raise UnavailableError(f"cannot write in {folder} ({error.strerror}); mend that") from None
        self._written.add(folder)

    def files(self, parts: str = "*") -> list[Path]:
        return list(self._folder.glob(f"{parts}/*.parquet"))

    @contextmanager
    def held_still(self) -> Iterator[None]:
        """No file goes away within this block."""
        with ExitStack() as held:
            with suppress(OSError):  # nothing is stored yet
                flock(held.enter_context((self._folder / ".merging").open()), LOCK_SH)
            yield

    def merge_small_files(self) -> None:
        """Where this process has written. A death in the middle of a merge leaves only repeats."""
        written, self._written = self._written, set()
        if not written:
            return
        with suppress(OSError, pl.exceptions.PolarsError), (self._folder / ".merging").open("a") as lock:
            flock(lock, LOCK_EX | LOCK_NB)
            for folder in list(written):
                for draft in folder.glob("*.writing"):
                    if draft.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                        draft.unlink()
                for level in range(len(_LEVEL_BYTES)):
                    while len(small := list(folder.glob(f"{level}-*.parquet"))[:_FILES_MERGED]) == _FILES_MERGED:
                        _merge(small, folder, level + 1)


def _merge(files: list[Path], folder: Path, level: int) -> None:
    with _new_file(folder, level) as draft:
        pl.scan_parquet(files).sink_parquet(draft, compression="lz4", row_group_size=_ROW_GROUP)
    for path in files:
        path.unlink()


@contextmanager
def _new_file(folder: Path, level: int) -> Iterator[Path]:
    """What is written to the draft appears whole, or not at all."""
    if not folder.exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder.parent / ".merging").touch()
        sync(*folder.parents[:3])
    draft = folder / f"{level}-{uuid.uuid4().hex}.writing"
    try:
        yield draft
        sync(draft)
        draft.rename(draft.with_suffix(".parquet"))
    finally:
        draft.unlink(missing_ok=True)
    sync(folder)
