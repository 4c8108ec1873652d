"""A call's class and jurisdiction, from its numbers."""

from functools import cache

import polars as pl

from meetpoint.rating.calls.lookup import as_text
from meetpoint.rating.calls.numbers import FOREIGN_CODE, area_code_of
from meetpoint.rating.company.area_codes import ABROAD, AreaCodes
from meetpoint.schemas.catalog import RATED_CALL

# Records that stand for an event and no call name themselves by a feature.
EVENT_CLASSES = ("lidb", "blocked")

# The fields that can locate the far end, best first, and whether each does so for an originating call.
_EVIDENCE = {"called_lrn": True, "called": True, "calling": False, "charge_number": False, "jip": False}
_JIP = r"^\D*([2-9]\d\d)\D?\d{3}(?:\D?\d{4})?\D*$"
_CODES = [f"{code:03}" for code in range(1000)]
_LEADING_DIGITS = pl.when(pl.all().str.len_bytes() == 10).then(pl.all().cast(pl.UInt64, strict=False) // 10**7)
_IF_AN_AREA_CODE = pl.when(pl.all() >= 200).then(pl.all().cast(pl.UInt32))
_ANY_CODE = {field: area_code_of(pl.col(field)) for field in _EVIDENCE} | {"jip": pl.col("jip").str.extract(_JIP)}


class Locator:
    def __init__(self, area_codes: AreaCodes) -> None:
        places = {**area_codes.places, FOREIGN_CODE: ABROAD}
        classes = [area_codes.services.get(code, "ordinary") for code in _CODES]
        self._places = pl.Series([places.get(code) for code in _CODES], dtype=pl.Enum(sorted(set(places.values()))))
        self._classes = pl.Series(classes, dtype=pl.Enum(sorted({*classes, *EVENT_CLASSES, "toll_free"})))
        self._steps = cache(self._steps_for)

    def locate(self, calls: pl.DataFrame) -> pl.DataFrame:
        """Adds call_class, far_end, jurisdiction and jurisdiction_source to calls with a state and an event_class."""
        given = tuple(field for field in _EVIDENCE if field == "called" or calls[field].count())
        known = _area_codes(calls[given]).hstack([calls["direction"], calls["event_class"], as_text(calls["state"])])
        for step in self._steps(given):
            known = known.with_columns(step)
        return calls.hstack(known["call_class", "far_end", "jurisdiction_source", "jurisdiction"])

    def _steps_for(self, given: tuple[str, ...]) -> list[list[pl.Expr]]:
        """Each step's columns come from those before it."""
        originating, code = pl.col("direction") == "originating", pl.col("code")
        dialed = pl.lit(self._classes).gather(pl.when(originating).then("called").fill_null(0))
        call_class = pl.coalesce(pl.col("event_class").cast(self._classes.dtype), dialed)
        has_far_end = pl.col("event_class").is_null() & (pl.col("call_class") != "toll_free")
        has_place = pl.lit(self._places.is_not_null())
        locates = [((originating == _EVIDENCE[f]) & has_place.gather(f) & has_far_end).alias(f"by_{f}") for f in given]
        source = pl.coalesce(pl.when(f"by_{field}").then(_symbol("jurisdiction_source", field)) for field in given)
        jurisdiction = (
            pl.when(code.is_null())
            .then(_symbol("jurisdiction", "unknown"))
            .when(pl.lit(as_text(self._places)).gather(code) == pl.col("state"))
            .then(_symbol("jurisdiction", "intrastate"))
            .otherwise(_symbol("jurisdiction", "interstate"))
        )
        return [
            [call_class.alias("call_class")],
            locates,
            [pl.coalesce(pl.when(f"by_{f}").then(f) for f in given).alias("code"), source.alias("jurisdiction_source")],
            [pl.lit(self._places).gather(code).alias("far_end"), jurisdiction.alias("jurisdiction")],
        ]


def _symbol(column: str, name: str) -> pl.Expr:
    return pl.lit(name, RATED_CALL.columns[column])


def _area_codes(numbers: pl.DataFrame) -> pl.DataFrame:
    """As integers. Only the numbers that are not ten plain digits pay for regular expressions."""
    codes = numbers.select(_LEADING_DIGITS).select(_IF_AN_AREA_CODE).get_columns()
    for written, plain in zip(numbers, codes, strict=True):
        if plain.null_count() > written.null_count():
            others = (plain.is_null() & written.is_not_null()).arg_true()
            found = written.to_frame()[others].select(_ANY_CODE[written.name].cast(pl.UInt32, strict=False))
            plain.scatter(others, found.to_series())
    return pl.DataFrame(codes)
