"""Sends messages to Kafka, and says whether every one arrived."""

from collections.abc import Iterable

from confluent_kafka import KafkaError, KafkaException, Message, Producer

from meetpoint.rating.errors import MeetpointError
from meetpoint.streams.servers.names import Kafka, UnavailableError

ANY_PARTITION = -1
_LASTING = (KafkaError._FATAL, KafkaError._UNKNOWN_TOPIC, KafkaError._UNKNOWN_PARTITION)


class Sender:
    def __init__(self, kafka: Kafka, timeout_seconds: float = 30, max_message_bytes: int = 1_000_000) -> None:
        self._address = kafka.address
        self._failures: list[tuple[str | None, KafkaError]] = []
        self._producer = Producer(
            kafka.producer_settings()
            | {
                "compression.type": "lz4",
                "linger.ms": 5,
                "message.max.bytes": max_message_bytes,
                "message.timeout.ms": round(timeout_seconds * 1000),
                "queue.buffering.max.kbytes": 64 * 1024,
                "delivery.report.only.error": True,
                "on_delivery": self._note_failure,
            }
        )

    def send(self, topic: str, messages: Iterable[bytes], partition: int = ANY_PARTITION) -> None:
        """Queues the messages, waiting while the queue is full."""
        produce = self._producer.produce
        for message in messages:
            while True:
                try:
                    produce(topic, message, partition=partition)
                    break
                except BufferError:
                    self._producer.poll(0.02)
                    if self._failures:
                        self.confirm()
                except KafkaException as error:
                    self._failures.append((topic, error.args[0]))
                    self.confirm()

    def confirm(self) -> None:
        """Returns once every in-sync replica has all that was sent, or raises."""
        while self._producer.flush(0.002):  # short, since a flush with nothing to report waits its time out
            pass
        failures, self._failures = self._failures, []
        if failures:
            topic, error = failures[0]
            problem = f"Kafka at {self._address} did not take {len(failures):,} messages for {topic} ({error.str()})"
            if error.code() == KafkaError.MSG_SIZE_TOO_LARGE:
                raise MeetpointError(f"{problem}; shorten the record, or raise the topic's max.message.bytes")
            if error.fatal() or error.code() in _LASTING:
                raise MeetpointError(f"{problem}; start again, which also creates any missing topic")
            raise UnavailableError(f"{problem}; send them again, as repeats are not billed")

    def _note_failure(self, error: KafkaError | None, message: Message) -> None:
        if error:
            self._failures.append((message.topic(), error))
