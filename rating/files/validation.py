"""Pydantic's findings, in a user's words."""

from collections.abc import Callable, Iterator
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from meetpoint.rating.errors import Fault
from meetpoint.rating.values import InvalidValueError, Model, suggest

Location = tuple[str | int, ...]


def faults_of(error: ValidationError, file: Path, line_of: Callable[[Location], int]) -> Iterator[Fault]:
    findings = error.errors()
    for finding in findings:
        where = finding["loc"]
        if finding["type"] == "too_short" and any(
            f is not finding and f["loc"][: len(where)] == where for f in findings
        ):
            continue  # it is short only because its items were refused
        yield Fault(file, line_of(finding["loc"]), *_explain(finding))


def names_in(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _explain(finding: ErrorDetails) -> tuple[str, str]:
    name = next((part for part in reversed(finding["loc"]) if isinstance(part, str) and part != "[key]"), "")
    lead = f"{name}: " if name else ""
    context = finding.get("ctx", {})
    if isinstance(cause := context.get("error"), InvalidValueError):
        return lead + cause.problem, cause.cure
    match finding["type"]:
        case "missing":
            return f"{name} is missing", "fill it in"
        case "extra_forbidden":
            others = [known for known in _every_name(Model) if known != name]
            return f"{name} does not belong here", suggest(name, others, "remove it or correct its indentation")
        case "literal_error":
            return f"{lead}{finding['input']!r} is not allowed", f"write {context['expected']}"
        case "bool_parsing" | "bool_type":
            return f"{lead}{finding['input']!r} is neither true nor false", "write true or false"
        case "model_type" | "dict_type":
            return f"{lead}names and values are expected here", "write them as `name: value`"
        case "too_short":
            return f"{lead}the list is empty", "fill it in"
        case "tuple_type" | "list_type":
            return f"{lead}a list is expected here", "start each item with `- `"
        case _:
            return lead + finding["msg"].lower(), "correct it"


def _every_name(model: type[BaseModel]) -> Iterator[str]:
    for subclass in model.__subclasses__():
        yield from names_in(subclass)
        yield from _every_name(subclass)
