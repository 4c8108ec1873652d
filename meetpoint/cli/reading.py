"""Reads usage files for a command, showing progress and naming each bad row."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.progress import Progress

from meetpoint.readers import Chunk, read_usage

_BAD_ROWS_SHOWN = 100


def read_with_progress(files: Sequence[Path], time_zone: ZoneInfo, doing: str) -> Iterator[Chunk]:
    # A file with a bad header is refused before any other is acted on. A pipe can be read only once.
    for path in filter(Path.is_file, files):
        read_usage(path, time_zone)
    console = Console(stderr=True, soft_wrap=True, markup=False, highlight=False, emoji=False)
    bad_rows = 0
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(doing, total=sum(path.stat().st_size for path in files))
        for chunk in (chunk for path in files for chunk in read_usage(path, time_zone)):
            for row in chunk.bad_rows[: max(_BAD_ROWS_SHOWN - bad_rows, 0)]:
                console.print(f"Warning: {row}")
            bad_rows += len(chunk.bad_rows)
            yield chunk
            progress.advance(task, chunk.bytes_read)
    if bad_rows > _BAD_ROWS_SHOWN:
        console.print(f"Warning: {bad_rows - _BAD_ROWS_SHOWN:,} more rows could not be read")
