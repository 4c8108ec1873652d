"""The usage ledger in Redis. docs/architecture.md gives its layout; lua/ has its atomic steps."""

import json
import re
import secrets
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from hashlib import sha1
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import polars as pl
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from meetpoint.rating import cells
from meetpoint.rating.bill import Records
from meetpoint.rating.errors import ConfigurationError, MeetpointError
from meetpoint.rating.identity import SHARDS
from meetpoint.streams.packing import pack_cells, pack_identities, unpack_cells, unpack_identities
from meetpoint.streams.servers import Namespace, UnavailableError

FORMAT = "1"
_LIBRARIES = {
    "check": ("hashes", "identities"),
    "post": ("hashes", "identities", "cells"),
    "settle": ("hashes", "cells"),
}
_Call = tuple[Sequence[str], Sequence[str | bytes | int]]  # a script's keys and arguments


@dataclass(frozen=True, slots=True)
class ShardState:
    """How far a shard has posted each partition, and the first hour whose identities it still has."""

    offsets: Mapping[int, int]
    horizon: int
    last_post: int  # a random number that each post changes


@dataclass(frozen=True, slots=True)
class Posting:
    """What a batch adds to the ledger. Every frame has a `shard` column."""

    topic_id: str
    ends: Mapping[int, int]  # for each partition, the offset after the batch
    identities: pl.DataFrame  # hour, identity
    cells: pl.DataFrame  # ban, and a cell
    counts: pl.DataFrame  # outcome, reason, count
    suspense: pl.DataFrame  # position, record

    @classmethod
    def of_nothing(cls, topic_id: str, ends: Mapping[int, int]) -> "Posting":
        nothing = pl.DataFrame(schema=["shard", "outcome", "reason", "count", "position", "record"])
        return cls(topic_id, ends, nothing, nothing, nothing, nothing)


class Reading(NamedTuple):
    """An account's cells; and for each shard, how many of its bills are taken out of them, and its offsets then."""

    cells: pl.DataFrame
    settled: list[int]
    offsets: list[dict[str, int]]


@dataclass(slots=True)
class _ShardPost:
    hours: dict[int, bytes] = field(default_factory=dict)
    accounts: dict[str, tuple[str, bytes]] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    suspense: list[str | bytes] = field(default_factory=list)


