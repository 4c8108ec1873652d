"""A bill as titled tables, which the text, HTML and PDF forms each lay out in their own way."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from meetpoint.rating.bill import Bill, ChargeLine, Factor, HeldLine, UsageLine, total_of
from meetpoint.render.layout import Row, Total

JURISDICTIONS = {"interstate": "Interstate", "intrastate": "Intrastate", "voip": "VoIP"}
_FACTORS = {"piu": "PIU", "developed_piu": "Developed PIU", "pvu": "PVU"}
_SOURCES = {
    "report": "Carrier's report of {received}",
    "report_and_company": "Carrier's report of {received}, with the company's factor",
    "measured": "Measured from the period's originating calls",
    "quarter": "Measured from the governing quarter's calls",
    "period": "Measured from the period's calls",
    "last_bill": "Carried from the last bill",
    "default": "Company default",
    "tariff_default": "Tariff default",
    "no_report": "No report",
    "audit": "Audited",
}
_KINDS = {"minimum_period": "minimum period", "reversal": "reversed"}


@dataclass(frozen=True, slots=True)
class Section:
    title: str
    alignments: str
    headings: Sequence[str]
    rows: Sequence[Row]
    note: str = ""


def particulars(bill: Bill) -> list[tuple[str, str]]:
    own = bill.periods[-1]
    return [
        ("Account", bill.ban),
        ("Bill number", bill.bill_number),
        ("Bill date", str(bill.bill_date)),
        ("Usage period", f"{own.start} to {own.end}"),
    ]


def address_lines(address: str | None) -> list[str]:
    return [line.strip() for line in (address or "").replace(";", "\n").splitlines() if line.strip()]


def face(bill: Bill) -> list[Section]:
    """The first page: what is owed, and for what."""
    balance: list[Row] = [("Previous balance", bill.previous_balance)]
    for payment in bill.payments:
        what = "Payment received" if payment.amount > 0 else "Payment reversed"
        balance.append(
            (
                " ".join(filter(None, (f"{what} {payment.date}", payment.reference and f"({payment.reference})"))),
                -payment.amount,
            )
        )
    balance += [
        Total(("Balance carried forward", bill.previous_balance - bill.payments_total)),
        ("Usage", bill.usage_total),
        ("Monthly charges", bill.monthly_total),
        ("Other charges and credits", bill.other_total),
        Total(("Current charges", bill.current_charges)),
        Total(("Total due", bill.total_due)),
    ]
    disputed = f"${bill.disputed:,} of the total is in dispute." if bill.disputed else ""
    sections = [Section("Balance", "<>", ("", "Dollars"), balance, disputed)]

    by_element: dict[str, list[UsageLine]] = defaultdict(list)
    for line in bill.usage:
        by_element[line.description].append(line)

    def amounts(lines: Sequence[UsageLine]) -> tuple[object, ...]:
        return *(total_of(line for line in lines if line.jurisdiction == name) for name in JURISDICTIONS), total_of(
            lines
        )

    if by_element:
        rows = [
            *((name, *amounts(lines)) for name, lines in sorted(by_element.items())),
            Total(("Total", *amounts(bill.usage))),
        ]
        sections.append(Section("Usage by rate element", "<>>>>", ("Element", *JURISDICTIONS.values(), "Total"), rows))
    return sections


def detail(bill: Bill) -> list[Section]:
    own = bill.periods[-1].start
    earlier = [line for line in bill.usage if line.period_start != own]
    minutes = [(m.end_office, m.period_start, m.calls, m.recorded, m.chargeable, m.billed) for m in bill.minutes]
    circuits = [
        (
            c.circuit,
            words(c.kind).capitalize(),
            (c.type or "").upper(),
            c.quantity,
            " to ".join(filter(None, (c.office, c.far_office))),
            c.installed,
        )
        for c in bill.circuits
    ]
    sections = [
        usage_section("Usage by end office", [line for line in bill.usage if line.period_start == own]),
        _earlier_usage(earlier),
        charges_section("Monthly charges", bill.monthly),
        charges_section("Other charges and credits", bill.other),
        held_section(bill.held),
        Section(
            "Usage statistics",
            "<<>>>>",
            ("End office", "Period", "Calls", "Recorded minutes", "Chargeable", "Billed"),
            minutes,
        ),
        factors_section(bill.factors),
        Section(
            "Service record", "<<<><<", ("Circuit", "Facility", "Type", "Quantity", "Where", "Installed"), circuits
        ),
    ]
    return [section for section in sections if section.rows]


def usage_section(title: str, lines: Sequence[UsageLine]) -> Section:
    rows: list[Row] = []
    for office, at_office in groupby(lines, lambda line: line.end_office):
        of_office = list(at_office)
        for heading, alike in groupby(
            of_office, lambda line: f"{line.end_office}  {JURISDICTIONS[line.jurisdiction]} {line.direction}"
        ):
            rows.append(heading)
            for line in alike:
                name = line.description + " (reversed)" * (line.kind == "reversal")
                figures = (line.quantity, line.rate, line.units, line.billing_percent, line.amount)
                rows.append((line.line or "", name, *figures, f"{line.tariff} {line.section}"))
        rows.append(Total(("", f"Total for {office}", "", "", "", "", total_of(of_office), "")))
    headings = ("Line", "Element", "Quantity", "Rate", "Units", "BP %", "Amount", "Tariff")
    note = "Amount = quantity x rate x units (miles or terminations) x billing percent."
    return Section(title, "><>>>>><", headings, rows, note)


def charges_section(title: str, lines: Sequence[ChargeLine]) -> Section:
    rows: list[Row] = []
    for reference, alike in groupby(lines, lambda line: line.reference if line.days is not None else None):
        rows += [f"Circuit {reference}"] * bool(reference)
        for line in alike:
            about = filter(
                None,
                (
                    line.jurisdiction and JURISDICTIONS[line.jurisdiction],
                    _KINDS.get(line.kind),
                    None if reference else line.reference,
                ),
            )
            name = " ".join(filter(None, (line.description, f"({text})" if (text := ", ".join(about)) else "")))
            dates = " to ".join(dict.fromkeys(str(day) for day in (line.start, line.end) if day))
            cited = " ".join(filter(None, (line.tariff, line.section)))
            rows.append((line.line or "", name, dates, line.arithmetic, "held" if line.held else line.amount, cited))
    rows += [Total(("", "Total", "", "", total_of(lines), ""))] * bool(lines)
    note = " ".join(f"Held because {reason}." for reason in dict.fromkeys(line.held for line in lines if line.held))
    return Section(title, "><<<><", ("Line", "Description", "Dates", "Arithmetic", "Amount", "Tariff"), rows, note)


def held_section(lines: Iterable[HeldLine]) -> Section:
    rows: list[Row] = []
    for reason, alike in groupby(sorted(lines, key=lambda line: line.reason), lambda line: line.reason):
        rows.append(f"Because {reason}")
        rows += (
            (
                h.end_office,
                h.period_start,
                f"{JURISDICTIONS[h.jurisdiction]} {h.direction}",
                words(h.element),
                h.quantity,
            )
            for h in alike
        )
    note = "A later bill charges this usage once its rate is supplied. A negative quantity is no longer held."
    return Section(
        "Held usage, not billed", "<<<<>", ("End office", "Period", "Traffic", "Element", "Quantity"), rows, note
    )


def factors_section(factors: Iterable[Factor]) -> Section:
    def rows() -> Iterator[Row]:
        for f in factors:
            traffic = words(f.traffic) + (f" at {f.end_office}" if f.end_office else "")
            yield _FACTORS[f.factor], f.period_start, traffic, f.percent, _SOURCES[f.source].format(received=f.received)

    return Section("Factors applied", "<<<><", ("Factor", "Period", "Traffic", "%", "Source"), list(rows()))


def words(identifier: str) -> str:
    return identifier.replace("_", " ")


def _earlier_usage(lines: Sequence[UsageLine]) -> Section:
    rows: list[Row] = []
    for (start, office), grouped in groupby(lines, lambda line: (line.period_start, line.end_office)):
        alike = list(grouped)
        reversed_, charged = (total_of(line for line in alike if line.kind == kind) for kind in ("reversal", "charge"))
        rows.append((f"{alike[0].line}-{alike[-1].line}", start, office, reversed_, charged, total_of(alike)))
    rows += [Total(("", "Total", "", "", "", total_of(lines)))] * bool(lines)
    note = "Late usage and rebills, net of what was billed before. The CSV and JSON forms of this bill have each line."
    return Section(
        "Usage of earlier periods",
        "><<>>>",
        ("Lines", "Period", "End office", "Reversed", "Charged", "Net"),
        rows,
        note,
    )
