"""One Faust worker: an agent that rates, and one that posts.

    usage.raw -> feed -> [fetched] -> rate_usage -> [rated] -> post_usage -> Kafka, files, Redis

The agents read Faust channels whose events are whole batches. Faust's own Kafka consumer is off: it
costs asyncio tasks per message and owns the offsets, which here belong to the ledger.
"""

import asyncio
import gc
import logging
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, TypeVar

import faust
from faust.app.base import BootStrategy

from meetpoint.rating.errors import ConfigurationError
from meetpoint.streams.books import Books
from meetpoint.streams.monitor.metrics import Metrics
from meetpoint.streams.monitor.vitals import Vitals
from meetpoint.streams.servers.names import Kafka, UnavailableError
from meetpoint.streams.servers.sender import Sender
from meetpoint.streams.stored.archive import Archive
from meetpoint.streams.stored.waterlines import Waterlines
from meetpoint.streams.worker.batch import Batch
from meetpoint.streams.worker.company_watch import CompanyWatch
from meetpoint.streams.worker.feed import Feed
from meetpoint.streams.worker.healing import Healer
from meetpoint.streams.worker.poster import Poster
from meetpoint.streams.worker.rater import RatedBatch, Rater
from meetpoint.streams.worker.supervisor import Supervisor

log = logging.getLogger(__name__)
T = TypeVar("T")

_MOST_RATED = 2  # one is rated while another is posted, and meanwhile a third is gathered
_CHORE_SECONDS = 1.0
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


@dataclass(frozen=True, slots=True)
class WorkerOptions:
    metrics_host: str
    metrics_port: int
    session_timeout_seconds: float
    accept_lost_records: bool
    schema_registry: str | None


class _ChannelsOnly(BootStrategy):
    enable_kafka = False
    enable_web = False


class _App(faust.App):
    BootStrategy = _ChannelsOnly
    logger = logging.getLogger("faust.app")

    def _create_directories(self) -> None:
        """We keep no tables, so a worker that is killed leaves nothing behind."""


