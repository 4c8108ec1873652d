"""What the benchmarks share: a broker, a company, its made-up traffic, and real workers on an empty ledger."""

import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple, TypeVar

import psutil

from meetpoint import api
from meetpoint.demo.traffic import made_up_calls
from meetpoint.embedded import Child, run_child
from meetpoint.offline import rate_chunks
from meetpoint.publisher import Outlet
from meetpoint.rating.bill import BillRun
from meetpoint.rating.files.company_folder import load_company
from meetpoint.readers import Chunk
from meetpoint.streams.books import Books
from meetpoint.streams.ledger.progress import Mark
from meetpoint.streams.servers.names import Kafka, Namespace
from meetpoint.streams.servers.topics import Topics
from tests.support.apache_kafka import ApacheKafka
from tests.support.redis_servers import RedisServer

FIRST_DAY, LAST_DAY, MONTH = date(2025, 10, 1), date(2025, 10, 31), "2025-11"
MEETPOINT = (sys.executable, "-m", "meetpoint")
T = TypeVar("T")


class Figure(NamedTuple):
    """`limit` is the least that the median may be, or with `at_most` the most."""

    name: str
    runs: Sequence[float]
    limit: float | None = None
    at_most: bool = False

    @property
    def median(self) -> float:
        return float(statistics.median(self.runs))

    @property
    def is_short(self) -> bool:
        return self.limit is not None and (self.median > self.limit if self.at_most else self.median < self.limit)


def ratios(these: Sequence[float], those: Sequence[float]) -> list[float]:
    return [this / statistics.median(those) for this in these]


class Traffic:
    """A month of made-up calls for a company, and their bills as rated without any server."""

    def __init__(self, company: Path, calls: int) -> None:
        loaded = load_company(company)
        self.company, self.events = company, made_up_calls(loaded, FIRST_DAY, LAST_DAY, calls, seed=1)
        self.expected = rate_chunks(loaded, self._chunks(), api.parse_month(MONTH))

    def publish(self, kafka: Kafka, block_size: int) -> Kafka:
        outlet = Outlet(kafka, block_size)
        for chunk in self._chunks():
            outlet.send(chunk)
        outlet.confirm()
        return kafka

    def check(self, run: BillRun) -> None:
        if (run.bills, run.records) != (self.expected.bills, self.expected.records):
            sys.exit("The bills or the counts differ from those rated offline.")

    def _chunks(self) -> Iterator[Chunk]:
        return (Chunk(part, [], 0) for part in self.events.iter_slices(100_000))


@dataclass(frozen=True)
class Plant:
    """Workers at work."""

    company: Path
    kafka: Kafka
    redis: RedisServer
    workers: list[Child]

    @property
    def servers(self) -> dict[str, str]:
        names = {"kafka": self.kafka.address, "redis": self.redis.url, "namespace": self.kafka.namespace.name}
        return names | {"data": str(self.redis.folder / "data")}

    @property
    def books(self) -> Books:
        return api.open_books(self.company, self.redis.url, self.servers["data"], self.kafka.namespace.name)

    def lags(self, mark: Mark) -> Iterator[int]:
        """Until the workers have passed the mark."""
        ledger = self.books.ledger
        while lag := mark.lag(ledger):
            yield lag
            for worker in self.workers:
                worker.check()
            time.sleep(0.1)

    def close(self) -> BillRun:
        return api.close(self.company, month=MONTH, **self.servers)


@dataclass(frozen=True)
class Rig:
    folder: Path
    broker: ApacheKafka
    runs: int

    def in_turn(self, *measures: Callable[[], T]) -> list[list[T]]:
        """The runs of each. They take turns, since a shared host's speed drifts from minute to minute."""
        rounds = [[measure() for measure in measures] for _ in range(self.runs)]
        return [list(runs) for runs in zip(*rounds, strict=True)]

    def new_topic(self) -> Kafka:
        return Kafka(self.broker.addresses["PLAINTEXT"], Namespace(f"bench-{time.time_ns()}"))

    def end_of(self, kafka: Kafka) -> Mark:
        topics = Topics(kafka)
        topics.create_missing()
        return Mark.now(topics)

    @contextmanager
    def plant(self, company: Path, kafka: Kafka, workers: int = 1) -> Iterator[Plant]:
        """On a new Redis with its append-only file on. The block begins when a worker has its partitions."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        with ExitStack() as running:
            running.callback(shutil.rmtree, folder)
            plant = Plant(company, kafka, running.enter_context(RedisServer(folder)), [])
            options = [f"--{k}={v}" for k, v in {**plant.servers, "company": company, "metrics-port": 0}.items()]
            for number in range(workers):
                child = run_child(f"worker-{number}", [*MEETPOINT, "worker", *options], folder)
                plant.workers.append(running.enter_context(child))
            plant.workers[0].wait_until(lambda: any("Reading" in worker.log.read_text() for worker in plant.workers))
            yield plant


def cpu_seconds(*children: Child) -> float:
    return sum(sum(psutil.Process(child.process.pid).cpu_times()[:4]) for child in children)
