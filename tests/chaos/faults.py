"""Each fault, done while usage is flowing, and what Meetpoint must be seen to do about it."""

import re
import shutil
import signal
from contextlib import contextmanager
from functools import partial

from confluent_kafka import TopicPartition
from confluent_kafka.admin import NewPartitions

from tests.chaos.launcher import CLOSE_STEPS, POST_STEPS
from tests.chaos.rig import SESSION_SECONDS, expect
from tests.chaos.usage import CARRIERS, FIRST_BILLS

CLOSE = ("close", f"--month={FIRST_BILLS}", "--wait=150")
_WATERLINE_SECONDS = 2  # in which a worker notes on disk how far it has posted


# Workers


def kill_worker(rig, step):
    worker = rig.take_worker()
    worker.order(signal.SIGKILL, step)
    rig.until(lambda: worker.status, f"a worker reaches the step {step!r}")
    expect(worker.has_obeyed(), f"a worker keeps running; see {worker.child.log}")


def kill_worker_at_any_moment(rig):
    worker = rig.take_worker()
    rig.pause(rig.chance.random())
    worker.child.process.kill()


def freeze_worker(rig):
    """It has a post in its hand, which another worker makes while it is away."""
    worker = rig.take_worker()
    worker.order(signal.SIGSTOP, "about to post")
    rig.until(worker.has_obeyed, "a worker is about to post")
    rig.pause(SESSION_SECONDS)
    rig.settle()
    worker.child.process.send_signal(signal.SIGCONT)
    rig.workers.append(worker)
    rig.until(worker.has_posted_since, "a worker that wakes tries its post")


def join_and_leave(rig):
    """The one that leaves is told to with a post in its hand."""
    rig.workers.append(joining := rig.launch_worker())
    rig.until(joining.is_ready, "a worker joins")
    leaving = rig.take_worker()
    leaving.order(signal.SIGTERM, "about to post")
    rig.until(lambda: leaving.status is not None, "SIGTERM stops a worker")
    expect(leaving.has_obeyed() and leaving.status == 0, f"SIGTERM ends in status 0; see {leaving.child.log}")
    expect(leaving.has_posted_since(), "a worker finishes its post after SIGTERM")


# Redis


def restart_redis(rig):
    with _outage(rig, "Redis is away"):
        (node := rig.chance.choice(rig.nodes)).kill()
    node.start()


def take_snapshot(rig):
    for node in rig.nodes:
        node.ask("SAVE")
    rig.snapshots.append([(node.files / "dump.rdb").read_bytes() for node in rig.nodes])


def restore_older_redis(rig):
    rig.settle()
    _replace_files(rig, rig.chance.choice(rig.snapshots), _some_nodes(rig))


def empty_redis(rig):
    rig.settle()
    _replace_files(rig, None, _some_nodes(rig))


def kill_healing_workers(rig):
    """One dies with half of the shards refilled from the archive, and the others wherever they are then."""
    _all_at_work(rig)
    rig.settle()
    rig.pause(_WATERLINE_SECONDS)
    doomed, rig.workers = rig.workers, []
    for worker in doomed:
        worker.order(signal.SIGKILL, "half healed")
    _replace_files(rig, None, rig.nodes)
    rig.until(lambda: any(worker.has_obeyed() for worker in doomed), "a worker refills the ledger from the archive")
    for worker in doomed:
        worker.child.process.kill()


def kill_worker_and_empty_redis(rig):
    """The ledger then heals from an archive that has calls which were never posted."""
    _all_at_work(rig)
    rig.pause(_WATERLINE_SECONDS)
    kill_worker(rig, "archived")
    _replace_files(rig, None, rig.nodes)


def exhaust_redis(rig):
    """First with a little room, so that it may run out in the middle of a post."""
    node = rig.chance.choice(rig.nodes)
    with _outage(rig, "Redis is out of memory", any):
        node.ask("CONFIG SET", "maxmemory", node.ask("INFO")["used_memory"] + 20_000)
        rig.pause(1)
        node.ask("CONFIG SET", "maxmemory", 1)
    node.ask("CONFIG SET", "maxmemory", 0)


def fail_over(rig):
    """To a replica that has missed posts which its primary confirmed."""
    primary = rig.chance.choice(rig.nodes[1:])  # new workers are given the address of the first
    replica = rig.redis.add_replica(primary)
    replica.child.process.send_signal(signal.SIGSTOP)
    primary.ask("CLIENT KILL", "TYPE", "replica")
    rig.pause(1)
    rig.settle()
    primary.kill()
    replica.child.process.send_signal(signal.SIGCONT)
    rig.until(lambda: replica.ask("INFO")["role"] == "master", "the replica is elected")
    rig.redis.replace(primary, replica)


def _some_nodes(rig):
    """The one server; or some of a cluster's, so that the shards disagree."""
    return rig.chance.sample(rig.nodes, rig.chance.randint(1, len(rig.nodes)))


def _replace_files(rig, snapshot, nodes):
    for node in nodes:
        node.kill()
        shutil.rmtree(node.files)
        if snapshot:
            (log := node.files / "appendonlydir").mkdir(parents=True)
            (log / "appendonly.aof.1.base.rdb").write_bytes(snapshot[rig.nodes.index(node)])
            (log / "appendonly.aof.manifest").write_text("file appendonly.aof.1.base.rdb seq 1 type b\n")
        node.start()


# Kafka


def add_partitions(rig):
    wanted = NewPartitions(rig.kafka.raw_topic, rig.topic.partitions + 2)
    rig.admin.create_partitions([wanted])[rig.kafka.raw_topic].result()
    rig.until(lambda: rig.topics.usage_topic().partitions == wanted.new_total_count, "Kafka adds the partitions")
    rig.publish([])
    rig.find_topic()


