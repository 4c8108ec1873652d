"""Bills, accruals and counts as text."""

from collections.abc import Iterable, Mapping

from meetpoint.rating.bill import Bill, BillRun, Records
from meetpoint.render.document import Section, address_lines, detail, face, particulars
from meetpoint.render.layout import dollars, table
from meetpoint.streams.books import Accrual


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
    return "\n\n".join([bill_face(bill), *map(section_text, detail(bill))])


def bill_face(bill: Bill) -> str:
    title = f"{bill.company}: switched access bill"
    facts = [("Billed to", ", ".join([bill.name, *address_lines(bill.address)])), *particulars(bill)]
    facts += [("Remit to", ", ".join(address_lines(bill.remit_to)))] * bool(bill.remit_to)
    head = [title, "=" * len(title), *(f"{name:<14}{value}" for name, value in facts)]
    head.append(f"Total due by {bill.due_date}: {dollars(bill.total_due)}")
    return "\n\n".join(["\n".join(head), *map(section_text, face(bill))])


def section_text(section: Section) -> str:
    return "\n".join(
        filter(None, (section.title.upper(), table(section.alignments, section.headings, section.rows), section.note))
    )
