"""Which days of each facility a bill charges or credits: the month ahead, and whatever the last bills got wrong."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal

from meetpoint.rating.bill import ChargeLine, Circuit
from meetpoint.rating.billing.carried import BilledService, Span
from meetpoint.rating.billing.flat_rates import monthly_lines
from meetpoint.rating.billing_rules import MONTH_DAYS
from meetpoint.rating.company import Account, Company
from meetpoint.rating.facility import Facility
from meetpoint.rating.periods import ONE_DAY, months_later

FactorsOf = Callable[[date], tuple[Decimal, Decimal]]


def service_spans(
    company: Company,
    account: Account,
    bill_date: date,
    first_month: date,
    billed: Mapping[str, BilledService],
    factors_of: FactorsOf,
) -> tuple[list[Span], dict[str, BilledService]]:
    """The spans to put on this bill, and what each facility is then billed for."""
    next_bill = months_later(bill_date, 1, account.bill_day)
    spans: list[Span] = []
    now_billed = dict(billed)
    for facility in company.facilities_of(account.ban):
        stop = min(facility.disconnected + ONE_DAY if facility.disconnected else next_bill, next_bill)
        due = BilledService(facility.installed, stop if facility.installed <= bill_date else facility.installed)
        if (old := billed.get(facility.key)) is None:
            if stop <= first_month:
                continue
            # What was in service before our first period was billed in advance by whatever came before us.
            paid_until = (
                months_later(first_month, 1, account.bill_day)
                if facility.installed < first_month
                else facility.installed
            )
            old = BilledService(facility.installed, paid_until)

        for start, end in _months(account, max(first_month, min(old.start, due.start)), max(old.stop, due.stop)):
            if days := _days(due, start, end) - _days(old, start, end):
                changed = [day for day in _each_day(start, end) if _covers(due, day) != _covers(old, day)]
                priced_on = max(start, facility.installed)
                spans.append(
                    Span(facility.key, "monthly", priced_on, changed[0], changed[-1], days, *factors_of(start))
                )

        short = _short_of_minimum(company, account, facility, due) if stop < next_bill else 0
        if days := short - old.minimum_days:
            last_day = stop - ONE_DAY
            spans.append(
                Span(
                    facility.key, "minimum_period", last_day, facility.installed, last_day, days, *factors_of(bill_date)
                )
            )
        now_billed[facility.key] = BilledService(due.start, due.stop, short)
    return spans, now_billed


def price_spans(company: Company, account: Account, spans: Iterable[Span]) -> Iterator[ChargeLine]:
    known = {facility.key for facility in company.facilities_of(account.ban)}
    for span in spans:
        if span.facility in known:
            yield from monthly_lines(
                company, account, company.facilities.nearest(span.priced_on, (account.ban, span.facility)), span
            )


def service_record(company: Company, account: Account, bill_date: date) -> Iterator[Circuit]:
    for latest in company.facilities_of(account.ban):
        if latest.installed <= bill_date <= (latest.disconnected or bill_date):
            facility = company.facilities.nearest(bill_date, (account.ban, latest.key))
            yield Circuit(
                circuit=facility.circuit,
                kind=facility.kind,
                type=facility.type,
                quantity=facility.quantity,
                office=facility.office,
                far_office=facility.far_office,
                installed=latest.installed,
            )


def _short_of_minimum(company: Company, account: Account, facility: Facility, service: BilledService) -> int:
    if service.stop <= service.start:
        return 0
    rule = company.billing_rules(account, service.stop).minimum_period
    periods = (
        [p.months for p in rule.value if not p.feature_group or facility.feature_group in p.feature_group]
        if rule
        else []
    )
    months = max(periods, default=0) if facility.minimum_months is None else facility.minimum_months
    if service.stop >= months_later(service.start, months):
        return 0
    served = sum(_days(service, start, end) for start, end in _months(account, service.start, service.stop))
    return max(months * MONTH_DAYS - served, 0)


def _months(account: Account, since: date, until: date) -> Iterator[tuple[date, date]]:
    """From bill date to bill date, over those days."""
    start = months_later(since, 0, account.bill_day)
    if start > since:
        start = months_later(since, -1, account.bill_day)
    while start < until:
        end = months_later(start, 1, account.bill_day)
        yield start, end
        start = end


def _days(service: BilledService, start: date, end: date) -> int:
    """A whole month is thirty days, however long it is."""
    days = (min(service.stop, end) - max(service.start, start)).days
    return MONTH_DAYS if days == (end - start).days else min(max(days, 0), MONTH_DAYS)


def _covers(service: BilledService, day: date) -> bool:
    return service.start <= day < service.stop


def _each_day(start: date, end: date) -> Iterator[date]:
    return map(date.fromordinal, range(start.toordinal(), end.toordinal()))
