"""Messages of the usage topic to one frame of events.

Messages of one schema are joined into a single Avro block for Polars to read. A counter that no
publisher can guess follows each message. If any counter comes back wrong, a damaged message has shifted
its neighbours, and the group is divided until that message stands alone.
"""

import io
import json
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain
from typing import Any

import polars as pl

from meetpoint.schemas.catalog import (
    HEADER_BYTES,
    MAGIC,
    UNREADABLE_ROW,
    USAGE_BLOCK,
    USAGE_EVENT,
    USAGE_WRITERS,
    Field,
    Schema,
    avro_long,
)

_SYNC_MARKER = bytes(16)
_PARTS = 8
_CURRENT = {schema.name: schema for schema in (USAGE_EVENT, USAGE_BLOCK, UNREADABLE_ROW)}


class Refusal(StrEnum):
    UNDECODABLE = "undecodable"
    UNKNOWN_SCHEMA = "unknown_schema"
    UNREADABLE_ROW = "unreadable_row"


@dataclass(frozen=True, slots=True)
class Refused:
    message: int
    reason: Refusal
    detail: str


@dataclass(frozen=True, slots=True)
class Decoded:
    """`events` has the event's columns, `message` (its position in the input) and `index` (in its block)."""

    events: pl.DataFrame
    refused: list[Refused]


