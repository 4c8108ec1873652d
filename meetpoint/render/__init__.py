"""Results as text and as JSON. Internal."""

from meetpoint.render.analysis import quote_text, tariff_text
from meetpoint.render.bills import accruals_text, bill_face, bill_text, records_text, run_summary, run_text
from meetpoint.render.layout import table, to_json

__all__ = [
    "accruals_text",
    "bill_face",
    "bill_text",
    "quote_text",
    "records_text",
    "run_summary",
    "run_text",
    "table",
    "tariff_text",
    "to_json",
]
