"""The columnar codecs, against fastavro."""

import copy
import io
import itertools
import json
import random
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import fastavro
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meetpoint.schemas import catalog
from meetpoint.schemas.catalog import USAGE_BLOCK, USAGE_EVENT, Schema, avro_long
from meetpoint.schemas.datums.reader import DatumReader
from meetpoint.schemas.decode import UsageDecoder
from meetpoint.schemas.encode import MAX_BLOCK_BYTES, encode_blocks, encode_each

TEXT = st.text(max_size=12) | st.sampled_from(["x" * 63, "x" * 64, "é" * 4096])
EVENTS = st.lists(
    st.fixed_dictionaries(
        {field.name: st.none() | TEXT for field in USAGE_EVENT.fields}
        | {
            "switch": TEXT,
            "record_id": TEXT,
            "started_at": st.integers(-(2**32), 2**32).map(lambda second: datetime.fromtimestamp(second, UTC)),
            "duration_seconds": st.integers(-(10**17), 10**17).map(lambda ms: Decimal(ms).scaleb(-3)),
            "direction": st.sampled_from(["originating", "terminating"]),
            "routing": st.sampled_from([None, "direct", "tandem"]),
            "ip": st.none() | st.booleans(),
            "queries": st.none() | st.integers(-(2**31), 2**31 - 1),
        }
    ),
    min_size=1,
    max_size=6,
)


def event(record_id, **fields):
    return dict.fromkeys(USAGE_EVENT.columns) | {
        "switch": "END",
        "record_id": str(record_id),
        "started_at": datetime(2025, 10, 1, tzinfo=UTC),
        "duration_seconds": Decimal("61.500"),
        "direction": "originating",
        "calling": "3605550100",
        "routing": "tandem",
        **fields,
    }


def decoded_events(decoded):
    return decoded.events.drop("message", "index").to_dicts()


@given(EVENTS)
def test_fastavro_reads_what_we_write(events):
    frame = pl.DataFrame(events, USAGE_EVENT.columns)
    assert [USAGE_EVENT.read(message) for message in encode_each(frame, USAGE_EVENT)] == events
    blocks = [USAGE_BLOCK.read(message)["events"] for message in encode_blocks(frame, USAGE_EVENT, USAGE_BLOCK, 4)]
    assert blocks == [part for part in (events[:4], events[4:]) if part]


@pytest.mark.parametrize("ms", [0, 127, 128, 32_767, 32_768, 65_535, 2**31, -1, -32_768, -32_769])
def test_a_decimal_keeps_its_sign_at_every_byte_boundary(ms):
    sent = event(1, duration_seconds=Decimal(ms).scaleb(-3))
    assert USAGE_EVENT.read(*encode_each(pl.DataFrame([sent], USAGE_EVENT.columns), USAGE_EVENT)) == sent


@given(EVENTS)
def test_we_read_what_fastavro_writes_in_order(events):
    messages = [USAGE_BLOCK.write({"events": events}), *map(USAGE_EVENT.write, events)]
    decoded = UsageDecoder().decode([*messages, USAGE_BLOCK.write({"events": []})])
    assert (decoded_events(decoded), decoded.refused) == (events * 2, [])
    assert decoded.events["index"].to_list() == [*range(len(events)), *[0] * len(events)]


def test_a_block_is_cut_to_fit_in_a_message():
    frame = pl.DataFrame([event(n, features="x" * 10_000) for n in range(200)], USAGE_EVENT.columns)
    blocks = list(encode_blocks(frame, USAGE_EVENT, USAGE_BLOCK, 500))
    assert max(map(len, blocks)) < MAX_BLOCK_BYTES + 20
    assert sum(len(USAGE_BLOCK.read(block)["events"]) for block in blocks) == 200


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (None, "undecodable"),
        (b"", "undecodable"),
        (b'{"switch": "END"}', "undecodable"),
        (USAGE_EVENT.header, "undecodable"),
        (USAGE_EVENT.write(event(9))[:-3], "undecodable"),
        (USAGE_EVENT.write(event(9)) + b"\0", "undecodable"),
        (USAGE_EVENT.write(event(9)) * 2, "undecodable"),
        (USAGE_EVENT.write(event(9)).replace(b"END", b"\xff\xff\xff"), "undecodable"),
        (USAGE_EVENT.write(event(9))[:-6] + b"\x0e" + bytes(5), "undecodable"),  # an eighth kind of routing
        (USAGE_EVENT.header + b"\xfe" * 8 + b"\x01", "undecodable"),  # a string longer than memory
        (USAGE_BLOCK.header + b"\xfe" * 8 + b"\x01", "undecodable"),  # as many events
        (b"\xc3\x0112345678" + USAGE_EVENT.write(event(9))[10:], "unknown_schema"),
    ],
)
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_bad_message_is_refused_alone(message, reason, position):
    messages = [USAGE_EVENT.write(event(1)), USAGE_EVENT.write(event(2))]
    messages.insert(position, message)
    decoded = UsageDecoder().decode(messages)
    assert decoded_events(decoded) == [event(1), event(2)]
    assert [(refused.message, refused.reason) for refused in decoded.refused] == [(position, reason)]


