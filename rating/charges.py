"""Which elements a call bears, in how many units, at which rates."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from meetpoint.rating.company import Company
from meetpoint.rating.conditions import Facts
from meetpoint.rating.errors import ConfigurationError
from meetpoint.rating.network import Homing, Office, airline_miles
from meetpoint.rating.rules import Rules, says
from meetpoint.rating.tariff import INTERSTATE, Element, Rate

Basis = Literal["minute", "call", "query"]
_WHOLE = Decimal(100)


class Path(NamedTuple):
    """A cell's `cells.PATH`."""

    end_office: str
    routing: str
    direction: str
    feature_group: str
    call_class: str
    trunk_group: str
    features: str


@dataclass(frozen=True, slots=True)
class Charge:
    """Costs quantity x rate x units x billing percent, where the quantity counts `basis`."""

    element: str
    name: str
    basis: Basis
    rate: Rate
    units: int
    billing_percent: Decimal


@dataclass(frozen=True, slots=True)
class _Leg:
    """An office of ours, or a segment, on the call's way."""

    place: str
    miles: int | None = None
    owned_ends: int = 0
    billing_percent: Decimal = _WHOLE


class Charges(NamedTuple):
    intrastate: tuple[Charge, ...]
    interstate: tuple[Charge, ...]


def charges_for(company: Company, ban: str | None, state: str, day: date, path: Path) -> Charges:
    """Under the state's rules: what the call bears at the state's rates, and at the interstate ones."""
    contract = ban if ban in company.contract_accounts else None
    return _charges(company, contract, state, company.era(day), path)


@lru_cache(maxsize=100_000)
def _charges(company: Company, contract: str | None, state: str, era: date, path: Path) -> Charges:
    homing = company.network.homing(era, path.end_office)
    if homing is None or (path.routing == "tandem" and homing.tandem is None):
        lost = "its tandem" if homing else "it"
        raise ConfigurationError(
            f"there is usage for {path.end_office}, but offices.csv no longer has {lost} on those days; "
            "put the row back, and date later changes with effective_from"
        )
    rules = company.tariff(state, era, contract).rules
    facts = _facts(company, rules, homing, path)
    legs = [(leg, facts._replace(miles=leg.miles)) for leg in _legs(company, era, homing, path)]

    def under(jurisdiction: str) -> Iterator[Charge]:
        tariff = company.tariff(jurisdiction, era, contract)
        for name, element in tariff.elements.items():
            for leg, here in legs:
                if leg.place in element.at and element.applies(here):
                    units, percent = _units(element, leg, rules)
                    if units and percent and (rate := tariff.rate(name, here, era)):
                        basis: Basis = element.per if element.per in ("call", "query") else "minute"
                        yield Charge(name, element.name or name, basis, rate, units, percent)

    return Charges(tuple(under(state)), tuple(under(INTERSTATE)))


def _facts(company: Company, rules: Rules, homing: Homing, path: Path) -> Facts:
    owner, end_office = company.settings.owner, homing.end_office
    tandem = homing.tandem if path.routing == "tandem" else None
    family = {owner} if says(rules.third_party_test, "company_alone") else {owner, *company.settings.affiliates}
    third_party = tandem is not None and (tandem.owner in family) != (end_office.owner in family)
    terminating_class = "third_party" if third_party else "end_office"
    return Facts(
        direction=path.direction,
        routing=path.routing,
        feature_group=path.feature_group,
        call_class=path.call_class,
        features=frozenset(path.features.split()),
        terminating_class=terminating_class if path.direction == "terminating" else None,
        zone=tandem.zone if tandem and says(rules.zone_of, "tandem") else end_office.zone,
        remote=homing.host is not None,
        own_end_office=end_office.owner == owner,
    )


def _legs(company: Company, day: date, homing: Homing, path: Path) -> Iterator[_Leg]:
    owner = company.settings.owner

    def segment(place: str, one: Office, other: Office) -> Iterator[_Leg]:
        if miles := airline_miles(one, other):
            percent = company.network.billing_percent(day, one, other, owner)
            assert percent is not None, "the company folder is checked for this"
            yield _Leg(place, miles, (one.owner == owner) + (other.owner == owner), percent)

    yield _Leg("any_office")
    if homing.end_office.owner == owner:
        yield _Leg("end_office")
    if homing.tandem and path.routing == "tandem":
        if homing.tandem.owner == owner:
            yield _Leg("tandem")
        yield from segment("tandem_segment", homing.tandem, homing.host or homing.end_office)
    if homing.host:
        yield from segment("remote_segment", homing.host, homing.end_office)


def _units(element: Element, leg: _Leg, rules: Rules) -> tuple[int, Decimal]:
    if element.per == "minute_mile":
        return leg.miles or 0, leg.billing_percent
    if element.per != "minute_termination":
        return 1, leg.billing_percent
    if says(rules.terminations, "one_by_billing_percent"):
        return 1, leg.billing_percent
    if says(rules.terminations, "both_by_billing_percent") and leg.owned_ends:
        return 2, leg.billing_percent
    return leg.owned_ends, _WHOLE