class UsageDecoder:
    def __init__(self, writers: Iterable[Schema] = USAGE_WRITERS) -> None:
        self._writers = {writer.header: writer for writer in writers}
        self._first_count = (1 << 40) + secrets.randbits(40)
        self._counters: list[bytes] = []

    def decode(self, messages: Sequence[bytes | None]) -> Decoded:
        """Every event, in order, and every message that holds none. No input makes this raise."""
        refused: list[Refused] = []
        # Nearly always, every message is a sound one of the same schema.
        schema = self._writers.get((messages[0] or b"")[:HEADER_BYTES]) if messages else None
        if schema in (USAGE_EVENT, USAGE_BLOCK) and all(messages):
            events = self._read_joined(schema, messages, range(len(messages)))  # type: ignore[arg-type]
            if events is not None:
                return Decoded(events, refused)

        frames = [pl.DataFrame(schema={**USAGE_EVENT.columns, "message": pl.Int64, "index": pl.Int32})]
        headers = pl.DataFrame({"value": messages}, {"value": pl.Binary}).with_row_index("message")
        by_header = headers.group_by(header=pl.col("value").fill_null(b"").bin.head(HEADER_BYTES))
        for header, positions in by_header.agg("message").iter_rows():
            found = {position: messages[position] or b"" for position in positions}
            frames += self._read_group(header, found, refused)
        return Decoded(pl.concat(frames).sort("message", "index"), refused)

    def _read_group(self, header: bytes, found: dict[int, bytes], refused: list[Refused]) -> list[pl.DataFrame]:
        writer = self._writers.get(header)
        if writer is None:
            refused += (Refused(position, *_explain_header(header)) for position in found)
            return []
        reader = _CURRENT[writer.name]
        if reader is writer and reader is not UNREADABLE_ROW:
            return self._isolate(reader, list(found.values()), list(found), refused)

        upgraded = {}
        for position, message in found.items():
            try:
                record = reader.read(message, writer)
                upgraded[position] = reader.write(record)
            except Exception:  # noqa: BLE001 - fastavro raises whatever the damage leads to
                refused.append(_damaged(position, reader))
                continue
            if reader is UNREADABLE_ROW:
                detail = "{file}, line {line}: {problem}".format_map(record)
                refused.append(Refused(position, Refusal.UNREADABLE_ROW, detail))
        if reader is UNREADABLE_ROW or not upgraded:
            return []
        return self._isolate(reader, list(upgraded.values()), list(upgraded), refused)

    def _isolate(
        self, schema: Schema, messages: list[bytes], positions: list[int], refused: list[Refused]
    ) -> list[pl.DataFrame]:
        # One reader judges every message, so the verdict cannot depend on what arrived beside it.
        events = self._read_joined(schema, messages, positions)
        if events is not None:
            return [events]
        if len(messages) == 1:
            refused.append(_damaged(positions[0], schema))
            return []
        step = -(-len(messages) // _PARTS)
        parts = (slice(start, start + step) for start in range(0, len(messages), step))
        return [frame for p in parts for frame in self._isolate(schema, messages[p], positions[p], refused)]

    def _read_joined(self, schema: Schema, messages: Sequence[bytes], positions: Sequence[int]) -> pl.DataFrame | None:
        """The events of these messages, or None unless every one is sound."""
        counts = range(self._first_count, self._first_count + len(messages))
        self._counters += map(avro_long, counts[len(self._counters) :])
        body = b"".join(chain.from_iterable(zip(messages, self._counters, strict=False)))
        block = (avro_long(len(messages)), avro_long(len(body)), body, _SYNC_MARKER)
        try:
            rows = pl.read_avro(io.BytesIO(b"".join((_CONTAINER_HEADS[schema], *block))))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            return None
        expected = pl.int_range(counts.start, counts.stop, eager=True)
        if not (rows["counter"].equals(expected) and rows["header"].bin.starts_with(schema.header).all()):
            return None

        rows = rows.with_columns(message=pl.Series(positions, dtype=pl.Int64), index=pl.lit(0, pl.Int32))
        if schema is USAGE_BLOCK:
            lengths = pl.col("events").list.len()
            rows = rows.filter(lengths > 0).with_columns(index=pl.int_ranges(lengths, dtype=pl.Int32))
            rows = rows.explode("events", "index").unnest("events")
        try:
            return rows.select(*_EVENT_COLUMNS, "message", "index")
        except pl.exceptions.PolarsError:  # an enum's index or a decimal's size is outside the schema
            return None


def _damaged(position: int, schema: Schema) -> Refused:
    detail = f"the message is not a well-formed {schema.name}; mend the publisher and send it again"
    return Refused(position, Refusal.UNDECODABLE, detail)


def _explain_header(header: bytes) -> tuple[Refusal, str]:
    if header.startswith(MAGIC) and len(header) == HEADER_BYTES:
        problem = f"no known schema has the fingerprint {header[len(MAGIC) :].hex()}"
        return Refusal.UNKNOWN_SCHEMA, f"{problem}; publish with a shipped schema, or upgrade the workers"
    return Refusal.UNDECODABLE, "the message does not start with C3 01; use Avro's single-object encoding"


def _wire_field(field: Field) -> dict[str, Any]:
    """The field as the primitive that carries it: Polars cannot read an optional enum."""
    kind: Any = "long" if field.avro_type in ("enum", "int") else field.avro_type
    if isinstance(field.dtype, pl.Decimal):
        kind = {"type": "bytes", "logicalType": "decimal", "precision": 38, "scale": field.dtype.scale}
    return {"name": field.name, "type": ["null", kind] if field.optional else kind}


def _typed(field: Field) -> pl.Expr:
    column = pl.col(field.name)
    if isinstance(field.dtype, pl.Enum):
        symbols = dict(enumerate(field.dtype.categories))
        return column.replace_strict(symbols, return_dtype=field.dtype)
    return column.cast(field.dtype)


def _container_head(fields: list[dict[str, Any]]) -> bytes:
    header = {"name": "header", "type": {"type": "fixed", "name": "Header", "size": HEADER_BYTES}}
    record = {"type": "record", "name": "Row", "fields": [header, *fields, {"name": "counter", "type": "long"}]}
    metadata = b"".join(avro_long(len(part)) + part for part in (b"avro.schema", json.dumps(record).encode()))
    return b"Obj\x01" + avro_long(1) + metadata + avro_long(0) + _SYNC_MARKER


_WIRE_FIELDS = [_wire_field(field) for field in USAGE_EVENT.fields]
_WIRE_EVENT = {"type": "record", "name": "Event", "fields": _WIRE_FIELDS}
_EVENT_COLUMNS = [_typed(field) for field in USAGE_EVENT.fields]
_CONTAINER_HEADS = {
    USAGE_EVENT: _container_head(_WIRE_FIELDS),
    USAGE_BLOCK: _container_head([{"name": "events", "type": {"type": "array", "items": _WIRE_EVENT}}]),
}
