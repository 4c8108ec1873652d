"""How far the workers are behind the usage topic."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from meetpoint.rating.errors import MeetpointError
from meetpoint.streams.ledger.ledger import Ledger
from meetpoint.streams.ledger.posting import log_name, posted_by_all
from meetpoint.streams.servers.topics import Topics
from meetpoint.streams.stored.archive import Offsets
from meetpoint.streams.stored.waterlines import Waterlines
from meetpoint.streams.worker.healing import unaccepted_loss

_GRACE_SECONDS = 10  # for a worker that has just been started to accept a loss


@dataclass(frozen=True, slots=True)
class Mark:
    """The end of the usage topic at one moment."""

    topic_id: str | None
    ends: Mapping[int, int]
    earlier: Mapping[str, int] = field(default_factory=dict)  # the ends of logs that Kafka no longer has
    find_loss: Callable[[Ledger], MeetpointError | None] | None = None

    @classmethod
    def now(cls, topics: Topics, waterlines: Waterlines | None = None) -> "Mark":
        """With `waterlines`, the mark is also past all that was ever posted, and waiting stops at lost records."""
        lines, topic = waterlines.read() if waterlines else {}, topics.usage_topic()
        earlier = {
            log_name(topic_id, partition): end
            for topic_id, line in lines.items()
            if topic is None or topic_id != topic.id
            for partition, end in line.reach.items()
        }
        if topic is None:
            return cls(None, {}, earlier)
        extents = topics.extents(topic)

        def find_loss(ledger: Ledger) -> MeetpointError | None:
            return unaccepted_loss(waterlines.read(), ledger.offsets(), topic, extents) if waterlines else None

        ends = {partition: extent.stop for partition, extent in extents.items()}
        return cls(topic.id, ends, earlier, find_loss if waterlines else None)

    def lag(self, ledger: Ledger) -> int:
        """The messages before the mark that are not posted yet."""
        return self.ahead_of(ledger.offsets())

    def ahead_of(self, offsets: Offsets) -> int:
        ends = {log_name(self.topic_id or "", partition): end for partition, end in self.ends.items()}
        return sum(max(end - posted_by_all(offsets, log), 0) for log, end in {**ends, **self.earlier}.items())

    def wait(self, ledger: Ledger, seconds: float) -> int:
        """Waits up to so long for the workers to pass the mark, and returns the lag that is left."""
        began = time.monotonic()
        while True:
            loss = self.find_loss(ledger) if self.find_loss else None
            lag, waited = self.lag(ledger), time.monotonic() - began
            if loss and waited >= min(seconds, _GRACE_SECONDS):
                raise loss
            if not loss and (not lag or waited >= seconds):
                return lag
            time.sleep(0.05)