class Ledger:
    def __init__(self, url: str, namespace: Namespace) -> None:
        self._prefix = namespace.of("meetpoint")
        try:
            # No retries here: a caller that lost a reply reads the ledger again before it acts.
            options = {"socket_connect_timeout": 5, "socket_timeout": 60, "retry": Retry(NoBackoff(), 0)}
            self._redis = redis.Redis.from_url(url, **options)
            pool = self._redis.connection_pool
            pool.connection_class(**pool.connection_kwargs)  # does not connect, but refuses an unknown option
            if urlsplit(url).scheme != "unix" and not re.fullmatch(r"/?\d*", urlsplit(url).path):
                raise ValueError
        except (ValueError, TypeError):
            raise ConfigurationError("that is not a Redis URL; write it as redis://HOST:PORT") from None
        self._address = urlsplit(url).netloc.rpartition("@")[2] or urlsplit(url).path

    def open(self) -> "Ledger":
        """Marks an empty ledger with its format, and refuses one in another."""
        key = f"{self._prefix}:format"
        with self._reporting():
            found: Any = self._redis.get(key)
            if found is None:
                self._redis.set(key, FORMAT, nx=True)
            elif found != FORMAT.encode():
                raise MeetpointError(f"the ledger is in format {found.decode()}, not {FORMAT}; upgrade Meetpoint")
        return self

    def states(self, topic_id: str) -> list[ShardState]:
        prefix = _offset_field(topic_id, "")
        return [
            ShardState({int(p): n for p, n in _under(prefix, state)}, state["horizon"], state["last_post"])
            for state in self._states()
        ]

    def posted_through(self, topic_id: str) -> Counter[int]:
        """For each partition, the offset below which every shard has posted everything."""
        states = self.states(topic_id)
        return Counter({p: min(state.offsets.get(p, 0) for state in states) for p in states[0].offsets})

    def has_posted(self) -> bool:
        return any(dict(_under("offset:", state)) for state in self._states())

    def counts(self) -> tuple[Records, dict[str, int]]:
        """Records by outcome, and the suspended ones by reason."""
        total = sum(self._states(), Counter[str]())
        return Records.of(**dict(_under("outcome:", total))), dict(sorted(_under("reason:", total)))

    def seen(self, identities: pl.DataFrame) -> pl.Series:
        """Those of these identities that are posted already."""
        by_shard: dict[int, dict[str, bytes]] = defaultdict(dict)
        for shard, hour, packed in pack_identities(identities):
            by_shard[shard][self._key(shard, f"hour:{hour}")] = packed
        found = self._run("check", [(list(hours), list(hours.values())) for hours in by_shard.values()])
        return unpack_identities(b"".join(found))

    def post(self, posting: Posting, states: Sequence[ShardState]) -> list[bool]:
        """Posts to each shard that is still in the given state, and says which were."""
        parts = [_ShardPost() for _ in range(SHARDS)]
        for shard, hour, packed in pack_identities(posting.identities):
            parts[shard].hours[hour] = packed
        for (shard, ban), names, changes in pack_cells(posting.cells, ("shard", "ban")):
            parts[shard].accounts[ban] = names, changes
        for shard, outcome, reason, count in posting.counts.select("shard", "outcome", "reason", "count").iter_rows():
            parts[shard].counts.update({f"outcome:{outcome}": count} | ({f"reason:{reason}": count} if reason else {}))
        for shard, position, record in posting.suspense.select("shard", "position", "record").iter_rows():
            parts[shard].suspense += position, record
        calls = [self._post_call(shard, part, posting, states[shard]) for shard, part in enumerate(parts)]
        return [bool(posted) for posted in self._run("post", calls)]

    def accounts(self) -> set[str]:
        return {ban.decode() for bans in self._on_every_shard("SMEMBERS", "accounts") for ban in bans}

    def read(self, ban: str) -> Reading:
        calls = [([*self._account_keys(shard, ban), self._key(shard, "state")], [ban]) for shard in range(SHARDS)]
        replies = self._run("read", calls)
        states = (_counters(zip(state[::2], state[1::2], strict=True)) for *_, state in replies)
        offsets = [dict(_under("offset:", state)) for state in states]
        return Reading(unpack_cells([reply[1:3] for reply in replies]), [reply[0] for reply in replies], offsets)

    def suspended(self) -> list[bytes]:
        return [record for records in self._on_every_shard("HVALS", "suspense") for record in records]

    def settled(self, ban: str) -> int:
        """How many of the account's bills every shard has had taken out."""
        return min(int(count or 0) for count in self._on_every_shard("HGET", "settled", ban))

    def settle(self, ban: str, sequence: int, billed: pl.DataFrame) -> None:
        """Takes the cells of the account's Nth bill out of each shard that has not had them taken yet."""
        changes = {shard: change for (shard,), *change in pack_cells(cells.negate(billed), ("shard",))}
        arguments: list[list[Any]] = [[ban, sequence, *changes.get(shard, ("", ""))] for shard in range(SHARDS)]
        self._run("settle", [(self._account_keys(shard, ban), arguments[shard]) for shard in range(SHARDS)])

    def forget_before(self, hour: int) -> None:
        """Lets go of the identities before that hour. From now on, calls that old go to suspense."""
        calls: list[_Call] = []
        for shard, hours in enumerate(self._on_every_shard("ZRANGEBYSCORE", "hours", "-inf", f"({hour}")):
            names = ["state", "hours", *(f"hour:{int(old)}" for old in hours)]
            calls.append(([self._key(shard, name) for name in names], [hour, *hours]))
        self._run("forget", calls)

    def _post_call(self, shard: int, part: _ShardPost, posting: Posting, state: ShardState) -> _Call:
        at = {p: (_offset_field(posting.topic_id, p), state.offsets.get(p, 0)) for p in posting.ends}
        advances = {name: posting.ends[p] for p, (name, offset) in at.items() if posting.ends[p] > offset}
        plan = {
            "expect": {name: str(offset) for name, offset in [*at.values(), ("horizon", state.horizon)]},
            "last_post": str(state.last_post),
            "set": {name: str(value) for name, value in [*advances.items(), ("last_post", secrets.randbits(63))]},
            "count": part.counts,
            "hours": list(part.hours),
            "accounts": list(part.accounts),
        }
        names = ["state", "hours", "accounts", "suspense"]
        names += [f"hour:{hour}" for hour in part.hours] + [f"cells:{ban}" for ban in part.accounts]
        changes = (argument for change in part.accounts.values() for argument in change)
        arguments = [json.dumps(plan), *part.hours.values(), *changes, *part.suspense]
        return [self._key(shard, name) for name in names], arguments

    def _key(self, shard: int, name: str) -> str:
        return f"{self._prefix}:{{{shard}}}:{name}"  # the braces keep a shard on one node of a cluster

    def _account_keys(self, shard: int, ban: str) -> list[str]:
        return [self._key(shard, "settled"), self._key(shard, f"cells:{ban}")]

    def _states(self) -> list[Counter[str]]:
        return [_counters(reply.items()) for reply in self._on_every_shard("HGETALL", "state")]

    def _on_every_shard(self, command: str, name: str, *arguments: str) -> list[Any]:
        with self._reporting():
            return self._pipeline((command, self._key(shard, name), *arguments) for shard in range(SHARDS))

    def _run(self, script: str, calls: Sequence[_Call]) -> list[Any]:
        source, digest = _script(script)
        commands = [("EVALSHA", digest, len(keys), *keys, *arguments) for keys, arguments in calls]
        with self._reporting():
            try:
                return self._pipeline(commands)
            except redis.exceptions.NoScriptError:
                self._redis.script_load(source)
                return self._pipeline(commands)

    def _pipeline(self, commands: Iterable[tuple[Any, ...]]) -> list[Any]:
        pipeline = self._redis.pipeline(transaction=False)
        for command in commands:
            pipeline.execute_command(*command)  # type: ignore[no-untyped-call]
        replies = pipeline.execute(raise_on_error=False)
        # Raised here, since the client's own error would quote the command and so the calls in it.
        if error := next((reply for reply in replies if isinstance(reply, Exception)), None):
            raise error
        return replies

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except redis.RedisError as error:
            problem = f"Redis at {self._address} did not answer ({str(error).rstrip('.')})"
            raise UnavailableError(f"{problem}; check the URL, and that the server is running") from None


def _offset_field(topic_id: str, partition: int | str) -> str:
    return f"offset:{topic_id}:{partition}"


def _counters(fields: Iterable[tuple[bytes, bytes]]) -> Counter[str]:
    return Counter({name.decode(): int(value) for name, value in fields})


def _under(prefix: str, state: Counter[str]) -> Iterator[tuple[str, int]]:
    return ((name.removeprefix(prefix), value) for name, value in state.items() if name.startswith(prefix))


@cache
def _script(name: str) -> tuple[str, str]:
    folder = Path(__file__).parent / "lua"
    source = "\n".join((folder / f"{part}.lua").read_text() for part in (*_LIBRARIES.get(name, ()), name))
    return source, sha1(source.encode(), usedforsecurity=False).hexdigest()