class Worker:
    _feed: Feed
    _poster: Poster

    def __init__(self, kafka: Kafka, books: Books, watch: CompanyWatch, options: WorkerOptions) -> None:
        self._kafka, self._watch, self._options = kafka, watch, options
        self._vitals, self._metrics = Vitals(books, kafka), Metrics()
        self._rater = Rater(books.company, options.schema_registry)
        self._waterlines = Waterlines(books.store.data_folder, kafka.namespace)
        self._posted: dict[int, int] = {}
        self._supervisor = Supervisor(self._vitals)
        self._in_hand = self._unposted = 0  # batches that are fetched; and those of them that are rated
        self._storing = threading.Event()  # the batch being posted is at its last steps
        self._one_done = asyncio.Event()

    def run(self) -> None:
        """Until SIGINT or SIGTERM, after which the batches in hand are finished; or until a fault."""
        if self._options.metrics_port:
            self._metrics.serve(self._options.metrics_host, self._options.metrics_port, self._vitals)
        self._rater.prepare(datetime.now(self._vitals.books.company.settings.time_zone).date())
        asyncio.run(self._run())
        if self._supervisor.failure:
            raise self._supervisor.failure

    async def _run(self) -> None:
        self._supervisor.obey_signals()
        if await self._supervisor.guarded(self._supervisor.patiently("start", self._connect)):
            with closing(self._feed):
                await self._stream()

    def _connect(self) -> None:
        books, options = self._vitals.books, self._options
        ledger, data_folder = books.ledger.open(), books.store.data_folder
        self._poster = Poster(self._kafka, Sender(self._kafka), ledger, data_folder, self._metrics)
        healer = Healer(ledger, Archive(data_folder), self._waterlines, options.accept_lost_records)
        hazards = ledger.shards.redis.hazards()
        self._feed = Feed(self._kafka, ledger, healer, self._vitals, options.session_timeout_seconds)
        for hazard in hazards:
            log.warning("%s", hazard)

    async def _stream(self) -> None:
        app = _App("meetpoint", store="memory://", web_enabled=False)
        fetched, rated = app.channel(), app.channel()

        @app.agent(fetched)
        async def rate_usage(batches: faust.StreamT[Batch]) -> None:
            async for batch in batches:
                await self._in_flight(self._rate(batch, rated))

        @app.agent(rated)
        async def post_usage(batches: faust.StreamT[list[RatedBatch]]) -> None:
            async for batch in batches:
                await self._in_flight(self._post(batch))

        await app.start()
        app.flow_control.resume()
        gc.freeze()  # or the collector would walk all that is loaded, many times a batch
        gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
        self._vitals.running = not self._supervisor.stopping.is_set()
        log.info("Worker started")
        chores = [
            asyncio.create_task(self._supervisor.guarded(self._now_and_then(chore)))
            for chore in (self._lift_waterline, self._poster.tidy)
        ]
        while not self._supervisor.stopping.is_set():
            await self._until(lambda: self._in_hand <= _MOST_RATED)
            self._in_hand += 1
            await self._in_flight(self._fetch(fetched))
        await self._until(lambda: not self._in_hand)
        await asyncio.gather(*chores)
        self._feed.commit(self._posted)
        self._lift_waterline()
        await app.stop()

    def _wants_a_batch(self) -> bool:
        """As late as can be, so that no call waits in a queue: in time to be rated while the last is stored."""
        others = self._in_hand - 1
        return others <= self._storing.is_set() or self._supervisor.stopping.is_set()

    async def _fetch(self, fetched: faust.ChannelT[Any]) -> None:
        self._feed.commit(self._posted)
        if batch := await self._supervisor.patiently("fetch", lambda: self._feed.next_batch(self._wants_a_batch)):
            await fetched.send(value=batch)
        else:
            self._let_go()

    async def _rate(self, batch: Batch, rated: faust.ChannelT[Any]) -> None:
        await self._until(lambda: self._unposted < _MOST_RATED)  # rated, a batch is ten times the size
        await asyncio.to_thread(self._follow_edits)
        result = await self._timed("rate", batch, lambda: self._rater.rate(batch))
        self._unposted += 1
        await rated.send(value=[result])

    async def _post(self, parcel: list[RatedBatch]) -> None:
        rated = parcel.pop()  # Faust holds on to its last event, and this one is large
        batch = rated.batch
        try:
            posted = await self._timed("post", batch, lambda: self._poster.post(rated, on_sent=self._storing.set))
        finally:
            self._unposted -= 1
            self._storing.clear()
        if posted:
            self._posted = batch.ends
            self._metrics.observe_posted(batch.published_at)
        else:
            log.warning("The ledger is behind what this worker has read; reading again from its offsets")
            self._feed.rewind(batch)
        self._let_go()

    def _follow_edits(self) -> None:
        """Before each batch, so that usage published after an edit is rated under it."""
        vitals = self._vitals
        try:
            company = self._watch.edited()
        except ConfigurationError as error:
            log.error("An edit is refused, and the last good configuration stays:\n%s", error)
            vitals.refused_configuration = str(error)
            return
        if company:
            vitals.refused_configuration = None
            if company.version != vitals.books.company.version:
                self._rater = Rater(company, self._options.schema_registry)
                vitals.books = replace(vitals.books, company=company)
                log.info("The configuration is now %.12s", company.version)

    def _lift_waterline(self) -> None:
        with suppress(UnavailableError):  # the disk is full, which posting reports
            self._waterlines.lift(self._feed.topic.id, self._feed.waterline(self._posted))

    async def _now_and_then(self, chore: Callable[[], None]) -> None:
        while not await self._supervisor.stops_within(_CHORE_SECONDS):
            await asyncio.to_thread(chore)

    async def _in_flight(self, step: Awaitable[None]) -> None:
        if not await self._supervisor.guarded(step):
            self._let_go()

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._one_done.clear()
            await self._one_done.wait()

    def _let_go(self) -> None:
        self._in_hand -= 1
        self._one_done.set()

    async def _timed(self, step: str, batch: Batch, work: Callable[[], T]) -> T:
        began = time.perf_counter()
        result = await self._supervisor.patiently(step, work)
        if batch.values:
            self._metrics.observe_step(step, time.perf_counter() - began)
        return result
