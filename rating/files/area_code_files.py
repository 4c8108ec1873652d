"""The shipped area codes, under NANPA's own report if the company keeps one."""

import csv
import re
from functools import cache
from pathlib import Path

from meetpoint.rating.area_codes import ABROAD, AreaCodes
from meetpoint.rating.errors import Fault, refuse
from meetpoint.rating.files.tariff_files import SHIPPED
from meetpoint.rating.files.text import read_text
from meetpoint.rating.files.yaml_file import read_yaml

_REPORT_COLUMNS = ("NPA_ID", "USE", "LOCATION", "COUNTRY", "IN_SERVICE")
_POSTAL_CODES = {"CNMI": "MP", "USVI": "VI"}


def read_area_codes(report: Path) -> AreaCodes:
    shipped = _shipped()
    if not report.exists():
        return shipped
    lines = read_text(report).splitlines()
    header = next((i for i, line in enumerate(lines) if all(name in line for name in _REPORT_COLUMNS)), None)
    if header is None:
        problem = f"no header row has {', '.join(_REPORT_COLUMNS)}"
        raise refuse([Fault(report, 1, problem, "use the file as NANPA publishes it")])

    places, services = dict(shipped.places), dict(shipped.services)
    rows = csv.DictReader(lines[header:], restval="")
    for row in rows:
        code, use, location, country, in_service = (row.get(name, "").strip().upper() for name in _REPORT_COLUMNS)
        state = _POSTAL_CODES.get(location, location)
        if in_service != "Y":
            continue
        if country not in ("US", ""):
            places[code] = ABROAD
        elif use == "N":
            places.pop(code, None)
            if row.get("SERVICE", "").lower() == "toll-free":
                services[code] = "toll_free"
        elif re.fullmatch("[A-Z]{2}", state):
            places[code] = state
        else:
            problem = f"the location of area code {code} is {location!r}"
            raise refuse([Fault(report, header + rows.line_num, problem, "write the state's two-letter code")])
    return AreaCodes(places, services)


@cache
def _shipped() -> AreaCodes:
    content = read_yaml(SHIPPED / "area_codes.yaml").content
    places, services = (
        {code: name for name, codes in content[part].items() for code in codes} for part in ("places", "services")
    )
    return AreaCodes(places, services)
