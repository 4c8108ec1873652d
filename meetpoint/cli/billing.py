"""`status`, `close` and `rate`."""

from datetime import datetime
from pathlib import Path

import click

from meetpoint import api, render
from meetpoint.cli.options import SERVERS, Shared, shared, usage_files, warn
from meetpoint.cli.reading import read_with_progress
from meetpoint.offline import rate_chunks
from meetpoint.rating.files.company_folder import load_company
from meetpoint.streams.progress import Mark
from meetpoint.streams.servers import UnavailableError
from meetpoint.streams.topics import Topics


@click.command(short_help="Show live accruals, record counts and lag.")
@shared(*SERVERS, "format")
def status(options: Shared) -> None:
    """Shows each account's unbilled usage, priced as a close would price it now, with record counts and lag."""
    books = options.open_books()
    try:
        lag = Mark.now(Topics(options.open_kafka())).lag(books.ledger)
    except UnavailableError as error:
        warn(f"the lag is unknown, since {error}")
        lag = None
    accruals = books.accruals()
    records, suspense = books.ledger.counts()
    warn(*books.stranded())
    behind = "Lag: unknown" if lag is None else f"Lag: {lag:,} messages"
    options.print(
        {"accounts": accruals, "records": records, "suspense": suspense, "lag": lag},
        lambda: f"{render.accruals_text(accruals)}\n\n{render.records_text(records, suspense)}\n{behind}",
    )


@click.command(short_help="Issue the bills that are due.")
@shared(*SERVERS, "format")
@click.option("--month", metavar="YYYY-MM", help="Close the bills dated in this month.")
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), metavar="YYYY-MM-DD", help="Close the bills dated this day.")
@click.option("--account", "accounts", metavar="BAN", multiple=True, help="Only this account. May be repeated.")
@click.option("--dry-run", is_flag=True, help="Print the bills without issuing them.")
@click.option("--strict", is_flag=True, help="Issue nothing while records are in suspense or anything is held.")
@click.option(
    "--wait",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    default=60,
    show_default=True,
    help="How long the workers may take to post what is published.",
)
def close(
    options: Shared,
    month: str | None,
    date: datetime | None,
    accounts: tuple[str, ...],
    dry_run: bool,
    strict: bool,
    wait: float,
) -> None:
    """Issues and prints every account's bill dated in a month or on a day; or, with neither, whatever is due.

    It first waits for the workers to post all that was published before it began. An account whose period has
    not ended is left open, and listed. An issued bill never changes: run again, this prints the same bills.
    """
    request = api.CloseRequest(month, date, accounts, dry_run, strict, wait)
    run = request.run(options.company_folder, options.data, options.chosen_namespace, options.address_of)
    options.print(run, lambda: render.run_text(run))
    warn(*run.warnings)
    if run.bills:
        kept = f"The bills are kept in {options.data_folder / 'bills'}."
        click.echo("A dry run: nothing was issued." if dry_run else kept, err=True)
    if any(left.failed for left in run.open):
        raise SystemExit(2)


@click.command(short_help="Make bills straight from usage files.")
@usage_files
@shared("format")
@click.option("--month", metavar="YYYY-MM", required=True, help="Make the bills dated in this month.")
def rate(options: Shared, files: tuple[Path, ...], month: str) -> None:
    """Prints the bills that `close` would issue for these files, as if none had been closed before.

    It needs no Kafka or Redis, and stores nothing.
    """
    company = load_company(options.company_folder)
    run = rate_chunks(company, read_with_progress(files, company.settings.time_zone, "Rating"), api.parse_month(month))
    options.print(run, lambda: render.run_text(run))
    warn(*run.warnings)
