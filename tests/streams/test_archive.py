"""The calls behind a line, and what-ifs on open usage."""

import gc
import json
import shutil

import polars as pl
import pytest

from meetpoint import MeetpointError
from meetpoint.streams import analysis
from meetpoint.streams.stored.archive import Archive
from meetpoint.streams.stored.parquet_folder import NewFile
from tests.streams.test_pipeline import month_of_traffic
from tests.support.company import call
from tests.support.pipeline import eventually, run


def test_every_line_is_explained_and_its_calls_add_up_though_workers_were_killed(pipeline):
    events, _ = month_of_traffic(pipeline, 30_000)
    pipeline.publish(events.head(20_000))
    worker = pipeline.start_worker()
    eventually(lambda: list(pipeline.data.glob("archive/v1/*/*.parquet")))
    worker.process.kill()
    pipeline.lose_the_ledger()  # so that every call is rated, and archived, again
    pipeline.publish(events.tail(10_000))
    pipeline.start_worker()
    pipeline.close()

    store = pipeline.books.store
    history = list(store.history("WA-9102"))
    for line in history[0].bill.usage[::4]:
        working, bills = analysis.explain_usage(store, history, line)
        assert abs(sum(step.quantity for step in working.explanation.steps) - line.quantity) < 0.006
        calls = analysis.calls_behind(store, bills, working)
        sent = events.unique(["switch", "record_id"]).join(calls.select("switch", "record_id"), ["switch", "record_id"])
        assert sent["duration_seconds"].sum() == working.explanation.recorded_seconds > 0

    shutil.rmtree(pipeline.data / "archive")
    with pytest.raises(MeetpointError, match="the archive has"):
        analysis.calls_behind(store, bills, working)


def test_small_files_are_merged_and_nothing_is_lost(tmp_path):
    archive = Archive(tmp_path)
    for number in range(70):
        archive.add(NewFile.of("2025-10", pl.DataFrame({"record_id": [number]})))
        archive.merge_small_files()
    files = list(tmp_path.glob("archive/v1/2025-10/*.parquet"))
    assert (len(files), sorted(pl.read_parquet(files)["record_id"])) == (70 - 2 * 31, list(range(70)))


def test_what_if_on_open_usage(pipeline, folder):
    pipeline.start_worker()
    pipeline.publish(folder.usage_file([call(1000)]))
    pipeline.settle()
    actual = shutil.copytree(folder.path, folder.path.parent / "actual")
    folder.add("factors.csv", "A,pvu,,100,2025-01-01")
    servers = [option for option in pipeline.options if not option.startswith("--kafka")]
    (found,) = json.loads(run("what-if", *servers, "--format=json", cwd=actual).stdout)["accounts"]
    assert (found["actual"], found["what_if"]) == ("15.96", "4.60")


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_file_left_in_a_cycle_is_collected_quietly():
    """Python 3.13 prints a traceback for a view of a BytesIO there."""
    cycle = [NewFile.of("2025-10", pl.DataFrame({"record_id": [1]}))]
    assert pl.read_parquet(bytes(cycle[0].content))["record_id"].to_list() == [1]
    cycle.append(cycle)
    del cycle
    gc.collect()
