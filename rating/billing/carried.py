"""What one bill hands on to the next. It is stored with each bill, so a change here is a change of format."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from meetpoint.rating.bill import Bill, ChargeLine, Exact, Factor, HeldLine, UsageLine
from meetpoint.rating.billing_rules import Interest


@dataclass(frozen=True, slots=True)
class Statement:
    """What one bill added to the balance. `charges` leaves out late charges and the credits of disputes."""

    bill_number: str
    bill_date: date
    due_date: date
    charges: Exact
    late_charges: Exact
    late_rate: Interest


@dataclass(frozen=True, slots=True)
class BilledService:
    """The days from `start` up to `stop` for which a facility is billed, and those billed to make up its minimum."""

    start: date
    stop: date
    minimum_days: int = 0


@dataclass(frozen=True, slots=True)
class Span:
    """Thirtieths of a month of one facility, to charge or, if negative, to credit."""

    facility: str
    kind: str
    priced_on: date
    start: date
    end: date
    days: int
    piu: Exact
    pvu: Exact


@dataclass(frozen=True, slots=True)
class Carried:
    first_month: date  # the bill date before the account's first: earlier service was billed elsewhere
    statements: tuple[Statement, ...]
    service: dict[str, BilledService]
    spans: tuple[Span, ...]  # those of this bill
    facility_factors: dict[date, tuple[Exact, Exact]]  # the PIU and PVU of each month billed in advance
    late_charged: dict[str, Exact]  # so far, on each bill
    entries: tuple[str, ...]  # the id of every entry billed so far
    rebills: int


@dataclass(frozen=True, slots=True)
class Billed:
    """A bill, the cells that it takes out of the open usage, and what it hands on."""

    bill: Bill
    cells: pl.DataFrame
    carried: Carried


@dataclass(frozen=True, slots=True)
class Rebill:
    """A closed period, priced again. `usage`, `held` and `monthly` are its whole lines as they should stand."""

    period_start: date
    calls: int
    factors: tuple[Factor, ...]
    usage: tuple[UsageLine, ...]
    held: tuple[HeldLine, ...]
    monthly: tuple[ChargeLine, ...]
    monthly_changes: tuple[ChargeLine, ...]
    configuration: str = ""