def restart_broker(rig):
    with _outage(rig, "Kafka is away"):
        rig.broker.kill()
    rig.broker.start()


def pass_retention(rig):
    with _unread_records_lost(rig, r"offsets \d+ to \d+"):
        _delete_records(rig)


def make_topic_again(rig):
    with _unread_records_lost(rig, "made again"):
        rig.admin.delete_topics([rig.kafka.raw_topic])[rig.kafka.raw_topic].result()
        rig.until(lambda: rig.topics.usage_topic() is None, "Kafka deletes the topic")
        rig.find_topic()


def empty_redis_and_kafka(rig):
    """Only the archive is left. It has every call, but not the counts of repeats and of suspense."""
    rig.publish(rig.hold_back())
    rig.settle()
    rig.last_whole_counts = rig.result_of("status")
    rig.pause(_WATERLINE_SECONDS)
    _delete_records(rig)
    _replace_files(rig, None, rig.nodes)


def _delete_records(rig):
    extents = rig.topics.extents(rig.topics.usage_topic())
    ends = [TopicPartition(rig.kafka.raw_topic, number, extent.stop) for number, extent in extents.items()]
    for deletion in rig.admin.delete_records(ends).values():
        deletion.result()


@contextmanager
def _unread_records_lost(rig, what_is_missing):
    """Publishes with no worker running, has the block lose that, and takes the way on that the error gives."""
    unread = rig.hold_back()
    rig.settle()
    while rig.workers:
        rig.workers.pop().child.process.kill()
    rig.publish(unread)
    yield
    worker = rig.launch_worker()
    close = rig.command("close", "--dry-run", "--wait=5", "--month=2025-12")
    rig.until(lambda: worker.status is not None, "lost records stop a worker")
    for name, status, said in (("worker", worker.status, worker.log), ("close", close.returncode, close.stderr)):
        named = re.search(what_is_missing, said) and "--accept-lost-records" in said
        expect(status == 1 and named, f"the {name} names what is missing and the way on, but said {said}")
    rig.workers.append(rig.launch_worker("--accept-lost-records"))
    rig.publish(unread)
    rig.settle()


# The disk, and the close


def fill_disk_under_archive(rig):
    _all_at_work(rig)
    with rig.disk.full():
        _waiting(rig, "the archive's disk is full", any)


def fill_disk_under_bills(rig):
    held = rig.hold_back()
    rig.settle()
    with rig.disk.full():
        close = rig.command(*CLOSE)
    expect(close.returncode == 1 and "cannot write" in close.stderr, f"a full disk fails a close: {close.stderr}")
    expect(not list(rig.folder.glob("data/bills/*/*.json")), "a close on a full disk issues nothing")
    rig.begin(held)


def kill_close(rig, step):
    """It leaves the last account for the closes that race."""
    close = rig.launch(*CLOSE, *(f"--account=WA-{cic}" for cic in CARRIERS[:-1]))
    close.order(signal.SIGKILL, step)
    rig.until(lambda: close.status is not None, f"a close reaches the step {step!r}")
    expect(close.has_obeyed(), f"a close reaches the step {step!r}; see {close.child.log}")


def race_closes(rig):
    """Two at once, while usage of the period that they close is still arriving."""
    other = rig.launch(*CLOSE)
    rig.result_of(*CLOSE)
    rig.until(lambda: other.status is not None, "a close ends")
    expect(other.status == 0, f"both closes succeed; see {other.child.log}")


@contextmanager
def _outage(rig, what, which=all):
    """The block begins it."""
    _all_at_work(rig)
    yield
    _waiting(rig, what, which)


def _all_at_work(rig):
    """A worker with no partition has nothing to wait for, so each must be seen to post. SIGCONT does it no harm."""
    for worker in rig.workers:
        worker.order(signal.SIGCONT, "about to post")
    rig.until(lambda: all(worker.has_posted_since() and worker.is_ready() for worker in rig.workers), "workers post")


def _waiting(rig, what, which):
    """Only a worker that writes can find that there is no room, and a rebalance may have left one with no work."""
    rig.until(lambda: which(worker.is_ready() is False for worker in rig.workers), f"readiness is false while {what}")


def _at_each(steps, name, fault):
    return {f"{name}-{step.replace(' ', '-')}": partial(fault, step=step) for step in steps}


# These can come at any time, in any order.
ANY_TIME = {
    **_at_each(POST_STEPS, "kill-worker", kill_worker),
    "kill-worker-any-moment": kill_worker_at_any_moment,
    "freeze-worker": freeze_worker,
    "join-and-leave": join_and_leave,
    "redis-restart": restart_redis,
    "redis-older": restore_older_redis,
    "redis-empty": empty_redis,
    "kill-worker-half-healed": kill_healing_workers,
    "kill-worker-and-empty-redis": kill_worker_and_empty_redis,
    "redis-out-of-memory": exhaust_redis,
    "redis-failover": fail_over,
    "add-partitions": add_partitions,
    "broker-restart": restart_broker,
    "disk-full-archive": fill_disk_under_archive,
}
# These come once, in this order, as each close goes a step further than the last.
CLOSING = {
    "disk-full-bills": fill_disk_under_bills,
    **_at_each(CLOSE_STEPS, "kill-close", kill_close),
    "racing-closes": race_closes,
}
# These come last.
LOSING = {
    "retention": pass_retention,
    "topic-made-again": make_topic_again,
    "redis-and-kafka-empty": empty_redis_and_kafka,
}
FAULTS = ANY_TIME | CLOSING | LOSING
