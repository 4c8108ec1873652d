"""Chooses the PIU and PVU for each kind of an account's traffic in a period."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

import polars as pl

from meetpoint.rating.bill import Factor
from meetpoint.rating.company import Account, Company, Report
from meetpoint.rating.exact import half_up
from meetpoint.rating.periods import Period
from meetpoint.rating.rules import Rules, says

# For each kind of traffic, the reports that it takes, in order. None is a report for all traffic.
_FALLBACKS = {
    "originating": ("originating", None),
    "terminating": ("terminating", None),
    "toll_free": ("toll_free", "originating", None),
}


def traffic_of(direction: str, call_class: str) -> str:
    return "toll_free" if call_class == "toll_free" else direction


def factors_for(
    company: Company, account: Account, period: Period, cells: pl.DataFrame, last_bill: Iterable[Factor] = ()
) -> tuple[Factor, ...]:
    """`cells` are the period's; `last_bill` has the factors of the previous bill's own period."""
    rules = company.tariff(account.state, period.bill_date, account.ban).rules
    reports = [*company.reports.get(account.ban, ()), *company.reports.get(None, ())]
    counting: dict[tuple[str, str | None], Report] = {
        (report.factor, report.traffic): report for report in _counting(reports, rules, period.bill_date)
    }
    measured = _measured_piu(cells)
    carried = {f.traffic: f.percent for f in last_bill if f.factor == "piu" and f.source != "default"}

    def reported(factor: str, traffic: str) -> Report | None:
        return next(filter(None, (counting.get((factor, kind)) for kind in _FALLBACKS[traffic])), None)

    def piu(traffic: str) -> tuple[Decimal, str, date | None]:
        if report := reported("piu", traffic):
            return report.percent, "report", report.received
        if measured is not None:
            return measured, "measured", None
        if traffic in carried:
            return carried[traffic], "last_bill", None
        return company.settings.default_piu, "default", None

    def pvu(traffic: str) -> tuple[Decimal, str, date | None]:
        report, ours = reported("pvu", traffic), reported("company_pvu", traffic)
        if report is None:
            return Decimal(0), "no_report", None
        if ours and says(rules.pvu, "carrier_and_company"):
            return (report.percent + ours.percent * (100 - report.percent) / 100, "report_and_company", report.received)
        return report.percent, "report", report.received

    chosen = (
        (name, traffic, *choose(traffic)) for name, choose in (("piu", piu), ("pvu", pvu)) for traffic in _FALLBACKS
    )
    return tuple(
        Factor(
            period_start=period.start, factor=name, traffic=traffic, percent=percent, source=source, received=received
        )
        for name, traffic, percent, source, received in chosen
    )


def voip_applies(rules: Rules, direction: str, day: date) -> bool:
    exclusions = rules.voip_exclusions.value if rules.voip_exclusions else ()
    return not any(direction in exclusion.direction and exclusion.covers(day) for exclusion in exclusions)


def middle_month_of_quarter(day: date) -> date:
    return date(day.year, (day.month - 1) // 3 * 3 + 2, 1)


def _counting(reports: list[Report], rules: Rules, bill_date: date) -> Iterator[Report]:
    """Of reports in order of receipt, those that count on a bill of that date."""
    replacements_wait = not says(rules.replacement_piu_counts, "on_next_bill")
    reported_before = set()
    for report in reports:
        waits = replacements_wait and report.factor == "piu" and (report.factor, report.traffic) in reported_before
        reported_before.add((report.factor, report.traffic))
        if report.received < bill_date and not (waits and bill_date < middle_month_of_quarter(report.received)):
            yield report


def _measured_piu(cells: pl.DataFrame) -> Decimal | None:
    """The interstate share of the originating time whose numbers decided it."""
    if cells.is_empty():
        return None
    decided = cells.filter(pl.col("direction") == "originating", pl.col("jurisdiction") != "unknown")
    total = int(decided["duration_ms"].sum())
    interstate = int(decided.filter(jurisdiction="interstate")["duration_ms"].sum())
    return half_up(100 * interstate, total, 0) if total else None
