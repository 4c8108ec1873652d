"""Reads the rated topic for the archive. Kafka's group offsets are its only memory: it commits after writing."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass
from math import inf

import polars as pl
from confluent_kafka import Consumer, KafkaException, Message, TopicPartition

from meetpoint.schemas.catalog import RATED_BLOCK, RATED_CALL
from meetpoint.schemas.joined import JoinedReader
from meetpoint.streams.servers import Kafka, UnavailableError

log = logging.getLogger(__name__)

_MESSAGES = 40
_GATHER_SECONDS = 0.5
_FIRST_FETCH_SECONDS = 1.5
_DRAIN_SECONDS = 10


@dataclass(frozen=True, slots=True)
class RatedMessages:
    messages: list[Message]


class ArchiveFeed:
    def __init__(self, kafka: Kafka, session_timeout_seconds: float) -> None:
        self._reader = JoinedReader(RATED_BLOCK, RATED_CALL)
        self._reading_from = inf
        self._give_up_at: float | None = None
        settings = {"auto.offset.reset": "earliest", "queued.max.messages.kbytes": 16 * 1024}
        self._consumer = Consumer(kafka.consumer_settings(f"{kafka.group}.archive", session_timeout_seconds) | settings)
        self._consumer.subscribe([kafka.rated_topic], on_assign=self._on_assign)

    def next_messages(self) -> RatedMessages:
        try:
            arrived = self._consumer.consume(_MESSAGES, _GATHER_SECONDS)
        except KafkaException as error:
            raise UnavailableError(f"Kafka could not be read ({error.args[0].str()})") from None
        return RatedMessages([message for message in arrived if not message.error()])

    def is_drained(self, last: RatedMessages) -> bool:
        """For a worker that is stopping: whether it has read what it posted, or has tried for long enough."""
        self._give_up_at = self._give_up_at or time.monotonic() + _DRAIN_SECONDS
        return (time.monotonic() > self._reading_from and not last.messages) or time.monotonic() > self._give_up_at

    def calls(self, rated: RatedMessages) -> pl.DataFrame:
        values = [message.value() or b"" for message in rated.messages]
        frames, damaged = self._reader.read_what_is_sound(values, list(range(len(values))))
        for message in (rated.messages[position] for position in damaged):
            log.warning("Not archived: the rated message at %s:%s is not ours", message.partition(), message.offset())
        calls = pl.concat([self._reader.nothing, *frames])
        rated_at = pl.Series("rated_at", [message.timestamp()[1] for message in rated.messages], pl.Int64)
        return calls.drop("message", "index").with_columns(rated_at.gather(calls["message"]))

    def commit(self, rated: RatedMessages) -> None:
        ends = {
            (message.topic() or "", message.partition() or 0): (message.offset() or 0) + 1 for message in rated.messages
        }
        with suppress(KafkaException):  # a lost commit only leads to repeats
            self._consumer.commit(
                offsets=[TopicPartition(*where, end) for where, end in ends.items()], asynchronous=True
            )

    def close(self) -> None:
        self._consumer.close()

    def _on_assign(self, _: Consumer, __: list[TopicPartition]) -> None:
        self._reading_from = time.monotonic() + _FIRST_FETCH_SECONDS
