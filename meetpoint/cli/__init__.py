"""The `meetpoint` command."""

import signal
import sys

import click

from meetpoint.cli import analysis, billing, company, demo, documents, entries, pipeline, tariffs
from meetpoint.rating.errors import ConfigurationError, MeetpointError

_COMMANDS = (
    demo.demo,
    company.init,
    company.check,
    pipeline.up,
    pipeline.worker,
    pipeline.publish,
    billing.status,
    entries.enter,
    entries.entries,
    billing.close,
    documents.bill,
    documents.general_ledger,
    analysis.explain,
    analysis.rebill,
    analysis.what_if,
    billing.rate,
    tariffs.tariff,
    tariffs.quote,
)


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrderOfUse, commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="meetpoint")
def meetpoint() -> None:
    """Rates switched-access usage as it streams in, and closes each carrier's bill.

    Start with `meetpoint demo`. For your own first bill: init, edit the files, check, up, publish, close.

    Exit status: 0 done, 1 failed, 2 wrong call or configuration.
    """


def main() -> None:
    # Told to stop, we unwind as for Ctrl-C, which stops any servers that we started.
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # under nohup it stays ignored
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        meetpoint(prog_name="meetpoint")
    except MeetpointError as error:
        lines = str(error).splitlines()
        click.echo("\n".join(line if line.startswith(" ") else f"Error: {line}" for line in lines), err=True)
        sys.exit(2 if isinstance(error, ConfigurationError) else 1)
