"""Usage as CSV: a header, then one record a line."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from meetpoint.rating.errors import Fault, refuse
from meetpoint.rating.files.text import column_name, delimiter_of, encoding_of
from meetpoint.rating.values import suggest
from meetpoint.readers.normalize import REQUIRED, BadRow, Chunk, normalize
from meetpoint.schemas.catalog import USAGE_EVENT

CHUNK_CHARACTERS = 16_000_000
_SAMPLE_BYTES = 65_536


def read_delimited(path: Path, time_zone: ZoneInfo) -> Iterator[Chunk]:
    try:
        raw = path.open("rb", buffering=_SAMPLE_BYTES)
    except OSError as error:
        raise refuse([Fault(path, None, str(error.strerror), "name a usage file that can be read")]) from None
    assert isinstance(raw, io.BufferedReader)
    file = io.TextIOWrapper(raw, encoding_of(raw.peek(_SAMPLE_BYTES)), errors="replace")
    line, header = 1, file.readline(_SAMPLE_BYTES)
    while header.isspace():
        line, header = line + 1, file.readline(_SAMPLE_BYTES)
    delimiter = delimiter_of(header)
    columns = [column_name(heading) for heading in _fields(header, delimiter) or ()]
    if faults := [Fault(path, line, *fault) for fault in _header_faults(columns)]:
        file.close()
        raise refuse(faults)
    return _chunks(path, file, line + 1, delimiter, columns, time_zone)


def _header_faults(columns: list[str]) -> Iterator[tuple[str, str]]:
    known = USAGE_EVENT.columns.names()
    if not set(known) & set(columns):
        yield "this is not a usage file", f"it must start with a header row that has {', '.join(REQUIRED)}"
        return
    absent = [name for name in known if name not in columns]
    # Other columns are passed over, so a misspelt optional one would silently change the bill.
    for column in (column for column in columns if column and column not in known):
        words = set(column.split("_"))
        alike = [
            name for name in absent if name != "ip" and (words >= set(name.split("_")) or words <= set(name.split("_")))
        ]
        if cure := suggest(column, absent, f"did you mean {alike[0]}?" if alike else "", cutoff=0.85):
            yield f"the column {column} is unknown", f"{cure} If not, give it a name less like that"
    if "calling" in absent and "called" in absent:
        yield "there is neither a calling nor a called column", "add them, even if they are empty"
    for name in known:
        if name in REQUIRED and name in absent:
            yield f"the column {name} is missing", "add it to the header"
        if columns.count(name) > 1:
            yield f"the column {name} is there twice", "keep one"


def _chunks(
    path: Path,
    file: "io.TextIOWrapper[io.BufferedReader]",
    first_line: int,
    delimiter: str,
    columns: list[str],
    time_zone: ZoneInfo,
) -> Iterator[Chunk]:
    position = 0
    names = [name if name in USAGE_EVENT.columns else f"other_{i}" for i, name in enumerate(columns)]
    with file:
        while text := file.read(CHUNK_CHARACTERS):
            text += file.readline(CHUNK_CHARACTERS)
            unended = not text.endswith("\n")
            text += "\n" * unended
            line_count = text.count("\n")
            rows, problems = _regular_rows(text, line_count, delimiter, names), dict[int, str]()
            if rows is None:
                rows, problems = _irregular_rows(text, delimiter, names, unended)
            events, unreadable = normalize(rows.filter(~pl.all_horizontal(pl.exclude("line").is_null())), time_zone)
            problems |= unreadable
            lines = text.split("\n") if problems else []
            bad_rows = [BadRow(path, first_line + i, lines[i], problem) for i, problem in sorted(problems.items())]
            reached = file.buffer.tell() if file.seekable() else position + len(text)
            yield Chunk(events, bad_rows, reached - position)
            first_line, position = first_line + line_count, reached


def _regular_rows(text: str, line_count: int, delimiter: str, names: list[str]) -> pl.DataFrame | None:
    """The rows, if every line is exactly one record with every column."""
    if text.count(delimiter) != line_count * (len(names) - 1):
        return None
    try:
        schema = dict.fromkeys(names, pl.String)
        rows = pl.read_csv(
            text.encode(), has_header=False, separator=delimiter, schema=schema, truncate_ragged_lines=False
        )
    except pl.exceptions.PolarsError:
        return None
    return rows.with_row_index("line") if rows.height == line_count else None


def _irregular_rows(text: str, delimiter: str, names: list[str], unended: bool) -> tuple[pl.DataFrame, dict[int, str]]:
    rows, problems = [], {}
    lines = text.split("\n")[:-1]
    for number, line in enumerate(lines):
        values = _fields(line, delimiter)
        if values is None:
            problems[number] = "a quotation mark is not closed; keep each record on one line"
        elif unended and number == len(lines) - 1 and len(values) < len(names) and line.strip():
            # Accepted as it is, it would make the whole record a duplicate when that arrives.
            problems[number] = "the file ends in the middle of this row; send it again when it is complete"
        elif any(value.strip() for value in values[len(names) :]):
            problems[number] = "the row has more values than the header; put quotes round a value with a comma in it"
        else:
            given = [value.strip() or None for value in values[: len(names)]]
            rows.append([number, *given, *[None] * (len(names) - len(given))])
    return pl.DataFrame(rows, {"line": pl.UInt32} | dict.fromkeys(names, pl.String), orient="row"), problems


def _fields(line: str, delimiter: str) -> list[str] | None:
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line.rstrip()], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
