"""The usage ledger in Redis. docs/architecture.md gives its layout; lua/ has its atomic steps."""

import json
import secrets
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

from meetpoint.rating.bill import Records
from meetpoint.rating.calls.identity import SUSPENDED_HOUR
from meetpoint.rating.errors import MeetpointError
from meetpoint.streams.ledger import packing
from meetpoint.streams.ledger.cell_lists import CellLists
from meetpoint.streams.ledger.posting import Posting, ShardState, log_name
from meetpoint.streams.ledger.redis_link import ScriptCall
from meetpoint.streams.ledger.shards import Shards, by_shard, under
from meetpoint.streams.servers.names import Namespace

FORMAT = "1"
MAX_MARKS = 250_000  # suspended records remembered in a shard; past it, their repeats are counted as new


class Ledger:
    def __init__(self, url: str, namespace: Namespace) -> None:
        self.namespace = namespace
        self.shards = Shards(url, namespace)
        self.cells = CellLists(self.shards)

    def open(self) -> "Ledger":
        """Marks an empty ledger with its format, and refuses one in another."""
        key = f"{self.shards.prefix}:format"
        (found,) = self.shards.redis.run([("GET", key)])
        if found is None:
            self.shards.redis.run([("SETNX", key, FORMAT)])
        elif found != FORMAT.encode():
            raise MeetpointError(f"the ledger is in format {found.decode()}, not {FORMAT}; upgrade Meetpoint")
        return self

    def states(self, topic_id: str) -> list[ShardState]:
        prefix = f"offset:{log_name(topic_id, '')}"
        return [
            ShardState({int(p): n for p, n in under(prefix, s).items()}, s["horizon"], s["last_post"], s["marks"])
            for s in self.shards.states()
        ]

    def offsets(self) -> list[dict[str, int]]:
        """For each shard, how far it has posted every log that it has heard of."""
        return [under("offset:", state) for state in self.shards.states()]

    def posted_through(self, topic_id: str) -> Counter[int]:
        """For each partition, the offset below which every shard has posted everything."""
        states = self.states(topic_id)
        return Counter({p: min(state.offsets.get(p, 0) for state in states) for p in states[0].offsets})

    def has_posted(self) -> bool:
        return any(self.offsets())

    def counts(self) -> tuple[Records, dict[str, int]]:
        """Records by outcome, and the suspended ones by reason."""
        total = Counter[str]()
        for state in self.shards.states():
            total.update(state)
        return Records.of(**under("outcome:", +total)), dict(sorted(under("reason:", +total).items()))

    def last_records(self) -> dict[str, int]:
        """For each switch in offices.csv, when its latest call ended, in epoch milliseconds."""
        shards = self.shards.on_each("HGETALL", "switches")
        return {switch.decode(): int(ended) for switches in shards for switch, ended in switches.items()}

    def seen(self, identities: pl.DataFrame) -> pl.Series:
        """Those of these identities that are posted already."""
        calls: list[ScriptCall] = [
            (self._day_keys(shard, hours), [json.dumps(list(hours)), *hours.values()])
            for shard, hours in packing.pack_identities(identities).items()
        ]
        found = packing.unpack_identities(b"".join(self.shards.redis.run_script("check", calls)))
        return found.filter(found.is_in(identities["identity"].implode())) if len(found) else found

    def post(self, posting: Posting, states: Sequence[ShardState]) -> list[bool]:
        """Posts to each shard that is still in the given state, and says which were."""
        switches = by_shard(((shard, switch), ended) for shard, switch, ended in posting.switches.iter_rows())
        counts: dict[int, Counter[str]] = defaultdict(Counter)
        for shard, outcome, reason, count in posting.counts.iter_rows():
            counts[shard].update({f"outcome:{outcome}": count} | ({f"reason:{reason}": count} if reason else {}))

        calls: list[ScriptCall] = []
        for shard, state in enumerate(states):
            hours = dict(posting.identities.get(shard, {}))
            if state.marks >= MAX_MARKS:
                hours.pop(SUSPENDED_HOUR, None)
            elif marks := hours.get(SUSPENDED_HOUR):
                counts[shard]["marks"] = len(marks) // 8
            *kinds, accounts = posting.cells.get(shard, packing.NO_SHARD_CELLS)
            contents = {"hours": list(hours), "accounts": list(accounts), "switches": switches[shard]}
            plan = _compare_and_set(posting, state, bool(hours)) | contents | {"count": counts[shard]}
            keys = self.shards.keys(shard, "state", "days", "accounts", "kinds", "switches")
            keys += self._day_keys(shard, hours) + self.cells.keys(shard, *accounts)
            calls.append((keys, [json.dumps(plan), *kinds, *hours.values(), *accounts.values()]))
        replies = self.shards.redis.run_script("post", calls)
        for shard, slacks in enumerate(replies):
            if slacks:
                self.cells.note_slack(shard, zip(posting.cells[shard].lists, slacks, strict=True))
        return [reply is not None for reply in replies]

    def forget_before(self, hour: int) -> None:
        """Lets go of the identities before that hour. From now on, calls that old go to suspense."""
        calls: list[ScriptCall] = []
        for shard, (days, state) in enumerate(
            zip(self.shards.on_each("SMEMBERS", "days"), self.shards.states(), strict=True)
        ):
            first = SUSPENDED_HOUR // 24 if state["marks"] >= MAX_MARKS else 0
            old = [day for day in map(int, days) if first <= day < hour // 24]
            calls.append((self.shards.keys(shard, "state", "days", *(f"day:{day}" for day in old)), [hour, *old]))
        self.shards.redis.run_script("forget", calls)

    def _day_keys(self, shard: int, hours: Iterable[int]) -> list[str]:
        return self.shards.keys(shard, *(f"day:{hour // 24}" for hour in hours))


def _compare_and_set(posting: Posting, state: ShardState, adds_identities: bool) -> dict[str, Any]:
    """Numbers go as text: Lua's cannot hold 64 bits."""
    expected, changed = {"horizon": state.horizon}, {"last_post": secrets.randbits(63)} if adds_identities else {}
    for partition, end in posting.ends.items():
        name = f"offset:{log_name(posting.topic_id, partition)}"
        expected[name] = state.offsets.get(partition, 0)
        if end > expected[name]:
            changed[name] = end
    return {
        "expect": {name: str(value) for name, value in expected.items()},
        "last_post": str(state.last_post),
        "set": {name: str(value) for name, value in changed.items()},
    }
