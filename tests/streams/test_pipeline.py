"""Real worker processes, between a real broker and a real Redis."""

import base64
import random
import shutil
import signal
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from confluent_kafka import Producer, TopicPartition
from confluent_kafka.admin import AdminClient

import meetpoint
from meetpoint.api import parse_month
from meetpoint.demo.example import EXAMPLE
from meetpoint.demo.traffic import made_up_calls
from meetpoint.embedded import LOOPBACK, free_port, run_redis
from meetpoint.offline import rate_chunks
from meetpoint.readers import Chunk
from meetpoint.schemas.catalog import RATED_BLOCK, SUSPENSE_RECORD, UNREADABLE_ROW, USAGE_BLOCK, USAGE_EVENT
from meetpoint.streams.servers.sender import Sender
from meetpoint.streams.servers.topics import Topics
from tests.schemas.test_codecs import event
from tests.support.company import all_cases, call, expected_of, figures
from tests.support.pipeline import PATIENCE_SECONDS, eventually


def month_of_traffic(pipeline, calls):
    """Made-up events for the example company, and their bills as rated without any server."""
    shutil.copytree(EXAMPLE, pipeline.company, dirs_exist_ok=True)
    company = pipeline.books.company
    events = made_up_calls(company, date(2025, 10, 1), date(2025, 10, 31), calls, seed=5)
    return events, rate_chunks(company, [Chunk(events, [], 0)], parse_month("2025-11"))


@pytest.mark.parametrize("case", all_cases(), ids=lambda case: case.name)
def test_publish_worker_and_close_give_the_expected_bills(pipeline, case):
    expected = expected_of(case)
    shutil.copytree(case / "company", pipeline.company, dirs_exist_ok=True)
    pipeline.start_worker()
    pipeline.command("publish", case / "usage.csv", "--block-size", 1 if case.name == "washington" else 100)
    closed = pipeline.command("close", "--month", expected["month"])
    assert figures(closed) == figures(expected)
    assert closed["records"] == expected["records"]


def test_a_worker_killed_in_mid_stream_gives_the_same_bills(pipeline):
    events, expected = month_of_traffic(pipeline, 300_000)
    ledger, posted = pipeline.books.ledger, 0
    pipeline.publish(events, block_size=1)
    for _ in range(3):
        worker = pipeline.start_worker()
        eventually(lambda: ledger.counts()[0].received > posted)  # noqa: B023
        worker.process.kill()
        worker.process.wait()
        posted = ledger.counts()[0].received
        assert posted < events.height
    pipeline.start_worker()
    closed = pipeline.close()
    assert (closed.bills, closed.records) == (expected.bills, expected.records)

    blocks = map(RATED_BLOCK.read, pipeline.messages(pipeline.kafka.rated_topic))
    rated = {(c["switch"], c["record_id"], c["started_at"]) for block in blocks for c in block["calls"]}
    assert len(rated) == expected.records.accepted


def test_two_workers_share_the_stream_and_one_freezes(pipeline):
    events, expected = month_of_traffic(pipeline, 40_000)
    first, second = pipeline.start_worker(), pipeline.start_worker()
    for worker in (first, second):
        worker.wait_until(lambda: "Reading" in worker.log.read_text())  # noqa: B023
    pipeline.publish(events.head(20_000), block_size=1)
    first.process.send_signal(signal.SIGSTOP)
    pipeline.publish(events.slice(20_000, 10_000))
    pipeline.settle()
    first.process.send_signal(signal.SIGCONT)
    pipeline.publish(events.slice(30_000))
    closed = pipeline.close()
    assert (closed.bills, closed.records) == (expected.bills, expected.records)
    first.check()


def test_bad_records_go_to_suspense_whole_and_the_stream_goes_on(pipeline):
    sound, lost = event(1, trunk_group="1"), event(2, cic=" 999", switch="end")
    row = UNREADABLE_ROW.write({"file": "usage.csv", "line": 7, "text": "?", "problem": "unreadable"})
    damaged = USAGE_EVENT.header + b"\xfe" * 8 + b"\x01"
    messages = [
        b"junk",
        damaged,
        USAGE_BLOCK.write({"events": [sound, lost]}),
        row,
        USAGE_EVENT.write(lost | {"switch": ""}),
    ]
    Topics(pipeline.kafka).create_missing()
    sender = Sender(pipeline.kafka)
    sender.send(pipeline.kafka.raw_topic, [*messages, USAGE_EVENT.write(sound)], partition=3)
    sender.confirm()
    worker = pipeline.start_worker()
    pipeline.settle()

    assert pipeline.command("status")["records"] == {"received": 7, "accepted": 1, "duplicate": 1, "suspended": 5}
    on_topic = pipeline.messages(pipeline.kafka.suspense_topic)
    found = sorted(
        (r["partition"], r["offset"], r["index"], r["reason"], r["payload"])
        for r in map(SUSPENSE_RECORD.read, on_topic)
    )
    assert found == [
        (3, 0, 0, "undecodable", b"junk"),
        (3, 1, 0, "undecodable", damaged),
        (3, 2, 1, "unknown_account", found[2][4]),
        (3, 3, 0, "unreadable_row", row),
        (3, 4, 0, "missing_field", messages[4]),
    ]
    assert USAGE_EVENT.read(found[2][4]) == lost
    shown = pipeline.command("suspense", "show")["records"]
    assert sorted((r["offset"], base64.b64decode(r["payload"])) for r in shown) == [(f[1], f[4]) for f in found]
    assert "panicked" not in worker.log.read_text()


