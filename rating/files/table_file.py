"""The company's CSV tables."""

import csv
import io
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from pydantic import BaseModel, ValidationError

from meetpoint.rating.errors import Fault, refuse
from meetpoint.rating.files.text import column_name, delimiter_of, read_text
from meetpoint.rating.files.validation import faults_of, names_in
from meetpoint.rating.values import suggest

M = TypeVar("M", bound=BaseModel)
_FREE_COLUMNS = ("note", "notes", "comment", "")


@dataclass(slots=True)
class Table(Generic[M]):
    """The sound rows by line number, the faults of the others, and what the others said."""

    path: Path
    text: str = ""
    rows: dict[int, M] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    faulty_rows: list[dict[str, str]] = field(default_factory=list)

    @property
    def sound(self) -> tuple[M, ...]:
        return tuple(self.rows.values())

    def fault(self, line: int, problem: str, cure: str) -> None:
        self.faults.append(Fault(self.path, line, problem, cure))

    def forbid_repeats(self, key: Callable[[M], Hashable], what: str) -> None:
        first_lines: dict[Hashable, int] = {}
        for line, row in self.rows.items():
            if (first := first_lines.setdefault(key(row), line)) != line:
                self.fault(line, f"line {first} has the same {what}", "keep one of the two rows")

    def named(self, column: str) -> set[str]:
        """Every value of a column, so that one faulty row does not fault the rows that refer to it."""
        sound = {getattr(row, column) for row in self.rows.values()}
        faulty = {row.get(column, "") for row in self.faulty_rows}
        return sound | faulty | {value.upper() for value in faulty}


def read_table(path: Path, model: type[M], *, optional: bool = False) -> Table[M]:
    if optional and not path.exists():
        for other in path.parent.iterdir():
            if other.name.lower() in (
                path.name,
                f"{path.name}.csv",
                f"{path.name}.txt",
                f"{path.stem}.xlsx",
                f"{path.stem[:-1]}.csv",
            ):
                raise refuse([Fault(other, None, "a file of this name is not read", f"save it as {path.name}")])
        return Table(path)
    table: Table[M] = Table(path, read_text(path))
    records = _records(table)
    header_line, headings = next(records, (1, []))
    columns = [column_name(heading) for heading in headings]
    if faults := table.faults or [Fault(path, header_line, *fault) for fault in _header_faults(columns, model)]:
        raise refuse(faults)
    for line, values in records:
        _add_row(table, model, line, columns, values)
    return table


def _records(table: Table[M]) -> Iterator[tuple[int, list[str]]]:
    header = table.text.lstrip().partition("\n")[0]
    reader = csv.reader(
        io.StringIO(table.text, None), delimiter=delimiter_of(header), skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for values in reader:
            if reader.line_num > line:  # or a stray pair of quotes would swallow the rows between them
                table.fault(line, f"a quoted value runs on to line {reader.line_num}", "keep each row on one line")
            elif any(stripped := [value.strip() for value in values]):
                yield line, stripped
            line = reader.line_num + 1
    except csv.Error as error:
        table.fault(line, f"the quotation marks do not pair up ({error})", "close them, and double one inside a value")


def _header_faults(columns: list[str], model: type[BaseModel]) -> Iterator[tuple[str, str]]:
    known = names_in(model)
    expected = f"the columns are {', '.join(known)}"
    if not set(known) & set(columns):
        yield "the header row is missing", expected
        return
    for name, declared in zip(known, model.model_fields.values(), strict=True):
        if declared.is_required() and name not in columns:
            yield f"the column {name} is missing", "add it to the header"
        if columns.count(name) > 1:
            yield f"the column {name} is there twice", "keep one"
    for column in set(columns) - {*known, *_FREE_COLUMNS}:
        yield (f"the column {column} is unknown", suggest(column, known, f"{expected}, and a free one named note"))


def _add_row(table: Table[M], model: type[M], line: int, columns: list[str], values: list[str]) -> None:
    given = {name: value for name, value in zip(columns, values, strict=False) if value and name not in _FREE_COLUMNS}
    if any(values[len(columns) :]):
        table.fault(line, "the row has more values than the header", "put quotes round a value with a comma in it")
    else:
        try:
            table.rows[line] = model.model_validate(given)
            return
        except ValidationError as error:
            table.faults += faults_of(error, table.path, lambda _: line)
    table.faulty_rows.append(given)
