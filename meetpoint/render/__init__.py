"""Results as text, JSON, CSV, HTML and PDF. Internal."""

from meetpoint.rating.bill import Bill
from meetpoint.render.analysis import (
    charge_text,
    comparisons_text,
    difference_text,
    explanation_text,
    quote_text,
    tariff_text,
)
from meetpoint.render.bills import accruals_text, bill_face, bill_text, records_text, run_summary, run_text
from meetpoint.render.html import bill_html
from meetpoint.render.layout import table, to_json
from meetpoint.render.spreadsheet import bill_csv, calls_csv, general_ledger_csv

__all__ = [
    "FORMS",
    "accruals_text",
    "bill_as",
    "bill_face",
    "calls_csv",
    "charge_text",
    "comparisons_text",
    "difference_text",
    "explanation_text",
    "general_ledger_csv",
    "quote_text",
    "records_text",
    "run_summary",
    "run_text",
    "table",
    "tariff_text",
    "to_json",
]

FORMS = ("text", "json", "csv", "html", "pdf")


def bill_as(form: str, bill: Bill) -> bytes:
    if form == "pdf":
        from meetpoint.render.pdf import bill_pdf  # slow to import

        return bill_pdf(bill)
    text = {"text": bill_text, "json": to_json, "csv": bill_csv, "html": bill_html}[form](bill)
    return (text.removesuffix("\n") + "\n").encode()
