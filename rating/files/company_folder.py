"""Reads a company folder, and checks its files against each other."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from meetpoint.rating.company import Account, Company, Report, Settings
from meetpoint.rating.errors import ConfigurationError, Fault, refuse
from meetpoint.rating.files.area_code_files import read_area_codes
from meetpoint.rating.files.table_file import Table, read_table
from meetpoint.rating.files.tariff_files import Read, read_tariffs
from meetpoint.rating.files.text import read_text
from meetpoint.rating.files.yaml_file import YamlFile, read_yaml
from meetpoint.rating.network import Network, Office, Route, TrunkGroup, airline_miles
from meetpoint.rating.tariff import INTERSTATE
from meetpoint.rating.values import BEGINNING, suggest

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class _Tables:
    offices: Table[Office]
    accounts: Table[Account]
    trunk_groups: Table[TrunkGroup]
    routes: Table[Route]
    factors: Table[Report]

    def __iter__(self) -> Iterator[Table[Any]]:
        return iter((self.offices, self.accounts, self.trunk_groups, self.routes, self.factors))


def load_company(folder: Path) -> Company:
    """The company, or a ConfigurationError with one line for each fault that could be found."""
    if not (folder / "company.yaml").exists():
        cure = "name a company folder with --company, or write one with `meetpoint init DIR`"
        raise ConfigurationError(f"{folder} has no company.yaml; {cure}")
    errors: list[str] = []

    def attempt(read: Callable[..., T], *arguments: Any, **options: Any) -> T | None:
        try:
            return read(*arguments, **options)
        except ConfigurationError as error:
            errors.append(str(error))
            return None

    file = attempt(read_yaml, folder / "company.yaml")
    settings = attempt(file.parse, Settings) if file else None
    library = attempt(read_tariffs, folder)
    area_codes = attempt(read_area_codes, folder / "npa_report.csv")
    read: list[Table[Any] | None] = [
        attempt(read_table, folder / "offices.csv", Office),
        attempt(read_table, folder / "accounts.csv", Account),
        attempt(read_table, folder / "trunk_groups.csv", TrunkGroup),
        attempt(read_table, folder / "routes.csv", Route, optional=True),
        attempt(read_table, folder / "factors.csv", Report, optional=True),
    ]
    readable = [table for table in read if table]
    faults: list[Fault] = []
    if len(readable) == len(read):
        tables = _Tables(*readable)
        network = Network(tables.offices.rows.values(), tables.trunk_groups.rows.values(), tables.routes.rows.values())
        _check_repeats(tables)
        _check_references(tables)
        if file and settings:
            _check_network(tables, network, settings.owner)
            faults += _settings_faults(file, settings, tables)
            faults += _tariff_faults(file, settings, library, tables) if library else ()
    if faults := faults + [fault for table in readable for fault in table.faults]:
        errors.append(str(refuse(faults)))
    if errors or not (file and settings and library and area_codes):
        raise ConfigurationError("\n".join(errors))

    sources = {table.path.name: table.text for table in tables if table.text} | {file.path.name: file.text}
    sources |= {f"tariffs/{name}.yaml": tariff_file.text for name, (tariff_file, _) in library.items()}
    if (report := folder / "npa_report.csv").exists():
        sources[report.name] = read_text(report)
    accounts, reports = tuple(tables.accounts.rows.values()), tuple(tables.factors.rows.values())
    tariffs = {name: tariff for name, (_, tariff) in library.items()}
    return Company(settings, accounts, network, reports, tariffs, area_codes, sources)


def _check_repeats(tables: _Tables) -> None:
    tables.offices.forbid_repeats(lambda row: (row.clli, row.effective_from), "clli and effective_from")
    tables.trunk_groups.forbid_repeats(lambda row: (row.key, row.effective_from), "trunk group and effective_from")
    tables.routes.forbid_repeats(lambda row: (row.ends, row.effective_from), "ends and effective_from")
    tables.accounts.forbid_repeats(lambda row: (row.cic, row.state), "cic and state")
    tables.factors.forbid_repeats(
        lambda row: (row.ban, row.factor, row.traffic, row.received), "ban, factor, traffic and date"
    )
    first_rows: dict[str, Account] = {}
    for line, row in tables.accounts.rows.items():
        first = first_rows.setdefault(row.ban.upper(), row)
        if (first.ban, first.state, first.bill_day) != (row.ban, row.state, row.bill_day):
            problem = f"{row.ban} has another spelling, state or bill day in an earlier row"
            tables.accounts.fault(line, problem, "make the rows of one account agree")


def _check_references(tables: _Tables) -> None:
    def refer(table: Table[Any], columns: tuple[str, ...], known: set[str], where: str) -> None:
        for line, row in table.rows.items():
            for value in {getattr(row, column) for column in columns} - known - {None}:
                cure = suggest(value, sorted(known), "correct it")
                table.fault(line, f"{value} is not in {where}", f"add it there, or {cure}")

    offices = tables.offices.named("clli")
    refer(tables.offices, ("tandem", "host"), offices, "offices.csv")
    refer(tables.trunk_groups, ("switch",), offices, "offices.csv")
    refer(tables.routes, ("one_end", "other_end"), offices, "offices.csv")
    refer(tables.factors, ("ban",), tables.accounts.named("ban"), "accounts.csv")


def _check_network(tables: _Tables, network: Network, owner: str) -> None:
    listed = {office.clli for office in network.offices.rows}
    change_days = {row.effective_from for row in (*network.offices.rows, *network.routes.rows)}
    for line, office in tables.offices.rows.items():
        days = (day for day in sorted(change_days) if network.offices.on(day, office.clli) is office)
        if (parent := office.host or office.tandem) in listed and not tables.routes.faulty_rows:
            faults = (_homing_fault(network, day, office, parent, owner) for day in days)
            if fault := next(filter(None, faults), None):
                tables.offices.fault(line, *fault)


def _homing_fault(network: Network, day: date, office: Office, clli: str, owner: str) -> tuple[str, str] | None:
    parent = network.offices.on(day, clli)
    since = "" if day == BEGINNING else f" on {day}"
    if parent is None:
        return f"{clli} takes effect later than {office.clli}, which homes on it", "correct an effective_from"
    if office.host and parent.host:
        return f"the host {clli} is itself a remote{since}", "name the switch that hosts both"
    if office.host and office.tandem and office.tandem != parent.tandem:
        return f"a remote reaches the tandem of its host, not {office.tandem}", "leave tandem empty"
    if airline_miles(office, parent) and network.billing_percent(day, office, parent, owner) is None:
        problem = f"{office.clli} and {clli} have different owners and no billing percentage{since}"
        return problem, f"add the row `{clli},{office.clli},PERCENT` to routes.csv"
    return None


def _settings_faults(file: YamlFile, settings: Settings, tables: _Tables) -> Iterator[Fault]:
    owners = tables.offices.named("owner")
    if settings.owner not in owners:
        yield file.fault(("owner",), f"{settings.owner} owns no office", "use our owner code from offices.csv")
    if INTERSTATE not in settings.tariffs:
        yield file.fault(("tariffs",), "there is no interstate tariff", "add `interstate: ID` under tariffs")
    for line, account in tables.accounts.rows.items():
        if account.state not in settings.tariffs:
            cure = f"add `{account.state}: ID` under tariffs in company.yaml"
            tables.accounts.fault(line, f"{account.state} has no tariff", cure)


def _tariff_faults(file: YamlFile, settings: Settings, library: dict[str, Read], tables: _Tables) -> Iterator[Fault]:
    for jurisdiction, choices in settings.tariffs.items():
        fitting = [name for name, (_, tariff) in library.items() if tariff.jurisdiction == jurisdiction]
        cure = f"name one of {', '.join(fitting)}" if fitting else "write one in the tariffs folder"
        starts = [choice.start for choice in choices]
        for position, choice in enumerate(choices):
            location = ("tariffs", jurisdiction, position)
            if choice.id not in fitting or library[choice.id][1].amends:
                yield file.fault(location, f"there is no {jurisdiction} tariff {choice.id}", cure)
            if starts.index(choice.start) != position:
                yield file.fault(location, "two tariffs start on the same day", "date each later one with `from`")
        if min(starts) != BEGINNING:
            yield file.fault(
                ("tariffs", jurisdiction), "no tariff covers the earliest calls", "leave the first undated"
            )
    for tariff_file, tariff in library.values():
        for ban in set(tariff.accounts) - tables.accounts.named("ban"):
            yield tariff_file.fault(("accounts",), f"{ban} is not in accounts.csv", "correct it")
