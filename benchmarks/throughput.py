"""One worker doing the whole job, against consumers that do nothing, on Apache Kafka: `make bench`."""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from datetime import date
from pathlib import Path

from benchmarks.company import write_large_company
from meetpoint import api, render
from meetpoint.demo.traffic import made_up_calls
from meetpoint.embedded import LOOPBACK, free_port, run_child, run_redis
from meetpoint.offline import rate_chunks
from meetpoint.publisher import Outlet
from meetpoint.rating.bill import BillRun
from meetpoint.rating.files.company_folder import load_company
from meetpoint.readers import Chunk
from meetpoint.streams.ledger import Ledger
from meetpoint.streams.progress import Mark
from meetpoint.streams.servers import Kafka, Namespace
from meetpoint.streams.topics import Topics
from tests.support import apache_kafka

FIRST_DAY, LAST_DAY, MONTH = date(2025, 10, 1), date(2025, 10, 31), "2025-11"
STOCK, SINGLES, BLOCKS = "Stock Faust agent that does nothing", "Worker, one event a message", "Worker, blocks of 500"
REQUIRED_RATIO = 10
_STOCK_MESSAGES = 20_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=2_000_000)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    if reason := apache_kafka.why_unavailable():
        sys.exit(f"The benchmark needs Apache Kafka, but {reason}.")
    with tempfile.TemporaryDirectory() as scratch:
        rates = _measure(Path(scratch), arguments.calls, arguments.runs)

    stock = statistics.median(rates[STOCK])
    rows = [
        (
            name,
            round(statistics.median(each)),
            f"{min(each):,.0f} to {max(each):,.0f}",
            f"{statistics.median(each) / stock:.1f}",
        )
        for name, each in rates.items()
    ]
    print(f"{arguments.calls:,} calls, medians of {arguments.runs}; {apache_kafka.describe()}", end="; ")
    print(f"Python {platform.python_version()}; {os.cpu_count()} cores\n")
    print(render.table("<>>>", ("Consumer", "Events a second", "Range", "x stock"), rows))
    print("\nAfter each worker's run, the closed bills and the counts equalled those rated offline.")
    if statistics.median(rates[SINGLES]) < REQUIRED_RATIO * stock:
        sys.exit(f"The worker is not {REQUIRED_RATIO} times as fast as the stock agent.")


def _measure(folder: Path, calls: int, runs: int) -> dict[str, list[float]]:
    write_large_company(folder)
    company = load_company(folder)
    events = made_up_calls(company, FIRST_DAY, LAST_DAY, calls, seed=1)
    chunks = [Chunk(part, [], 0) for part in events.iter_slices(100_000)]
    expected = rate_chunks(company, chunks, api.parse_month(MONTH))
    rates = defaultdict(list)
    with apache_kafka.run_apache_kafka(port := free_port(), folder):
        kafkas = {size: Kafka(f"{LOOPBACK}:{port}", Namespace(f"blocks-of-{size}")) for size in (1, 500)}
        for size, kafka in kafkas.items():
            outlet = Outlet(kafka, size)
            for chunk in chunks:
                outlet.send(chunk)
            outlet.confirm()
        for run in range(runs):
            print(f"Run {run + 1} of {runs}", file=sys.stderr)
            rates[STOCK].append(_baseline("stock_faust", kafkas[1], min(_STOCK_MESSAGES, calls // 2), folder))
            rates["Bare aiokafka consumer"].append(_baseline("bare_aiokafka", kafkas[1], calls // 2, folder))
            rates["Bare confluent-kafka consumer"].append(_baseline("bare_confluent", kafkas[1], calls // 2, folder))
            rates[SINGLES].append(calls / _worker_seconds(folder, kafkas[1], expected))
            rates[BLOCKS].append(calls / _worker_seconds(folder, kafkas[500], expected))
    return rates


def _baseline(name: str, kafka: Kafka, messages: int, folder: Path) -> float:
    script = Path(__file__).with_name("baselines.py")
    command = [sys.executable, script, name, kafka.address, kafka.raw_topic, str(messages)]
    return float(subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True, timeout=600).stdout)


def _worker_seconds(company: Path, kafka: Kafka, expected: BillRun) -> float:
    """From getting its partitions to posting the last message, on an empty ledger with its append-only file on."""
    data = Path(tempfile.mkdtemp(dir=company))
    port, namespace = free_port(), kafka.namespace.name
    servers = {"kafka": kafka.address, "redis": f"redis://{LOOPBACK}:{port}", "namespace": namespace, "data": data}
    options = [f"--{name}={value}" for name, value in {**servers, "company": company, "metrics-port": 0}.items()]
    mark = Mark.now(Topics(kafka))
    with (
        run_redis(port, data),
        run_child("worker", [sys.executable, "-m", "meetpoint", "worker", *options], data) as worker,
    ):
        worker.wait_until(lambda: "Reading" in worker.log.read_text())
        began = time.perf_counter()
        while mark.wait(Ledger(servers["redis"], kafka.namespace), 5):
            worker.check()
        seconds = time.perf_counter() - began
        closed = api.close(company, month=MONTH, **servers)
    if (closed.bills, closed.records) != (expected.bills, expected.records):
        sys.exit("The worker's bills differ from those rated offline.")
    return seconds


if __name__ == "__main__":
    main()
