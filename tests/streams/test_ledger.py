"""The ledger and the commit path, on a real Redis."""

import random
from decimal import Decimal

import polars as pl
import pytest
import redis

from meetpoint import MeetpointError
from meetpoint.rating import cells
from meetpoint.streams.ledger import cell_lists, snapshot
from meetpoint.streams.ledger import ledger as ledger_module
from meetpoint.streams.ledger.ledger import Ledger
from meetpoint.streams.ledger.packing import pack_identities
from meetpoint.streams.ledger.posting import Posting
from meetpoint.streams.servers.names import Namespace, UnavailableError
from meetpoint.streams.stored.archive import Archive
from tests.support.company import TOLL_FREE, call, via_tandem
from tests.support.posting import Desk
from tests.support.redis_servers import RedisServer, run_redis_cluster


@pytest.fixture(scope="module")
def cluster_url(tmp_path_factory):
    with run_redis_cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster.url


@pytest.fixture(params=["redis_url", "cluster_url"])
def desk(request, folder, namespace):
    return Desk(folder, request.getfixturevalue(request.param), namespace)


# END and TANDEM are in different shards.
CALLS = [call(1), via_tandem("END", 2), call(4, cic="0999"), via_tandem("END", 8)]


def test_posting_a_batch_again_changes_nothing(desk):
    assert desk.post(CALLS) and desk.post(CALLS)
    assert (desk.totals(), len(desk.outbox.rated)) == ((11, 3, 0, 1), 3)
    assert desk.ledger.posted_through("first") == {0: 4}


def test_a_batch_that_overlaps_the_last_posts_only_the_rest(desk):
    desk.post(CALLS[:3])
    desk.post(CALLS[1:], start=1)
    assert desk.totals() == (11, 3, 0, 1)


def test_a_batch_beyond_a_gap_is_refused(desk):
    assert not desk.post(CALLS, start=1)
    assert desk.totals() == (0, 0, 0, 0)


def test_a_new_topic_starts_at_zero_and_its_repeats_are_still_caught(desk):
    desk.post(CALLS)
    desk.post([call(16), *CALLS], topic_id="second")
    assert desk.totals() == (27, 4, 4, 1)


def test_nothing_is_posted_or_archived_until_kafka_has_the_rated_calls(desk):
    def fail():
        raise UnavailableError

    desk.outbox.before_confirming.append(fail)
    with pytest.raises(UnavailableError):
        desk.post(CALLS)
    assert (desk.totals(), list(desk.data.rglob("*.parquet"))) == ((0, 0, 0, 0), [])
    desk.post(CALLS)
    assert desk.totals() == (11, 3, 0, 1)


def test_a_batch_that_waits_for_room_is_sent_and_archived_once(desk, monkeypatch):
    def full(*_):
        raise UnavailableError

    rated = desk.rated(CALLS)
    for step in ((Archive, "add"), (Archive, "add"), (Ledger, "post"), (Ledger, "post")):
        with monkeypatch.context() as patch, pytest.raises(UnavailableError):
            patch.setattr(*step, full)
            desk.poster.post(rated)
    desk.poster.post(rated)
    assert (desk.totals(), len(desk.outbox.rated), len(Archive(desk.data).files())) == ((11, 3, 0, 1), 3, 1)


def test_a_death_between_two_shards_is_made_good(desk, monkeypatch):
    rated = desk.rated(CALLS)
    assert rated.records["shard"].n_unique() == 2
    run = desk.ledger.shards.redis.run_script

    def die_part_way(script, calls):
        if script != "post":
            return run(script, calls)
        run(script, calls[: rated.records["shard"].min() + 1])
        raise UnavailableError

    with monkeypatch.context() as patch, pytest.raises(UnavailableError):
        patch.setattr(desk.ledger.shards.redis, "run_script", die_part_way)
        desk.poster.post(rated)
    assert (desk.ledger.counts()[0].received, desk.ledger.posted_through("first")) == (2, {0: 0})
    desk.poster.post(rated)
    assert desk.totals() == (11, 3, 0, 1)


