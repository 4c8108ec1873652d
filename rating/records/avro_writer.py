"""Avro that was written under somebody else's schema, to rows for normalising.

Fields are matched by name, and converted by what the writer's schema says they are. Avro's own resolution would
not do: it would read microseconds as milliseconds, and refuse a time that is written as text.
"""

import io
from collections.abc import Iterator, Sequence
from typing import Any

import fastavro
import polars as pl

from meetpoint.rating.records.json_text import field_text
from meetpoint.rating.records.names import FIELDS, field_named
from meetpoint.schemas.catalog import Schema, avro_long
from meetpoint.schemas.datums.reader import DatumReader
from meetpoint.schemas.foreign import PRIMITIVES, Kind, UnusableSchemaError, as_avro, is_decimal, spell_out

_UTC = "UTC"
_LOGICAL_TYPES: dict[tuple[str, str | None], pl.DataType] = {
    ("started_at", "timestamp-millis"): pl.Datetime("ms", _UTC),
    ("started_at", "timestamp-micros"): pl.Datetime("us", _UTC),
    ("started_at", "timestamp-nanos"): pl.Datetime("ns", _UTC),
    ("started_at", "local-timestamp-millis"): pl.Datetime("ms"),
    ("started_at", "local-timestamp-micros"): pl.Datetime("us"),
    ("started_at", "local-timestamp-nanos"): pl.Datetime("ns"),
    ("duration_seconds", "time-millis"): pl.Duration("ms"),
    ("duration_seconds", "time-micros"): pl.Duration("us"),
}
_MAX_DECIMAL_DIGITS = 38
Read = tuple[pl.DataFrame, list[int]]


class Writer:
    """A schema whose datum is an event, an array of them, or a record that holds only such an array.

    Reading gives the rows, each with its `message` (the datum's position) and `index`; and the damaged positions.
    A flat event is read in columns. One with nested fields or other unions is read by fastavro, a datum at a time.
    """

    def __init__(self, definition: Any, references: Sequence[Any] = ()) -> None:
        try:
            datum = spell_out(definition, references)
            self._parsed = fastavro.parse_schema(as_avro(datum))
            event = _event_in(datum)
            self._is_block = event is not datum
            self.names = [_name_of(field) for field in event["fields"]]
            ours = {name: field for name, field in zip(self.names, event["fields"], strict=True) if name in FIELDS}
            self._keys = {name: field["name"] for name, field in ours.items()}
            self._types = {name: dtype for name, field in ours.items() if (dtype := _logical_type(name, field["type"]))}
            self._flat = _flat_schemas(event, self.names)
        except UnusableSchemaError:
            raise
        except Exception:  # noqa: BLE001 - a malformed schema leads to any kind of error
            raise UnusableSchemaError("the schema is not valid Avro; mend it") from None
        self._readers = {schema.header: DatumReader(schema, self._flat[0]) for schema in self._flat}

    def read(self, datums: Sequence[bytes]) -> Read:
        if not self._flat:
            return self._read_slowly([(1, datum) for datum in datums])
        header = self._flat[self._is_block].header
        return self._read_flat(header, [header + datum for datum in datums])

    def read_runs(self, runs: Sequence[tuple[int, bytes]]) -> Read:
        """Each is a count of datums and their bytes, as in a container file."""
        if not self._flat or self._is_block:
            return self._read_slowly(runs)
        header = self._flat[1].header
        return self._read_flat(header, [header + avro_long(n) + data + b"\0" * bool(n) for n, data in runs])

    def _read_flat(self, header: bytes, messages: list[bytes]) -> Read:
        rows, damaged = self._readers[header].read(messages)
        return rows.select("message", "index", *self._keys).cast(self._types), damaged  # type: ignore[arg-type]

    def _read_slowly(self, runs: Sequence[tuple[int, bytes]]) -> Read:
        rows, damaged = [], []
        for position, (count, data) in enumerate(runs):
            try:
                rows += [[position, n, *self._values(event)] for n, event in enumerate(self._events(count, data))]
            except Exception:  # noqa: BLE001 - fastavro raises whatever the damage leads to
                damaged.append(position)
        columns = {name: pl.Int64 if name in self._types else pl.String for name in self._keys}
        frame = pl.DataFrame(rows, {"message": pl.Int64, "index": pl.Int32, **columns}, orient="row")
        return frame.cast(self._types), damaged  # type: ignore[arg-type]

    def _events(self, count: int, data: bytes) -> Iterator[dict[str, Any]]:
        stream = io.BytesIO(data)
        for _ in range(count):
            datum: Any = fastavro.schemaless_reader(stream, self._parsed, None)
            if not self._is_block:
                yield datum
            else:
                yield from datum if isinstance(datum, list) else next(iter(datum.values()))
        if stream.read(1):
            raise ValueError("bytes follow the end of the record")

    def _values(self, event: dict[str, Any]) -> Iterator[Any]:
        for name, key in self._keys.items():
            value = event[key].decode() if isinstance(event[key], bytes) else event[key]
            yield value if name in self._types else field_text(name, value)


def _event_in(datum: Kind) -> Kind:
    holder = datum["fields"][0]["type"] if datum["type"] == "record" and len(datum["fields"]) == 1 else datum
    event: Kind = holder["items"] if holder["type"] == "array" else datum
    if event["type"] != "record":
        raise UnusableSchemaError("the schema is not that of an event; use a record, or an array of records")
    return event


def _name_of(field: dict[str, Any]) -> str:
    """A renamed field may keep ours among its aliases."""
    names = [field_named(name) for name in (field["name"], *field.get("aliases", ()))]
    return next((name for name in names if name in FIELDS), names[0])


def _logical_type(name: str, kind: Kind) -> pl.DataType | None:
    branches = [branch for branch in kind.get("branches", [kind]) if branch["type"] != "null"]
    dtypes = {
        _LOGICAL_TYPES.get((name, b.get("logicalType"))) if b["type"] in ("int", "long") else None for b in branches
    }
    nested = {branch["type"] for branch in branches} & {"record", "map", "array" if name != "features" else "map"}
    if len(dtypes) > 1 or nested:
        raise UnusableSchemaError(f"the schema's {name} is nested, or has several meanings; give it one plain type")
    return next(iter(dtypes), None)


def _flat_schemas(event: Kind, names: list[str]) -> tuple[Schema, ...]:
    """The event and a block of them, as DatumReader takes them; or none, if it cannot."""
    fields = []
    for place, (name, field) in enumerate(zip(names, event["fields"], strict=True)):
        *before, kind = field["type"].get("branches", [field["type"]])
        optional = [branch["type"] for branch in before] == ["null"]
        if optional != (field["type"]["type"] == "union") or kind["type"] not in (*PRIMITIVES[1:], "enum"):
            return ()
        plain: Any = kind["type"]
        if plain == "enum":
            plain = {"type": "enum", "name": f"Enum{place}", "symbols": kind["symbols"]}
        elif is_decimal(kind) and name in FIELDS:
            if kind["precision"] > _MAX_DECIMAL_DIGITS:
                return ()
            plain = {
                "type": "bytes",
                "logicalType": "decimal",
                "precision": _MAX_DECIMAL_DIGITS,
                "scale": kind.get("scale", 0),
            }
        ours = name in FIELDS and names.index(name) == place
        fields.append({"name": name if ours else f"other_{place}", "type": ["null", plain] if optional else plain})
    item = {"type": "record", "name": "Event", "fields": fields}
    block = {
        "type": "record",
        "name": "Block",
        "fields": [{"name": "events", "type": {"type": "array", "items": item}}],
    }
    return Schema(item), Schema(block)
