"""The ledger and the commit path, on a real Redis."""

import random
from dataclasses import replace
from decimal import Decimal

import polars as pl
import pytest
import redis

from meetpoint import MeetpointError
from meetpoint.rating.identity import identity_columns
from meetpoint.readers import read_usage
from meetpoint.schemas.catalog import RATED_BLOCK, USAGE_EVENT
from meetpoint.schemas.encode import encode_each
from meetpoint.streams.feed import Batch
from meetpoint.streams.ledger import Ledger, Posting
from meetpoint.streams.metrics import Metrics
from meetpoint.streams.poster import Poster
from meetpoint.streams.rater import Rater
from meetpoint.streams.servers import Kafka, Namespace, UnavailableError
from tests.support.company import TOLL_FREE, call, via_tandem


class Outbox:
    """In place of Kafka, so that a test can act between the duplicate check and the post."""

    def __init__(self):
        self.rated, self.before_confirming = [], []

    def send(self, topic, messages):
        if topic == "usage.rated":
            self.rated += (rated for message in messages for rated in RATED_BLOCK.read(message)["calls"])

    def confirm(self):
        while self.before_confirming:
            self.before_confirming.pop()()


@pytest.fixture
def ledger(redis_url, namespace):
    return Ledger(redis_url, Namespace(namespace)).open()


@pytest.fixture
def outbox():
    return Outbox()


@pytest.fixture
def poster(ledger, outbox):
    return Poster(Kafka("127.0.0.1:1", Namespace()), outbox, ledger, Metrics())


@pytest.fixture
def batch(folder):
    def rated(calls, start=0, partition=0, topic_id="first"):
        company = folder.load()
        (chunk,) = read_usage(folder.usage_file(calls), company.settings.time_zone)
        span = range(start, start + len(calls))
        positions = pl.DataFrame({"offset": span}).with_columns(partition=pl.lit(partition, pl.Int32))
        values = encode_each(chunk.events, USAGE_EVENT)
        return Rater(company).rate(Batch(topic_id, 0, {partition: span}, values, positions, []))

    return rated


def totals(ledger):
    records = ledger.counts()[0]
    return ledger.read("A")[0]["duration_ms"].sum() // 60_000, records.accepted, records.duplicate, records.suspended


# END and TANDEM are in different shards.
CALLS = [call(1), via_tandem("END", 2), call(4, cic="0999"), via_tandem("END", 8)]


def test_posting_a_batch_again_changes_nothing(poster, batch, ledger, outbox):
    assert poster.post(batch(CALLS)) and poster.post(batch(CALLS))
    assert (totals(ledger), len(outbox.rated)) == ((11, 3, 0, 1), 3)
    assert ledger.posted_through("first") == {0: 4}


def test_a_batch_that_overlaps_the_last_posts_only_the_rest(poster, batch, ledger):
    poster.post(batch(CALLS[:3]))
    poster.post(batch(CALLS[1:], start=1))
    assert totals(ledger) == (11, 3, 0, 1)


def test_a_batch_beyond_a_gap_is_refused(poster, batch, ledger):
    assert not poster.post(batch(CALLS, start=1))
    assert totals(ledger) == (0, 0, 0, 0)


def test_a_new_topic_starts_at_zero_and_its_repeats_are_still_caught(poster, batch, ledger):
    poster.post(batch(CALLS))
    poster.post(batch([call(16), *CALLS], topic_id="second"))
    assert totals(ledger) == (27, 4, 4, 1)


def test_nothing_is_posted_until_kafka_has_the_rated_calls(poster, batch, ledger, outbox):
    def fail():
        raise UnavailableError

    outbox.before_confirming.append(fail)
    with pytest.raises(UnavailableError):
        poster.post(batch(CALLS))
    assert totals(ledger) == (0, 0, 0, 0)
    poster.post(batch(CALLS))
    assert totals(ledger) == (11, 3, 0, 1)


def test_a_death_between_two_shards_is_made_good(poster, batch, ledger, monkeypatch):
    rated = batch(CALLS)
    assert rated.records["shard"].n_unique() == 2
    run = ledger._run

    def die_part_way(script, calls):
        if script != "post":
            return run(script, calls)
        run(script, calls[: rated.records["shard"].min() + 1])
        raise UnavailableError

    with monkeypatch.context() as patch, pytest.raises(UnavailableError):
        patch.setattr(ledger, "_run", die_part_way)
        poster.post(rated)
    assert (ledger.counts()[0].received, ledger.posted_through("first")) == (2, {0: 0})
    poster.post(rated)
    assert totals(ledger) == (11, 3, 0, 1)


