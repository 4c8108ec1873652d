"""`worker`."""

import click

from meetpoint.api import open_books
from meetpoint.cli.options import METRICS_PORT, PORT, SERVERS, Shared, schema_registry_option, shared
from meetpoint.embedded import LOOPBACK
from meetpoint.streams.monitor.logs import start_logging
from meetpoint.streams.worker.company_watch import CompanyWatch


@click.command(short_help="Run one Faust worker.")
@shared(*SERVERS)
@click.option("--metrics-port", type=PORT, metavar="N", default=METRICS_PORT, show_default=True, help="0 for none.")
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
    "--accept-lost-records",
    is_flag=True,
    help="Go on past records that Kafka has deleted unposted, or a topic made again.",
)
@schema_registry_option
@click.option(
    "--log-format",
    type=click.Choice(["text", "json"]),
    default="text",
    show_default=True,
    envvar="MEETPOINT_LOG_FORMAT",
    show_envvar=True,
    help="How to write the log.",
)
def worker(
    options: Shared,
    metrics_port: int,
    metrics_host: str,
    session_timeout: float,
    accept_lost_records: bool,
    schema_registry: str | None,
    log_format: str,
) -> None:
    """Runs one Faust worker, which rates usage from Kafka and posts it to the ledger, until interrupted.

    It creates any missing topic. Workers on the same servers share the partitions, and any of them can be
    killed at any moment without a call being lost or counted twice. It follows edits to the company's
    files, and waits for a server that is away.
    """
    # Imported here, as no other command should pay for loading Faust.
    from meetpoint.streams.worker.worker import Worker, WorkerOptions

    start_logging(log_format)
    watch = CompanyWatch(options.company_folder)
    books = open_books(options.company_folder, options.address_of("redis"), options.data, options.chosen_namespace)
    settings = WorkerOptions(metrics_host, metrics_port, session_timeout, accept_lost_records, schema_registry)
    Worker(options.open_kafka(), books, watch, settings).run()
