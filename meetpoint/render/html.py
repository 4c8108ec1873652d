"""A bill as one self-contained web page."""

from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path

from meetpoint.rating.bill import Bill
from meetpoint.render.document import Section, address_lines, detail, face, particulars
from meetpoint.render.layout import Total, cell_text, dollars


def bill_html(bill: Bill) -> str:
    facts = "".join(f"<dt>{name}</dt><dd>{escape(value)}</dd>" for name, value in particulars(bill))
    remit = f"<div><h3>Remit to</h3>{_lines(address_lines(bill.remit_to))}</div>" if bill.remit_to else ""
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Access bill {escape(bill.bill_number)}</title>
<style>
{Path(__file__).with_name("bill.css").read_text(encoding="utf-8")}</style>
</head>
<body>
<header>
<div><h1>{escape(bill.company)}</h1>{_lines(address_lines(bill.company_address))}</div>
<p class="kind">Switched access bill</p>
</header>
<div class="parties">
<div><h3>Billed to</h3>{_lines([bill.name, *address_lines(bill.address)])}</div>
{remit}
<dl>{facts}</dl>
<div class="due"><h3>Total due</h3><strong>{dollars(bill.total_due)}</strong><p>by {bill.due_date}</p></div>
</div>
<div class="face">
{"".join(map(_section, face(bill)))}</div>
<div class="detail">
{"".join(map(_section, detail(bill)))}</div>
</body>
</html>
"""


def _lines(lines: Iterable[str]) -> str:
    return f"<p>{'<br>'.join(map(escape, lines))}</p>"


def _section(section: Section) -> str:
    def cells(tag: str, values: Iterable[object]) -> str:
        sides = ("number" if side == ">" else "text" for side in section.alignments)
        return "".join(
            f'<{tag} class="{side}">{escape(cell_text(v))}</{tag}>' for v, side in zip(values, sides, strict=True)
        )

    def rows() -> Iterator[str]:
        for row in section.rows:
            if isinstance(row, str):
                yield f'<tr class="group"><th colspan="{len(section.headings)}">{escape(row)}</th></tr>\n'
            else:
                yield f'<tr class="{"total" if isinstance(row, Total) else "line"}">{cells("td", row)}</tr>\n'

    note = f'<p class="note">{escape(section.note)}</p>' if section.note else ""
    table = f"<table><thead><tr>{cells('th', section.headings)}</tr></thead><tbody>\n{''.join(rows())}</tbody></table>"
    return f'<section><h2>{section.title}</h2><div class="scroll">{table}</div>{note}</section>\n'
