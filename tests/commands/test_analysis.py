"""`tariff list`, `tariff show` and `quote`."""

import json
import re

import pytest
from click.testing import CliRunner

from meetpoint import ConfigurationError
from meetpoint.cli import meetpoint
from meetpoint.rating.files.tariff_files import SHIPPED


def command(*arguments):
    done = CliRunner().invoke(meetpoint, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout) if "--format=json" in arguments else " ".join(done.stdout.split())


def rates(shown, element):
    return [rate["rate"] for found in shown["elements"] if found["element"] == element for rate in found["rates"]]


def test_list_has_the_shipped_tariffs_and_the_companys_own(folder):
    folder.amend("rules: {zone_of: {value: tandem, assumption: Ours.}}")
    listed = command("tariff", "list", "--company", folder.path, "--format=json")["tariffs"]
    assert [tariff["id"] for tariff in listed] == [*sorted(path.stem for path in SHIPPED.glob("tariffs/*")), "mine"]


def test_show_gives_the_rates_of_the_day():
    before, after, too_early = (
        command("tariff", "show", "united-nw-wn-u-11", "--on", day, "--format=json")
        for day in ("2017-06-30", "2017-07-01", "2012-06-30")
    )
    assert (rates(before, "usf_additive"), rates(after, "usf_additive")) == (["0.008254"], [])
    assert (rates(before, "shared_port"), rates(after, "shared_port")) == (["0.000590"], ["0.000590", "0.000000"])
    assert rates(too_early, "usf") == [None]


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("tariffs/*")), ids=lambda path: path.stem)
def test_show_prints_every_assumption_in_the_file(path):
    shown = command("tariff", "show", path.stem, "--on", "2026-01-01")
    openings = re.findall(r"assumption: (?:>-\s+)?([^{}\n]{10,40})", path.read_text())
    assert openings and all(opening.strip() in shown for opening in openings)


def test_show_lays_a_contract_over_the_tariff(folder):
    folder.amend("accounts: A\nelements: {usf: {rates: [{section: C.1, rows: [{rate: 0.001}]}]}}")
    show = ("tariff", "show", "united-nw-wn-u-11", "--company", folder.path, "--format=json")
    assert rates(command(*show), "usf") == ["0.00152"]
    assert rates(command(*show, "--account", "A"), "usf") == ["0.001", "0.00152"]


def test_a_quote_shows_each_decision_and_the_arithmetic(folder):
    folder.add("factors.csv", "A,pvu,,10,2025-01-01")
    described = (
        "--switch TANDEM --trunk-group 2 --cic 101 --end-office THEIRS --direction terminating --calling 5095550100"
    )
    quote = (
        "quote",
        "--company",
        folder.path,
        *described.split(),
        "--duration-seconds",
        6000,
        "--started-at",
        "2025-10-15",
    )
    text = command(*quote)
    assert "Jurisdiction intrastate calling 5095550100 is WA" in text
    assert "Terminating class third_party" in text
    assert "TANDEM to THEIRS 90 minute x 0.000025 x 23 x 20% 0.010350 united-nw-wn-u-11 6.8.2.C.1" in text
    quoted = command(*quote, "--format=json")
    assert quoted["total"] == "0.064350"  # 90 x (0.000225 + 0.000115 + 0.000150 + 0.000225)
    assert [(line["jurisdiction"], line["quantity"]) for line in quoted["lines"] if line["held"]] == [("voip", "10")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("tariff show united-nw-wn-u-1", "did you mean united-nw-wn-u-11"),
        ("quote --switch END --direction originating --trunk-group 9", "unknown_trunk_group"),
        ("quote --switch END --direction originating --duration-seconds long", "write seconds"),
    ],
)
def test_mistakes(folder, arguments, words):
    with pytest.raises(ConfigurationError, match=words):
        command(*arguments.split(), "--company", folder.path)
