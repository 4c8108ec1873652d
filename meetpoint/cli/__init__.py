"""The `meetpoint` command."""

import signal
import sys
from importlib import import_module

import click

from meetpoint.cli.allocators import keep_polars_to_one_thread, share_one_arena
from meetpoint.rating.errors import ConfigurationError, MeetpointError
from meetpoint.streams.monitor.logs import log_failure

# Each command's module, in the order of use. Only the one that runs is imported.
_MODULES = {
    "demo": "demo",
    "init": "company",
    "check": "company",
    "up": "up",
    "worker": "worker",
    "publish": "publish",
    "simulate": "simulate",
    "status": "status",
    "suspense": "suspense",
    "audit": "audit",
    "enter": "entries",
    "entries": "entries",
    "close": "close",
    "bill": "documents",
    "general-ledger": "documents",
    "explain": "analysis",
    "rebill": "analysis",
    "what-if": "analysis",
    "rate": "rate",
    "tariff": "tariffs",
    "quote": "tariffs",
    "backup": "backup",
    "restore": "backup",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        found = vars(import_module(f"{__name__}.{_MODULES[cmd_name]}")).values()
        return next(command for command in found if isinstance(command, click.Command) and command.name == cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="meetpoint")
def meetpoint() -> None:
    """Rates switched-access usage as it streams in, and closes each carrier's bill.

    Start with `meetpoint demo`. For your own first bill: init, edit the files, check, up, publish, close.

    Exit status: 0 done, 1 failed, 2 wrong call or configuration.
    """


def main() -> None:
    share_one_arena()
    if sys.argv[1:2] == ["worker"]:
        keep_polars_to_one_thread()
    # Told to stop, we unwind as for Ctrl-C, which stops any servers that we started.
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # under nohup it stays ignored
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        meetpoint(prog_name="meetpoint")
    except MeetpointError as error:
        if not log_failure(error):
            lines = str(error).splitlines()
            click.echo("\n".join(line if line.startswith(" ") else f"Error: {line}" for line in lines), err=True)
        sys.exit(2 if isinstance(error, ConfigurationError) else 1)
    except SystemError as error:
        # An interrupt that lands inside the Kafka client's C code comes out wrapped in this.
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if not isinstance(cause, KeyboardInterrupt):
            raise
        sys.exit("Aborted!")
