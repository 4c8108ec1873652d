"""Reads the usage topic in batches, from where the ledger says it has got to."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import compress, count

from confluent_kafka import Consumer, KafkaError, KafkaException, Message, TopicPartition

from meetpoint.rating.errors import MeetpointError
from meetpoint.streams.ledger.ledger import Ledger
from meetpoint.streams.monitor.vitals import Vitals
from meetpoint.streams.servers.names import Kafka, UnavailableError
from meetpoint.streams.servers.topics import Topics, UsageTopic
from meetpoint.streams.stored.waterlines import Waterline
from meetpoint.streams.worker.batch import Batch, Gathering
from meetpoint.streams.worker.healing import Healer, replaced_topic

log = logging.getLogger(__name__)

_POLL_SECONDS, _GATHER_SECONDS = 0.1, 0.015
_FETCH_BYTES = 400_000
_IDLE_BATCH_SECONDS = 1.0
_TOPIC_CHECK_SECONDS = 5.0


class Feed:
    """For one thread, apart from `rewind`."""

    def __init__(
        self, kafka: Kafka, ledger: Ledger, healer: Healer, vitals: Vitals, session_timeout_seconds: float
    ) -> None:
        self._name, self._ledger, self._healer, self._vitals = kafka.raw_topic, ledger, healer, vitals
        self._topics = Topics(kafka)
        self.topic = self._topics.create_missing()
        self._assigned: list[int] = []
        self._next: dict[int, int] = {}
        self._epoch = 0
        self._must_resume = False
        self._last_batch = self._last_topic_check = time.monotonic()
        self._committed: Mapping[int, int] = {}
        self._log_ends: dict[int, int] = {}
        settings = {
            "auto.offset.reset": "error",
            "enable.partition.eof": True,  # tells us of offsets that hold only transaction markers
            "isolation.level": "read_committed",
            # A small message takes several times its size in the client's queue.
            "fetch.max.bytes": _FETCH_BYTES,
            "message.max.bytes": _FETCH_BYTES,  # the client wants it no larger; a larger message is still fetched
            "queued.min.messages": 15_000,
            "queued.max.messages.kbytes": 6 * 1024,
        }
        self._consumer = Consumer(kafka.consumer_settings(kafka.group, session_timeout_seconds) | settings)
        self._consumer.subscribe([self._name], on_assign=self._on_assign, on_revoke=self._on_revoke)

    def next_batch(self, is_wanted: Callable[[], bool]) -> Batch | None:
        """What has arrived by the time that it is wanted, or is full.

        A quiet feed gives an empty batch now and then, to be checked against the ledger.
        """
        self._check_topic()
        if self._must_resume:
            self._resume()
        try:
            gathered = self._gather(is_wanted)
        except KafkaException as error:
            self._must_resume = True
            raise UnavailableError(f"Kafka could not be read ({error.args[0].str()})") from None
        if self._must_resume or (not gathered.ends and time.monotonic() - self._last_batch < _IDLE_BATCH_SECONDS):
            return None
        self._last_batch = time.monotonic()
        spans = {p: range(start, max(start, gathered.ends.get(p, 0))) for p, start in self._next.items()}
        self._next = {partition: span.stop for partition, span in spans.items()}
        self._log_ends = {p: max(end, self._high_watermark(p)) for p, end in self._next.items()}
        published_at = list(gathered.published_at.values())
        return Batch(self.topic.id, spans, gathered.values(), gathered.positions(), published_at, self._epoch)

    def rewind(self, batch: Batch) -> None:
        """Starts again from the ledger's offsets, unless that has been done since this batch was read."""
        if batch.epoch == self._epoch:
            self._must_resume = True

    def commit(self, offsets: Mapping[int, int]) -> None:
        """For lag monitors only: nothing of ours reads Kafka's offsets."""
        ours = [TopicPartition(self._name, p, offset) for p, offset in offsets.items() if p in self._next]
        if ours and offsets != self._committed:
            self._committed = offsets
            with suppress(KafkaException):
                self._consumer.commit(offsets=ours, asynchronous=True)

    def waterline(self, posted: Mapping[int, int]) -> Waterline:
        return Waterline(self.topic.cluster_id, posted, self._log_ends)

    def close(self) -> None:
        self._consumer.close()

    def _gather(self, is_wanted: Callable[[], bool]) -> Gathering:
        gathered = Gathering()
        messages = self._consumer.consume(1, _POLL_SECONDS)
        going_on = bool(messages)
        while going_on and not self._must_resume:
            for position in reversed(list(compress(count(), map(Message.error, messages)))):
                self._handle_event(messages.pop(position), gathered)
            gathered.add(messages)
            if (room := gathered.room()) <= 0:
                break
            may_wait = not is_wanted()
            messages = self._consumer.consume(room, _GATHER_SECONDS if may_wait else 0)
            going_on = may_wait or bool(messages)
        return gathered

    def _handle_event(self, event: Message, gathered: Gathering) -> None:
        error, partition = event.error(), event.partition()
        assert error is not None
        if error.code() == KafkaError._PARTITION_EOF and partition is not None:
            gathered.reach(partition, event.offset() or 0)
        elif error.fatal():
            raise MeetpointError(f"Kafka refuses this worker ({error.str()})")
        else:
            # The fetch may have passed over something. Starting again also finds an offset outside the log.
            self._must_resume = True
            raise UnavailableError(f"Kafka could not be read ({error.str()})")

    def _high_watermark(self, partition: int) -> int:
        return self._consumer.get_watermark_offsets(TopicPartition(self._name, partition), cached=True)[1]

    def _on_assign(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        consumer.assign([])  # nothing is fetched until the ledger has said where to start
        self._assigned = sorted(partition.partition for partition in partitions)
        self._must_resume = True

    def _on_revoke(self, consumer: Consumer, _: list[TopicPartition]) -> None:
        consumer.unassign()
        self._assigned, self._next, self._log_ends = [], {}, {}
        self._must_resume = True

    def _resume(self) -> None:
        if self._assigned:
            topic = self._current_topic()
            self._consumer.assign([])
            self._healer.heal(topic, lambda: self._topics.extents(topic), self._keep_alive)
            posted = self._ledger.posted_through(topic.id)
            self._next = {partition: posted[partition] for partition in self._assigned}
            self._consumer.assign([TopicPartition(self._name, p, offset) for p, offset in self._next.items()])
            log.info("Reading %s from %s", self._name, ", ".join(f"{p}:{offset}" for p, offset in self._next.items()))
        self._epoch += 1
        self._must_resume = False

    def _keep_alive(self) -> None:
        """Kafka takes the partitions of a member that has not polled for five minutes, and healing may take longer."""
        self._vitals.beat()
        with suppress(KafkaException):
            self._consumer.poll(0)
        if not self._vitals.running:
            raise UnavailableError("healing is left to the next worker")

    def _current_topic(self) -> UsageTopic:
        topic = self._topics.usage_topic()
        if topic is None or topic.id != self.topic.id:
            raise replaced_topic(self._name, self.waterline(self._ledger.posted_through(self.topic.id)))
        return topic

    def _check_topic(self) -> None:
        if time.monotonic() - self._last_topic_check < _TOPIC_CHECK_SECONDS:
            return
        topic = self._current_topic()
        if topic.partitions != self.topic.partitions:
            with suppress(KafkaException):  # this only hurries the rebalance
                self._consumer.list_topics(self._name, _TOPIC_CHECK_SECONDS)
        self.topic = topic
        self._must_resume |= self._healer.misses_earlier_logs(topic)
        self._last_topic_check = time.monotonic()
