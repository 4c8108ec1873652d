"""A small made-up company whose figures are easy to work out by hand."""

import csv
import json
from collections import defaultdict
from decimal import Decimal
from itertools import count
from pathlib import Path

import meetpoint
from meetpoint.rating.files.company_folder import load_company
from meetpoint.render import to_json
from meetpoint.schemas.catalog import USAGE_EVENT

CASES = Path(__file__).parent.parent / "cases"
INTRASTATE, INTERSTATE, TOLL_FREE = "5095550100", "2125550100", "8005550100"

# A step of 70 in V is 22.1 miles, billed as 23. One of 19 is 6.01, billed as 7.
FILES = {
    "company.yaml": """\
name: Test Telephone
owner: US
affiliates: [SISTER]
time_zone: America/Los_Angeles
default_piu: 50
tariffs:
  interstate: service-electric-fcc-1
  WA: united-nw-wn-u-11
""",
    "offices.csv": """\
clli,state,owner,v,h,zone,tandem,host
TANDEM,WA,US,6000,8000,1,,
END,WA,US,6070,8000,1,TANDEM,
REMOTE,WA,US,6089,8000,2,,END
NEXTDOOR,WA,US,6000,8000,1,TANDEM,
THEIRS,WA,THEM,6070,8000,1,TANDEM,
SISTERS,WA,SISTER,6070,8000,1,TANDEM,
""",
    "accounts.csv": "ban,cic,state,name,bill_day\nA,0101,WA,Carrier A,1\n",
    "trunk_groups.csv": """\
switch,trunk_group,cic,routing,feature_group
END,1,0101,direct,D
END,2,,tandem,D
TANDEM,2,,tandem,D
""",
    "routes.csv": "from,to,billing_percent\nTANDEM,THEIRS,20\nSISTERS,TANDEM,40\n",
    "factors.csv": "ban,factor,traffic,percent,received\n",
}
_RECORD_IDS = count(1)


def call(minutes=1, day="2025-10-15", far=INTRASTATE, **fields):
    """A row of a usage file: direct, originating and intrastate, unless told otherwise."""
    near = "3605550100"
    terminating = fields.get("direction") == "terminating"
    return {
        "switch": "END",
        "record_id": next(_RECORD_IDS),
        "started_at": f"{day}T12:00:00",
        "duration_seconds": Decimal(minutes) * 60,
        "direction": "originating",
        "trunk_group": "1",
        "calling": far if terminating else near,
        "called": near if terminating else far,
    } | fields


def via_tandem(end_office, minutes=1, **fields):
    return call(minutes, **{"switch": "TANDEM", "trunk_group": "2", "cic": "0101", "end_office": end_office} | fields)


class Folder:
    def __init__(self, path):
        self.path = path
        self._files = count(1)
        for name, text in FILES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(text)

    def add(self, name, *rows):
        self.write(name, (self.path / name).read_text() + "".join(f"{row}\n" for row in rows))

    def edit(self, name, old, new):
        text = (self.path / name).read_text()
        assert old in text
        self.write(name, text.replace(old, new))

    def set(self, name, row_start, **values):
        """Sets columns, adding them if need be, in the row of a table that starts so."""
        text = (self.path / name).read_text()
        rows = list(csv.DictReader(text.splitlines()))
        (row,) = (
            row for row, line in zip(rows, text.splitlines()[1:], strict=True) if line.startswith(f"{row_start},")
        )
        row.update(values)
        columns = list(row)
        self.write(
            name,
            "".join(",".join(str(r.get(c) or "") for c in columns) + "\n" for r in [{c: c for c in columns}, *rows]),
        )

    def move_to(self, state, tariff):
        for name in ("offices.csv", "accounts.csv"):
            self.edit(name, ",WA,", f",{state},")
        self.edit("company.yaml", "WA: united-nw-wn-u-11", f"{state}: {tariff}")

    def facilities(self, *rows):
        """Each row is kind, type, office, far_office, installed and disconnected, for circuit C1 of account A."""
        header = "ban,circuit,kind,type,office,far_office,installed,disconnected\n"
        self.write("facilities.csv", header + "".join(f"A,C1,{row}\n" for row in rows))

    def amend(self, changes, tariff="united-nw-wn-u-11"):
        self.write("tariffs/mine.yaml", f"format: 1\nid: mine\nname: A made-up change\namends: {tariff}\n{changes}")

    def load(self):
        return load_company(self.path)

    def usage_file(self, calls):
        path = self.path / f"usage-{next(self._files)}.csv"
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, USAGE_EVENT.columns.names())
            writer.writeheader()
            writer.writerows(calls)
        return path

    def rate(self, *calls, month="2025-11"):
        return meetpoint.rate(self.path, [self.usage_file(calls)], month=month)

    def bill(self, *calls, month="2025-11"):
        run = self.rate(*calls, month=month)
        assert not run.suspense, run.warnings
        return run.bills[0]


def lines(bill, *fields, **wanted):
    """Some fields, as text, of each usage line that has the wanted values."""
    chosen = (line for line in bill.usage if all(getattr(line, name) == value for name, value in wanted.items()))
    return [" ".join(str(getattr(line, field)) for field in fields) for line in chosen]


def charges(some_lines, *fields):
    return [" ".join(str(getattr(line, field)) for field in fields or ("amount",)) for line in some_lines]


def figures(result):
    """Every total, amount and held quantity that is not zero, by name."""
    if not isinstance(result, dict):
        result = json.loads(to_json(result))
    found = defaultdict(Decimal)
    for bill in result["bills"]:
        head = (bill["ban"], bill["bill_date"])
        found[head] = Decimal(bill["usage_total"])
        for part, field in (("usage", "amount"), ("held", "quantity")):
            for line in bill[part]:
                name = (line[key] for key in ("period_start", "end_office", "jurisdiction", "direction", "element"))
                found[(*head, part, *name)] += Decimal(line[field])
    return {name: value for name, value in found.items() if value}


def expected_of(case):
    return json.loads((case / "expected.json").read_text())


def all_cases():
    return sorted(path for path in CASES.iterdir() if path.is_dir())
