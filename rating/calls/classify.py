"""Places each call on an account and a route, or says why it cannot be placed."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import partial

import polars as pl

from meetpoint.rating.calls.identity import identity_columns
from meetpoint.rating.calls.jurisdiction import EVENT_CLASSES, Locator
from meetpoint.rating.calls.lookup import Lookup, as_text
from meetpoint.rating.calls.placing import AS_RECORDED, PLACE_COLUMNS, place
from meetpoint.rating.company.company import Company
from meetpoint.rating.grouping import take
from meetpoint.schemas.limits import MAX_FIELD_BYTES

EARLIEST_START = datetime(1984, 1, 1, tzinfo=UTC)
LATEST_START = datetime(2100, 1, 1, tzinfo=UTC)
MAX_DURATION_SECONDS = 31 * 86_400
MAX_QUERIES = 1_000

_QUARTER_HOUR_SECONDS = 900  # every time zone's day begins on one
# Cells add up time, so short 56 kbps calls are marked for the tariffs that give them a one-minute minimum.
_UNDER_A_MINUTE = "under_a_minute"
_WORKING_COLUMNS = ("quarter_hour", "short", "recorded_by", "event_class", "overlong")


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
        "unknown_switch",
        (pl.col("feature_group") == "A") & ~pl.col("listed_switch"),
        "{}, which gives this line its dial tone, is not in offices.csv on {}; add it",
        ("switch", "day"),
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
REASONS = tuple(test.reason for test in (*_TESTS, _TOO_OLD))


class Classifier:
    def __init__(self, company: Company) -> None:
        self._company = company
        self._features = {
            feature for layer in company.library.values() for asked in layer.conditions() for feature in asked.feature
        }.union(EVENT_CLASSES)
        self._days = Lookup(("quarter_hour",), {"day": pl.Date, "era": pl.Date}, self._day)
        self._places = Lookup(AS_RECORDED, PLACE_COLUMNS, partial(place, company))
        feature_answers = dict.fromkeys(("features", "event_class", "unknown_feature"), pl.String)
        self._feature_sets = Lookup(("features", "short"), feature_answers, self._feature_set)
        self._locator = Locator(company.area_codes)
        self._closing = [*_CLOSING, _is_second_record(company).alias("second_record")]

    def classify(self, events: pl.DataFrame) -> pl.DataFrame:
        """The events, in order, with every decision about them. `reason` is null where one was placed."""
        calls = self._places.extend(self._days.extend(events.with_columns(_OPENING)))
        if calls["features"].count():
            calls = self._feature_sets.extend(calls.with_columns(short=pl.col("duration_ms") < 60_000))
        else:
            calls = calls.with_columns(event_class="features", unknown_feature="features")
        calls = self._locator.locate(calls).with_columns(self._closing)
        calls = calls.hstack(calls["record_id", "started_at"].hstack([as_text(calls["switch"])]).select(_IDENTITY))

        # Naming the reason is slow, so it is done only for the few calls that have one.
        failed = calls.select(pl.any_horizontal(test.failed for test in _TESTS)).to_series().arg_true()
        reasons = pl.Series("reason", dtype=pl.String).extend_constant(None, calls.height)
        if len(failed):
            reasons = reasons.scatter(failed, take(calls, failed.to_numpy()).select(_FIRST_REASON).to_series())
        return calls[[name for name in calls.columns if name not in _WORKING_COLUMNS]].hstack([reasons])

    def _day(self, quarter_hour: int | None) -> tuple[date, date]:
        start = EARLIEST_START.timestamp() if quarter_hour is None else quarter_hour * _QUARTER_HOUR_SECONDS
        day = datetime.fromtimestamp(start, self._company.settings.time_zone).date()
        return day, self._company.era(day)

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

    reasons = set(calls["reason"].unique())
    details = (detail(test) for test in (*_TESTS, _TOO_OLD) if test.reason in reasons)
    return calls.with_columns(detail=pl.coalesce(*details, pl.lit(None, pl.String)))["detail"]


def _opening_columns() -> list[pl.Expr]:
    start_ms, duration_ms = pl.col("started_at").to_physical(), pl.col("duration_seconds").to_physical()
    first_ms, end_ms = (int(limit.timestamp()) * 1000 for limit in (EARLIEST_START, LATEST_START))
    sound_start = pl.when(start_ms.is_between(first_ms, end_ms, closed="left"))
    return [
        pl.col("record_id").str.strip_chars().replace("", None),
        sound_start.then("started_at"),
        sound_start.then(start_ms // (_QUARTER_HOUR_SECONDS * 1000)).alias("quarter_hour"),
        pl.when(duration_ms.is_between(0, MAX_DURATION_SECONDS * 1000))
        .then(duration_ms.cast(pl.Int64, strict=False))
        .alias("duration_ms"),
        pl.any_horizontal(pl.col(pl.String).str.len_bytes() > MAX_FIELD_BYTES).alias("overlong"),
    ]


def _is_second_record(company: Company) -> pl.Expr:
    """Whether the company bills this call from the record of its other switch."""
    second = pl.lit(False)
    for rule in sorted(company.settings.counting_record, key=lambda rule: rule.start):
        passed_over = (
            (pl.col("direction") == direction) & (pl.col("recorded_by") != counting)
            for direction, counting in rule.by_direction.items()
            if counting != "each"
        )
        second = pl.when(pl.col("day") >= rule.start).then(pl.any_horizontal(False, *passed_over)).otherwise(second)
    return second.fill_null(False)


_OPENING = _opening_columns()
_IDENTITY = identity_columns()
_CLOSING = [
    pl.coalesce("queries", ((pl.col("call_class") == "toll_free") | (pl.col("call_class") == "lidb")).cast(pl.Int32)),
    pl.col("duration_ms") * pl.col("event_class").is_null(),
]
_FIRST_REASON = pl.coalesce(pl.when(test.failed).then(pl.lit(test.reason)) for test in _TESTS)
