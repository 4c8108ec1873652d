"""The values that people type into company and tariff files, each with the cure for getting it wrong."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict

T = TypeVar("T")


class InvalidValueError(ValueError):
    def __init__(self, problem: str, cure: str) -> None:
        super().__init__(f"{problem}; {cure}")
        self.problem, self.cure = problem, cure


class Model(BaseModel):
    """Part of a file. An unknown name is refused, since it is most often a misspelt known one."""

    model_config = ConfigDict(extra="forbid", frozen=True, populate_by_name=True)


def suggest(word: str, known: list[str], otherwise: str, cutoff: float = 0.75) -> str:
    close = get_close_matches(word, known, n=1, cutoff=cutoff)
    return f"did you mean {close[0]}?" if close else otherwise


def _written(pattern: str, what: str, cure: str, convert: Callable[[str], Any]) -> BeforeValidator:
    def parse(value: Any) -> Any:
        try:
            if re.fullmatch(pattern, str(value), re.ASCII):
                return convert(str(value))
        except ValueError:
            pass
        raise InvalidValueError(f"{value!r} is not {what}", cure)

    return BeforeValidator(parse)


def _percent(text: str) -> Decimal:
    if (percent := Decimal(text.rstrip("% "))) > 100:
        raise ValueError
    return percent


def _keyword(value: Any) -> Any:
    return re.sub(r"[ -]", "_", value.lower()) if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Keyword = BeforeValidator(_keyword)
OneOrMore = Annotated[tuple[T, ...], BeforeValidator(_listed)]

Code = Annotated[str, _written(r"\w[\w.-]{0,31}", "a code", "use up to 32 letters, digits or . _ -", str.upper)]
Ban = Annotated[str, _written(r"\w[\w ./-]{0,39}", "an account number", "use up to 40 letters, digits or . _ - /", str)]
State = Annotated[str, _written("[A-Za-z]{2}", "a state", "write its two-letter postal code", str.upper)]
Cic = Annotated[str, _written(r"\d{1,4}", "a carrier code", "write its four digits", lambda cic: cic.zfill(4))]
Day = Annotated[
    date, _written(r"(19|2\d)\d\d-\d\d-\d\d", "a date", "write it as YYYY-MM-DD, in 1900 to 2999", date.fromisoformat)
]
Count = Annotated[int, _written(r"\d{1,9}", "a whole number", "write digits alone", int)]
Percent = Annotated[
    Decimal, _written(r"\d{1,3}(\.\d\d?)? ?%?", "a percentage", "write 0 to 100, with at most two decimals", _percent)
]
Number = Annotated[Decimal, _written(r"\d{1,9}(\.\d{1,6})?|\.\d{1,6}", "a number", "write one such as 0.4", Decimal)]
Money = Annotated[
    Decimal,
    _written(
        r"-?\$?(\d{1,12}|\d{1,3}(,\d{3}){1,3})(\.\d\d?)?",
        "an amount",
        "write dollars and cents, such as 1250.00",
        lambda text: Decimal(re.sub("[$,]", "", text)).quantize(Decimal("0.01")),
    ),
]
Reference = Annotated[
    str, _written(r"[\w#][\w #./-]{0,59}", "a reference", "use up to 60 letters, digits or # . _ - /", str)
]
FeatureGroup = Annotated[
    str, _written("(?i)(FG)?[A-D]", "a feature group", "write A, B, C or D", lambda group: group[-1].upper())
]
Direction = Annotated[Literal["originating", "terminating"], Keyword]
CallClass = Annotated[Literal["ordinary", "toll_free", "500", "700", "900", "lidb", "blocked"], Keyword]
Facilities = Literal[
    "entrance_facility",
    "direct_trunked_transport",
    "end_office_port",
    "tandem_port",
    "line_port",
    "multiplexer",
    "signalling_link",
    "stp_port",
    "feature",
]
FacilityKind = Annotated[Facilities, Keyword]
Routing = Annotated[Literal["direct", "tandem"], Keyword]

# Stands for "since always" where a row or a rate has no date.
BEGINNING = date(1900, 1, 1)
