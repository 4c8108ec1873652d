"""What a worker does before its first batch."""

import os
import subprocess
import sys
from datetime import date

import pytest

from meetpoint.demo.example import EXAMPLE
from meetpoint.demo.traffic import made_up_calls
from meetpoint.rating.calls.classify import Classifier
from meetpoint.rating.calls.estimate import Estimator
from meetpoint.rating.files.company_folder import load_company

SHOW_ALLOCATOR = (
    "import os; from meetpoint.cli.allocators import share_one_arena; share_one_arena();"
    "print(os.environ['_RJEM_MALLOC_CONF'])"
)


@pytest.mark.parametrize("today", [date(1990, 1, 1), date(2025, 10, 15), date(2100, 1, 1)])
def test_pricing_offices_beforehand_changes_no_estimate(today):
    def estimates(prepared):
        company = load_company(EXAMPLE)
        estimator = Estimator(company)
        if prepared:
            estimator.prepare(today)
        events = made_up_calls(company, date(2025, 10, 1), date(2025, 10, 31), 500, seed=1)
        return estimator.estimate(Classifier(company).classify(events))["estimated_charge"]

    assert estimates(prepared=True).to_list() == (unprepared := estimates(prepared=False)).to_list()
    assert unprepared.sum() > 0


@pytest.mark.parametrize(("inherited", "arenas"), [("", "1"), ("dirty_decay_ms:500", "1"), ("narenas:4", "4")])
def test_one_arena_is_shared_whatever_a_parent_hands_down_unless_it_says_how_many(inherited, arenas):
    environment = os.environ | {"_RJEM_MALLOC_CONF": inherited}
    shown = subprocess.check_output([sys.executable, "-c", SHOW_ALLOCATOR], env=environment, text=True)
    assert dict(option.split(":") for option in shown.strip().split(","))["narenas"] == arenas
