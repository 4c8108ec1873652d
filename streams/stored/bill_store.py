"""Issued bills, as write-once files: bills/<account>/<sequence number>.json under the data folder."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

import polars as pl
from pydantic import TypeAdapter

from meetpoint.rating import cells
from meetpoint.rating.bill import Bill, Records
from meetpoint.rating.billing.carried import Billed, Carried
from meetpoint.rating.company.company import Company
from meetpoint.rating.errors import ConfigurationError, MeetpointError
from meetpoint.rating.files.company_folder import load_company
from meetpoint.rating.values import suggest
from meetpoint.streams.servers.names import UnavailableError
from meetpoint.streams.stored.files import count_numbered, file_name, numbered, read_stored, store_once, stored_bytes


@dataclass(frozen=True, slots=True)
class CutOff:
    """For each shard, how far it had posted each "topic id:partition" when the cells were read; and the counts."""

    namespace: str
    offsets: list[dict[str, int]]
    records: Records
    suspense: dict[str, int]


@dataclass(frozen=True, slots=True)
class _Stored:
    """The two long parts are kept as text, so that they are parsed only by those who need them."""

    face: Bill
    carried: Carried
    cut_off: CutOff
    configuration: str
    document: str  # the whole bill, as JSON
    cells: str  # CSV


_STORED = TypeAdapter(_Stored)
_BILL = TypeAdapter(Bill)
_FILES = TypeAdapter(dict[str, str])


class Issued:
    """A stored bill. It is `Billed`."""

    def __init__(self, path: Path) -> None:
        stored = read_stored(path, _STORED)
        self.face, self.carried, self.document = stored.face, stored.carried, stored.document
        self.cut_off, self.configuration = stored.cut_off, stored.configuration
        self._path, self._cells = path, stored.cells

    @cached_property
    def bill(self) -> Bill:
        with self._parsing():
            return _BILL.validate_json(self.document)

    @cached_property
    def cells(self) -> pl.DataFrame:
        with self._parsing():
            return pl.read_csv(self._cells.encode(), schema=cells.SCHEMA)

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, pl.exceptions.PolarsError):
            raise MeetpointError(f"{self._path} is damaged; restore it from a backup") from None


class BillStore:
    def __init__(self, data_folder: Path) -> None:
        self.data_folder = data_folder
        self.folder = data_folder / "bills"

    def accounts(self) -> set[str]:
        return {unquote(first.parent.name) for first in self.folder.glob("*/000001.json")}

    def count(self, ban: str) -> int:
        return count_numbered(self.folder / file_name(ban))

    def history(self, ban: str, count: int | None = None) -> Iterator[Issued]:
        """The account's bills, or its first `count`, newest first."""
        return (self.read(ban, sequence) for sequence in range(self.count(ban) if count is None else count, 0, -1))

    def dated(self, ban: str, count: int, wanted: Callable[[date], bool]) -> list[Issued]:
        """Of the account's first `count` bills, the last and those with a wanted date, newest first."""
        if not count:
            return []
        last = self.read(ban, count)
        earlier = [n for n, statement in enumerate(last.carried.statements[:-1], 1) if wanted(statement.bill_date)]
        return [last, *(self.read(ban, sequence) for sequence in reversed(earlier))]

    def through(self, ban: str, month: date | None) -> Iterator[Issued]:
        """The account's bill of that month, or its latest, and then those before it."""
        found = False
        for issued in self.history(ban):
            found = found or month in (None, issued.face.bill_date.replace(day=1))
            if found:
                yield issued
        if not found:
            others = sorted(self.accounts() - {ban})
            cure = (
                "close that month first"
                if self.count(ban)
                else suggest(ban, others, "close one first, or check --data")
            )
            raise ConfigurationError(
                f"{self.folder} has no bill of {ban}{f' for {month:%Y-%m}' if month else ''}; {cure}"
            )

    def of_month(self, month: date) -> list[Bill]:
        """Every account's bill that is dated in that month."""
        latest = (
            next((i.bill for i in self.history(ban) if i.face.bill_date.replace(day=1) <= month), None)
            for ban in sorted(self.accounts())
        )
        return [bill for bill in latest if bill and bill.bill_date >= month]

    def accounts_billed_for(self, month: date) -> set[str]:
        """Those whose period of that month is on a bill, its own or a later one."""
        periods = (
            (ban, period) for ban in self.accounts() for issued in self.history(ban) for period in issued.face.periods
        )
        return {ban for ban, period in periods if period.bill_date.replace(day=1) == month}

    def read(self, ban: str, sequence: int) -> Issued:
        return Issued(self._path(ban, sequence))

    def issue(self, sequence: int, billed: Billed, cut_off: CutOff, configuration: str) -> bool:
        """Makes this the account's Nth bill, durably. False if another close got there first."""
        bill = billed.bill
        face = replace(bill, minutes=(), usage=(), held=())
        stored = _Stored(
            face, billed.carried, cut_off, configuration, _BILL.dump_json(bill).decode(), billed.cells.write_csv()
        )
        return store_once(self._path(bill.ban, sequence), _STORED, stored)

    def unpublished(self, ban: str) -> list[int]:
        return [n for n in range(1, self.count(ban) + 1) if not self._published_mark(ban, n).exists()]

    def mark_published(self, ban: str, sequence: int) -> None:
        """Not durably: a mark that is lost only has the bill published again."""
        path = self._published_mark(ban, sequence)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(stored_bytes(_FILES, {}))
        except OSError as error:
            raise UnavailableError(f"cannot write {path} ({error.strerror})") from None

    def keep_configuration(self, company: Company) -> str:
        """Stores the files that bills are priced under, and returns the name by which they cite them."""
        if not (path := self._configuration(company.version)).exists():
            store_once(path, _FILES, dict(company.sources), indent=1)
        return company.version

    def company_as_of(self, configuration: str) -> Company:
        sources = read_stored(self._configuration(configuration), _FILES)
        try:
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "tariffs").mkdir()
                for name, text in sources.items():
                    Path(folder, name).write_text(text, encoding="utf-8", newline="")
                return load_company(Path(folder), with_shipped_tariffs=False)
        except OSError as error:
            raise MeetpointError(f"cannot write temporary files ({error.strerror}); make room, or set TMPDIR") from None

    def _path(self, ban: str, sequence: int) -> Path:
        return numbered(self.folder / file_name(ban), sequence)

    def _published_mark(self, ban: str, sequence: int) -> Path:
        return numbered(self.data_folder / "published" / file_name(ban), sequence)

    def _configuration(self, digest: str) -> Path:
        return self.data_folder / "configurations" / f"{digest}.json"
