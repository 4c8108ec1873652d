"""The servers, workers and traffic that faults are done to."""

import json
import subprocess
import sys
import time
from collections import Counter, deque
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener
from zlib import crc32

from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient

from meetpoint.embedded import LOOPBACK, Child, run_child
from meetpoint.streams.ledger.ledger import Ledger
from meetpoint.streams.ledger.progress import Mark
from meetpoint.streams.servers.names import Kafka, Namespace, UnavailableError
from meetpoint.streams.servers.topics import Topics
from tests.support.servers import steady_port

WORKERS = 2
SESSION_SECONDS = 3
_PATIENCE_SECONDS = 180
_LAUNCHER = [sys.executable, str(Path(__file__).with_name("launcher.py"))]
_FIRST_PAUSE_SECONDS, _PAUSE_GROWTH, _PARCELS = 0.03, 1.025, 200  # a load then lasts nearly as long as our patience


class BrokenPromiseError(Exception):
    """Meetpoint did not do what its documents say."""


def expect(condition, promise):
    if not condition:
        raise BrokenPromiseError(promise)


@dataclass(frozen=True)
class Launched:
    """A `meetpoint` process that will send itself a signal at any step that it is told."""

    child: Child
    orders: Path
    port: int = 0

    def order(self, stop_signal, step):
        self.orders.with_suffix(".posted").unlink(missing_ok=True)
        draft = self.orders.with_suffix(".draft")
        draft.write_text(json.dumps({"signal": stop_signal, "step": step}))
        draft.rename(self.orders)

    def has_obeyed(self):
        return not self.orders.exists()

    def has_posted_since(self):
        return self.orders.with_suffix(".posted").exists()

    @property
    def status(self):
        return self.child.process.poll()

    @property
    def log(self):
        return self.child.log.read_text(errors="replace")

    def is_ready(self):
        """None if it does not answer."""
        try:
            with build_opener(ProxyHandler({})).open(f"http://{LOOPBACK}:{self.port}/readyz", timeout=5):
                return True
        except HTTPError:
            return False
        except OSError:
            return None


