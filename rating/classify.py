"""Places each call on an account and a route, or says why it cannot be placed."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl

from meetpoint.rating.cells import era_of_day
from meetpoint.rating.company import Company
from meetpoint.rating.identity import identity_columns
from meetpoint.rating.jurisdiction import EVENT_CLASSES, jurisdiction_steps
from meetpoint.rating.lookup import Lookup

EARLIEST_START = datetime(1984, 1, 1, tzinfo=UTC)
LATEST_START = datetime(2100, 1, 1, tzinfo=UTC)
MAX_DURATION_SECONDS = 31 * 86_400
MAX_QUERIES = 1_000
MAX_FIELD_BYTES = 256

# Cells add up time, so short 56 kbps calls are marked for the tariffs that give them a one-minute minimum.
_UNDER_A_MINUTE = "under_a_minute"


@dataclass(frozen=True, slots=True)
class _Test:
    reason: str
    failed: pl.Expr
    detail: str
    named: tuple[str, ...] = ()


_TESTS = (
    _Test(
        "missing_field",
        pl.any_horizontal(pl.col("switch", "record_id").is_null()),
        "the record has no switch or no record id; send it again with both",
    ),
    _Test(
        "invalid_start",
        pl.col("started_at").is_null(),
        f"the start is not in {EARLIEST_START.year} to {LATEST_START.year - 1}; check the switch's clock",
    ),
    _Test(
        "invalid_duration",
        pl.col("duration_ms").is_null(),
        "{} seconds is negative or over 31 days; send the record again, corrected",
        ("duration_seconds",),
    ),
    _Test(
        "invalid_field",
        ~pl.col("queries").is_between(0, MAX_QUERIES) | pl.col("overlong"),
        f"queries is not 0 to {MAX_QUERIES}, or a field is over {MAX_FIELD_BYTES} bytes; correct it",
    ),
    _Test(
        "unknown_feature",
        pl.col("unknown_feature").is_not_null(),
        "no tariff has the feature {}; correct it, or add it to a tariff",
        ("unknown_feature",),
    ),
    _Test(
        "unknown_end_office",
        pl.col("state").is_null(),
        "end office {} is not in offices.csv on {}; add it",
        ("end_office", "day"),
    ),
    _Test(
        "unknown_trunk_group",
        pl.col("trunk_key").is_null() & pl.any_horizontal(pl.col("cic", "routing").is_null()),
        "trunk group {} of {} is not in trunk_groups.csv on {}; add it",
        ("trunk_group", "switch", "day"),
    ),
    _Test(
        "no_carrier",
        pl.col("cic").is_null(),
        "neither the record nor trunk group {} of {} names a carrier; send it again with its cic",
        ("trunk_group", "switch"),
    ),
    _Test(
        "unknown_account",
        pl.col("ban").is_null(),
        "carrier {} has no account in {}; add one to accounts.csv",
        ("cic", "state"),
    ),
    _Test(
        "no_tandem",
        (pl.col("routing") == "tandem") & pl.col("tandem").is_null(),
        "the call is tandem-routed, but {} homes on no tandem; name one in offices.csv",
        ("end_office",),
    ),
)
_TOO_OLD = _Test(
    "too_old",
    pl.lit(True),
    "the ledger no longer remembers the calls of {}, so it cannot tell whether this one was billed",
    ("day",),
)


class Classifier:
    def __init__(self, company: Company) -> None:
        self._company = company
        self._features = {
            feature for layer in company.library.values() for asked in layer.conditions() for feature in asked.feature
        }.union(EVENT_CLASSES)

        def texts(*names: str) -> dict[str, type[pl.DataType]]:
            return dict.fromkeys(names, pl.String)

        group_answers = texts("trunk_key", "group_cic", "group_routing", "feature_group")
        self._trunk_groups = Lookup(("era", "switch", "trunk_group"), group_answers, self._trunk_group)
        self._offices = Lookup(("era", "end_office"), texts("state", "tandem"), self._office)
        self._accounts = Lookup(("cic", "state"), texts("ban"), lambda *key: (company.ban_of(*key),))
        self._feature_sets = Lookup(
            ("written_features", "short"), texts("features", "event_class", "unknown_feature"), self._feature_set
        )
        self._before_placing = [_cleaned_columns(), _derived_columns(company), [era_of_day(company)]]
        self._after_placing = [*jurisdiction_steps(company.area_codes), _closing_columns()]

    def classify(self, events: pl.DataFrame) -> pl.DataFrame:
        """The events, in order, with every decision about them. `reason` is null where one was placed."""
        calls = _apply(events, self._before_placing)
        calls = self._feature_sets.extend(self._offices.extend(self._trunk_groups.extend(calls)))
        calls = self._accounts.extend(_apply(calls, [_EVENT_ELSE_TRUNK_GROUP]))
        return _apply(calls, self._after_placing)

    def _trunk_group(self, era: date, switch: str | None, number: str | None) -> tuple[str | None, ...]:
        group = self._company.network.trunk_groups.on(era, f"{switch}/{number}")
        if group is None:
            return None, None, None, "D"
        return group.key, group.cic, group.routing, group.feature_group

    def _office(self, era: date, clli: str) -> tuple[str | None, str | None]:
        homing = self._company.network.homing(era, clli)
        if homing is None:
            return None, None
        return homing.end_office.state, homing.tandem.clli if homing.tandem else None

    def _feature_set(self, written: str | None, short: bool) -> tuple[str | None, ...]:
        features = sorted(set((written or "").lower().replace(",", " ").split()))
        if short and "switched_56" in features:
            features = sorted({*features, _UNDER_A_MINUTE})
        event_class = next((feature for feature in features if feature in EVENT_CLASSES), None)
        unknown = next((feature for feature in features if feature not in self._features), None)
        return " ".join(features) or None, event_class, unknown


def refuse_as_too_old(calls: pl.DataFrame, too_old: pl.Expr) -> pl.DataFrame:
    """Suspends calls whose identities the ledger has let go."""
    return calls.with_columns(
        reason=pl.when(too_old).then(pl.lit(_TOO_OLD.reason)).otherwise("reason"),
        identity=pl.when(~too_old).then("identity"),
    )


def explain_suspense(calls: pl.DataFrame) -> pl.Series:
    """For each suspended call, what is wrong and the cure."""

    def detail(test: _Test) -> pl.Expr:
        named = (pl.col(name).cast(pl.String).str.head(40).fill_null("(none)") for name in test.named)
        return pl.when(pl.col("reason") == test.reason).then(pl.format(test.detail, *named))

    return calls.select(detail=pl.coalesce(map(detail, (*_TESTS, _TOO_OLD)))).to_series()


def _apply(frame: pl.DataFrame, steps: list[list[pl.Expr]]) -> pl.DataFrame:
    plan = frame.lazy()
    for step in steps:
        plan = plan.with_columns(step)
    return plan.collect(engine="in-memory", optimizations=pl.QueryOptFlags.none())


def _cleaned_columns() -> list[pl.Expr]:
    def given(name: str) -> pl.Expr:
        return pl.col(name).str.strip_chars().replace("", None)

    start, seconds = pl.col("started_at"), pl.col("duration_seconds")
    sound_duration = seconds.is_between(Decimal(0), Decimal(MAX_DURATION_SECONDS))
    return [
        *(given(name).str.to_uppercase() for name in ("switch", "trunk_group", "end_office")),
        given("record_id"),
        pl.col("features").alias("written_features"),
        (pl.col("features").is_not_null() & (seconds < Decimal(60))).alias("short"),
        given("cic").str.zfill(4),
        pl.when(start.is_between(EARLIEST_START, LATEST_START, closed="left")).then(start),
        pl.when(sound_duration).then(seconds).to_physical().cast(pl.Int64).alias("duration_ms"),
        pl.col("direction", "routing").cast(pl.String),
        pl.any_horizontal(pl.col(pl.String).str.len_bytes() > MAX_FIELD_BYTES).alias("overlong"),
    ]


def _derived_columns(company: Company) -> list[pl.Expr]:
    local = pl.col("started_at").fill_null(EARLIEST_START).dt.convert_time_zone(company.settings.time_zone.key)
    return [local.dt.date().alias("day"), pl.coalesce("end_office", "switch"), *identity_columns()]


def _event_else_trunk_group(name: str, of_event: pl.Expr) -> list[pl.Expr]:
    source = pl.when(of_event.is_null()).then(pl.lit("trunk_group")).otherwise(pl.lit("event"))
    return [pl.coalesce(of_event, f"group_{name}").alias(name), source.alias(f"{name}_source")]


_EVENT_ELSE_TRUNK_GROUP = [
    *_event_else_trunk_group("cic", pl.col("cic")),
    # A line-side call meets no access tandem, whatever its record says.
    *_event_else_trunk_group("routing", pl.when(pl.col("feature_group") != "A").then("routing")),
]


def _closing_columns() -> list[pl.Expr]:
    queried = pl.col("call_class").is_in(["toll_free", "lidb"]).cast(pl.Int32)
    return [
        pl.coalesce("queries", queried),
        pl.col("duration_ms") * pl.col("event_class").is_null(),
        pl.when(pl.col("routing") == "tandem").then("tandem"),
        pl.coalesce(pl.when(test.failed).then(pl.lit(test.reason)) for test in _TESTS).alias("reason"),
    ]
