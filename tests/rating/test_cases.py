import json
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.support.company import all_cases, expected_of, figures
from tests.support.pipeline import run


@pytest.mark.parametrize("case", all_cases(), ids=lambda case: case.name)
def test_rate_prints_the_expected_bills(case):
    expected = expected_of(case)
    arguments = ("--company", case / "company", "--month", expected["month"], "--format", "json")
    printed = json.loads(run("rate", case / "usage.csv", *arguments).stdout)
    assert figures(printed) == figures(expected)
    assert printed["records"] == expected["records"]
    for line in (line for bill in printed["bills"] for line in bill["usage"]):
        product = Decimal(line["quantity"]) * Decimal(line["rate"]) * line["units"] * Decimal(line["billing_percent"])
        assert str((product / 100).quantize(Decimal("0.01"), ROUND_HALF_UP)) == line["amount"]
        assert line["section"] and line["tariff"] and "E" not in line["rate"]
