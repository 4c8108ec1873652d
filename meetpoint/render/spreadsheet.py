"""Bills, the general-ledger summary and calls as CSV, safe to open in a spreadsheet."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from decimal import Decimal

import polars as pl

from meetpoint.rating.bill import Bill

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_BILL_COLUMNS = (
    *("bill_number", "ban", "name", "bill_date", "due_date", "part", "line", "kind", "reference", "period_start"),
    *("start", "end", "end_office", "jurisdiction", "direction", "element", "description", "quantity", "rate"),
    *("units", "billing_percent", "days", "percent", "arithmetic", "amount", "held", "tariff", "section"),
)
_RECEIVABLE = "accounts_receivable"


def bill_csv(bill: Bill) -> str:
    """One row a line. The amounts add up to the total due."""
    rows: list[dict[str, object]] = [
        {"part": "balance", "description": "Previous balance", "amount": bill.previous_balance}
    ]
    rows += ({"part": "payment", "start": p.date, "reference": p.reference, "amount": -p.amount} for p in bill.payments)
    for part in ("usage", "monthly", "other"):
        rows += ({"part": part, **asdict(line)} for line in getattr(bill, part))
    rows += ({"part": "held", "held": line.reason, **asdict(line)} for line in bill.held)
    head = {name: getattr(bill, name) for name in _BILL_COLUMNS[:5]}
    return _csv(_BILL_COLUMNS, ([(head | row).get(name) for name in _BILL_COLUMNS] for row in rows))


def general_ledger_csv(bills: Iterable[Bill]) -> str:
    """Each account's revenue by kind, jurisdiction and element, against its receivable. Debits equal credits."""
    credits: dict[tuple[str, ...], Decimal] = defaultdict(Decimal)
    for bill in bills:
        for key, amount in _postings(bill):
            credits[(bill.bill_number, bill.ban, *key)] += amount
    rows = (
        [*key, *((None, amount) if amount > 0 else (-amount, None))]
        for key, amount in sorted(credits.items())
        if amount
    )
    return _csv(("bill_number", "ban", "ledger_account", "jurisdiction", "element", "debit", "credit"), rows)


def calls_csv(calls: pl.DataFrame) -> str:
    """A number such as +13605550100 is left as it is: it can only be read as a number."""
    text = pl.col(pl.String)
    risky = text.str.contains(r"^[=+\-@\t\r]") & ~text.str.contains(r"^\+\d+$")
    return calls.with_columns(pl.when(risky).then("'" + text).otherwise(text).name.keep()).write_csv(
        datetime_format="%Y-%m-%dT%H:%M:%S%.3fZ"
    )


def _postings(bill: Bill) -> Iterator[tuple[tuple[str, str, str], Decimal]]:
    """Credits are positive."""
    yield (_RECEIVABLE, "", "charges"), -bill.current_charges
    yield (_RECEIVABLE, "", "payments"), bill.payments_total
    yield ("cash", "", ""), -bill.payments_total
    for usage in bill.usage:
        yield ("usage_revenue", usage.jurisdiction, usage.element), usage.amount
    for line in (*bill.monthly, *bill.other):
        account = (
            "monthly_revenue" if line.days is not None else {"one_time": "one_time_revenue"}.get(line.kind, line.kind)
        )
        yield (account, line.jurisdiction or "", line.element or ""), line.amount or Decimal(0)


def _csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
            return f"'{value}"
        return f"{value:f}" if isinstance(value, Decimal) else value

    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows([columns, *(map(cell, row) for row in rows)])
    return output.getvalue()
