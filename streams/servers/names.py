"""Where Kafka and Redis are, and what our things are called there."""

import logging
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from meetpoint.rating.errors import ConfigurationError, MeetpointError
from meetpoint.streams.servers.credentials import kafka_settings
from meetpoint.streams.servers.handshake import hangs_up

_KAFKA_LOG = logging.getLogger("meetpoint.kafka")
_KAFKA_LOG.addHandler(logging.NullHandler())


class UnavailableError(MeetpointError):
    """A server did not do what was asked. Trying again later may work."""


@dataclass(frozen=True, slots=True)
class Namespace:
    """Keeps companies that share servers apart. The empty one adds nothing to any name."""

    name: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9-]{0,64}", self.name):
            raise ConfigurationError(f"{self.name!r} is not a namespace; use letters, digits and hyphens")

    def of(self, name: str) -> str:
        return f"{self.name}.{name}" if self.name else name


@dataclass(frozen=True, slots=True)
class Kafka:
    address: str
    namespace: Namespace

    def __post_init__(self) -> None:
        if "@" in self.address:
            raise ConfigurationError("a Kafka address is HOST:PORT alone; give a password in MEETPOINT_KAFKA_PASSWORD")
        if not all(re.fullmatch(r"[\w.:\[\]-]+:\d{1,5}", part.strip()) for part in self.address.split(",")):
            raise ConfigurationError(f"{self.address!r} is not a Kafka address; write it as HOST:PORT")

    @property
    def raw_topic(self) -> str:
        return self.namespace.of("usage.raw")

    @property
    def rated_topic(self) -> str:
        return self.namespace.of("usage.rated")

    @property
    def suspense_topic(self) -> str:
        return self.namespace.of("usage.suspense")

    @property
    def bills_topic(self) -> str:
        return self.namespace.of("bills")

    @property
    def group(self) -> str:
        return self.namespace.of("meetpoint")

    def client_settings(self) -> dict[str, Any]:
        """For every client. The first time, it tries them, so that a refusal is not left to look like an outage."""
        settings = {"bootstrap.servers": self.address, "client.id": "meetpoint", **kafka_settings(self.address)}
        _try_once(**settings)
        return settings | {"logger": _KAFKA_LOG}

    def producer_settings(self) -> dict[str, Any]:
        # A partition takes any batch as a producer's first. If it refused the real first, as a new one may, the
        # client would take a success behind it for both, and report a loss as delivered (KAFKA-15591).
        return self.client_settings() | {"enable.idempotence": True, "max.in.flight": 1}

    def consumer_settings(self, group: str, session_timeout_seconds: float) -> dict[str, Any]:
        session_ms = round(session_timeout_seconds * 1000)
        return self.client_settings() | {
            "group.id": group,
            "session.timeout.ms": session_ms,
            "heartbeat.interval.ms": min(session_ms // 6, 3000),
            "max.poll.interval.ms": max(session_ms, 300_000),
            "enable.auto.commit": False,
            "enable.auto.offset.store": False,
            "check.crcs": True,
            "fetch.wait.max.ms": 100,
            "fetch.queue.backoff.ms": 10,
            "topic.metadata.refresh.interval.ms": 30_000,
        }


@cache
def _try_once(**settings: str) -> None:
    if hangs_up(settings):
        raise UnavailableError(
            f"Kafka at {settings['bootstrap.servers']} hangs up on {settings.get('security.protocol', 'plaintext')} "
            "connections; check that it has started, and that MEETPOINT_KAFKA_TLS and MEETPOINT_KAFKA_SASL_MECHANISM "
            "suit that listener"
        )
