"""Streaming switched-access rating and billing.

The names in `__all__` are the public API. Every submodule is internal.
"""

from meetpoint.api import close, rate
from meetpoint.publisher import Publisher, UsageEvent
from meetpoint.rating.bill import (
    Bill,
    BilledPeriod,
    BillRun,
    ChargeLine,
    Circuit,
    Factor,
    HeldLine,
    OfficeMinutes,
    OpenAccount,
    Payment,
    Records,
    UsageLine,
)
from meetpoint.rating.errors import ConfigurationError, MeetpointError

__all__ = [
    "Bill",
    "BillRun",
    "BilledPeriod",
    "ChargeLine",
    "Circuit",
    "ConfigurationError",
    "Factor",
    "HeldLine",
    "MeetpointError",
    "OfficeMinutes",
    "OpenAccount",
    "Payment",
    "Publisher",
    "Records",
    "UsageEvent",
    "UsageLine",
    "close",
    "rate",
]