class Rig:
    def __init__(self, folder, broker, redis, disk, namespace, chance, mutant):
        self.folder, self.broker, self.redis, self.disk, self.chance = folder, broker, redis, disk, chance
        self.kafka = Kafka(broker.addresses["PLAINTEXT"], Namespace(namespace))
        self.admin, self.topics = AdminClient(self.kafka.client_settings()), Topics(self.kafka)
        self.workers = []  # those that should be running
        self.nodes, self.snapshots = getattr(redis, "nodes", [redis]), []
        self.last_whole_counts = None  # from `status`, before a fault that is known to lose some
        self._mutant, self._numbers, self._running = mutant, count(1), ExitStack()
        self._parcels, self._next_parcel_at, self._pause = deque(), 0, 0
        self._sent, self._refused = Counter(), []  # `_sent` is by topic id

    def __enter__(self):
        self.find_topic()
        return self

    def __exit__(self, *_):
        self._running.close()

    # Processes

    def options(self):
        places = {"company": self.folder / "company", "data": self.folder / "data"}
        servers = {"kafka": self.kafka.address, "redis": self.redis.url, "namespace": self.kafka.namespace.name}
        return [f"--{name}={value}" for name, value in (places | servers).items()]

    def launch(self, command, *arguments, port=0):
        name = f"{command}-{next(self._numbers)}"
        orders = self.folder / "logs" / f"{name}.orders"
        line = [*_LAUNCHER, str(orders), self._mutant or "", command, *self.options(), *arguments]
        child = self._running.enter_context(run_child(name, line, self.folder))
        self._running.callback(child.process.kill)
        self.disk.admit(child.process)
        return Launched(child, orders, port)

    def launch_worker(self, *arguments):
        port = steady_port()
        return self.launch(
            "worker", f"--metrics-port={port}", f"--session-timeout={SESSION_SECONDS}", *arguments, port=port
        )

    def restore_workers(self):
        while len(self.workers) < WORKERS:
            self.workers.append(self.launch_worker())

    def take_worker(self):
        """One that is at work, and that may now stop without that being a surprise."""
        worker = self.chance.choice(self.workers)
        self.until(worker.is_ready, "a worker becomes ready")
        self.workers.remove(worker)
        return worker

    def command(self, *arguments):
        """Runs it to its end, while the traffic goes on. Its output is piped, as the disk may be full."""
        line = [sys.executable, "-m", "meetpoint", *arguments, *self.options(), "--format=json"]
        process = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        self._running.callback(process.kill)
        self.disk.admit(process)

        def outcome():
            with suppress(subprocess.TimeoutExpired):
                output = process.communicate(timeout=0.02)
                return subprocess.CompletedProcess(line, process.returncode, *output)

        done = self.until(outcome, f"`{arguments[0]}` ends")
        expect("Traceback" not in done.stderr, f"`{arguments[0]}` shows no traceback, but said {done.stderr}")
        return done

    def result_of(self, *arguments):
        done = self.command(*arguments)
        expect(done.returncode == 0, f"`{arguments[0]}` succeeds, but said {done.stderr}")
        return json.loads(done.stdout)

    # Traffic

    def find_topic(self):
        """The producer waits out any outage, so that each message is published exactly once."""
        self.topic = self.topics.create_missing()
        patient = {"message.timeout.ms": 0, "delivery.report.only.error": True}
        self._producer = Producer(self.kafka.producer_settings() | patient)

    def begin(self, messages):
        """They trickle out, ever more slowly, whenever the rig is waiting for something."""
        size = -(-len(messages) // _PARCELS)
        self._parcels.extend(messages[start : start + size] for start in range(0, len(messages), size))
        self._pause = _FIRST_PAUSE_SECONDS

    def hold_back(self):
        """Takes the messages that have not gone yet, and confirms the others."""
        held = [message for parcel in self._parcels for message in parcel]
        self._parcels.clear()
        self.publish([])
        return held

    def publish(self, messages):
        self._send(messages)
        self.until(lambda: not self._producer.flush(0.01), "Kafka takes what is published")
        expect(not self._refused, f"Kafka takes what is published, but said {self._refused[:1]}")

    def settle(self):
        """Waits for the workers to post all that has been published so far."""
        self.until(lambda: not self._producer.flush(0.01), "Kafka takes what is published")
        confirmed = self._sent[self.topic.id]
        mark = self.until(lambda: _unless_away(lambda: Mark.now(self.topics)), "Kafka answers")
        held = sum(mark.ends.values())
        expect(held >= confirmed, f"Kafka holds the {confirmed} messages that it confirmed, but has {held}")
        ledger = Ledger(self.redis.url, self.kafka.namespace)
        self.until(lambda: _unless_away(lambda: mark.lag(ledger)) == 0, "the workers catch up")

    def until(self, condition, promise):
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not (result := condition()):
            expect(time.monotonic() < deadline, f"{promise}, within {_PATIENCE_SECONDS} seconds")
            for worker in self.workers:
                expect(worker.status is None, f"a worker keeps running; see {worker.child.log}")
            if self._parcels and time.monotonic() > self._next_parcel_at:
                self._send(self._parcels.popleft())
                self._next_parcel_at, self._pause = time.monotonic() + self._pause, self._pause * _PAUSE_GROWTH
            time.sleep(0.03)
        return result

    def pause(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, "time passes")

    def _send(self, messages):
        """A message's partition has nothing to do with its switch, so repeats arrive at other workers."""
        for message in messages:
            partition = crc32(message or b"") % self.topic.partitions
            self._producer.produce(self.kafka.raw_topic, message, partition=partition, on_delivery=self._note_refusal)
        self._sent[self.topic.id] += len(messages)

    def _note_refusal(self, error, _):
        self._refused.append(error)


def _unless_away(ask):
    with suppress(UnavailableError):
        return ask()
