"""What must hold for any calls, under every shipped state tariff."""

import re
from collections import Counter
from datetime import date
from decimal import Decimal
from math import ceil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meetpoint
from meetpoint.rating.files.area_code_files import read_area_codes
from meetpoint.rating.files.tariff_files import read_tariffs
from tests.support.company import INTERSTATE, TOLL_FREE, Folder, call

TARIFFS = {name: tariff for name, (_, tariff) in read_tariffs(None).items()}
HOME = {"WA": "5095550100", "OR": "5415550100", "CA": "2135550100"}
CALLS = st.lists(
    st.fixed_dictionaries(
        {
            "ms": st.integers(0, 9_000_000),
            "day": st.dates(date(2025, 10, 2), date(2025, 10, 31)),
            "far": st.sampled_from(["home", INTERSTATE, TOLL_FREE, ""]),
            "direction": st.sampled_from(["originating", "terminating"]),
            "end_office": st.sampled_from(["END", "REMOTE", "NEXTDOOR"]),
            "trunk_group": st.sampled_from(["1", "2", "L1", "L2"]),
            "ip": st.sampled_from(["", "true", "false"]),
        }
    ),
    min_size=1,
    max_size=25,
)


@pytest.fixture(scope="module", params=[name for name, tariff in TARIFFS.items() if tariff.jurisdiction in HOME])
def company(request, tmp_path_factory):
    folder, state = Folder(tmp_path_factory.mktemp("company")), TARIFFS[request.param].jurisdiction
    folder.move_to(state, request.param)
    folder.add("trunk_groups.csv", "END,L1,0101,direct,A", "END,L2,0101,direct,A")
    folder.add("factors.csv", "A,piu,terminating,37.5,2025-01-01", "A,pvu,,13,2025-01-01", ",company_pvu,,7,2025-01-01")
    folder.set("accounts.csv", "A", voip_by_call_detail="true")

    def row(ms, far, **fields):
        return call(
            far=HOME[state] if far == "home" else far, duration_seconds=Decimal(ms) / 1000, cic="0101", **fields
        )

    return folder, row


@settings(max_examples=8)
@given(described=CALLS, data=st.data())
def test_order_and_batching_never_change_a_bill(company, described, data):
    folder, row = company
    calls = [row(**fields) for fields in described]
    shuffled = data.draw(st.permutations(calls + calls[:2]))
    cut = data.draw(st.integers(0, len(shuffled)))
    files = [folder.usage_file(part) for part in (shuffled[:cut], shuffled[cut:])]
    assert meetpoint.rate(folder.path, files, month="2025-11").bills == (folder.bill(*calls),)


@settings(max_examples=8)
@given(described=CALLS, data=st.data())
def test_splitting_a_call_in_two_changes_no_charge_on_its_minutes(company, described, data):
    folder, row = company
    cuts = [(fields, data.draw(st.integers(0, fields["ms"]))) for fields in described]
    halves = [row(**fields | {"ms": ms}) for fields, cut in cuts for ms in (cut, fields["ms"] - cut)]
    whole, split = (
        [line for line in (*bill.usage, *bill.held) if line.element not in ("call_setup", "toll_free_query")]
        for bill in (folder.bill(*(row(**fields) for fields in described)), folder.bill(*halves))
    )
    assert whole == split


@settings(max_examples=8)
@given(described=CALLS)
def test_the_three_jurisdictions_add_up_to_the_billed_minutes(company, described):
    folder, row = company
    pools = Counter()
    for fields in described:
        pools[fields["trunk_group"] if fields["trunk_group"].startswith("L") else fields["end_office"]] += fields["ms"]
    billed = sum(ceil(Decimal(ms) / 60_000) for ms in pools.values())
    bill = folder.bill(*(row(**fields) for fields in described))
    # Each minute at our own end office is on exactly one of these lines, and each line rounds to 0.01.
    parts = [line.quantity for line in (*bill.usage, *bill.held) if line.element in ("local_switching", "composite")]
    assert abs(sum(parts) - billed) <= Decimal("0.005") * len(parts)
    assert abs(sum(office.billed for office in bill.minutes) - billed) <= Decimal("0.005") * len(bill.minutes)


def test_no_python_names_a_state_or_a_tariff():
    names = "|".join([*TARIFFS, "Washington", "Oregon", "California", *(f"[\"']{state}[\"']" for state in HOME)])
    root = Path(__file__).parents[2]
    sources = [
        path for folder in ("meetpoint", "rating", "streams", "schemas") for path in (root / folder).rglob("*.py")
    ]
    assert len(sources) > 40
    assert [path for path in sources if re.search(names, path.read_text())] == []


@pytest.mark.parametrize(
    ("code", "place"),
    [
        ("202", "DC"),
        ("203", "CT"),
        ("670", "MP"),
        ("684", "AS"),
        ("939", "PR"),
        ("876", "abroad"),
        ("905", "abroad"),
        ("710", None),
    ],
)
def test_area_codes_cover_the_whole_numbering_plan(tmp_path, code, place):
    assert read_area_codes(tmp_path / "none.csv").places.get(code) == place
