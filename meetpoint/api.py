"""Closing and rating, for billing jobs."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import chain
from os import PathLike
from pathlib import Path

from meetpoint.offline import rate_chunks
from meetpoint.rating.bill import BillRun
from meetpoint.rating.errors import ConfigurationError
from meetpoint.rating.files.company_folder import load_company
from meetpoint.readers import read_usage
from meetpoint.streams.bill_store import BillStore
from meetpoint.streams.books import Books
from meetpoint.streams.close import Close, Order, reprint
from meetpoint.streams.ledger import Ledger
from meetpoint.streams.servers import Kafka, Namespace

Location = str | PathLike[str]


def close(
    company: Location,
    *,
    kafka: str,
    redis: str,
    month: str | None = None,
    date: dt.date | None = None,
    accounts: Iterable[str] = (),
    dry_run: bool = False,
    strict: bool = False,
    wait: float = 60,
    data: Location | None = None,
    namespace: str = "",
) -> BillRun:
    """Issues the bills dated in `month` ("2026-11") or on `date`, or with neither whatever is due. Safe to repeat.

    It first waits up to `wait` seconds for the workers to post what has been published. An account whose
    period has not ended is left open, and listed in the result. With `dry_run` nothing is issued. With
    `strict`, records in suspense or anything held raise MeetpointError, and nothing is issued.
    """
    order = CloseRequest(month, date, accounts, dry_run, strict, wait)
    return order.run(company, data, namespace, lambda server: {"kafka": kafka, "redis": redis}[server])


@dataclass(frozen=True, slots=True)
class CloseRequest:
    month: str | None
    date: dt.date | None
    accounts: Iterable[str]
    dry_run: bool
    strict: bool
    wait: float

    def run(
        self, company: Location, data: Location | None, namespace: str, address_of: Callable[[str], str]
    ) -> BillRun:
        date = self.date.date() if isinstance(self.date, dt.datetime) else self.date
        if date is not None and (self.month is not None or not isinstance(date, dt.date)):
            raise ConfigurationError("give a month such as '2026-11', or a date as a datetime.date, but not both")
        month = parse_month(f"{date:%Y-%m}") if date else None if self.month is None else parse_month(self.month)
        chosen = [self.accounts] if isinstance(self.accounts, str) else list(self.accounts)
        order = Order(month, dt.date.min, date, chosen, self.dry_run, self.strict, self.wait)
        try:
            books = open_books(company, address_of("redis"), data, namespace)
            kafka = Kafka(address_of("kafka"), Namespace(namespace))
        except ConfigurationError as error:
            return reprint(BillStore(data_folder(company, data)), order, error)
        today = dt.datetime.now(books.company.settings.time_zone).date()
        return Close(books, kafka, replace(order, today=today)).run()


def rate(company: Location, files: Iterable[Location], *, month: str) -> BillRun:
    """The bills dated in `month` from usage files alone, as if none had been closed before."""
    loaded = load_company(Path(company))
    paths = [files] if isinstance(files, str | PathLike) else files
    chunks = chain.from_iterable(read_usage(Path(path), loaded.settings.time_zone) for path in paths)
    return rate_chunks(loaded, chunks, parse_month(month))


def open_books(company: Location, redis: str, data: Location | None, namespace: str) -> Books:
    store = BillStore(data_folder(company, data))
    return Books(load_company(Path(company)), Ledger(redis, Namespace(namespace)), store)


def data_folder(company: Location, data: Location | None) -> Path:
    return Path(data) if data else Path(company) / "data"


def parse_month(month: str) -> dt.date:
    if not (found := re.fullmatch(r"(19[89]\d|20\d\d)-(0?[1-9]|1[0-2])", month.strip())):
        raise ConfigurationError(f"{month!r} is not a month; write it as YYYY-MM")
    return dt.date(int(found[1]), int(found[2]), 1)
