"""Closing and rating, for billing jobs."""

import datetime as dt
import re
from collections.abc import Iterable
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
from meetpoint.streams.close import Close, Order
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
    if month is not None and date is not None:
        raise ConfigurationError("give a month or a date to close, not both")
    first_day = parse_month(f"{date:%Y-%m}") if date else None if month is None else parse_month(month)
    books = open_books(company, redis, data, namespace)
    today = dt.datetime.now(books.company.settings.time_zone).date()
    chosen = [accounts] if isinstance(accounts, str) else list(accounts)
    order = Order(first_day, today, date, chosen, dry_run, strict, wait)
    return Close(books, Kafka(kafka, Namespace(namespace)), order).run()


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
