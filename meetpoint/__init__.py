"""Streaming switched-access rating and billing.

The names in `__all__` are the public API. Every submodule is internal.
"""

from meetpoint.api import close, rate
from meetpoint.publisher import Publisher, UsageEvent
from meetpoint.rating.bill import (
    Bill,
    BilledPeriod,
    BillRun,
    Factor,
    HeldLine,
    OfficeMinutes,
    OpenAccount,
    Records,
    UsageLine,
)
from meetpoint.rating.errors import ConfigurationError, MeetpointError

__all__ = [
    "Bill",
    "BillRun",
    "BilledPeriod",
    "ConfigurationError",
    "Factor",
    "HeldLine",
    "MeetpointError",
    "OfficeMinutes",
    "OpenAccount",
    "Publisher",
    "Records",
    "UsageEvent",
    "UsageLine",
    "close",
    "rate",
]
