"""Publishing usage to Kafka, for mediation systems."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Decimal
from itertools import islice
from typing import Literal

import polars as pl

from meetpoint.rating.calls.identity import shard_of
from meetpoint.rating.errors import ConfigurationError
from meetpoint.readers import Chunk
from meetpoint.schemas.catalog import UNREADABLE_ROW, USAGE_BLOCK, USAGE_EVENT
from meetpoint.schemas.encode import encode_blocks, encode_each
from meetpoint.streams.servers.names import Kafka, Namespace
from meetpoint.streams.servers.sender import Sender
from meetpoint.streams.servers.topics import Topics

DEFAULT_BLOCK_SIZE = 500
_EVENTS_AT_A_TIME = 50_000
_MAX_ROW_CHARACTERS = 100_000
_MILLISECOND = Decimal("0.001")
_FIELD_TYPES = {"string": str, "boolean": bool, "int": int}


@dataclass(frozen=True, slots=True, kw_only=True)
class UsageEvent:
    """One call as a switch recorded it. The fields are those of schemas/usage_event.v1.avsc.

    `started_at` must have a time zone. A value of the wrong kind raises ValueError here.
    """

    switch: str
    record_id: str
    started_at: datetime
    duration_seconds: Decimal | int
    direction: Literal["originating", "terminating"]
    cic: str | None = None
    trunk_group: str | None = None
    end_office: str | None = None
    calling: str | None = None
    called: str | None = None
    called_lrn: str | None = None
    routing: Literal["direct", "tandem"] | None = None
    charge_number: str | None = None
    jip: str | None = None
    ip: bool | None = None
    queries: int | None = None
    features: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.started_at, datetime) or self.started_at.utcoffset() is None:
            raise ValueError(f"started_at must be a datetime with a time zone, not {self.started_at!r}")
        seconds = self.duration_seconds
        if (
            not isinstance(seconds, Decimal | int)
            or not Decimal(seconds).is_finite()
            or not -(10**12) < seconds < 10**12
        ):
            raise ValueError(f"duration_seconds must be seconds as a Decimal or an int, not {seconds!r}")
        if self.direction not in ("originating", "terminating"):
            raise ValueError(f"direction must be 'originating' or 'terminating', not {self.direction!r}")
        if self.routing not in ("direct", "tandem", None):
            raise ValueError(f"routing must be 'direct', 'tandem' or None, not {self.routing!r}")
        for field in USAGE_EVENT.fields:
            value, kind = getattr(self, field.name), _FIELD_TYPES.get(field.avro_type, object)
            if not isinstance(value, kind) and not (value is None and field.optional):
                raise ValueError(f"{field.name} must be a {kind.__name__}, not {value!r}")
        if abs(self.queries or 0) >= 2**31:
            raise ValueError(f"queries cannot be {self.queries}")


class Publisher:
    """Publishes usage events, creating the topics if they are missing. Use each from one thread.

    `block_size` is the number of events in a message. `timeout` is how many seconds Kafka may take.
    """

    def __init__(
        self, kafka: str, *, block_size: int = DEFAULT_BLOCK_SIZE, namespace: str = "", timeout: float = 30
    ) -> None:
        self._outlet = Outlet(Kafka(kafka, Namespace(namespace)), block_size, timeout)

    def publish(self, events: Iterable[UsageEvent]) -> int:
        """Returns the number of events once Kafka has confirmed every one.

        After a MeetpointError, publish the same events again: those that did arrive count as duplicates.
        """
        count, remaining = 0, iter(events)
        while some := list(islice(remaining, _EVENTS_AT_A_TIME)):
            self._outlet.send(Chunk(_frame(some), [], 0))
            count += len(some)
        self._outlet.confirm()
        return count


@dataclass(slots=True)
class Sent:
    events: int = 0
    unreadable_rows: int = 0


class Outlet:
    """Frames of events to the usage topic. A switch keeps to one partition, so its records keep their order."""

    def __init__(self, kafka: Kafka, block_size: int, timeout_seconds: float = 30) -> None:
        if block_size < 1:
            raise ConfigurationError(f"a block cannot hold {block_size} events; give 1 or more")
        self._topic, self._block_size = kafka.raw_topic, block_size
        self._partitions = Topics(kafka).create_missing().partitions
        self._sender = Sender(kafka, timeout_seconds)

    def send(self, chunk: Chunk) -> None:
        routed = chunk.events.with_columns(partition=shard_of(pl.col("switch")) % self._partitions)
        for (partition,), events in routed.partition_by("partition", as_dict=True).items():
            self._sender.send(self._topic, self._messages(events), partition)
        records = (
            {"file": row.file.name, "line": row.line, "text": row.text[:_MAX_ROW_CHARACTERS], "problem": row.problem}
            for row in chunk.bad_rows
        )
        self._sender.send(self._topic, map(UNREADABLE_ROW.write, records))

    def _messages(self, events: pl.DataFrame) -> Iterable[bytes]:
        if self._block_size == 1:
            return encode_each(events, USAGE_EVENT)
        return encode_blocks(events, USAGE_EVENT, USAGE_BLOCK, self._block_size)

    def send_file(self, chunks: Iterable[Chunk]) -> tuple[Sent, str | None]:
        """What Kafka has confirmed; and what is wrong with the file, if it could not be read to its end."""
        sent, remaining, refusal = Sent(), iter(chunks), None
        while True:
            try:
                chunk = next(remaining)
            except StopIteration:
                break
            except ConfigurationError as error:
                earlier = f"\n{sent.events:,} events before that were published; sent again, they count as duplicates"
                refusal = f"{error}{earlier if sent.events else ''}"
                break
            self.send(chunk)
            sent.events += chunk.events.height
            sent.unreadable_rows += len(chunk.bad_rows)
        self.confirm()
        return sent, refusal

    def confirm(self) -> None:
        self._sender.confirm()


def _frame(events: list[UsageEvent]) -> pl.DataFrame:
    columns = {name: [getattr(event, name) for event in events] for name in USAGE_EVENT.columns}
    columns["started_at"] = [instant.astimezone(UTC) for instant in columns["started_at"]]
    columns["duration_seconds"] = [
        Decimal(s).quantize(_MILLISECOND, ROUND_HALF_UP) for s in columns["duration_seconds"]
    ]
    return pl.DataFrame(columns, USAGE_EVENT.columns)
