"""Bills, accruals and counts as text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby

from meetpoint.rating.bill import Bill, BillRun, Factor, Records, UsageLine
from meetpoint.render.layout import Row, table
from meetpoint.streams.books import Accrual

_JURISDICTIONS = {"interstate": "Interstate", "intrastate": "Intrastate", "voip": "VoIP"}
_FACTORS = {"piu": "PIU", "developed_piu": "Developed PIU", "pvu": "PVU"}
_SOURCES = {
    "report": "carrier's report of {received}",
    "report_and_company": "carrier's report of {received}, with the company's factor",
    "measured": "measured from the period's originating calls",
    "last_bill": "carried from the last bill",
    "default": "company default",
    "quarter": "measured from the governing quarter's calls",
    "period": "measured from the period's calls",
    "tariff_default": "tariff default",
    "no_report": "no report",
}


def run_text(run: BillRun) -> str:
    return "\n\n\n".join([*map(bill_text, run.bills), run_summary(run)])


def run_summary(run: BillRun) -> str:
    rows = [
        (b.bill_number, b.name, b.bill_date, b.due_date, sum(p.calls for p in b.periods), len(b.held), b.total_due)
        for b in run.bills
    ]
    headings = ("Bill", "Carrier", "Date", "Due", "Calls", "Held lines", "Total due")
    parts = [table("<<<<>>>", headings, rows) if rows else "No bills."]
    if run.open:
        parts.append("\n".join(f"Left open: {left.ban}, bill of {left.bill_date}: {left.reason}." for left in run.open))
    return "\n\n".join([*parts, records_text(run.records, run.suspense)])


def records_text(records: Records, suspense: Mapping[str, int]) -> str:
    text = (
        f"Records: {records.received:,} received = {records.accepted:,} accepted"
        f" + {records.duplicate:,} duplicate + {records.suspended:,} suspended"
    )
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in suspense.items())
    return f"{text}\nSuspense: {reasons}" if reasons else text


def accruals_text(accruals: Iterable[Accrual]) -> str:
    rows = [(a.ban, a.name[:25], a.first_day, a.calls, a.minutes, a.accrued) for a in accruals]
    return table("<<<>>>", ("Account", "Carrier", "Since", "Calls", "Minutes", "Accrued $"), rows)


def bill_text(bill: Bill) -> str:
    parts = [bill_face(bill)]
    if bill.usage:
        parts.append(_usage(bill))
    if bill.held:
        parts.append(_held(bill))
    if bill.minutes:
        minutes = [(m.end_office, m.period_start, m.calls, m.recorded, m.chargeable, m.billed) for m in bill.minutes]
        parts.append(table("<<>>>>", ("Minutes", "Period", "Calls", "Recorded", "Chargeable", "Billed"), minutes))
    factors = [(_FACTORS[f.factor], f.period_start, _traffic(f), f.percent, _source(f)) for f in bill.factors]
    return "\n\n".join([*parts, table("<<<><", ("Factor", "Period", "Traffic", "%", "Source"), factors)])


def bill_face(bill: Bill) -> str:
    """Who owes what, and the charges by element."""
    title = f"{bill.company}: switched access bill {bill.bill_number}"
    head = [title, "=" * len(title), f"{bill.name}, account {bill.ban}"]
    head += (f"Usage {p.start} through {p.end}: {p.calls:,} calls" for p in bill.periods)
    head.append(f"Dated {bill.bill_date}. Total due by {bill.due_date}: ${bill.total_due:,}")
    by_element: dict[str, list[UsageLine]] = defaultdict(list)
    for line in bill.usage:
        by_element[line.description].append(line)

    def amounts(lines: Sequence[UsageLine]) -> Iterator[Decimal]:
        for wanted in (*([jurisdiction] for jurisdiction in _JURISDICTIONS), _JURISDICTIONS):
            yield sum((line.amount for line in lines if line.jurisdiction in wanted), Decimal("0.00"))

    rows = [(name, *amounts(lines)) for name, lines in (*sorted(by_element.items()), ("Total", bill.usage))]
    return "\n".join([*head, "", table("<>>>>", ("Element", *_JURISDICTIONS.values(), "Total"), rows)])


def _usage(bill: Bill) -> str:
    def heading(line: UsageLine) -> str:
        earlier = "" if line.period_start == bill.periods[-1].start else f" (period from {line.period_start})"
        return f"{line.end_office}  {_JURISDICTIONS[line.jurisdiction]} {line.direction}{earlier}"

    rows: list[Row] = []
    for title, lines in groupby(bill.usage, heading):
        rows.append(title)
        for line in lines:
            name = f"  {line.description}" + (" (reversal)" if line.kind == "reversal" else "")
            figures = (line.quantity, line.rate, line.units, line.billing_percent, line.amount)
            rows.append((name, *figures, f"{line.tariff} {line.section}"))
    return table("<>>>>><", ("Usage", "Quantity", "Rate", "Units", "BP %", "Amount", "Tariff"), rows)


def _held(bill: Bill) -> str:
    rows: list[Row] = []
    for reason, lines in groupby(sorted(bill.held, key=lambda line: line.reason), lambda line: line.reason):
        rows.append(f"Because {reason}:")
        for line in lines:
            traffic = f"{_JURISDICTIONS[line.jurisdiction]} {line.direction}"
            rows.append((f"  {line.end_office}", line.period_start, traffic, _words(line.element), line.quantity))
    return table("<<<<>", ("Held, not billed", "Period", "Traffic", "Element", "Quantity"), rows)


def _traffic(factor: Factor) -> str:
    return _words(factor.traffic) + (f" at {factor.end_office}" if factor.end_office else "")


def _source(factor: Factor) -> str:
    return _SOURCES[factor.source].format(received=factor.received)


def _words(identifier: str) -> str:
    return identifier.replace("_", " ")
