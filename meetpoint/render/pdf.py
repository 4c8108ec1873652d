"""A bill as US Letter pages."""

import io
from collections.abc import Iterable, Iterator
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import CondPageBreak, Flowable, PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from meetpoint.rating.bill import Bill
from meetpoint.render.document import Section, address_lines, detail, face, particulars
from meetpoint.render.layout import Total, cell_text, dollars

_INK, _BRAND, _SOFT, _RULE, _TINT = map(HexColor, ("#1c2530", "#17415f", "#5b6875", "#d5dce3", "#eef3f7"))
_PLAIN, _BOLD = "Helvetica", "Helvetica-Bold"
_MARGIN, _PADDING = 42, 4
_WIDTH = LETTER[0] - 2 * _MARGIN - 12
_ROWS_PER_TABLE = 400  # laying out one long table takes quadratic time


def bill_pdf(bill: Bill) -> bytes:
    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(_PLAIN, 7.5)
        canvas.setFillColor(_SOFT)
        canvas.drawString(_MARGIN + 6, 26, f"{bill.company}   |   {bill.bill_number}")
        canvas.drawRightString(LETTER[0] - _MARGIN - 6, 26, f"Page {document.page}")

    story = [*_letterhead(bill), *(part for section in face(bill) for part in _section(section, 9.5))]
    story += [PageBreak(), *(part for section in detail(bill) for part in _section(section, 7.2))]
    margins: dict[str, Any] = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    output = io.BytesIO()
    document = SimpleDocTemplate(
        output, pagesize=LETTER, title=f"Access bill {bill.bill_number}", author=bill.company, invariant=1, **margins
    )
    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return output.getvalue()


def _text(
    lines: str | Iterable[str], size: float = 9.5, font: str = _PLAIN, colour: Any = _INK, **more: Any
) -> Paragraph:
    style = ParagraphStyle("", fontName=font, fontSize=size, leading=size * 1.3, textColor=colour, **more)
    return Paragraph("<br/>".join(map(escape, [lines] if isinstance(lines, str) else lines)), style)


def _letterhead(bill: Bill) -> list[Flowable]:
    def label(text: str, **more: Any) -> Paragraph:
        return _text(text.upper(), 7.5, _BOLD, _SOFT, **more)

    top: list[Any] = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (0, -1), 0)]
    company = [_text(bill.company, 18, _BOLD, _BRAND), _text(address_lines(bill.company_address), colour=_SOFT)]
    rule: list[Any] = [
        ("LINEBELOW", (0, 0), (-1, 0), 2, _BRAND),
        ("BOTTOMPADDING", (0, 0), (-1, 0), 10),
        ("TOPPADDING", (1, 0), (1, 0), 12),
    ]
    head = Table([[company, label("Switched access bill", alignment=2)]], [_WIDTH - 130, 130], style=[*top, *rule])

    parties: list[Flowable] = [label("Billed to"), _text([bill.name, *address_lines(bill.address)])]
    if bill.remit_to:
        parties += [Spacer(0, 10), label("Remit to"), _text(address_lines(bill.remit_to))]
    facts = [part for name, value in particulars(bill) for part in (label(name), _text(value, spaceAfter=5))]
    amount = [label("Total due"), _text(dollars(bill.total_due), 20, _BOLD, _BRAND), _text(f"by {bill.due_date}")]
    boxed: list[Any] = [("BACKGROUND", (0, 0), (0, 0), _TINT), ("LINEBEFORE", (0, 0), (0, 0), 3, _BRAND)]
    padded: list[Any] = [(side, (0, 0), (0, 0), 11) for side in ("LEFTPADDING", "TOPPADDING", "BOTTOMPADDING")]
    due = Table([[amount]], [164], style=[*boxed, *padded])
    return [head, Spacer(0, 14), Table([[parties, facts, due]], [_WIDTH - 330, 160, 170], style=top)]


def _section(section: Section, size: float) -> Iterator[Flowable]:
    yield CondPageBreak(80)
    yield _text(section.title, 11.5, _BOLD, _BRAND, spaceBefore=16, spaceAfter=4)
    widths = _column_widths(section, size)
    for first in range(0, len(section.rows), _ROWS_PER_TABLE):
        rows: list[list[Any]] = [list(section.headings)]
        style: list[Any] = [
            ("FONT", (0, 0), (-1, -1), _PLAIN, size, size * 1.3),
            ("FONT", (0, 0), (-1, 0), _BOLD, size - 0.7),
            ("TEXTCOLOR", (0, 1), (-1, -1), _INK),
            ("TEXTCOLOR", (0, 0), (-1, 0), _SOFT),
            ("LINEBELOW", (0, 0), (-1, 0), 0.7, _BRAND),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            *((side, (0, 0), (-1, -1), _PADDING) for side in ("LEFTPADDING", "RIGHTPADDING")),
            *((side, (0, 0), (-1, -1), size / 5) for side in ("TOPPADDING", "BOTTOMPADDING")),
            *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n, side in enumerate(section.alignments) if side == ">"),
        ]
        for n, row in enumerate(section.rows[first : first + _ROWS_PER_TABLE], start=1):
            whole = ((0, n), (-1, n))
            if isinstance(row, str):
                rows.append([_text(row, size, _BOLD), *[""] * (len(widths) - 1)])
                style += [
                    ("SPAN", *whole),
                    ("BACKGROUND", *whole, _TINT),
                    ("NOSPLIT", (0, n), (-1, min(n + 1, _ROWS_PER_TABLE))),
                ]
                continue
            texts = zip(map(cell_text, row), widths, strict=True)
            rows.append([_text(text, size) if _width(text, size) > width + 0.1 else text for text, width in texts])
            if isinstance(row, Total):
                style += [
                    ("FONT", *whole, _BOLD, size),
                    ("LINEABOVE", *whole, 0.5, _RULE),
                    ("BOTTOMPADDING", *whole, 6),
                ]
        yield Table(rows, widths, style=style, repeatRows=1)
    if section.note:
        yield _text(section.note, 7.5, colour=_SOFT, spaceBefore=4)


def _width(text: str, size: float, font: str = _PLAIN) -> float:
    return stringWidth(text, font, size) + 2 * _PADDING


def _column_widths(section: Section, size: float) -> list[float]:
    """Figures never wrap. Where the page is too narrow, the widest columns of text give way."""
    rows = [Total(section.headings), *(row for row in section.rows if not isinstance(row, str))]
    measured = ([_width(cell_text(v), size, _BOLD if isinstance(row, Total) else _PLAIN) for v in row] for row in rows)
    widths = [max(column) for column in zip(*measured, strict=True)]
    texts = [n for n, side in enumerate(section.alignments) if side == "<"]
    while sum(widths) > _WIDTH and widths[widest := max(texts, key=widths.__getitem__)] > 30:
        widths[widest] -= 1
    spare = (_WIDTH - sum(widths)) / len(widths)
    return [width + max(spare, 0) for width in widths]
