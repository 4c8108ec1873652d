"""Closes and audits a company with no servers, as streams/ does with them."""

from collections import defaultdict
from datetime import date, timedelta
from itertools import count

import polars as pl

from meetpoint.api import parse_month
from meetpoint.rating import cells
from meetpoint.rating.audit.auditor import run_audit
from meetpoint.rating.audit.evidence import evidence_of
from meetpoint.rating.audit.records import RecordFacts
from meetpoint.rating.audit.scope import Position, scope_of
from meetpoint.rating.billing.assembly import assemble
from meetpoint.rating.calls.classify import Classifier
from meetpoint.readers import read_usage
from meetpoint.schemas.catalog import RATED_CALL
from tests.support.company import call


def days(first="2025-10-01", last="2025-10-31"):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    return [str(first + timedelta(n)) for n in range((last - first).days + 1)]


def steady(each_day=20, minutes=10, on=None, **fields):
    """So many like calls every day, half an hour apart. Ten minutes of the plain call earn $0.15961."""
    return [
        call(minutes, started_at=f"{day}T{6 + n // 2:02}:{n % 2 * 30:02}:00", **fields)
        for day in on or days()
        for n in range(each_day)
    ]


def numbered(calls, name=lambda number: number):
    """In order of time, and numbered from 1 at each switch."""
    counters = defaultdict(lambda: count(1))
    ordered = sorted(calls, key=lambda row: row["started_at"])
    return [row | {"record_id": name(next(counters[row["switch"]]))} for row in ordered]


class Audited:
    def __init__(self, folder):
        self.folder, self.calls, self.bills = folder, [], defaultdict(list)

    def add(self, calls):
        """Rows of a usage file, or a frame of events."""
        company = self.folder.load()
        if isinstance(calls, list):
            chunks = read_usage(self.folder.usage_file(calls), company.settings.time_zone)
            calls = pl.concat(chunk.events for chunk in chunks)
        calls = Classifier(company).classify(calls)
        as_archived = {name: RATED_CALL.columns.get(name, pl.String) for name in calls.select(pl.col(pl.Enum)).columns}
        self.calls.append(calls.cast(as_archived))
        return self

    def close(self, *months):
        company = self.folder.load()
        for month in months:
            for ban, account in company.accounts.items():
                made = assemble(company, account, parse_month(month), self._open(ban), self.bills[ban])
                self.bills[ban].insert(0, made)
        return self

    def audit(self, month=None, today="2026-01-01"):
        company, today, calls = self.folder.load(), date.fromisoformat(today), pl.concat(self.calls)
        opened = {ban: self._open(ban) for ban in company.accounts}
        positions = [
            Position.of(account, (billed.face for billed in self.bills[ban]), set(opened[ban]["day"].unique()))
            for ban, account in company.accounts.items()
        ]
        scope = scope_of(company, positions, month and parse_month(month), today)
        accounts = [
            evidence_of(company, account, scope.periods[ban], opened[ban], self._needed(ban, scope))
            for ban, account in company.accounts.items()
        ]
        rated, suspended = calls.filter(pl.col("reason").is_null()), calls.drop_nulls("reason")
        records = RecordFacts(company, rated.lazy(), suspended, scope.last_day, settled_ms=2**62)
        return run_audit(company, scope, accounts, records, today)

    def findings(self, *fields, **options):
        """As text, apart from the rates above the caps."""
        return [
            " ".join(str(found.figures.get(name, getattr(found, name, None))) for name in ("kind", *fields))
            for found in self.audit(**options).findings
            if found.kind != "rate_above_cap"
        ]

    def _needed(self, ban, scope):
        return [billed for billed in self.bills[ban] if scope.needs(billed.bill.bill_date)]

    def _open(self, ban):
        once = pl.concat(self.calls).filter(pl.col("reason").is_null(), ban=ban).unique("identity")
        billed = (cells.negate(billed.cells) for billed in self.bills[ban])
        return cells.add([cells.cells_of(once).drop("ban"), *billed])
