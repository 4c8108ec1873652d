"""`bill` and `general-ledger`."""

import sys
from pathlib import Path

import click

from meetpoint import api, render
from meetpoint.cli.options import FILE, Shared, shared, write_output
from meetpoint.rating.errors import ConfigurationError


@click.command(short_help="Print an issued bill as text, JSON, CSV, HTML or PDF.")
@click.argument("ban")
@shared("data")
@click.option("--month", metavar="YYYY-MM", help="The bill dated in this month. Default: the latest.")
@click.option(
    "--format", "form", type=click.Choice(render.FORMS), help="Default: by the ending of --output, else text."
)
@click.option("--output", "-o", type=FILE, metavar="FILE", help="Write to this file.")
def bill(options: Shared, ban: str, month: str | None, form: str | None, output: Path | None) -> None:
    """Prints one of an account's issued bills. It needs only the data folder."""
    ending = output.suffix.lower().removeprefix(".") if output else ""
    form = form or (ending if ending in render.FORMS else "text")
    if form == "pdf" and not output and sys.stdout.isatty():
        raise click.UsageError("A PDF needs a file: add --output bill.pdf.")
    issued = next(options.store.through(ban, api.parse_month(month) if month else None))
    write_output(output, render.bill_as(form, issued.bill))


@click.command("general-ledger", short_help="Summarise a month's bills for the general ledger.")
@shared("data")
@click.option("--month", metavar="YYYY-MM", required=True, help="The bills dated in this month.")
@click.option("--output", "-o", type=FILE, metavar="FILE", help="Write to this file.")
def general_ledger(options: Shared, month: str, output: Path | None) -> None:
    """Prints, as CSV, the balanced debits and credits of every bill dated in a month."""
    bills = options.store.of_month(api.parse_month(month))
    if not bills:
        raise ConfigurationError(f"{options.store.folder} has no bill dated in {month}; close that month first")
    write_output(output, render.general_ledger_csv(bills).encode())
