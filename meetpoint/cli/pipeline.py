"""`up`, `worker` and `publish`."""

import logging
import re
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import click

from meetpoint.cli.options import SERVERS, Shared, shared, usage_files, warn
from meetpoint.cli.reading import read_with_progress
from meetpoint.embedded import LOOPBACK, free_port, run_stack
from meetpoint.publisher import DEFAULT_BLOCK_SIZE, Outlet
from meetpoint.rating.errors import ConfigurationError, MeetpointError
from meetpoint.rating.files.company_folder import load_company
from meetpoint.streams.progress import Mark
from meetpoint.streams.topics import Topics

_METRICS_PORT = 9464
_DRAIN_SECONDS = 30
_PORT = click.IntRange(0, 65535)


@click.command(short_help="Run an embedded broker, Redis and a worker.")
@shared(*SERVERS)
@click.option(
    "--metrics-port", type=_PORT, metavar="N", help=f"0 for none. Default: {_METRICS_PORT}, or any free port."
)
def up(options: Shared, metrics_port: int | None) -> None:
    """Runs an embedded Kafka broker, Redis and one worker on loopback, until Ctrl-C.

    They listen where --kafka and --redis say, or else on their usual ports if those are free. Other commands
    on the same company find them without being told. The ledger is kept in the data folder and outlives a
    restart; the broker's topics are in memory and do not. Restart after editing the company's files.
    """
    load_company(options.company_folder)
    ports = _port(options.kafka, "", 9092), _port(options.redis, "redis://", 6379)
    metrics_port = free_port(_METRICS_PORT) if metrics_port is None else metrics_port
    with run_stack(options.company_folder, options.data_folder, *ports, metrics_port, options.namespace or "") as stack:
        books, topics = options.open_books(), Topics(options.open_kafka())
        if stack.last_ended_badly:
            warn("the last `up` did not stop cleanly, and its broker is gone; publish its last files again")
        lines = [f"Kafka    {stack.kafka}", f"Redis    {stack.redis}", f"Logs     {options.data_folder / 'logs'}"]
        lines += [f"Metrics  http://{LOOPBACK}:{metrics_port}/metrics"] if metrics_port else []
        try:
            click.echo("\n".join([*lines, "Ready. Publish from another terminal; Ctrl-C stops."]), err=True)
            while True:
                stack.check()
                time.sleep(0.2)
        except KeyboardInterrupt:
            with suppress(OSError):  # the terminal may be gone
                click.echo("\nPosting what is left in the broker, then stopping.", err=True)
            if lag := Mark.now(topics).wait(books.ledger, _DRAIN_SECONDS):
                raise MeetpointError(f"{lag:,} messages were not posted; publish that usage again") from None


def _port(address: str | None, scheme: str, usual: int) -> int:
    if not address:
        return free_port(usual)
    found = re.fullmatch(rf"{scheme}(?:localhost|127\.0\.0\.1):(\d{{1,5}})(?:/\d*)?", address)
    if not found or not 0 < int(found[1]) < 65536:
        raise ConfigurationError(f"`up` listens only on loopback; write the address as {scheme}{LOOPBACK}:PORT")
    return int(found[1])


@click.command(short_help="Run one Faust worker.")
@shared(*SERVERS)
@click.option("--metrics-port", type=_PORT, metavar="N", default=_METRICS_PORT, show_default=True, help="0 for none.")
@click.option("--metrics-host", metavar="ADDRESS", default=LOOPBACK, show_default=True, help="Where /metrics listens.")
@click.option(
    "--session-timeout",
    type=click.FloatRange(1, 3600),
    metavar="SECONDS",
    default=10,
    show_default=True,
    help="How long a silent worker keeps its partitions. Apache Kafka allows 6 or more by default.",
)
@click.option(
    "--accept-lost-records", is_flag=True, help="Go on past records that Kafka deleted before they were posted."
)
def worker(
    options: Shared, metrics_port: int, metrics_host: str, session_timeout: float, accept_lost_records: bool
) -> None:
    """Runs one Faust worker, which rates usage from Kafka and posts it to the ledger, until interrupted.

    It creates any missing topic. Workers on the same servers share the partitions, and any of them can be
    killed at any moment without a call being lost or counted twice. Restart after editing the company's files.
    """
    # Imported here, as no other command should pay for loading Faust.
    from meetpoint.streams.rater import detach_stderr
    from meetpoint.streams.worker import Worker, WorkerOptions

    detach_stderr()
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("meetpoint.streams").setLevel(logging.INFO)
    books = options.open_books()
    settings = WorkerOptions(metrics_host, metrics_port, session_timeout, accept_lost_records)
    Worker(options.open_kafka(), books, settings).run()


@click.command(short_help="Send usage files to Kafka.")
@usage_files
@shared(*SERVERS, "format")
@click.option(
    "--block-size",
    type=click.IntRange(min=1),
    metavar="N",
    default=DEFAULT_BLOCK_SIZE,
    show_default=True,
    help="Events in a message; 1 for one each.",
)
def publish(options: Shared, files: tuple[Path, ...], block_size: int) -> None:
    """Publishes CSV usage files, and returns once Kafka has confirmed every record.

    A row that cannot be read is named here and kept in suspense, and the rest go through. Publishing a file
    again is safe: its calls count as duplicates.
    """
    time_zone = load_company(options.company_folder).settings.time_zone
    kafka = options.open_kafka()
    outlet = Outlet(kafka, block_size)
    sent = Counter(events=0, unreadable_rows=0)
    for chunk in read_with_progress(files, time_zone, "Publishing"):
        outlet.send(chunk)
        sent.update(events=chunk.events.height, unreadable_rows=len(chunk.bad_rows))
    outlet.confirm()
    unreadable = f", and {sent['unreadable_rows']:,} unreadable rows for suspense" if sent["unreadable_rows"] else ""
    options.print(dict(sent), lambda: f"Published {sent['events']:,} events to {kafka.raw_topic}{unreadable}.")
