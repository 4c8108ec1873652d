"""From publishing a call to seeing it in its account's accrual, while a worker runs at half of its top rate."""

import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.company import write_company
from benchmarks.rig import FIRST_DAY, Figure, Rig, Traffic
from benchmarks.throughput import drain
from meetpoint import api
from meetpoint.rating.calls.identity import shard_of
from meetpoint.schemas.catalog import USAGE_BLOCK, USAGE_EVENT
from meetpoint.schemas.encode import encode_blocks, encode_each
from meetpoint.streams.servers.sender import Sender
from meetpoint.streams.servers.topics import PARTITIONS

_CALLS = 2_000_000
_TICK_SECONDS = 0.02
_LOOK_SECONDS = 0.01
_PROBED = "WA-PROBE"


def latency(rig: Rig) -> Iterator[Figure]:
    traffic = Traffic(write_company(rig.folder / "company"), _CALLS)
    probed = write_company(rig.folder / "probed")
    with (probed / "accounts.csv").open("a") as accounts:
        accounts.write(f"{_PROBED},9000,WA,Probe,1\n")
    for form, size in (("one event a message", 1), ("blocks of 500", 500)):
        rate = _CALLS / drain(rig, traffic, traffic.publish(rig.new_topic(), size)).seconds / 2
        runs = [_delays(rig, probed, traffic.events, size, rate) for _ in range(rig.runs)]
        yield Figure(f"Half of the top rate, {form}, events a second", [rate])
        yield Figure("  publish to visible accrual, median, ms", [np.median(run) * 1000 for run in runs])
        yield Figure("  99th percentile, ms", [np.percentile(run, 99) * 1000 for run in runs], 1000, at_most=True)


def _delays(rig: Rig, company: Path, events: pl.DataFrame, block_size: int, rate: float) -> list[float]:
    """Each tick of traffic ends in one call for the probed account, on each partition in turn."""
    per_tick = round(rate * _TICK_SECONDS)
    if block_size == 1:
        messages, step = encode_each(events, USAGE_EVENT), per_tick
    else:
        messages, step = list(encode_blocks(events, USAGE_EVENT, USAGE_BLOCK, block_size)), per_tick / block_size
    ticks = int(len(messages) / step)
    probes, kafka = _probes(events, ticks), rig.new_topic()
    sent = defaultdict(list)
    with rig.plant(company, kafka) as plant, ProcessPoolExecutor(1, get_context("spawn")) as other_process:
        sender = Sender(kafka)
        other_process.submit(_watch, plant.company, plant.servers, 0).result()
        watching = other_process.submit(_watch, plant.company, plant.servers, ticks)
        began = time.monotonic()
        for tick, (probe, shard) in enumerate(zip(encode_each(probes, USAGE_EVENT), probes["shard"], strict=True)):
            due = began + tick * _TICK_SECONDS
            time.sleep(max(due - time.monotonic(), 0))
            own = messages[round(tick * step) : round((tick + 1) * step)]
            sender.send(kafka.raw_topic, [*own, probe], shard % PARTITIONS)
            sent[shard].append(due)  # so that a publisher that falls behind counts against us
        sender.confirm()
        seen = watching.result()
    return [after - before for shard in sent for before, after in zip(sent[shard], seen[shard], strict=True)]


def _probes(events: pl.DataFrame, count: int) -> pl.DataFrame:
    placeable = events.filter(pl.col("end_office").is_null(), trunk_group="100")
    shards = placeable.with_columns(shard=shard_of(pl.col("switch")))
    models = shards.filter((pl.col("shard") % PARTITIONS).is_first_distinct())
    return models[np.arange(count) % models.height].with_columns(
        cic=pl.lit("9000"),
        record_id=pl.format("probe-{}", pl.int_range(count)),
        started_at=pl.lit(datetime(FIRST_DAY.year, FIRST_DAY.month, 15, tzinfo=UTC), pl.Datetime("ms", "UTC")),
    )


def _watch(company: Path, servers: dict[str, str], count: int) -> dict[int, list[float]]:
    """For each shard, when each of its probes was first in the priced accrual."""
    books = api.open_books(company, servers["redis"], servers["data"], servers["namespace"])
    seen: dict[int, list[float]] = defaultdict(list)
    offsets = None
    while sum(map(len, seen.values())) < count:
        time.sleep(_LOOK_SECONDS)
        before, offsets = offsets, books.ledger.offsets()
        if offsets != before:
            priced = books.price_open(books.company, _PROBED, books.open_usage(_PROBED))
            for shard, calls in priced.cells.group_by("shard").agg(pl.sum("calls")).iter_rows():
                seen[shard] += [time.monotonic()] * (calls - len(seen[shard]))
    return seen
