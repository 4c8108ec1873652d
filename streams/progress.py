"""How far the workers are behind the usage topic."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

from meetpoint.streams.ledger import Ledger
from meetpoint.streams.topics import Topics


@dataclass(frozen=True, slots=True)
class Mark:
    """The end of the usage topic at one moment."""

    topic_id: str | None
    ends: Mapping[int, int]

    @classmethod
    def now(cls, topics: Topics) -> "Mark":
        topic = topics.usage_topic()
        if topic is None:
            return cls(None, {})
        return cls(topic.id, {partition: extent.stop for partition, extent in topics.extents(topic).items()})

    def lag(self, ledger: Ledger) -> int:
        """The messages before the mark that are not posted yet."""
        posted = ledger.posted_through(self.topic_id or "")
        return sum(max(end - posted[partition], 0) for partition, end in self.ends.items())

    def wait(self, ledger: Ledger, seconds: float) -> int:
        """Waits up to so long for the workers to pass the mark, and returns the lag that is left."""
        deadline = time.monotonic() + seconds
        while (lag := self.lag(ledger)) and time.monotonic() < deadline:
            time.sleep(0.05)
        return lag
