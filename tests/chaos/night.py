"""One bad night: usage, faults, the closes, and the comparison."""

import json
import subprocess
import sys
import time
import uuid
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from random import Random

import polars as pl

from meetpoint.schemas.catalog import RATED_BLOCK, RATED_CALL
from meetpoint.schemas.datums.reader import DatumReader
from meetpoint.streams.stored.archive import Archive
from tests.chaos import usage, verdict
from tests.chaos.disk import data_disk
from tests.chaos.faults import ANY_TIME, CLOSE, CLOSING, FAULTS, LOSING, take_snapshot
from tests.chaos.rig import Rig
from tests.support.pipeline import Pipeline
from tests.support.redis_servers import RedisServer, run_redis_cluster


@dataclass(frozen=True)
class Plan:
    calls: int
    seed: int = 1
    faults: tuple[str, ...] = tuple(FAULTS)
    rounds: int = 1
    cluster: bool = False
    without: str | None = None  # a safeguard to take out
    may_mount: bool = False

    def schedule(self, chance):
        def among(faults):
            return [name for name in faults if name in self.faults and (self.cluster or name != "redis-failover")]

        rounds = [name for _ in range(self.rounds) for name in chance.sample(among(ANY_TIME), len(among(ANY_TIME)))]
        early = len(rounds) // 3
        return [*rounds[:early], *among(CLOSING), *rounds[early:], *among(LOSING)]


@dataclass(frozen=True)
class Report:
    calls: int
    repeats: int
    damaged: int
    faults: Counter[str]
    full_disk: str
    figures: int
    differences: list[str]
    seconds: int


def run_night(plan, broker, folder, tell=lambda _: None):
    began, chance = time.monotonic(), Random(plan.seed)
    schedule = plan.schedule(chance)
    usage.write_company(folder / "company")
    loads = usage.make_loads(folder / "company", plan.calls, len(schedule), plan.seed)
    with ExitStack() as running:
        redis = running.enter_context((run_redis_cluster if plan.cluster else RedisServer)(folder / "redis"))
        disk = running.enter_context(data_disk(folder / "data", plan.may_mount))
        namespace = f"chaos-{uuid.uuid4().hex[:8]}"
        rig = running.enter_context(Rig(folder, broker, redis, disk, namespace, chance, plan.without))
        for number, (name, load) in enumerate(zip(schedule, loads, strict=True), start=1):
            tell(f"{time.monotonic() - began:4.0f} s  fault {number} of {len(schedule)}: {name}")
            take_snapshot(rig)
            rig.restore_workers()
            rig.begin(load.messages)
            FAULTS[name](rig)
            rig.publish(rig.hold_back())
            if plan.cluster:
                redis.wait_until_whole()  # a restarted node refuses for two seconds, and a close would not wait
        tell(f"{time.monotonic() - began:4.0f} s  closing, and comparing with `meetpoint rate`")
        events = pl.concat(load.events for load in loads)
        calls = verdict.count_calls(events)
        result = _judge(rig, loads, events.height - calls)
    damaged = sum(load.damaged.total() for load in loads)
    seconds = round(time.monotonic() - began)
    return Report(
        calls, events.height - calls, damaged, Counter(schedule), disk.kind, result.figures, result.differences, seconds
    )


def _judge(rig, loads, repeats):
    if not rig.workers:
        rig.restore_workers()
    rated = _rate(rig.folder, loads)
    expected = {**verdict.bill_figures(rated["bills"]), **verdict.count_figures(rated) + verdict.damage_figures(loads)}
    rig.settle()
    first = rig.result_of(*CLOSE)
    last = rig.result_of("close", f"--month={usage.LAST_BILLS}")
    counted = rig.last_whole_counts or last
    found = {**verdict.bill_figures(first["bills"] + last["bills"]), **verdict.count_figures(counted)}
    for name in verdict.quantities_not_billed_again(first["bills"], last["bills"]):
        del found[name]
        expected.pop(name, None)

    accepted, archive = rated["records"]["accepted"], Archive(rig.folder / "data")
    with archive.held_still():
        archived = verdict.count_calls(archive.scan(usage.FIRST_DAY, usage.LAST_DAY))
    for name, wanted, seen in (
        ("repeats, counted from the input", repeats, counted["records"]["duplicate"]),
        ("calls accepted by the last close", accepted, last["records"]["accepted"]),
        ("calls on the rated topic", accepted, verdict.count_calls(_rated_calls(rig))),
        ("calls in the archive", accepted, archived),
        ("calls left open", 0, sum(account["calls"] for account in rig.result_of("status")["accounts"])),
    ):
        expected[name,], found[name,] = wanted, seen
    return verdict.compare(expected, found)


def _rated_calls(rig):
    reader = Pipeline(rig.folder / "company", rig.kafka.address, rig.redis.url, rig.kafka.namespace.name, ExitStack())
    messages = reader.messages(rig.kafka.rated_topic)
    calls, damaged = DatumReader(RATED_BLOCK, RATED_CALL).read(messages)
    assert not damaged
    return calls


def _rate(folder, loads):
    usage.write_usage_file(loads, folder / "company", folder / "usage.csv")
    options = [f"--company={folder / 'company'}", f"--month={usage.LAST_BILLS}", "--format=json"]
    command = [sys.executable, "-m", "meetpoint", "rate", folder / "usage.csv", *options]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