def test_a_stale_workers_post_changes_nothing(desk):
    faulty = [call(cic="0999") | {"started_at": "1970-01-01T00:00:00Z"}]  # no identity, so only the offset guards it
    desk.outbox.before_confirming.append(lambda: desk.post(faulty))
    desk.post(faulty)
    assert desk.totals() == (0, 0, 0, 1)


def test_two_workers_with_one_call_on_two_partitions_accept_it_once(desk):
    desk.outbox.before_confirming.append(lambda: desk.post(CALLS[:1], partition=1))
    desk.post(CALLS)
    assert desk.totals() == (11, 3, 1, 1)


def test_a_call_from_before_the_horizon_goes_to_suspense(desk):
    old, recent = call(1, "2025-05-30"), call(2, "2025-06-02")
    desk.post([old, recent])
    desk.ledger.forget_before(1_748_761_200 // 3600)  # 2025-06-01 in the company's time
    desk.post([old, recent], start=2)
    assert (desk.totals(), desk.ledger.counts()[1]) == ((3, 2, 1, 1), {"too_old": 1})
    assert desk.ledger.seen(desk.rated([old, recent]).records).len() == 1


def test_the_estimate_and_the_evidence_on_a_rated_call(desk, folder):
    folder.add("factors.csv", "A,piu,toll_free,30,2025-01-01", "A,pvu,,10,2025-01-01")
    desk.post([call(100), call(100, far=TOLL_FREE), via_tandem("THEIRS", 100, far="2125550100")])
    evidence = ("jurisdiction", "far_end", "interstate_percent", "interstate_source", "voip_percent", "held")
    assert [tuple(rated[name] for name in evidence) for rated in desk.outbox.rated] == [
        ("intrastate", "WA", 0, "call_detail", 10, False),
        ("unknown", None, 30, "report", 10, False),
        ("interstate", "NY", 100, "call_detail", 10, True),
    ]
    # 90 x (0.014441 + 0.00152) + 10 x 0.004596; 63 x 0.015961 + 0.7 x 0.0035 + 0.3 x 0.0002; held
    assert [rated["estimated_charge"] for rated in desk.outbox.rated] == [Decimal("1.48245"), Decimal("1.008053"), 0]


def test_identities_behave_as_a_set_as_an_hour_fills(desk):
    chance, known = random.Random(3), []

    def frame(identities):
        return pl.DataFrame({"identity": identities}, {"identity": pl.UInt64}).with_columns(shard=5, hour=1)

    for step, size in enumerate([1, 254, 1, 1, 100, 7, 5_000, 48, 120_000, 3]):
        new = [chance.getrandbits(64) for _ in range(size)]
        assert sorted(desk.ledger.seen(frame(known + new))) == sorted(known)
        posting = Posting("first", {0: step + 1}, pack_identities(frame(new)))
        assert all(desk.ledger.post(posting, desk.ledger.states("first")))
        known += new
        few = [*chance.sample(known, min(len(known), 5)), new[-1]]
        assert set(desk.ledger.seen(frame([*few, 0, 2**64 - 1]))) == set(few)
    assert len(desk.ledger.seen(frame(known))) == len(known)


def test_an_identity_is_not_found_across_two_others(desk):
    def frame(*texts):
        return pl.DataFrame({"identity": [int.from_bytes(text, "little") for text in texts]}).with_columns(
            shard=0, hour=1
        )

    identities = pack_identities(frame(b"aaaabbbb", b"ccccdddd"))
    desk.ledger.post(Posting("first", {0: 1}, identities), desk.ledger.states("first"))
    assert desk.ledger.seen(frame(b"bbbbcccc")).is_empty()


def test_the_stored_hashes_never_change(desk):
    calls = desk.rated([call(record_id=7, started_at="2025-10-15T19:00:00Z")]).records["shard", "hour", "identity"]
    # From the reference xxHash library: XXH3-64 of "END", and of "END|7|1760554800000".
    assert calls.row(0) == (0x740BBB6AC2DA518D % 16, 489_043, 0x85DD02A78DCD6986)


def test_a_ledger_in_a_newer_format_is_refused(redis_url, namespace):
    redis.Redis.from_url(redis_url).set(f"{namespace}.meetpoint:format", "2")
    with pytest.raises(MeetpointError, match="format 2"):
        Ledger(redis_url, Namespace(namespace)).open()


def test_folding_and_settling_keep_every_total(desk, monkeypatch):
    monkeypatch.setattr(cell_lists, "_FOLD_AT_SLACK", -2_000)
    days = [f"2025-10-{day:02}" for day in range(1, 31)]
    for number in range(8):
        desk.post([call(number + 1, day) for day in days], start=30 * number)
        desk.poster.tidy()
    held = desk.ledger.cells.read("A").cells
    assert held.select("calls", "duration_ms").unique().rows() == [(8, 36 * 60_000)]
    (key,) = desk.ledger.cells.keys(held["shard"][0], "A")
    assert desk.ledger.shards.redis.run([("LLEN", key)])[0] < 8

    for _ in range(2):
        desk.ledger.cells.settle([("A", 1, held.sort("day").head(12)), ("A", 2, held.sort("day").slice(12, 8))])
    assert cells.add([desk.ledger.cells.read("A").cells, cells.negate(held.sort("day").tail(10))]).is_empty()


def test_a_dump_loads_whole_into_another_kind_of_redis(desk, redis_url, folder):
    desk.post(CALLS)
    desk.ledger.cells.settle([("A", 1, desk.ledger.cells.read("A").cells.filter(routing="direct"))])
    copy = Desk(folder, redis_url, f"{desk.namespace}-copy")
    assert snapshot.is_empty(copy.ledger)
    snapshot.load(copy.ledger, snapshot.dump(desk.ledger))
    assert not snapshot.is_empty(copy.ledger)
    copy.post(CALLS, start=4)
    assert (copy.totals(), copy.ledger.cells.settled("A")) == ((10, 3, 4, 1), 1)


def test_each_switchs_last_call_is_noted_unless_its_clock_is_ahead(desk):
    desk.post([call(1, started_at="2025-10-15T19:00:00Z"), call(1, "2025-10-14"), call(1, "2099-01-01")])
    desk.post([call(1, "2025-10-13"), via_tandem("END", switch="UNLISTED", routing="tandem")], start=3)
    assert desk.ledger.last_records() == {"END": 1_760_554_800_000 + 60_000}


def test_a_flood_of_bad_records_stops_adding_to_redis(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(ledger_module, "MAX_MARKS", 1_000)
    with RedisServer(tmp_path / "redis") as server:
        desk, sizes = Desk(folder, server.url, ""), []
        for number in range(3):
            flood = [call(cic="0999", day=f"{1990 + n % 100}-0{1 + n % 9}-1{number}") for n in range(1_000)]
            desk.post([*flood, *[b"junk"] * 1_000], start=2_000 * number)
            sizes.append(sum(server.ask("MEMORY USAGE", key, "SAMPLES", 0) for key in server.ask("KEYS", "*")))
        assert desk.totals() == (0, 0, 0, 6_000)
        assert sizes[2] < sizes[0] + 100 < 30_000


@pytest.mark.parametrize(
    ("settings", "words"),
    [({}, []), ({"maxmemory-policy": "allkeys-lru"}, ["evicts"]), ({"appendonly": "no"}, ["keeps"])],
)
def test_a_redis_that_could_lose_calls_is_named(tmp_path, settings, words):
    with RedisServer(tmp_path, settings) as server:
        assert [hazard.split()[3] for hazard in Ledger(server.url, Namespace()).shards.redis.hazards()] == words