def test_a_stale_workers_post_changes_nothing(poster, batch, ledger, outbox):
    faulty = [call(cic="0999") | {"started_at": "1970-01-01T00:00:00Z"}]  # no identity, so only the offset guards it
    outbox.before_confirming.append(lambda: poster.post(batch(faulty)))
    poster.post(batch(faulty))
    assert totals(ledger) == (0, 0, 0, 1)


def test_two_workers_with_one_call_on_two_partitions_accept_it_once(poster, batch, ledger, outbox):
    outbox.before_confirming.append(lambda: poster.post(batch(CALLS[:1], partition=1)))
    poster.post(batch(CALLS))
    assert totals(ledger) == (11, 3, 1, 1)


def test_a_call_from_before_the_horizon_goes_to_suspense(poster, batch, ledger, redis_url, namespace):
    old, recent = call(1, "2025-05-31"), call(2, "2025-06-02")
    poster.post(batch([old, recent]))
    ledger.forget_before(1_748_761_200 // 3600)  # 2025-06-01 in the company's time
    poster.post(batch([old, recent], start=2))
    assert (totals(ledger), ledger.counts()[1]) == ((3, 2, 1, 1), {"too_old": 1})
    assert len(redis.Redis.from_url(redis_url).keys(f"{namespace}.*:hour:*")) == 1


def test_the_estimate_and_the_evidence_on_a_rated_call(poster, batch, folder, outbox):
    folder.add("factors.csv", "A,piu,toll_free,30,2025-01-01", "A,pvu,,10,2025-01-01")
    poster.post(batch([call(100), call(100, far=TOLL_FREE), via_tandem("THEIRS", 100, far="2125550100")]))
    evidence = ("jurisdiction", "far_end", "interstate_percent", "interstate_source", "voip_percent", "held")
    assert [tuple(rated[name] for name in evidence) for rated in outbox.rated] == [
        ("intrastate", "WA", 0, "call_detail", 10, False),
        ("unknown", None, 30, "report", 10, False),
        ("interstate", "NY", 100, "call_detail", 10, True),
    ]
    # 90 x (0.014441 + 0.00152) + 10 x 0.004596; 63 x 0.015961 + 0.7 x 0.0035 + 0.3 x 0.0002; held
    assert [rated["estimated_charge"] for rated in outbox.rated] == [Decimal("1.48245"), Decimal("1.008053"), 0]


def test_identities_behave_as_a_set_while_their_buckets_split(ledger):
    chance, known = random.Random(3), []

    def frame(identities):
        return pl.DataFrame({"identity": identities}, {"identity": pl.UInt64}).with_columns(shard=5, hour=1)

    for step, size in enumerate([1, 46, 1, 1, 100, 7, 5_000, 48, 120_000, 3]):
        new = [chance.getrandbits(64) for _ in range(size)]
        assert sorted(ledger.seen(frame(known + new))) == sorted(known)
        posting = replace(Posting.of_nothing("first", {0: step + 1}), identities=frame(new))
        assert all(ledger.post(posting, ledger.states("first")))
        known += new
    assert len(ledger.seen(frame(known))) == len(known)


def test_an_identity_is_not_found_across_two_others(ledger):
    def frame(*texts):
        return pl.DataFrame({"identity": [int.from_bytes(text, "little") for text in texts]}).with_columns(
            shard=0, hour=1
        )

    ledger.post(
        replace(Posting.of_nothing("first", {0: 1}), identities=frame(b"aaaabbbb", b"ccccdddd")), ledger.states("first")
    )
    assert ledger.seen(frame(b"bbbbcccc")).is_empty()


def test_the_stored_hashes_never_change(batch):
    calls = batch([call(record_id=7, started_at="2025-10-15T19:00:00Z")]).records.select(identity_columns())
    # From the reference xxHash library: XXH3-64 of "END", and of "END|7|1760554800000".
    assert calls.row(0) == (0x740BBB6AC2DA518D % 16, 489_043, 0x85DD02A78DCD6986)


def test_a_ledger_in_a_newer_format_is_refused(ledger, redis_url, namespace):
    redis.Redis.from_url(redis_url).set(f"{namespace}.meetpoint:format", "2")
    with pytest.raises(MeetpointError, match="format 2"):
        ledger.open()
