"""Every way in, through the real broker and one worker."""

import gzip
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from confluent_kafka import Producer

from meetpoint.embedded import free_port, run_child
from meetpoint.schemas import catalog
from meetpoint.schemas.catalog import USAGE_EVENT
from meetpoint.streams.servers.topics import Topics
from tests.forms.support import CASE, EXPECTED, MONTH, ROWS, as_csv, as_json, datum, typed, vendor_schema
from tests.support.company import figures
from tests.support.pipeline import MEETPOINT, eventually

PAGE = (Path(__file__).parents[2] / "docs/publishing.md").read_text()


def produce(pipeline, messages, compression, key=None):
    producer = Producer(pipeline.kafka.client_settings() | {"compression.type": compression})
    for message in messages:
        producer.produce(pipeline.kafka.raw_topic, message, key)
    assert not producer.flush(60)


def watch(pipeline, folder, *options):
    command = [*MEETPOINT, "publish", f"--watch={folder}", "--settle=0", *pipeline.options, *options]
    return pipeline.running.enter_context(run_child("watcher", command, pipeline.data))


def run_the_examples(pipeline, registry):
    """Returns how many there were. Their call is moved to a trunk group of the case."""
    ours = {
        "127.0.0.1:9092": pipeline.kafka_address,
        "http://127.0.0.1:8081": registry.url,
        "usage.raw": pipeline.kafka.raw_topic,
        "usage_event.v1.avsc": str(Path(catalog.__file__).with_name("usage_event.v1.avsc")),
        "LRCHWAXADS0": "ENDAWAXADS0",
    }
    page = re.sub("|".join(map(re.escape, ours)), lambda found: ours[found[0]], PAGE)
    examples = re.findall(r"```(sh|python)\n(.*?)```", page, re.DOTALL)
    for language, example in examples:
        if language == "python":
            exec(example, {})
        elif shutil.which("kcat"):
            subprocess.run(["sh", "-c", example], check=True, timeout=60)
        else:  # the line that kcat would send
            produce(pipeline, [example.splitlines()[1]], "none")
    return len(examples)


@pytest.mark.usefixtures("on_apache_kafka")
def test_every_way_in_ends_in_the_bills_of_the_clean_file(pipeline, registry, tmp_path):
    shutil.rmtree(pipeline.company)
    shutil.copytree(CASE / "company", pipeline.company)
    Topics(pipeline.kafka).create_missing()
    ours, single, arrays, confluent, aborted, dropped = (ROWS[n::6] for n in range(6))

    # A watcher that is killed while Kafka is away has moved nothing, and the next one takes the files.
    (drop := tmp_path / "drop").mkdir()
    (drop / "a.csv.gz").write_bytes(gzip.compress(as_csv(dropped + aborted).encode()))
    (drop / "b.txt").write_text("not usage\n")
    watcher = watch(pipeline, drop, f"--kafka=127.0.0.1:{free_port()}")
    registry.failure = 503
    worker = pipeline.start_worker(f"--schema-registry={registry.url}")
    eventually((drop / "rejected").exists)

    produce(pipeline, (USAGE_EVENT.write(typed(row)) for row in ours), "gzip", key=b"\xff")
    produce(pipeline, map(as_json, single), "snappy")
    produce(pipeline, [json.dumps([arrays[0] | {"direction": "sideways"}, *arrays])], "zstd", key="any")
    header = registry.add(vendor_schema())
    produce(pipeline, (header + datum(vendor_schema(), typed(row)) for row in confluent), "lz4")
    producer = Producer(pipeline.kafka.producer_settings() | {"transactional.id": pipeline.namespace})
    producer.init_transactions()
    producer.begin_transaction()
    for row in aborted:
        producer.produce(pipeline.kafka.raw_topic, as_json(row | {"duration_seconds": "9999"}))
    producer.flush()
    producer.abort_transaction()

    worker.wait_until(lambda: "the schema registry" in worker.log.read_text())
    registry.failure = None
    watcher.process.kill()
    assert (drop / "a.csv.gz").exists() and (drop / "b.txt").exists()
    watch(pipeline, drop)
    eventually((drop / "rejected/b.txt").exists)
    assert (drop / "done/a.csv.gz").exists() and "not a usage file" in (drop / "rejected/b.txt.why.txt").read_text()

    run = pipeline.close(MONTH)
    assert figures(run) == figures(EXPECTED)
    assert run.suspense["undecodable"] == 1 and run.records.received == EXPECTED["records"]["received"] + 1

    examples = run_the_examples(pipeline, registry)
    after = pipeline.close("2026-12", dry_run=True)
    late = [period for bill in after.bills for period in bill.periods if period.bill_date.month == 11]
    assert after.records.accepted - run.records.accepted == examples == 3
    assert str(sum(period.recorded_seconds for period in late)) == "483.700"  # 63.2 + 120.5 + 300
