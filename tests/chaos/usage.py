"""A made-up company, and two months of its usage as messages: calls, repeats, and damage. All follows from a seed."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from random import Random

import numpy as np
import polars as pl

from meetpoint.demo.traffic import as_csv_columns, made_up_calls
from meetpoint.rating.files.company_folder import load_company
from meetpoint.schemas.catalog import HEADER_BYTES, MAGIC, USAGE_BLOCK, USAGE_EVENT
from meetpoint.schemas.encode import encode_blocks, encode_each

FIRST_DAY, LAST_DAY = date(2025, 9, 1), date(2025, 10, 31)
FIRST_BILLS, LAST_BILLS = "2025-10", "2025-11"
IDENTITY = ("switch", "record_id", "started_at")
CARRIERS = ("9101", "9102", "9103")
_OFFICES = 24  # enough switches to reach most shards
_OUT_OF_ORDER, _REPEATED, _SENT_ALONE, _DAMAGED = 0.1, 0.03, 0.1, 0.001
_BLOCKS_IN_A_LOAD = 200
_LEAST_DAMAGED = 40  # so that every worker meets some in every load


def write_company(folder):
    """Every carrier has reported its PIU, so that a period is priced alike whenever it is closed."""
    folder.mkdir(parents=True)
    (folder / "company.yaml").write_text(
        "name: Chaos Telephone (made up)\nowner: OURS\ntime_zone: America/Los_Angeles\ndefault_piu: 50\n"
        "tariffs: {interstate: service-electric-fcc-1, WA: united-nw-wn-u-11}\n"
    )
    tandem, offices = "TNDMWAXA01T", [f"E{number:03}WAXADS0" for number in range(_OFFICES)]
    tables = {
        "offices": [
            "clli,state,owner,v,h,zone,tandem,host",
            f"{tandem},WA,OURS,6500,8600,1,,",
            *(f"{clli},WA,OURS,{6510 + 7 * n},{8600 + 5 * n},1,{tandem}," for n, clli in enumerate(offices)),
        ],
        "trunk_groups": [
            "switch,trunk_group,cic,routing,feature_group",
            *(f"{clli},100,,tandem,D" for clli in offices),
            *(f"{clli},201,{CARRIERS[0]},direct,D" for clli in offices),
        ],
        "routes": ["from,to,billing_percent"],
        "accounts": ["ban,cic,state,name,bill_day", *(f"WA-{cic},{cic},WA,Carrier {cic},1" for cic in CARRIERS)],
        "factors": [
            "ban,factor,traffic,percent,received",
            *(f"WA-{cic},piu,,{30 + 11 * n},2025-01-10" for n, cic in enumerate(CARRIERS)),
            f"WA-{CARRIERS[0]},pvu,,18,2025-01-10",
        ],
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(rows) + "\n")


@dataclass(frozen=True)
class Load:
    """What is published during one fault. `damaged` counts, by reason, the messages that hold no call."""

    events: pl.DataFrame
    messages: list[bytes | None]
    damaged: Counter[str]


def make_loads(company_folder, calls, count, seed):
    """At least so many different calls, in `count` loads. A load repeats calls of its own and of any before it."""
    random, chance = np.random.default_rng(seed), Random(seed)
    made = made_up_calls(load_company(company_folder), FIRST_DAY, LAST_DAY, calls + calls // 100, seed)
    place = np.arange(made.height)
    strays = random.random(made.height) < _OUT_OF_ORDER
    place[strays] = random.integers(0, made.height, strays.sum())
    made = made[np.argsort(place, kind="stable")]
    loads = []
    for number in range(count):
        start, end = (made.height * n // count for n in (number, number + 1))
        rows = np.concatenate([np.arange(start, end), random.integers(0, end, int((end - start) * _REPEATED))])
        loads.append(_load(made[random.permutation(rows)], chance))
    return loads


def write_usage_file(loads, company_folder, path):
    as_csv_columns(pl.concat(load.events for load in loads), load_company(company_folder)).write_csv(path)


def _load(events, chance):
    alone = int(events.height * _SENT_ALONE)
    singles = encode_each(events.head(alone), USAGE_EVENT)
    block_size = max(events.height // _BLOCKS_IN_A_LOAD, 2)
    blocks = list(encode_blocks(events.slice(alone), USAGE_EVENT, USAGE_BLOCK, block_size))
    count = max(int(events.height * _DAMAGED), _LEAST_DAMAGED)
    damage = [_damage(chance.choice(chance.choice([singles, blocks])), chance) for _ in range(count)]
    messages = [*singles, *blocks, *(message for _, message in damage)]
    chance.shuffle(messages)
    return Load(events, messages, Counter(reason for reason, _ in damage))


def _damage(sound, chance):
    """A message that no reader could take for a call, and the reason for which it must be suspended."""
    return chance.choice(
        [
            ("undecodable", sound[: chance.randrange(HEADER_BYTES + 1, len(sound))]),
            ("undecodable", sound + b"\x02" + chance.randbytes(3)),
            ("undecodable", sound[:HEADER_BYTES] + b"\xff" * 40),
            ("undecodable", b"\xff" + chance.randbytes(60)),
            ("undecodable", chance.choice([b"", None])),
            ("unknown_schema", MAGIC + chance.randbytes(8) + sound[HEADER_BYTES:]),
        ]
    )
