"""A bill as CSV, HTML and PDF."""

import csv
import io
import json
import os
import re
import shutil
import subprocess
from decimal import Decimal
from html import unescape

import pytest
from pypdf import PdfReader

from meetpoint.render import FORMS, bill_as
from tests.support.company import call, via_tandem

NAME = "=1+1 <script>document.title='run'</script><b>Télé & Co"
QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run "
    "--disable-background-networking --disable-component-update --disable-sync"
)
PROBE = """<script>document.body.dataset.found = JSON.stringify({
  title: document.title, bold: document.querySelectorAll('b').length, text: document.body.innerText,
  overflows: document.documentElement.scrollWidth > document.documentElement.clientWidth})</script>"""


@pytest.fixture
def bill(account, folder):
    folder.edit("accounts.csv", "Carrier A", NAME)
    folder.facilities("entrance_facility,ds1,END,,2024-01-01,")
    account.close("2025-11", call(1000))
    account.enter("payment", date="2025-11-20", amount=100, reference="7")
    account.enter("adjustment", date="2025-11-20", amount="-5", reason=f"@{NAME} " * 8)
    offices = ("END", "REMOTE", "NEXTDOOR", "THEIRS")
    return account.close(
        "2025-12", call(100), *(via_tandem(office, 500, day="2025-11-05", far="") for office in offices)
    )


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_the_same_each_time(bill, form):
    assert bill_as(form, bill) == bill_as(form, bill)


def test_the_csv_adds_up_and_holds_no_formula(bill):
    rows = list(csv.DictReader(io.StringIO(bill_as("csv", bill).decode())))
    assert sum(Decimal(row["amount"] or 0) for row in rows) == bill.total_due
    assert rows[0]["name"] == f"'{NAME}"
    assert [v for row in rows for v in row.values() if re.match(r"[=+@]|-(?![\d.]+$)", v)] == []


def test_the_pdf_has_every_part_and_the_printed_bill_nets_late_usage(bill):
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(bill_as("pdf", bill))).pages).split())
    parts = ["Balance", "Usage by end office", "Monthly charges", "Other charges", "Usage statistics", "Service record"]
    assert [part for part in (*parts, NAME, f"${bill.total_due:,}") if part not in text] == []
    assert "2025-10-01 END -15.96 17.56 1.60" in text


@pytest.mark.parametrize("width", [500, 1200])
def test_the_html_in_a_browser(bill, tmp_path, width):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        assert not os.environ.get("CI"), "CI must have a browser"
        pytest.skip("needs Chromium")
    (page := tmp_path / "bill.html").write_bytes(bill_as("html", bill) + PROBE.encode())
    options = [*QUIET.split(), *["--no-sandbox"] * (os.geteuid() == 0), f"--user-data-dir={tmp_path / 'profile'}"]
    command = [browser, *options, f"--window-size={width},900", "--dump-dom", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    found = json.loads(unescape(re.search(r'data-found="([^"]*)"', dom)[1]))
    assert (found["title"], found["bold"], found["overflows"]) == ("Access bill A-20251201", 0, False)
    assert NAME in found["text"] and f"${bill.total_due:,}" in found["text"]
