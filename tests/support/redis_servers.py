"""Redis on loopback with any settings, alone or as a cluster of three."""

import shutil
from contextlib import ExitStack, contextmanager
from itertools import combinations

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from meetpoint.embedded import LOOPBACK, embedded_binaries
from tests.support.servers import Server, steady_port

_SLOTS = 16_384
_PRIMARIES = 3


class RedisServer(Server):
    """`settings` are the server's, over the defaults; `access` is what a client of ours needs to get in."""

    name = "redis"

    def __init__(self, folder, settings=None, access=None):
        super().__init__(folder)
        self.port, self.files, self._access = steady_port(), folder / "files", access or {}
        ports = {"port": 0, "tls-port": self.port} if self._access.get("ssl") else {"port": self.port}
        self._settings = {"bind": LOOPBACK, **ports, "dir": self.files, "appendonly": "yes", "save": ""}
        self._settings |= settings or {}

    @property
    def url(self):
        return f"{'rediss' if self._access.get('ssl') else 'redis'}://{LOOPBACK}:{self.port}"

    def ask(self, *command):
        with redis.Redis(LOOPBACK, self.port, decode_responses=True, retry=Retry(NoBackoff(), 0), **self._access) as to:
            return to.execute_command(*command)

    def command(self):
        self.files.mkdir(exist_ok=True)
        settings = (part for name, value in self._settings.items() for part in (f"--{name}", str(value)))
        return [shutil.which("redis-server") or embedded_binaries()[1], *settings]

    def is_ready(self):
        try:
            return not self.ask("INFO")["loading"]
        except redis.ConnectionError:
            return False


class RedisCluster:
    """Its `url` names one node, as a user's would."""

    def __init__(self, folder, running, settings, access):
        self._folder, self._running, self._settings, self._access = folder, running, settings, access
        self._buses = {}
        self.nodes = [self._start_node() for _ in range(_PRIMARIES)]
        for number, node in enumerate(self.nodes):
            node.ask("CLUSTER SET-CONFIG-EPOCH", number + 1)
            node.ask("CLUSTER ADDSLOTSRANGE", number * _SLOTS // _PRIMARIES, (number + 1) * _SLOTS // _PRIMARIES - 1)
        for node, other in combinations(self.nodes, 2):
            node.ask("CLUSTER MEET", LOOPBACK, other.port, self._buses[other])
        self.wait_until_whole()

    @property
    def url(self):
        return self.nodes[0].url

    def add_replica(self, primary):
        """Returns it once it has caught up, and the other nodes know it well enough to vote for it."""
        replica, primary_id = self._start_node(), primary.ask("CLUSTER MYID")
        for node in self.nodes:
            replica.ask("CLUSTER MEET", LOOPBACK, node.port, self._buses[node])
        self.wait_until_whole(replica)
        replica.ask("CLUSTER REPLICATE", primary_id)
        replica.child.wait_until(lambda: replica.ask("INFO")["master_link_status"] == "up")
        replica.child.wait_until(lambda: all(node.ask("CLUSTER", "REPLICAS", primary_id) for node in self.nodes))
        return replica

    def replace(self, dead, promoted):
        self.nodes[self.nodes.index(dead)] = promoted
        self.wait_until_whole()
        for node in self.nodes:
            for line in node.ask("CLUSTER", "NODES").splitlines():
                if f":{dead.port}@" in line:
                    node.ask("CLUSTER FORGET", line.split()[0])

    def _start_node(self):
        folder, bus = self._folder / f"node-{len(self._buses)}", steady_port()
        clustered = {
            "cluster-enabled": "yes",
            "cluster-port": bus,
            "cluster-config-file": folder / "nodes.conf",
            "cluster-node-timeout": 3000,
            "cluster-replica-validity-factor": 0,
            "repl-diskless-sync-delay": 0,
        }
        node = self._running.enter_context(RedisServer(folder, clustered | self._settings, self._access))
        self._buses[node] = bus
        return node

    def wait_until_whole(self, *newcomers):
        nodes = [*self.nodes, *newcomers]
        nodes[0].child.wait_until(lambda: all(node.ask("CLUSTER INFO")["cluster_state"] == "ok" for node in nodes))


@contextmanager
def run_redis_cluster(folder, settings=None, access=None):
    with ExitStack() as running:
        yield RedisCluster(folder, running, settings or {}, access)
