"""Messages in our own framing to one frame of events."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import polars as pl

from meetpoint.schemas.catalog import (
    HEADER_BYTES,
    MAGIC,
    UNREADABLE_ROW,
    USAGE_BLOCK,
    USAGE_EVENT,
    USAGE_WRITERS,
    Schema,
)
from meetpoint.schemas.datums.joined import Joined
from meetpoint.schemas.datums.reader import DatumReader

_CURRENT = {schema.name: schema for schema in (USAGE_EVENT, USAGE_BLOCK, UNREADABLE_ROW)}


class Refusal(StrEnum):
    UNDECODABLE = "undecodable"
    UNKNOWN_SCHEMA = "unknown_schema"
    UNREADABLE_ROW = "unreadable_row"


@dataclass(frozen=True, slots=True)
class Refused:
    """A whole message; or the event at `index` in it, with a `payload` that could be sent alone."""

    message: int
    reason: Refusal
    detail: str
    index: int = 0
    payload: bytes | None = None


@dataclass(frozen=True, slots=True)
class Decoded:
    """`events` has the event's columns, `message` (its position in the input) and `index` (in its block)."""

    events: pl.DataFrame
    refused: list[Refused]


class UsageDecoder:
    def __init__(self, writers: Iterable[Schema] = USAGE_WRITERS) -> None:
        self._writers = {writer.header: writer for writer in writers}
        self._readers = {schema.header: DatumReader(schema, USAGE_EVENT) for schema in (USAGE_EVENT, USAGE_BLOCK)}
        self.nothing = self._readers[USAGE_EVENT.header].nothing

    def decode_alike(self, messages: Joined) -> Decoded | None:
        """The quickest way, if every message is a sound one of the same schema."""
        reader = self._readers.get(messages[0][:HEADER_BYTES])
        events, others = reader.read(messages) if reader else (self.nothing, [0])
        return None if others else Decoded(events, [])

    def decode(self, messages: Sequence[bytes | None]) -> Decoded:
        """Every event, in order, and every message that holds none. No input makes this raise."""
        refused: list[Refused] = []
        frames = [self.nothing]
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
        if reader is not writer or reader is UNREADABLE_ROW:
            found = dict(_resolved(found, writer, reader, refused))
        if reader is UNREADABLE_ROW:
            for position, message in found.items():
                detail = "{file}, line {line}: {problem}".format_map(reader.read(message))
                refused.append(Refused(position, Refusal.UNREADABLE_ROW, detail))
            return []
        positions = pl.Series(list(found), dtype=pl.Int64)
        events, damaged = self._readers[reader.header].read(list(found.values()))
        refused += (_damaged(position, reader) for position in positions.gather(damaged))
        return [events.with_columns(message=positions.gather(events["message"]))]


def _resolved(
    found: dict[int, bytes], writer: Schema, reader: Schema, refused: list[Refused]
) -> Iterator[tuple[int, bytes]]:
    """Each message, written again in the reader's schema."""
    for position, message in found.items():
        try:
            yield position, reader.write(reader.read(message, writer))
        except Exception:  # noqa: BLE001 - fastavro raises whatever the damage leads to
            refused.append(_damaged(position, reader))


def _damaged(position: int, schema: Schema) -> Refused:
    detail = f"the message is not a well-formed {schema.name}; mend the publisher and send it again"
    return Refused(position, Refusal.UNDECODABLE, detail)


def _explain_header(header: bytes) -> tuple[Refusal, str]:
    if header.startswith(MAGIC) and len(header) == HEADER_BYTES:
        problem = f"no known schema has the fingerprint {header[len(MAGIC) :].hex()}"
        return Refusal.UNKNOWN_SCHEMA, f"{problem}; publish with a shipped schema, or upgrade the workers"
    return Refusal.UNDECODABLE, "the message is not JSON, nor Avro in our framing or Confluent's; send one of those"
