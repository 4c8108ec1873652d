from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from meetpoint import ConfigurationError, MeetpointError
from meetpoint.embedded import LOOPBACK, free_port
from meetpoint.streams.bill_store import BillStore
from meetpoint.streams.ledger import Ledger
from tests.support.company import call


@pytest.fixture
def posted(pipeline, folder):
    """Two accounts with October's usage in the ledger, and a worker running."""
    folder.add("accounts.csv", "B/2,0202,WA,Carrier B,10")
    pipeline.start_worker()
    pipeline.publish(folder.usage_file([call(1000), call(100, cic="0202")]))
    pipeline.settle()
    return pipeline


def calls_on(run):
    return [sum(period.calls for period in bill.periods) for bill in run.bills]


def test_a_second_close_prints_the_same_bills_whatever_has_changed(posted, folder):
    first = posted.close()
    assert [bill.usage_total for bill in first.bills] == [Decimal("15.96"), Decimal("1.59")]
    posted.publish(folder.usage_file([call(500)]))
    posted.settle()
    folder.add("factors.csv", "A,pvu,,90,2025-01-01")
    folder.write("accounts.csv", "ban,cic,state,name,bill_day\nA,0101,WA,Renamed,20\n")
    assert posted.close().bills == first.bills

    nowhere = f"{LOOPBACK}:{free_port()}"
    assert posted.close(kafka=nowhere, redis=f"redis://{nowhere}").bills == first.bills


def test_usage_that_arrives_during_a_close_lands_on_exactly_one_bill(posted, folder, monkeypatch):
    issue = BillStore.issue

    def issue_as_more_arrives(store, *arguments):
        posted.publish(folder.usage_file([call(1000)]))
        posted.settle()
        return issue(store, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(BillStore, "issue", issue_as_more_arrives)
        november = posted.close(accounts=["A"])
    december = posted.close("2025-12", accounts=["A"])
    assert (calls_on(november), calls_on(december)) == ([1], [1])
    assert november.bills[0].usage_total + december.bills[0].usage_total == Decimal("31.92")


@pytest.mark.parametrize("step", [(BillStore, "issue"), (Ledger, "settle")], ids=lambda step: step[1])
def test_a_close_that_dies_is_finished_by_the_next(posted, monkeypatch, step):
    def die(*_):
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(*step, die)
        posted.close()
    assert [accrual.calls for accrual in posted.books.accruals()] == ([1, 1] if step[1] == "issue" else [0, 0])
    assert calls_on(posted.close()) == [1, 1]
    assert posted.books.ledger.read("A")[0].is_empty()
    assert calls_on(posted.close("2025-12")) == [0, 0]


def test_closes_at_once_issue_one_bill(posted):
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: posted.close(), range(4)))
    assert all(run.bills == runs[0].bills and calls_on(run) == [1, 1] for run in runs)
    assert len(list(posted.data.glob("bills/*/*"))) == 2


def test_choosing_what_to_close(posted):
    preview = posted.close(dry_run=True)
    assert not (posted.data / "bills").exists()
    assert posted.close(None, date=date(2025, 11, 10)).bills == preview.bills[1:]
    assert posted.close(accounts=["A"]).bills == preview.bills[:1]
    with pytest.raises(ConfigurationError, match="no account Z"):
        posted.close(accounts=["Z"])

    earlier = posted.close("2025-10")
    assert not earlier.bills and "A-20251101 is issued" in earlier.open[0].reason
    future = posted.close(f"{datetime.now(UTC).year + 2}-01")
    assert not future.bills and [left.ban for left in future.open] == ["A", "B/2"]


def test_a_close_will_not_go_ahead_of_the_workers(pipeline, folder):
    pipeline.publish(folder.usage_file([call() for _ in range(3)]), block_size=1)
    with pytest.raises(MeetpointError, match="3 published messages are still not posted"):
        pipeline.close(wait=0.1)
    assert not (pipeline.data / "bills").exists()


def test_a_ledger_that_lacks_billed_usage_holds_that_period_until_it_is_published_again(pipeline, folder):
    october = folder.usage_file([call(1000)])
    pipeline.start_worker()
    pipeline.publish(october)
    pipeline.close()
    pipeline.namespace += "-new"  # both servers have lost everything; the bills remain
    pipeline.start_worker()
    pipeline.publish(folder.usage_file([call(100), call(10, "2025-11-05")]))
    december = pipeline.close("2025-12")
    assert calls_on(december) == [1] and "publish that period's usage again" in december.warnings[0]
    pipeline.publish(october)
    january = pipeline.close("2026-01")
    assert (january.bills[0].usage_total, january.warnings) == (Decimal("1.60"), ())


def test_closing_lets_go_of_all_but_the_last_four_periods(posted, folder):
    posted.close()
    posted.publish(folder.usage_file([call(day="2025-06-30"), call(day="2025-07-01")]))
    posted.settle()
    records, suspense = posted.books.ledger.counts()
    assert (records.accepted, suspense) == (3, {"too_old": 1})


def test_the_wrong_data_folder_or_a_damaged_bill_stops_the_close(posted):
    posted.close()
    with pytest.raises(ConfigurationError, match="give --data"):
        posted.close(data=posted.data / "elsewhere")
    bill = posted.data / "bills/A/000001.json"
    content = bill.read_text()
    for damaged, words in ((content[:100], "damaged"), (content.replace('"format":1', '"format":2'), "format 2")):
        bill.unlink()
        bill.write_text(damaged)
        with pytest.raises(MeetpointError, match=words):
            posted.close()


def test_usage_of_an_account_that_was_removed_is_reported(posted, folder):
    folder.edit("accounts.csv", "B/2,0202,WA,Carrier B,10\n", "")
    assert posted.close().warnings[0].startswith("B/2 has unbilled usage")
