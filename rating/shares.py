"""Divides usage among interstate, intrastate and VoIP, by its numbers or by a period's factors."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from meetpoint.rating.bill import Factor, factor_key
from meetpoint.rating.charges import Charge, charges_for
from meetpoint.rating.company import Account, Company
from meetpoint.rating.usage import Usage

WHOLE = 10**8  # 100 percent, as an integer: a combined PVU has six decimals
CALL_DETAIL = "call_detail"


class Share(NamedTuple):
    parts: int  # of WHOLE
    source: str

    @property
    def percent(self) -> Decimal:
        return Decimal(self.parts * 100) / WHOLE


class Shares:
    def __init__(self, company: Company, account: Account, factors: Iterable[Factor]) -> None:
        self._company, self._account = company, account
        self._factors = {factor_key(f): Share(int(f.percent * WHOLE / 100), f.source) for f in factors}

    def interstate(self, usage: Usage) -> Share:
        # An older feature group's numbers often show only the way to the carrier, so its own report prevails.
        of_its_group = self._find("piu", f"feature_group_{usage.path.feature_group.lower()}", usage)
        if usage.jurisdiction == "unknown" or of_its_group:
            return self._narrowest("piu", usage)
        by_numbers = Share(WHOLE * (usage.jurisdiction == "interstate"), CALL_DETAIL)
        return self._find("developed_piu", usage.path.direction, usage) or by_numbers

    def voip(self, usage: Usage) -> Share:
        """The share of the intrastate part."""
        account = self._account
        exclusions = self._company.tariff(account.state, usage.era, account.ban).rules.voip_exclusions
        if exclusions and any(
            usage.path.direction in span.direction and span.covers(usage.era) for span in exclusions.value
        ):
            return Share(0, "excluded")
        if account.voip_by_call_detail and usage.ip:
            return Share(WHOLE * (usage.ip == "true"), CALL_DETAIL)
        return self._narrowest("pvu", usage)

    def apportion(self, usage: Usage) -> Iterator[tuple[str, Charge, int]]:
        """Each charge, with the jurisdiction that bears it and that jurisdiction's parts of WHOLE squared."""
        piu, pvu = self.interstate(usage).parts, self.voip(usage).parts
        charges = charges_for(self._company, self._account.ban, self._account.state, usage.era, usage.path)
        for charge in charges.interstate if piu else ():
            yield "interstate", charge, piu * WHOLE
        if piu == WHOLE:
            return
        for charge in charges.intrastate:
            yield "intrastate", charge, (WHOLE - piu) * (WHOLE - pvu if charge.basis == "minute" else WHOLE)
        for charge in charges.interstate if pvu else ():
            if charge.basis == "minute":
                yield "voip", charge, (WHOLE - piu) * pvu

    def _narrowest(self, factor: str, usage: Usage) -> Share:
        path = usage.path
        kinds = (path.call_class, f"feature_group_{path.feature_group.lower()}", path.direction)
        return next(filter(None, (self._find(factor, traffic, usage) for traffic in kinds)))

    def _find(self, factor: str, traffic: str, usage: Usage) -> Share | None:
        return self._factors.get((factor, traffic, usage.path.end_office)) or self._factors.get((factor, traffic, None))
