"""Grouping by hashes, and lookups, against plain Python."""

import random
from collections import defaultdict
from itertools import product

import numpy as np
import polars as pl
import pytest

from meetpoint.rating.calls import lookup
from meetpoint.rating.calls.lookup import WORD, Lookup
from meetpoint.rating.grouping import Groups, digests_of


@pytest.mark.parametrize(("rows", "distinct"), [(0, 1), (1, 1), (50, 3), (5_000, 300), (100_000, 2**64)])
def test_groups_are_those_of_a_dictionary(rows, distinct):
    chance, expected = random.Random(rows), defaultdict(list)
    keys = [chance.randrange(distinct) for _ in range(rows)]
    for row, key in enumerate(keys):
        expected[key].append(row)
    groups, numbers = Groups(np.array(keys, np.uint64)), np.arange(rows)
    assert [own.tolist() for own in groups.split(numbers)] == list(expected.values())
    assert groups.firsts.tolist() == [own[0] for own in expected.values()]
    assert groups.reduce(np.add, numbers).tolist() == list(map(sum, expected.values()))


def test_keys_that_differ_only_by_a_swap_or_a_null_have_different_digests():
    values = [(True, False, None), (0, 1, None), ("", "a", "aa", None)] * 2
    keys = pl.DataFrame(list(product(*values)), orient="row", infer_schema_length=None)
    assert len(set(digests_of(keys))) == keys.height


def test_a_word_is_a_sound_key_as_words_grow_are_forgotten_and_become_too_many(monkeypatch):
    monkeypatch.setattr(lookup, "MAX_ANSWERS", 500)
    words = Lookup(("n",), {"word": WORD}, lambda n: (f"w{n // 3}" if n % 7 else None,))
    shouts = Lookup(("word",), {"shout": pl.String}, lambda word: (word and word.upper(),))
    chance, kinds = random.Random(5), set()
    for step in range(1, 80):
        numbers = [chance.randrange(2 * step**2) for _ in range(200)]
        found = shouts.extend(words.extend(pl.DataFrame({"n": numbers})))
        assert found["shout"].to_list() == [f"W{n // 3}" if n % 7 else None for n in numbers]
        kinds.add(found["word"].to_physical().dtype)
    assert kinds == {pl.UInt8, pl.UInt16, pl.String}
