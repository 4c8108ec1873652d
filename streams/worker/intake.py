"""Messages of the usage topic, in any form that we take, to events. Each message's first bytes tell its form."""

import re
from collections import defaultdict
from dataclasses import replace
from zoneinfo import ZoneInfo

import polars as pl

from meetpoint.rating.files.text import ELSE_WINDOWS
from meetpoint.rating.records.avro_writer import Writer
from meetpoint.rating.records.dialect import Dialect
from meetpoint.rating.records.json_text import JsonReader
from meetpoint.rating.records.names import FIELDS
from meetpoint.rating.records.normalize import ROW, as_json, normalize
from meetpoint.schemas.datums.joined import Joined, Messages
from meetpoint.schemas.decode import Decoded, Refusal, Refused, UsageDecoder
from meetpoint.schemas.foreign import UnusableSchemaError
from meetpoint.schemas.limits import MAX_BLOCK_EVENTS, MAX_MESSAGE_BYTES, MIB
from meetpoint.streams.servers.registry import Registry

_CONFLUENT_HEADER_BYTES = 5  # a zero, then the schema's id
_JSON_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*[\[{]")
_OURS, _JSON, _TOO_LARGE = b"ours", b"json", b"size"  # each shorter than a Confluent header


class Intake:
    def __init__(self, time_zone: ZoneInfo, schema_registry: str | None) -> None:
        self._dialect = Dialect(time_zone)
        self._ours, self._json = UsageDecoder(), JsonReader(self._dialect)
        self._registry = Registry(schema_registry) if schema_registry else None

    def decode(self, messages: Messages) -> Decoded:
        """Raises UnavailableError if a server that it needs is away. No message makes it raise."""
        joined, decoded = Joined.of(messages), None
        # Nearly always, every message is a sound one of our own, of the same schema.
        if joined and joined.sizes.max() <= MAX_MESSAGE_BYTES:
            decoded = self._ours.decode_alike(joined)
        return _without_long_blocks(decoded or self._decode_by_form(list(joined)))

    def _decode_by_form(self, messages: list[bytes]) -> Decoded:
        groups = defaultdict[bytes, list[int]](list)
        for position, form in enumerate(map(_form_of, messages)):
            groups[form].append(position)
        frames, refused = [self._ours.nothing], list[Refused]()
        for form, positions in groups.items():
            part = self._decode_form(form, [messages[position] for position in positions])
            frames.append(part.events.with_columns(message=pl.Series(positions).gather(part.events["message"])))
            refused += (replace(one, message=positions[one.message]) for one in part.refused)
        events = pl.concat((frame.select(self._ours.nothing.columns) for frame in frames), rechunk=True)
        return Decoded(events.sort("message", "index") if len(groups) > 1 else events, refused)

    def _decode_form(self, form: bytes, messages: list[bytes]) -> Decoded:
        if form == _OURS:
            return self._ours.decode(messages)
        if form == _JSON:
            return self._decode_json(messages)
        if form == _TOO_LARGE:
            detail = f"the message is over {MAX_MESSAGE_BYTES // MIB} MiB; send its events in smaller ones"
            return self._refuse_all(messages, Refusal.UNDECODABLE, detail)
        schema_id, datums = int.from_bytes(form), [message[_CONFLUENT_HEADER_BYTES:] for message in messages]
        try:
            if self._registry is None:
                raise UnusableSchemaError("there is no registry to ask; start the workers with --schema-registry")
            writer = self._registry.writer(schema_id)
        except UnusableSchemaError as error:
            return self._refuse_all(messages, Refusal.UNKNOWN_SCHEMA, f"schema {schema_id} cannot be used: {error}")
        return self._decode_avro(schema_id, writer, datums) if writer else self._decode_json(datums)

    def _decode_json(self, messages: list[bytes]) -> Decoded:
        texts = pl.Series([message.decode(errors=ELSE_WINDOWS) for message in messages], dtype=pl.String)
        events, unread = self._json.read(texts)
        refused = [
            Refused(one.text, Refusal.UNDECODABLE, one.problem, one.index, one.json.encode() if one.json else None)
            for one in unread
        ]
        return Decoded(events.rename({"text": "message"}), refused)

    def _decode_avro(self, schema_id: int, writer: Writer, datums: list[bytes]) -> Decoded:
        rows, damaged = writer.read(datums)
        detail = f"the message is not well formed under schema {schema_id}; mend the publisher and send it again"
        refused = [Refused(position, Refusal.UNDECODABLE, detail) for position in damaged]
        rows = rows.with_row_index(ROW)
        events, problems = normalize(rows, self._dialect, keep=("message", "index"))
        failed = rows.filter(pl.col(ROW).is_in(list(problems)))
        payloads = as_json(failed.select(name for name in FIELDS if name in failed.columns))
        for (row, message, index), payload in zip(failed.select(ROW, "message", "index").rows(), payloads, strict=True):
            refused.append(Refused(message, Refusal.UNDECODABLE, problems[row], index, payload.encode()))
        return Decoded(events, refused)

    def _refuse_all(self, messages: list[bytes], reason: Refusal, detail: str) -> Decoded:
        return Decoded(self._ours.nothing, [Refused(position, reason, detail) for position in range(len(messages))])


def _form_of(message: bytes) -> bytes:
    """For Confluent's wire format, the header. What is in no form at all is left for our own decoder to refuse."""
    if len(message) > MAX_MESSAGE_BYTES:
        return _TOO_LARGE
    if message[:1] == b"\0" and len(message) >= _CONFLUENT_HEADER_BYTES:
        return message[:_CONFLUENT_HEADER_BYTES]
    return _JSON if _JSON_START.match(message) else _OURS


def _without_long_blocks(decoded: Decoded) -> Decoded:
    long = {one.message for one in decoded.refused if one.index >= MAX_BLOCK_EVENTS}
    if (past_the_limit := decoded.events["index"] >= MAX_BLOCK_EVENTS).any():
        long.update(decoded.events["message"].filter(past_the_limit).unique())
    if not long:
        return decoded
    detail = f"there are over {MAX_BLOCK_EVENTS:,} events in it; send fewer at a time"
    refused = [one for one in decoded.refused if one.message not in long]
    refused += (Refused(message, Refusal.UNDECODABLE, detail) for message in sorted(long))
    return Decoded(decoded.events.filter(~pl.col("message").is_in(long)), refused)