@pytest.mark.parametrize("schema", [USAGE_EVENT, USAGE_BLOCK], ids=lambda schema: schema.name)
def test_random_damage_never_alters_a_neighbour_nor_goes_unaccounted(schema):
    chance, decoder = random.Random(7), UsageDecoder()
    sound = [schema.write(event(n) if schema is USAGE_EVENT else {"events": [event(n)]}) for n in range(12)]
    for _ in range(150):
        messages, victim = list(sound), chance.randrange(12)
        damaged = bytearray(messages[victim])
        at = chance.randrange(11, len(damaged))
        damaged[at : at + chance.randint(0, 3)] = chance.randbytes(chance.randint(0, 6))
        messages[victim] = bytes(damaged)
        decoded = decoder.decode(messages)
        others = decoded.events.filter(pl.col("message") != victim).drop("message", "index")
        assert others.to_dicts() == [event(n) for n in range(12) if n != victim]
        assert (victim in decoded.events["message"]) != bool(decoded.refused)


def test_another_version_of_the_schema_is_resolved_by_its_fingerprint():
    definition = copy.deepcopy(USAGE_EVENT.definition)
    definition["fields"] = [field for field in definition["fields"] if field["name"] != "jip"]
    definition["fields"].insert(1, {"name": "release_cause", "type": "int"})
    other = Schema(definition)
    messages = [other.write(event(1, release_cause=16)), USAGE_EVENT.write(event(2))]
    assert decoded_events(UsageDecoder([other, USAGE_EVENT]).decode(messages)) == [event(1), event(2)]


def test_the_framing_is_avros_single_object_encoding():
    # The Avro project's own test vector: "int" has the fingerprint 8247732601305521295.
    assert fastavro.schema.fingerprint('"int"', "CRC-64-AVRO") == (8247732601305521295).to_bytes(8, "little").hex()
    published = json.loads((Path(catalog.__file__).parent / "usage_event.v1.avsc").read_text())
    fingerprint = fastavro.schema.fingerprint(fastavro.schema.to_parsing_canonical_form(published), "CRC-64-AVRO")
    datum = io.BytesIO()
    fastavro.schemaless_writer(datum, published, event(1))
    message = b"\xc3\x01" + bytes.fromhex(fingerprint) + datum.getvalue()
    assert decoded_events(UsageDecoder().decode([message])) == [event(1)]


@pytest.mark.parametrize("path", sorted(Path(catalog.__file__).parent.glob("*.avsc")), ids=lambda path: path.name)
def test_every_record_and_field_is_documented(path):
    definition = json.loads(path.read_text())
    assert all(part.get("doc") for part in (definition, *definition["fields"]))


# A released schema is never edited: its fingerprint is in messages and in publishers. Add a version.
USAGE_FINGERPRINTS = {"01a71c5aee2e31f0", "8b52fd4b37c3661b", "c59095fd4e193c10"}


def test_the_usage_schemas_that_publishers_hold_are_still_read():
    assert {schema.header[2:].hex() for schema in catalog.USAGE_WRITERS} >= USAGE_FINGERPRINTS


def incompatibilities(old, new):
    """Why data of either version of a record could not be read as the other."""
    before, after = ({field["name"]: field for field in version["fields"]} for version in (old, new))
    changed = [name for name in before.keys() & after.keys() if before[name]["type"] != after[name]["type"]]
    return changed + [name for name in before.keys() ^ after.keys() if "default" not in (before | after)[name]]


def test_every_version_of_a_schema_can_read_every_other():
    paths = sorted(Path(catalog.__file__).parent.glob("*.avsc"))
    for old, new in itertools.combinations(paths, 2):
        if old.name.partition(".")[0] == new.name.partition(".")[0]:
            assert not incompatibilities(json.loads(old.read_text()), json.loads(new.read_text())), (old, new)
    # The check itself, on changes that a later version might make.
    event = USAGE_EVENT.definition
    switch, *others = event["fields"]
    assert not incompatibilities(event, {"fields": [switch, *others, {"name": "x", "type": "int", "default": 0}]})
    assert incompatibilities(event, {"fields": [switch, *others, {"name": "x", "type": "int"}]}) == ["x"]
    assert incompatibilities(event, {"fields": [switch | {"type": "long"}, *others]}) == ["switch"]
    assert incompatibilities(event, {"fields": others}) == ["switch"]


def test_one_giant_among_many_small_rows_is_written_like_the_rest():
    rows = [event(n, features="x" * 800_000 * (n == 77)) for n in range(300)]
    messages = encode_each(pl.DataFrame(rows, USAGE_EVENT.columns), USAGE_EVENT)
    assert list(map(USAGE_EVENT.read, messages)) == rows


