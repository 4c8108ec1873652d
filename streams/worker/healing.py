"""Brings a ledger that has lost writes back to its waterlines, and stops at usage that is lost for good.

Lost calls come back from the archive, placed as they were when they were billed, whatever has been edited
since. Kafka is then read again from the ledger's offsets, which finds the rest and makes the counts whole.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import polars as pl

from meetpoint.rating.errors import MeetpointError
from meetpoint.streams.ledger.ledger import Ledger
from meetpoint.streams.ledger.posting import COUNTS, Posting, log_name, posted_by_all
from meetpoint.streams.servers.topics import UsageTopic
from meetpoint.streams.stored.archive import Archive, Offsets
from meetpoint.streams.stored.waterlines import Waterline, Waterlines

log = logging.getLogger(__name__)

_WAY_ON = "start one worker with --accept-lost-records, and publish that usage again (repeats are not billed)"


@dataclass(frozen=True, slots=True)
class _Gap:
    """Offsets that the ledger has not posted and Kafka no longer holds. Those before `archived` were once posted."""

    topic_id: str
    partition: int
    offsets: range
    archived: int

    @property
    def lost(self) -> range:
        return range(max(self.offsets.start, self.archived), self.offsets.stop)


@dataclass(frozen=True, slots=True)
class Healer:
    ledger: Ledger
    archive: Archive
    waterlines: Waterlines
    accept_lost: bool

    def misses_earlier_logs(self, topic: UsageTopic) -> bool:
        """Reading the present topic would never show this."""
        lines = self.waterlines.read()
        return any(_gaps({i: line for i, line in lines.items() if i != topic.id}, self.ledger.offsets(), topic, {}))

    def heal(
        self,
        topic: UsageTopic,
        read_extents: Callable[[], Mapping[int, range]],
        keep_alive: Callable[[], object] = lambda: None,
    ) -> None:
        """Afterwards, every partition can be read on from the ledger's offset. It calls `keep_alive` now and then."""
        # In this order, each is at least as new as the one before, whatever other workers post meanwhile.
        lines = {topic.id: Waterline(topic.cluster_id)} | self.waterlines.read()
        offsets = self.ledger.open().offsets()
        extents = read_extents()
        _refuse_a_shortened_log(topic, lines[topic.id], offsets, extents)
        gaps = list(_gaps(lines, self.ledger.offsets(), topic, extents))
        losses = list(_losses(lines, gaps, topic))
        if not self.accept_lost and (refusal := _refusal(losses)):
            raise refusal
        for loss, _ in losses:
            log.warning("%s; going on, so publish again any usage that it held", loss)

        logs = [(topic_id, partition) for topic_id, line in lines.items() for partition in line.reach]
        if gaps or any(posted_by_all(offsets, log_name(i, p)) < lines[i].posted.get(p, 0) for i, p in logs):
            self._refill(logs, {log_name(topic.id, p): extent.start for p, extent in extents.items()}, keep_alive)
        for gap in gaps:
            self._skip(gap, lines[gap.topic_id])
        for topic_id, line in lines.items():
            self.waterlines.lift(topic_id, replace(line, retired=topic_id != topic.id))

    def _refill(
        self, logs: list[tuple[str, int]], kafka_holds_from: Mapping[str, int], keep_alive: Callable[[], object]
    ) -> None:
        """Again, if Redis has lost writes meanwhile."""
        while logs:
            before = self.ledger.counts()[0].accepted
            restored = 0
            for calls in self.archive.calls_after(self.ledger.offsets(), logs):
                restored += self._restore(calls, kafka_holds_from)
                keep_alive()
            log.warning("The ledger had lost writes; %s calls are back from the archive", f"{restored:,}")
            if self.ledger.counts()[0].accepted >= before + restored:
                return

    def _restore(self, calls: pl.DataFrame, kafka_holds_from: Mapping[str, int]) -> int:
        """Posts those that the ledger lacks. Several workers may do this at once."""
        calls = calls.unique("identity", keep="first").with_columns(listed_switch=False)
        # Read again from Kafka, such a call will count as a duplicate, which it is not.
        first_held = pl.col("log").replace_strict(kafka_holds_from, default=None, return_dtype=pl.Int64)
        restored = 0
        while True:
            states = self.ledger.states("")
            horizons = pl.Series([state.horizon for state in states]).gather(calls["shard"])
            seen = self.ledger.seen(calls.select("shard", "hour", "identity")).implode()
            calls = calls.filter(~pl.col("identity").is_in(seen), pl.col("hour") >= horizons)
            if calls.is_empty():
                return restored
            read_again = (pl.col("offset") >= first_held).sum().cast(pl.Int64)
            tally = calls.group_by("shard").agg(accepted=pl.len().cast(pl.Int64), duplicate=-read_again)
            counts = tally.unpivot(index="shard", variable_name="outcome", value_name="count")
            counts = counts.with_columns(reason=None).select(COUNTS.names())
            posting = Posting.of_calls("", {}, calls, calls.select("shard", "hour", "identity"), counts)
            posted = pl.Series(self.ledger.post(posting, states)).gather(calls["shard"])
            restored, calls = restored + int(posted.sum()), calls.filter(~posted)

    def _skip(self, gap: _Gap, line: Waterline) -> None:
        ends = {gap.partition: gap.offsets.stop}
        while not all(self.ledger.post(Posting(gap.topic_id, ends), self.ledger.states(gap.topic_id))):
            pass
        self.waterlines.lift(gap.topic_id, replace(line, posted=ends))


