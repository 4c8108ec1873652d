"""A bill, as the Python API returns it and as `--format json` prints it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import PlainSerializer

# Written out in full: str() would print a rate of 0.00000000 as 0E-8.
Exact = Annotated[Decimal, PlainSerializer(lambda number: f"{number:f}", when_used="json")]


@dataclass(frozen=True, slots=True, kw_only=True)
class Factor:
    """The factor that one kind of traffic took in a period, and where it came from.

    `piu` splits calls that their numbers do not decide, and `developed_piu`, where a company has chosen such
    a method, those that they do. With an `end_office` it is that office's alone.
    """

    period_start: date
    factor: str
    traffic: str
    percent: Exact
    source: str
    received: date | None = None
    end_office: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class UsageLine:
    """amount = quantity x rate x units x billing percent. A `reversal` has a negative quantity."""

    kind: str
    period_start: date
    end_office: str
    jurisdiction: str
    direction: str
    element: str
    description: str
    quantity: Exact
    rate: Exact
    units: int
    billing_percent: Exact
    amount: Exact
    tariff: str
    section: str


@dataclass(frozen=True, slots=True, kw_only=True)
class HeldLine:
    """A quantity that is not billed, because a rate that it needs is not given."""

    period_start: date
    end_office: str
    jurisdiction: str
    direction: str
    element: str
    quantity: Exact
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class BilledPeriod:
    """A period that a bill prices, and the calls of it that are new on this bill."""

    start: date
    end: date
    bill_date: date
    calls: int
    recorded_seconds: Exact


@dataclass(frozen=True, slots=True, kw_only=True)
class OfficeMinutes:
    """An end office's minutes in a whole period: as recorded; with any that are added or assumed; rounded."""

    period_start: date
    end_office: str
    calls: int
    recorded: Exact
    chargeable: Exact
    billed: Exact


@dataclass(frozen=True, slots=True, kw_only=True)
class Bill:
    """`periods` runs from the oldest with late usage to the bill's own, which is always the last."""

    ban: str
    name: str
    company: str
    bill_number: str
    bill_date: date
    due_date: date
    usage_total: Exact
    total_due: Exact
    periods: tuple[BilledPeriod, ...]
    factors: tuple[Factor, ...]
    minutes: tuple[OfficeMinutes, ...]
    usage: tuple[UsageLine, ...]
    held: tuple[HeldLine, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Records:
    """received = accepted + duplicate + suspended."""

    received: int
    accepted: int
    duplicate: int
    suspended: int

    @classmethod
    def of(cls, accepted: int = 0, duplicate: int = 0, suspended: int = 0) -> "Records":
        received = accepted + duplicate + suspended
        return cls(received=received, accepted=accepted, duplicate=duplicate, suspended=suspended)


@dataclass(frozen=True, slots=True, kw_only=True)
class OpenAccount:
    """An account that a close left open, and why."""

    ban: str
    bill_date: date
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class BillRun:
    """What a close, or a rating of files, produced. `suspense` counts suspended records by reason."""

    bills: tuple[Bill, ...]
    records: Records
    suspense: dict[str, int]
    open: tuple[OpenAccount, ...] = ()
    warnings: tuple[str, ...] = ()
