"""The company's offices, trunk groups and routes, as they stood on any day."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import isqrt
from typing import Generic, TypeVar

from pydantic import Field

from meetpoint.rating.values import BEGINNING, Cic, Code, Count, Day, FeatureGroup, Model, Percent, Routing, State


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


class TrunkGroup(Dated):
    switch: Code
    trunk_group: Code
    cic: Cic | None = None
    routing: Routing
    feature_group: FeatureGroup = "D"

    @property
    def key(self) -> str:
        return f"{self.switch}/{self.trunk_group}"

    @property
    def itemized(self) -> bool:
        """Whether pricing needs this group's usage apart from the rest of the end office's."""
        return self.feature_group != "D"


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

    def on(self, day: date, key: Hashable) -> D | None:
        return next((row for row in self._newest_first.get(key, ()) if row.effective_from <= day), None)


@dataclass(frozen=True, slots=True)
class Homing:
    """An end office, its host if it is a remote, and the tandem that it or its host homes on."""

    end_office: Office
    host: Office | None
    tandem: Office | None


class Network:
    def __init__(self, offices: Iterable[Office], trunk_groups: Iterable[TrunkGroup], routes: Iterable[Route]) -> None:
        self.offices = History(offices, lambda office: office.clli)
        self.trunk_groups = History(trunk_groups, lambda group: group.key)
        self.routes = History(routes, lambda route: route.ends)
        rows: list[Dated] = [*self.offices.rows, *self.trunk_groups.rows, *self.routes.rows]
        self.change_days = {row.effective_from for row in rows}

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