def unaccepted_loss(
    lines: Mapping[str, Waterline], offsets: Offsets, topic: UsageTopic, extents: Mapping[int, range]
) -> MeetpointError | None:
    """The error at which workers stop, if there is one."""
    lines = {topic.id: Waterline(topic.cluster_id), **lines}
    return _refusal(_losses(lines, list(_gaps(lines, offsets, topic, extents)), topic))


def _refusal(losses: Iterable[tuple[str, bool]]) -> MeetpointError | None:
    return next((MeetpointError(f"{loss}; {_WAY_ON}") for loss, needs_consent in losses if needs_consent), None)


def replaced_topic(name: str, line: Waterline) -> MeetpointError:
    """For a worker whose topic has gone while it read."""
    unread = (range(line.posted.get(partition, 0), end) for partition, end in line.ends.items())
    return MeetpointError(f"{_gone_with(name, line, _listed(zip(line.ends, unread, strict=True)))}; {_WAY_ON}")


def _gone_with(name: str, line: Waterline, unread: str) -> str:
    posted = ", ".join(f"{partition}:{offset}" for partition, offset in sorted(line.posted.items()) if offset)
    missing = f"{unread}, and anything later" if unread else f"whatever came after {posted or 'its start'}"
    return f"{name} has been deleted or made again, and the old one took with it {missing}"


def _listed(missing: Iterable[tuple[int, range]]) -> str:
    return ", ".join(f"offsets {span.start} to {span.stop - 1} of partition {p}" for p, span in missing if span)


def _gaps(
    lines: Mapping[str, Waterline], offsets: Offsets, topic: UsageTopic, extents: Mapping[int, range]
) -> Iterator[_Gap]:
    for topic_id, line in lines.items():
        gone = {p: extent.start for p, extent in extents.items()} if topic_id == topic.id else line.reach
        for partition, end in gone.items():
            if missing := range(posted_by_all(offsets, log_name(topic_id, partition)), end):
                yield _Gap(topic_id, partition, missing, line.posted.get(partition, 0))


def _losses(lines: Mapping[str, Waterline], gaps: list[_Gap], topic: UsageTopic) -> Iterator[tuple[str, bool]]:
    """What is or may be lost, and whether an operator must say to go on."""
    for topic_id, line in lines.items():
        unread = _listed((gap.partition, gap.lost) for gap in gaps if gap.topic_id == topic_id)
        if topic_id == topic.id and unread:
            yield f"{topic.name} no longer holds {unread}, which no worker had posted", True
        elif topic_id != topic.id and not line.retired:
            # Another cluster is a move that somebody made, and the embedded broker starts empty every time.
            needs_consent = not topic.is_volatile and (line.cluster_id == topic.cluster_id or bool(unread))
            yield _gone_with(topic.name, line, unread), needs_consent


def _refuse_a_shortened_log(topic: UsageTopic, line: Waterline, offsets: Offsets, extents: Mapping[int, range]) -> None:
    for partition, extent in extents.items():
        posted = max(line.posted.get(partition, 0), *(shard.get(log_name(topic.id, partition), 0) for shard in offsets))
        if posted > extent.stop:
            raise MeetpointError(
                f"partition {partition} of {topic.name} ends at offset {extent.stop}, but workers have posted up to "
                f"{posted}, so Kafka has lost records; restore the broker, or delete the topic, {_WAY_ON}"
            )
