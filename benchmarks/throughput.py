"""Workers doing the whole job, against consumers that do nothing; and whether that holds for ten times the calls."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.company import write_company
from benchmarks.rig import Figure, Rig, Traffic, cpu_seconds, ratios
from meetpoint.streams.servers.names import Kafka

CALLS = 4_000_000
_STOCK_MESSAGES = 30_000
_MEGABYTE = 10**6


class Drain(NamedTuple):
    """Of workers reading a topic that was published beforehand."""

    seconds: float
    cpu_seconds: dict[str, float]
    megabytes: list[float]  # the first worker's, each tenth of a second
    identity_bytes: int
    ledger_bytes: int
    file_bytes: int


def speed(rig: Rig) -> Iterator[Figure]:
    traffic = Traffic(write_company(rig.folder / "company"), CALLS)
    singles, blocks = (traffic.publish(rig.new_topic(), size) for size in (1, 500))
    stock, bare, *drains = rig.in_turn(
        partial(_baseline, rig, "stock_faust", singles, _STOCK_MESSAGES),
        partial(_baseline, rig, "bare_confluent", singles, CALLS // 2),
        partial(drain, rig, traffic, singles),
        partial(drain, rig, traffic, blocks),
        partial(drain, rig, traffic, singles, workers=2),
    )
    one, many, two = ([CALLS / run.seconds for run in runs] for runs in drains)

    yield Figure("Stock Faust agent, messages a second", stock)
    yield Figure("Bare confluent-kafka consumer, messages a second", bare)
    yield Figure("Worker, one event a message, events a second", one)
    yield Figure("  x the stock agent", ratios(one, stock), 30)
    yield Figure("  x the bare consumer", ratios(one, bare))
    yield Figure("Worker, blocks of 500, events a second", many)
    yield Figure("  x the stock agent", ratios(many, stock), 80)
    yield Figure("Two workers, one event a message, x one worker", ratios(two, one))
    for form, runs in (("one event a message", drains[0]), ("blocks of 500", drains[1])):
        for part in runs[0].cpu_seconds:
            seconds = [run.cpu_seconds[part] / CALLS * 10**6 for run in runs]
            yield Figure(f"CPU seconds per million calls, {form}: {part}", seconds)


def endurance(rig: Rig) -> Iterator[Figure]:
    company = write_company(rig.folder / "company")
    traffics = {calls: Traffic(company, calls) for calls in (2_000_000, 20_000_000)}
    short, long = rig.in_turn(*(partial(drain, rig, t, t.publish(rig.new_topic(), 500)) for t in traffics.values()))
    for (calls, traffic), runs in zip(traffics.items(), (short, long), strict=True):
        remembered = traffic.expected.records.accepted
        identities = [run.identity_bytes / remembered for run in runs]
        yield Figure(f"Redis bytes per call remembered, {calls:,} calls", identities, 16, at_most=True)
        yield Figure("  with the open cells and all else", [run.ledger_bytes / remembered for run in runs])
    yield Figure("Archive bytes per call", [run.file_bytes / remembered for run in long])
    yield Figure("Worker's peak memory over 20,000,000 calls, MB", [max(run.megabytes) for run in long], 600, True)
    for quarter in range(4):
        peaks = [max(np.array_split(run.megabytes, 4)[quarter]) for run in long]
        yield Figure(f"  in quarter {quarter + 1}", peaks)
    growth = ratios([run.seconds for run in long], [run.seconds for run in short])
    yield Figure("Ten times the calls, x the worker's time", growth, 12, at_most=True)


def drain(rig: Rig, traffic: Traffic, kafka: Kafka, workers: int = 1) -> Drain:
    """From getting partitions to posting the last message. The bills are then closed and checked."""
    mark = rig.end_of(kafka)
    with rig.plant(traffic.company, kafka, workers) as plant:
        parts = {"worker": plant.workers, "Redis": [plant.redis.child], "Kafka": [rig.broker.child]}
        before, began = {name: cpu_seconds(*children) for name, children in parts.items()}, time.perf_counter()
        worker = psutil.Process(plant.workers[0].process.pid)
        megabytes = [worker.memory_info().rss / _MEGABYTE for _ in plant.lags(mark)]
        seconds = time.perf_counter() - began
        cpu = {name: cpu_seconds(*children) - before[name] for name, children in parts.items()}

        sizes = {key: plant.redis.ask("MEMORY USAGE", key, "SAMPLES", 0) for key in plant.redis.ask("KEYS", "*")}
        identities = sum(size for key, size in sizes.items() if ":day" in key)
        files = sum(path.stat().st_size for path in Path(plant.servers["data"]).rglob("*.parquet"))
        traffic.check(plant.close())
    return Drain(seconds, cpu, megabytes, identities, sum(sizes.values()), files)


def _baseline(rig: Rig, name: str, kafka: Kafka, messages: int) -> float:
    script = Path(__file__).with_name("baselines.py")
    command = [sys.executable, script, name, kafka.address, kafka.raw_topic, str(messages)]
    return float(subprocess.run(command, cwd=rig.folder, stdout=subprocess.PIPE, check=True, timeout=600).stdout)
