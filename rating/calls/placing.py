"""Where a call belongs: its end office, carrier, account and route. Each answer serves every like call."""

from datetime import date
from typing import NamedTuple

import polars as pl

from meetpoint.rating.calls.lookup import WORD
from meetpoint.rating.company.company import Company
from meetpoint.rating.company.network import Homing, Network, TrunkGroup
from meetpoint.schemas.catalog import RATED_CALL
from meetpoint.schemas.limits import MAX_FIELD_BYTES

_MOST_PADDING = 6
AS_RECORDED = ("era", "switch", "trunk_group", "end_office", "cic", "routing")


class Place(NamedTuple):
    """What could not be found is None."""

    switch: str | None
    listed_switch: bool
    trunk_group: str | None
    listed_trunk_group: bool
    trunk_key: str | None  # if the group is listed
    feature_group: str
    end_office: str | None
    state: str | None
    cic: str | None
    cic_source: str
    ban: str | None
    routing: str | None
    routing_source: str
    tandem: str | None
    recorded_by: str | None  # `tandem` or `end_office`, if the call passes two switches of ours


PLACE_COLUMNS = (
    dict.fromkeys(Place._fields, WORD)
    | {name: RATED_CALL.columns[name] for name in ("cic_source", "routing", "routing_source")}
    | dict.fromkeys(("listed_switch", "listed_trunk_group"), pl.Boolean())
)


def place(
    company: Company,
    era: date,
    switch: str | None,
    trunk_group: str | None,
    end_office: str | None,
    cic: str | None,
    routing: str | None,
) -> Place:
    network = company.network
    switch, trunk_group, cic = _code(switch), _code(trunk_group), _code(cic)
    end_office = _code(end_office) or switch
    homing = network.homing(era, end_office or "")
    state = homing.end_office.state if homing else None
    group = _trunk_group(network, era, switch, trunk_group)
    if group and group.feature_group == "A":
        routing = None  # a line-side call meets no access tandem, whatever its record says
    cic_source, routing_source = ("event" if given else "trunk_group" for given in (cic, routing))
    cic = cic.zfill(4) if cic else group.cic if group else None
    routing = routing or (group.routing if group else None)
    via_tandem = homing if routing == "tandem" else None
    return Place(
        switch,
        network.offices.on(era, switch) is not None,
        group.trunk_group if group else trunk_group,
        group is not None,
        group.key if group else None,
        group.feature_group if group else "D",
        end_office,
        state,
        cic,
        cic_source,
        company.ban_of(cic, state),
        routing,
        routing_source,
        via_tandem.tandem.clli if via_tandem and via_tandem.tandem else None,
        _recorder(via_tandem, switch, company.settings.owner) if via_tandem else None,
    )


def _code(text: str | None) -> str | None:
    return text.strip()[:MAX_FIELD_BYTES].upper() or None if text else None


def _trunk_group(network: Network, era: date, switch: str | None, number: str | None) -> TrunkGroup | None:
    """Fixed-width records pad a number with zeros and spreadsheets drop them, so 0201 finds 201 if need be."""
    as_written = network.trunk_groups.on(era, f"{switch}/{number}")
    if as_written or not (number and number.isdecimal()):
        return as_written
    spellings = ((number.lstrip("0") or "0").zfill(width) for width in range(1, _MOST_PADDING + 1))
    return next(filter(None, (network.trunk_groups.on(era, f"{switch}/{each}") for each in spellings)), None)


def _recorder(homing: Homing, switch: str | None, owner: str) -> str | None:
    tandem, serving = homing.tandem, homing.host or homing.end_office
    if tandem is None or tandem.clli == serving.clli or not tandem.owner == serving.owner == owner:
        return None
    return {tandem.clli: "tandem", serving.clli: "end_office", homing.end_office.clli: "end_office"}.get(switch or "")
