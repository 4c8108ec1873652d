"""The settings with which a state's tariff measures and divides usage."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import Field, PlainValidator, model_validator

from meetpoint.rating.conditions import WrittenBand
from meetpoint.rating.values import (
    BEGINNING,
    Count,
    Day,
    Direction,
    FeatureGroup,
    InvalidValueError,
    Model,
    OneOrMore,
    Percent,
    Routing,
)

T = TypeVar("T")

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}


class Rule(Model, Generic[T]):
    """A setting, and its ground: the section that states it, or what was assumed for want of one."""

    value: T
    section: str | None = None
    assumption: str | None = None

    @model_validator(mode="after")
    def _has_a_ground(self) -> Self:
        if not (self.section or self.assumption):
            raise InvalidValueError("the rule has no ground", "give its section, or state the assumption")
        return self


class Span(Model):
    start: Day = Field(BEGINNING, alias="from")
    through: Day = date.max

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.through < self.start:
            raise InvalidValueError(f"it ends on {self.through}, before it starts", "correct `from` or `through`")
        return self

    def covers(self, day: date) -> bool:
        return self.start <= day <= self.through

    @property
    def change_days(self) -> set[date]:
        return {self.start} if self.through == date.max else {self.start, self.through + timedelta(1)}


class VoipExclusion(Span):
    direction: OneOrMore[Direction]


@dataclass(frozen=True, slots=True)
class Holiday:
    text: str
    month: int
    day_or_ordinal: int
    weekday: int | None = None

    def observed(self, year: int) -> date:
        if self.weekday is None:
            day = date(year, self.month, self.day_or_ordinal)
            return day + timedelta({5: -1, 6: 1}.get(day.weekday(), 0))
        days = (date(year, self.month, day + 1) for day in range(monthrange(year, self.month)[1]))
        return [day for day in days if day.weekday() == self.weekday][self.day_or_ordinal]

    def __str__(self) -> str:
        return self.text


def _holiday(text: Any) -> Holiday:
    match re.split(r"\s+", str(text).lower()):
        case [month, day] if month in _MONTHS and day in map(str, range(1, 32)):
            if int(day) <= monthrange(2001, _MONTHS.index(month) + 1)[1]:
                return Holiday(text, _MONTHS.index(month) + 1, int(day))
        case [ordinal, weekday, "in", month] if ordinal in _ORDINALS and weekday in _WEEKDAYS and month in _MONTHS:
            return Holiday(text, _MONTHS.index(month) + 1, _ORDINALS[ordinal], _WEEKDAYS.index(weekday))
    raise InvalidValueError(f"{text!r} is not a holiday", "write it as `July 4` or `last Monday in May`")


class PaymentTerms(Model):
    days: Annotated[Count, Field(le=366)]
    by_next_bill_date: bool = False
    shift_off_weekends: bool = False
    holidays: tuple[Annotated[Holiday, PlainValidator(_holiday)], ...] = ()


class AssumedMinutes(Model):
    """A month's minutes for each line or trunk that cannot be measured.

    With `two_way`, a two-way line that is measured in one direction is assumed to make up that total.
    """

    originating: Count
    terminating: Count
    two_way: Count | None = None


class BlockingAllowance(Model):
    """The blocked calls that go free in a month: so many for each trunk, or a share of the calls offered."""

    routing: Routing
    trunks: WrittenBand
    per_trunk: Count = 0
    percent: Percent = Decimal(0)


class Blocking(Model):
    days_to_order: Annotated[Count, Field(le=366)]
    allowances: tuple[BlockingAllowance, ...] = ()


class Resale(Model):
    bills_per_report: Annotated[Count, Field(ge=1, le=120)]


class Rules(Model):
    """A rule that a tariff leaves out takes the first of its values or, having no list of them, is off."""

    period_ends: Rule[Literal["day_before_bill", "bill_day"]] | None = None
    round_minutes_per: Rule[Literal["end_office", "end_office_and_direction"]] | None = None
    replacement_piu_counts: Rule[Literal["from_middle_month_of_quarter", "on_next_bill"]] | None = None
    jurisdiction: Rule[Literal["call_detail", "statewide_quarterly_piu", "end_office_monthly_piu"]] | None = None
    default_700_piu: Rule[Percent] | None = None
    pvu: Rule[Literal["carrier", "carrier_and_company"]] | None = None
    voip_exclusions: Rule[tuple[VoipExclusion, ...]] | None = None
    terminations: Rule[Literal["owned_ends", "both_by_billing_percent", "one_by_billing_percent"]] | None = None
    zone_of: Rule[Literal["end_office", "tandem"]] | None = None
    third_party_test: Rule[Literal["company_and_affiliates", "company_alone"]] | None = None
    end_to_end_transport_from: Rule[Literal["tandem", "serving_wire_center"]] | None = None
    assumed_minutes: Rule[dict[FeatureGroup, AssumedMinutes]] | None = None
    non_conversation_additive: Rule[OneOrMore[FeatureGroup]] | None = None
    derived_terminating: Rule[OneOrMore[FeatureGroup]] | None = None
    resale: Rule[Resale] | None = None
    blocking: Rule[Blocking] | None = None
    payment: Rule[PaymentTerms] | None = None

    def amended(self, changes: "Rules") -> "Rules":
        return self.model_copy(update={name: rule for name, rule in changes if rule})


def says(rule: Rule[Any] | None, value: str) -> bool:
    return rule is not None and bool(rule.value == value)
