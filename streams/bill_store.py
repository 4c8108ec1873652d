"""Issued bills, as write-once files: bills/<account>/<sequence number>.json under the data folder."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import polars as pl
from pydantic import TypeAdapter

from meetpoint.rating import cells
from meetpoint.rating.assembly import Billed
from meetpoint.rating.bill import Bill, Records
from meetpoint.rating.errors import MeetpointError

FORMAT = 1


@dataclass(frozen=True, slots=True)
class CutOff:
    """How far the workers had got when the close began. Later usage may be on the bill too."""

    topic_id: str | None
    offsets: dict[int, int]
    records: Records
    suspense: dict[str, int]


@dataclass(frozen=True, slots=True)
class Issued(Billed):
    cut_off: CutOff


@dataclass(frozen=True, slots=True)
class _Document:
    format: int
    bill: Bill
    cut_off: CutOff
    configuration: str
    cells: dict[str, list[Any]]


_DOCUMENT = TypeAdapter(_Document)


class BillStore:
    def __init__(self, data_folder: Path) -> None:
        self.folder = data_folder / "bills"
        self._configurations = data_folder / "configurations"

    def accounts(self) -> set[str]:
        return {unquote(first.parent.name) for first in self.folder.glob("*/000001.json")}

    def count(self, ban: str) -> int:
        return max((int(path.stem) for path in self._path(ban, 0).parent.glob("[0-9]" * 6 + ".json")), default=0)

    def history(self, ban: str, count: int) -> Iterator[Issued]:
        """The account's first `count` bills, newest first."""
        return (self.read(ban, sequence) for sequence in range(count, 0, -1))

    def read(self, ban: str, sequence: int) -> Issued:
        path = self._path(ban, sequence)
        try:
            content = json.loads(path.read_bytes())
            if content["format"] != FORMAT:
                raise MeetpointError(f"{path} is in format {content['format']}, not {FORMAT}; upgrade Meetpoint")
            document = _DOCUMENT.validate_python(content)
            frame = pl.DataFrame(document.cells, {**cells.SCHEMA, "day": pl.String}).with_columns(
                pl.col("day").str.to_date()
            )
        except (OSError, ValueError, KeyError, TypeError):
            raise MeetpointError(f"the bill {path} is missing or damaged; restore it from a backup") from None
        return Issued(document.bill, frame, document.cut_off)

    def keep_configuration(self, sources: Mapping[str, str]) -> str:
        """Stores the files that bills are priced under, and returns the name by which they cite them."""
        content = json.dumps({"format": FORMAT, "files": sources}, sort_keys=True, indent=1).encode()
        digest = hashlib.sha256(content).hexdigest()
        _write_once(self._configurations / f"{digest}.json", content)
        return digest

    def issue(self, sequence: int, issued: Issued, configuration: str) -> bool:
        """Makes this the account's Nth bill, durably. False if another close got there first."""
        columns = issued.cells.sort("shard", *cells.KEY).with_columns(pl.col("day").cast(pl.String))
        document = _Document(FORMAT, issued.bill, issued.cut_off, configuration, columns.to_dict(as_series=False))
        return _write_once(self._path(issued.bill.ban, sequence), _DOCUMENT.dump_json(document))

    def _path(self, ban: str, sequence: int) -> Path:
        return self.folder / quote(ban, safe="") / f"{sequence:06}.json"


def _write_once(path: Path, content: bytes) -> bool:
    """The file appears whole or not at all, and never in place of another: a link cannot overwrite."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".writing-") as draft:
            draft.write(content)
            draft.flush()
            os.fchmod(draft.fileno(), 0o444)
            os.fsync(draft.fileno())
            os.link(draft.name, path)
        for folder in path.parents[:3]:
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
    except OSError as error:
        if isinstance(error, FileExistsError) and path.is_file():
            return False
        raise MeetpointError(f"cannot write {path} ({error.strerror}); mend that, and close again") from None
    return True
