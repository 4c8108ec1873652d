"""Tariffs and quotes as text."""

from textwrap import fill

from meetpoint.rating.quote import Quote
from meetpoint.rating.tariff_view import TariffView
from meetpoint.render.layout import Row, table

_WIDTH = 110


def tariff_text(tariff: TariffView) -> str:
    head = [tariff.name, f"{tariff.id}, as in force on {tariff.on}"]
    head += [f"Amended by {', '.join(tariff.amendments)}, whose rates come first and prevail."] * bool(
        tariff.amendments
    )
    rows: list[Row] = []
    for element in tariff.elements:
        rows.append(_wrapped(f"{element.name} ({element.element}): {element.charged}", ""))
        for rate in element.rates:
            section = rate.section if rate.tariff == tariff.id else f"{rate.tariff} {rate.section}"
            rows.append((f"  {rate.traffic}", rate.rate, section, rate.sheet, rate.start))
            rows += [f"    {rate.note}"] * bool(rate.note)
    lists = {
        "Rules": [f"{rule.name}: {rule.value} ({rule.section or 'assumed'})" for rule in tariff.rules],
        "Assumptions": [a.text if a.about == tariff.id else f"{a.about}: {a.text}" for a in tariff.assumptions],
        "Lacks": list(tariff.lacks),
    }
    parts = ["\n".join(head), table("<><<<", ("Element and traffic", "Rate", "Section", "Sheet", "From"), rows)]
    parts += (
        "\n".join([title, *(_wrapped(item, "  - ") for item in items)]) for title, items in lists.items() if items
    )
    return "\n\n".join(parts)


def quote_text(quote: Quote) -> str:
    decisions = [(d.name, d.value, d.because, d.section) for d in quote.decisions]
    rows: list[Row] = []
    for line in quote.lines:
        terms = [f"{line.quantity:,f} {line.per}", "no rate" if line.rate is None else f"{line.rate:f}"]
        terms += [str(line.units)] * (line.units != 1) + [f"{line.billing_percent}%"] * (line.billing_percent != 100)
        amount = "held" if line.amount is None else line.amount
        rows.append(
            (
                line.jurisdiction,
                line.description,
                line.where,
                " x ".join(terms),
                amount,
                f"{line.tariff} {line.section}",
            )
        )
        rows += [f"  held because {line.held}"] * bool(line.held)
    rows.append(("Total", "", "", "", quote.total, ""))
    charges = table("<<<<><", ("Rates", "Element", "Where", "Arithmetic", "Dollars", "Tariff"), rows)
    return "\n\n".join(
        [table("<<<<", ("Decision", "", "Because", "Tariff"), decisions), charges, "\n".join(quote.notes)]
    )


def _wrapped(text: str, lead: str) -> str:
    return fill(text, _WIDTH, initial_indent=lead, subsequent_indent="    ", break_on_hyphens=False)
