"""Credits for outages, as a share of the circuit's monthly charge."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from math import ceil

from meetpoint.rating.bill import ChargeLine
from meetpoint.rating.billing.carried import Span
from meetpoint.rating.billing.entries import Entry
from meetpoint.rating.billing.monthly import FactorsOf, price_spans
from meetpoint.rating.billing_rules import MONTH_DAYS, OutageCredit, OutageMerging
from meetpoint.rating.company import Account, Company
from meetpoint.rating.exact import half_up
from meetpoint.rating.periods import months_later

_SECOND = timedelta(seconds=1)


@dataclass(slots=True)
class _Outage:
    entries: list[Entry]
    reported: datetime
    minutes: Fraction


def outage_span(company: Company, entry: Entry) -> tuple[datetime, datetime]:
    """In UTC, so that a change of the clocks does not alter its length."""
    assert entry.reported and entry.restored
    zone = company.settings.time_zone
    reported, restored = (
        time.replace(tzinfo=time.tzinfo or zone).astimezone(UTC) for time in (entry.reported, entry.restored)
    )
    return reported, restored


def outage_credits(
    company: Company, account: Account, bill_date: date, entries: list[Entry], factors_of: FactorsOf
) -> Iterator[tuple[list[Entry], list[ChargeLine]]]:
    """Each outage's entries, with its lines. A facility's credits for one month come to that month at most."""
    rule = company.billing_rules(account, bill_date).outage_credit
    credited: dict[tuple[str, date], Fraction] = defaultdict(Fraction)
    for outage in _merged(company, entries, rule.value.merge if rule else None):
        entry, day = outage.entries[0], outage.reported.astimezone(company.settings.time_zone).date()
        hours, minutes = divmod(round(outage.minutes), 60)
        blank = ChargeLine(
            kind="outage_credit",
            reference=entry.circuit,
            description=f"{'Surrender' if entry.surrendered else 'Outage'} of {hours} h {minutes} min",
            start=day,
            end=outage.entries[-1].day,
            arithmetic="",
            amount=None,
            held="neither the tariffs nor company.yaml give a credit for an outage of this length",
            tariff=company.source_of("outage_credit", account, bill_date),
            section=rule.section if rule else None,
        )
        month = max(d for d in (months_later(day, back, account.bill_day) for back in (-1, 0)) if d <= day)
        lines = []
        for facility in company.facilities_of(account.ban):
            if facility.circuit != entry.circuit or not facility.installed <= day <= (facility.disconnected or day):
                continue
            line = replace(blank, description=f"{blank.description}, {facility.kind.replace('_', ' ')}")
            count, each = _periods_credited(rule.value, facility.kind, outage) if rule else (1, None)
            if each is not None:
                share = min(count * each, 1 - credited[facility.key, month])
                working = f"{count} x {each}" if share == count * each else f"{share}, to make up a whole month"
                credited[facility.key, month] += share
                whole_month = Span(
                    facility.key, "monthly", max(month, facility.installed), day, day, MONTH_DAYS, *factors_of(month)
                )
                charge = sum(
                    (priced.amount or 0 for priced in price_spans(company, account, [whole_month])), Decimal("0.00")
                )
                line = replace(
                    line,
                    arithmetic=f"-{charge:,} x {working}",
                    amount=half_up(-Fraction(charge) * share, 1, 2),
                    held=None,
                )
            lines.append(line)
        if (
            rule
            and not any(line.held for line in lines)
            and -sum(line.amount or 0 for line in lines) < rule.value.at_least
        ):
            under = f"under the minimum credit of {rule.value.at_least}"
            lines = [replace(blank, arithmetic=under, amount=Decimal("0.00"), held=None)]
        yield outage.entries, lines


def _merged(company: Company, entries: list[Entry], merge: OutageMerging | None) -> list[_Outage]:
    outages: list[_Outage] = []
    latest: dict[str | None, _Outage] = {}
    for entry in sorted(entries, key=lambda entry: outage_span(company, entry)):
        reported, restored = outage_span(company, entry)
        minutes = Fraction((restored - reported) // _SECOND, 60)
        joinable = merge is not None and minutes >= merge.at_least_minutes and not entry.surrendered
        earlier = latest.get(entry.circuit) if joinable else None
        if merge and earlier and reported - earlier.reported < timedelta(minutes=merge.within_minutes):
            earlier.entries.append(entry)
            earlier.minutes += minutes
        else:
            outages.append(_Outage([entry], reported, minutes))
            if joinable:
                latest[entry.circuit] = outages[-1]
    return outages


def _periods_credited(credit: OutageCredit, kind: str, outage: _Outage) -> tuple[int, Fraction | None]:
    """How many, and each one's share of a month: None where the tariff's figure is missing."""
    surrendered = bool(outage.entries[0].surrendered) and any(band.surrendered for band in credit.bands)
    for band in credit.bands:
        fits = band.surrendered == surrendered and (not band.facility or kind in band.facility)
        if (
            fits
            and band.from_minutes <= outage.minutes
            and (band.under_minutes is None or outage.minutes < band.under_minutes)
        ):
            each = band.of_month if band.days is None else band.days / MONTH_DAYS
            if each is None or band.each_minutes is None:
                return 1, each
            periods = outage.minutes / band.each_minutes
            counts = {
                "major_fraction": ceil(periods - Fraction(1, 2)),
                "any_fraction": ceil(periods),
                "whole": int(periods),
            }
            return counts[band.counting], each
    return 0, Fraction(0)
