"""A call's class and jurisdiction, from its numbers."""

import polars as pl

from meetpoint.rating.area_codes import ABROAD, AreaCodes

_FOREIGN_CODE = "011"
# Records that stand for an event and no call name themselves by a feature.
EVENT_CLASSES = ("lidb", "blocked")


def jurisdiction_steps(area_codes: AreaCodes) -> list[list[pl.Expr]]:
    """Successive `with_columns` steps that add call_class, far_end, jurisdiction and its source."""
    originating = pl.col("direction") == "originating"
    places = {**area_codes.places, _FOREIGN_CODE: ABROAD}

    def place(code: pl.Expr) -> pl.Expr:
        return code.replace_strict(places, default=None, return_dtype=pl.String)

    service = pl.col("called_code").replace_strict(area_codes.services, default="ordinary", return_dtype=pl.String)
    call_class = pl.when(originating).then(service).otherwise(pl.lit("ordinary"))
    jip_code = pl.col("jip").str.extract(r"^\D*([2-9]\d\d)\D?\d{3}(?:\D?\d{4})?\D*$")
    evidence = {
        "called_lrn": pl.when(originating).then(_area_code("called_lrn")),
        "called": pl.when(originating).then("called_code"),
        "calling": pl.when(~originating).then(_area_code("calling")),
        "charge_number": pl.when(~originating).then(_area_code("charge_number")),
        "jip": pl.when(~originating).then(jip_code),
    }
    located = ~pl.col("call_class").is_in(["toll_free", *EVENT_CLASSES])
    far_end = pl.coalesce(f"{field}_place" for field in evidence)
    source = pl.coalesce(pl.when(pl.col(f"{field}_place").is_not_null()).then(pl.lit(field)) for field in evidence)
    jurisdiction = (
        pl.when(pl.col("far_end").is_null())
        .then(pl.lit("unknown"))
        .when(pl.col("far_end") == pl.col("state"))
        .then(pl.lit("intrastate"))
        .otherwise(pl.lit("interstate"))
    )
    return [
        [_area_code("called").alias("called_code")],
        [
            pl.coalesce("event_class", call_class).alias("call_class"),
            *(place(code).alias(f"{field}_place") for field, code in evidence.items()),
        ],
        [pl.when(located).then(far_end).alias("far_end"), pl.when(located).then(source).alias("jurisdiction_source")],
        [jurisdiction.alias("jurisdiction")],
    ]


def _area_code(field: str) -> pl.Expr:
    """The area code of a North American number, 011 for a foreign one, and null for anything else."""
    number = pl.col(field)
    plain = (number.str.len_bytes() == 10) & number.cast(pl.Int64, strict=False).is_between(2 * 10**9, 10**10)
    # Only the few numbers that are not ten plain digits pay for the regular expressions.
    digits = pl.when(~plain).then(number).str.replace_all(r"[\s().-]", "")
    return (
        pl.when(plain)
        .then(number.str.head(3))
        .when(digits.str.contains(r"^(?:011|\+)[2-9]\d{6,14}$"))
        .then(pl.lit(_FOREIGN_CODE))
        .otherwise(digits.str.extract(r"^(?:\+?1)?([2-9]\d\d)\d{7}$"))
    )