def test_a_message_larger_than_a_fetch_does_not_hold_up_its_partition(pipeline):
    Topics(pipeline.kafka).create_missing()
    sender = Sender(pipeline.kafka)
    incompressible = random.Random(1).randbytes(900_000)
    for partition in (0, 1):
        call_after = USAGE_EVENT.write(event(partition, trunk_group="1"))
        sender.send(pipeline.kafka.raw_topic, [incompressible, call_after], partition)
    sender.confirm()
    pipeline.start_worker()
    pipeline.settle()
    assert pipeline.command("status")["records"] == {"received": 4, "accepted": 2, "duplicate": 0, "suspended": 2}


def test_the_python_api_and_the_accrual_agree(pipeline):
    worker = pipeline.start_worker()
    started = datetime(2025, 10, 15, tzinfo=UTC)
    fields = {"switch": "END", "trunk_group": "1", "direction": "originating", "called": "5095550100"}
    events = [
        meetpoint.UsageEvent(record_id=str(n), started_at=started, duration_seconds=Decimal(600), **fields)
        for n in range(100)
    ]
    publisher = meetpoint.Publisher(pipeline.kafka_address, namespace=pipeline.namespace)
    assert publisher.publish([*events, events[0]]) == 101
    pipeline.settle()

    status = pipeline.command("status")
    # 1,000 minutes of local switching at 0.014441 and of USF at 0.00152.
    assert [(a["ban"], a["calls"], a["accrued"]) for a in status["accounts"]] == [("A", 100, "15.96")]
    assert status["lag"] == 0
    worker.process.terminate()
    assert worker.process.wait(PATIENCE_SECONDS) == 0


def test_a_lost_ledger_heals_from_kafka_and_bills_nothing_twice(pipeline, folder):
    pipeline.start_worker()
    pipeline.publish(folder.usage_file([call(1000), call(100, "2025-11-05")]))
    november = pipeline.close()
    pipeline.lose_the_ledger()
    december = pipeline.close("2025-12")
    assert [(period.calls, period.recorded_seconds) for period in december.bills[0].periods] == [(1, 6000)]
    assert (december.records, december.warnings[:-1]) == (november.records, ())


def test_a_worker_waits_for_redis_to_come_back(pipeline, folder, tmp_path):
    pipeline.redis_url = f"redis://{LOOPBACK}:{(port := free_port())}"
    with run_redis(port, tmp_path):
        worker = pipeline.start_worker()
        pipeline.publish(folder.usage_file([call()]))
        pipeline.settle()
    pipeline.publish(folder.usage_file([call()]))
    worker.wait_until(lambda: "Waiting: Redis" in worker.log.read_text())
    with run_redis(port, tmp_path):
        assert pipeline.close().records.accepted == 2


@pytest.mark.usefixtures("on_apache_kafka")
def test_an_aborted_transaction_is_not_billed_and_does_not_hold_up_the_close(pipeline):
    Topics(pipeline.kafka).create_missing()
    pipeline.start_worker()
    producer = Producer(pipeline.kafka.producer_settings() | {"transactional.id": pipeline.namespace})
    producer.init_transactions()
    for number, finish in enumerate([producer.commit_transaction, producer.abort_transaction]):
        producer.begin_transaction()
        producer.produce(pipeline.kafka.raw_topic, USAGE_EVENT.write(event(number, trunk_group="1")), partition=0)
        producer.flush()
        finish()
    assert pipeline.close().records.received == 1


@pytest.mark.usefixtures("on_apache_kafka")
def test_records_deleted_unread_stop_the_worker_until_their_loss_is_accepted(pipeline):
    Topics(pipeline.kafka).create_missing()
    topic, sender = pipeline.kafka.raw_topic, Sender(pipeline.kafka)
    sender.send(topic, (USAGE_EVENT.write(event(n, trunk_group="1")) for n in range(5)), partition=0)
    sender.confirm()
    admin = AdminClient(pipeline.kafka.client_settings())
    (deletion,) = admin.delete_records([TopicPartition(topic, 0, 3)]).values()
    deletion.result()

    worker = pipeline.start_worker()
    assert worker.process.wait(PATIENCE_SECONDS) == 1
    assert "no longer holds offsets 0 to 2 of partition 0" in worker.log.read_text()
    assert "Traceback" not in worker.log.read_text()
    with pytest.raises(meetpoint.MeetpointError, match="no longer holds offsets 0 to 2 of partition 0"):
        pipeline.close(wait=0)
    pipeline.start_worker("--accept-lost-records")
    pipeline.settle()
    assert pipeline.close().records.received == 2