def flat_schema(**types):
    return Schema({"type": "record", "name": "Row", "fields": [{"name": n, "type": t} for n, t in types.items()]})


def test_text_is_refused_exactly_where_python_refuses_it():
    edges = b"\x00\x7f\x80\x8f\x90\x9f\xa0\xbf\xc0\xc1\xc2\xdf\xe0\xed\xef\xf0\xf4\xf5\xff"
    texts = [bytes(text) for length in range(5) for text in itertools.product(edges, repeat=length)]
    schema = flat_schema(text="string")
    rows, damaged = DatumReader(schema, schema).read([schema.header + bytes([2 * len(t)]) + t for t in texts])
    sound = [text.decode(errors="ignore").encode() == text for text in texts]
    assert damaged == [n for n, is_sound in enumerate(sound) if not is_sound]
    assert rows["text"].to_list() == [text.decode() for text in itertools.compress(texts, sound)]


@given(
    st.lists(
        st.fixed_dictionaries(
            {
                "wide": st.none() | st.integers(-(10**37), 10**37).map(lambda n: Decimal(f"{n}e-18")),
                "long": st.integers(-(2**63), 2**63 - 1),
                "float": st.none() | st.floats(width=32, allow_nan=False),
                "double": st.none() | st.floats(allow_nan=False),
                "bytes": st.none() | st.binary(),
            }
        )
    )
)
def test_we_read_the_types_that_only_other_schemas_have(records):
    wide = {"type": "bytes", "logicalType": "decimal", "precision": 38, "scale": 18}
    optional = {kind: ["null", kind] for kind in ("float", "double", "bytes")}
    schema = flat_schema(wide=["null", wide], long="long", **optional)
    rows, damaged = DatumReader(schema, schema).read(list(map(schema.write, records)))
    assert (rows.drop("message", "index").to_dicts(), damaged) == (records, [])


@pytest.mark.parametrize("unscaled", [10**18, -(10**18), 2**64, 2**128])
def test_a_decimal_with_too_many_digits_is_refused(unscaled):
    schema = flat_schema(value={"type": "bytes", "logicalType": "decimal", "precision": 18, "scale": 0})
    messages = [schema.header + avro_long(n) + v.to_bytes(n, signed=True) for v, n in ((unscaled, 17), (-5, 12))]
    messages.append(schema.header + avro_long(9) + min(unscaled, 2**64).to_bytes(9, signed=True))
    rows, damaged = DatumReader(schema, schema).read(messages)
    assert (rows["value"].to_list(), damaged) == ([-5], [0, 2])


def test_a_block_may_come_in_runs_with_their_sizes_and_be_very_dense():
    tiny = event("", switch="", started_at=datetime.fromtimestamp(0, UTC), calling=None)
    datum = USAGE_EVENT.write(tiny)[10:]
    runs = avro_long(-300) + avro_long(300 * len(datum)) + datum * 300 + avro_long(2) + datum * 2 + avro_long(0)
    decoded = UsageDecoder().decode([USAGE_BLOCK.header + runs[:-1], USAGE_BLOCK.header + runs])
    assert (decoded_events(decoded), [refused.message for refused in decoded.refused]) == ([tiny] * 302, [0])


def test_whatever_we_take_of_damaged_messages_fastavro_reads_alike():
    chance, messages = random.Random(11), []
    for _ in range(20_000):
        damaged = bytearray(USAGE_BLOCK.write({"events": [event(1, ip=True, queries=3), event(2, jip="é" * 9)]}))
        at = chance.randrange(10, len(damaged))
        damaged[at : at + chance.randint(0, 2)] = chance.randbytes(chance.randint(0, 2))
        messages.append(bytes(damaged))
    rows, damaged = DatumReader(USAGE_BLOCK, USAGE_EVENT).read(messages)
    dated = pl.col("started_at").to_physical().abs().max().over("message") < 10**13  # or Python could not hold it
    taken = rows.filter(dated)
    expected = [one for n in taken["message"].unique().sort() for one in USAGE_BLOCK.read(messages[n])["events"]]
    assert taken.drop("message", "index").to_dicts() == expected
    assert len(expected) > 5_000 < len(damaged)


def test_any_slice_is_written_whether_its_text_is_plain_or_an_enum():
    rows = [event(n, cic=[None, "0288", "x" * 40][n % 3], ip=[None, True, False, True][n % 4]) for n in range(17_000)]
    frame = pl.DataFrame(rows, USAGE_EVENT.columns)
    words = frame.cast({"cic": pl.Enum(["unused", "x" * 40, "0288"]), "jip": pl.Enum([])})
    for part in (frame[13:], words[13:], pl.concat([words[13:20], words[20:]])):
        blocks = [USAGE_BLOCK.read(block)["events"] for block in encode_blocks(part, USAGE_EVENT, USAGE_BLOCK, 700)]
        assert blocks == [rows[first : first + 700] for first in range(13, 17_000, 700)]
