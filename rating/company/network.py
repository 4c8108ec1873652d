"""The company's offices, trunk groups and routes, as they stood on any day."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import isqrt
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import Field, model_validator

from meetpoint.rating.values import (
    BEGINNING,
    Ban,
    CallClass,
    Cic,
    Code,
    Count,
    Day,
    FeatureGroup,
    InvalidValueError,
    Keyword,
    Model,
    Number,
    Percent,
    Routing,
    State,
)


class Dated(Model):
    effective_from: Day = BEGINNING


class Office(Dated):
    clli: Code
    state: State
    owner: Code
    v: Count
    h: Count
    zone: Code | None = None
    tandem: Code | None = None
    host: Code | None = None
    equal_access: bool = True
    area: Code = "OTHER"
    local_area: Code | None = None


class OfTrunkGroup(Dated):
    switch: Code
    trunk_group: Code

    @property
    def key(self) -> str:
        return f"{self.switch}/{self.trunk_group}"


class TrunkGroup(OfTrunkGroup):
    """For Feature Group A, a line or hunt group, whose switch gives the dial tone."""

    cic: Cic | None = None
    routing: Routing
    feature_group: FeatureGroup = "D"
    trunks: Count | None = None
    arranged_for: Annotated[Literal["both", "originating", "terminating"], Keyword] = "both"
    measured: Annotated[Literal["both", "originating", "terminating", "neither"], Keyword] = "both"
    blocking_notice: Day | None = None
    capacity_ordered: Day | None = None

    @model_validator(mode="after")
    def _has_what_its_rules_need(self) -> Self:
        if self.feature_group == "A" and self.routing == "tandem":
            raise InvalidValueError("Feature Group A uses no tandem", "make its routing direct")
        if self.blocking_notice and not (self.trunks and self.cic):
            raise InvalidValueError("a blocking allowance is for one carrier's trunks", "fill in cic and trunks")
        return self

    @property
    def unmeasured(self) -> list[str]:
        """The directions that it carries and that the switch cannot record."""
        directions = ("originating", "terminating")
        return [way for way in directions if self.arranged_for in (way, "both") and self.measured not in (way, "both")]


class Study(OfTrunkGroup):
    """The company's own ratios for a trunk group, for every class of call or for one."""

    call_class: CallClass | None = None
    completion_ratio: Number | None = None
    additive_per_attempt: Number | None = None
    terminating_ratio: Number | None = None

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if (self.completion_ratio is None) != (self.additive_per_attempt is None):
            raise InvalidValueError("the additive needs two ratios", "give completion_ratio and additive_per_attempt")
        if self.completion_ratio is not None and not 0 < self.completion_ratio <= 1:
            raise InvalidValueError("completion_ratio is the share of attempts answered", "write one such as 0.75")
        return self


class ServingWireCenter(Dated):
    """A carrier's order of tandem transport end to end, through one tandem."""

    ban: Ban
    tandem: Code
    serving_wire_center: Code | None = None


class Route(Dated):
    one_end: Code = Field(alias="from")
    other_end: Code = Field(alias="to")
    billing_percent: Percent

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.one_end, self.other_end))


D = TypeVar("D", bound=Dated)


class History(Generic[D]):
    """Rows by key. Each stands from its `effective_from` until the next with that key."""

    def __init__(self, rows: Iterable[D], key: Callable[[D], Hashable]) -> None:
        self.rows = sorted(rows, key=lambda row: row.effective_from)
        self._newest_first: dict[Hashable, list[D]] = defaultdict(list)
        for row in reversed(self.rows):
            self._newest_first[key(row)].append(row)

    def nearest(self, day: date, key: Hashable) -> D:
        """The row of that day, or the first if there was none yet."""
        return self.on(day, key) or self._newest_first[key][-1]

    def on(self, day: date, key: Hashable) -> D | None:
        for row in self._newest_first.get(key, ()):
            if row.effective_from <= day:
                return row
        return None


@dataclass(frozen=True, slots=True)
class Homing:
    """An end office, its host if it is a remote, and the tandem that it or its host homes on."""

    end_office: Office
    host: Office | None
    tandem: Office | None


class Network:
    def __init__(
        self,
        offices: Iterable[Office],
        trunk_groups: Iterable[TrunkGroup],
        routes: Iterable[Route],
        studies: Iterable[Study],
        wire_centers: Iterable[ServingWireCenter],
    ) -> None:
        self.offices = History(offices, lambda office: office.clli)
        self.trunk_groups = History(trunk_groups, lambda group: group.key)
        self.routes = History(routes, lambda route: route.ends)
        self.studies = History(studies, lambda study: (study.key, study.call_class))
        self.wire_centers = History(wire_centers, lambda order: (order.ban, order.tandem))
        tables: list[History[Any]] = [self.offices, self.trunk_groups, self.routes, self.studies, self.wire_centers]
        self.change_days: set[date] = {row.effective_from for table in tables for row in table.rows}

    def homing(self, day: date, clli: str) -> Homing | None:
        end_office = self.offices.on(day, clli)
        if end_office is None:
            return None
        host = self.offices.on(day, end_office.host)
        return Homing(end_office, host, self.offices.on(day, (host or end_office).tandem))

    def billing_percent(self, day: date, one: Office, other: Office, owner: str) -> Decimal | None:
        """Our share of the route between two offices; None where it is shared and nobody has said how."""
        if route := self.routes.on(day, frozenset((one.clli, other.clli))):
            return route.billing_percent
        return (Decimal(0), None, Decimal(100))[(one.owner == owner) + (other.owner == owner)]


def airline_miles(one: Office, other: Office) -> int:
    """The V&H method, in integers: each of its two steps rounds up."""
    tenth = -(-((one.v - other.v) ** 2 + (one.h - other.h) ** 2) // 10)
    return isqrt(tenth - 1) + 1 if tenth else 0
