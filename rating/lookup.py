"""Plain Python rules applied to columns, at one evaluation per distinct key."""

from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

MAX_ANSWERS = 500_000  # keys come from outside, so a flood of bad ones must not grow without end


class Lookup:
    """Joins on the answers of `rule(*key)`, which it remembers.

    With `only`, the rule is asked about just the rows where that column is true; the others get nulls.
    """

    def __init__(
        self,
        keys: tuple[str, ...],
        answers: Mapping[str, Any],
        rule: Callable[..., tuple[Any, ...]],
        only: str | None = None,
    ) -> None:
        self._keys = (only, *keys) if only else keys
        self._answers = dict(answers)
        nulls = (None,) * len(answers)
        self._rule: Callable[..., tuple[Any, ...]] = (
            (lambda asked, *key: rule(*key) if asked else nulls) if only else rule
        )
        self._known: pl.DataFrame | None = None

    def extend(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame, in its order, with a column for each answer."""
        keys = frame.select(self._keys)
        if self._known is None or self._known.height > MAX_ANSWERS:
            self._known = self._answer(keys)
        found = self._join(keys, self._known)
        if found["known"].has_nulls():
            self._known = pl.concat([self._known, self._answer(keys.filter(found["known"].is_null()))], rechunk=True)
            found = self._join(keys, self._known)
        return frame.with_columns(found.select(list(self._answers)).get_columns())

    def _answer(self, keys: pl.DataFrame) -> pl.DataFrame:
        distinct = keys.unique()
        rows = [(*self._rule(*key), True) for key in distinct.iter_rows()]
        return distinct.hstack(pl.DataFrame(rows, {**self._answers, "known": pl.Boolean}, orient="row"))

    def _join(self, keys: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
        joined = keys.lazy().join(known.lazy(), self._keys, "left", nulls_equal=True, maintain_order="left")
        return joined.select(*self._answers, "known").collect(engine="in-memory")
