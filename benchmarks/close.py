"""The close, and the live accrual, of companies of several sizes."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import redis

from benchmarks.company import write_company
from benchmarks.rig import Figure, Plant, Rig, Traffic, ratios
from meetpoint.publisher import DEFAULT_BLOCK_SIZE
from meetpoint.streams.ledger import snapshot

CALLS_PER_ACCOUNT_AND_OFFICE = 100  # on average: the first carrier has a thousand times the calls of the thousandth


class PostedMonth:
    """A month that a worker has posted. Each close is of a new copy of that ledger."""

    def __init__(self, traffic: Traffic, plant: Plant) -> None:
        self._traffic, self._plant = traffic, plant
        self._ledger = list(snapshot.dump(plant.books.ledger))
        self.lines = sum(len(bill.usage) for bill in traffic.expected.bills)

    def time_close(self) -> float:
        """From reading the company to publishing the bills."""
        self._reopen()
        began = time.perf_counter()
        closed = self._plant.close()
        seconds = time.perf_counter() - began
        self._traffic.check(closed)
        if any(accrual.calls for accrual in self._plant.books.accruals()):
            sys.exit("The close has left usage open.")
        return seconds

    def time_accruals(self) -> float:
        self._reopen()
        began = time.perf_counter()
        accrued = [accrual.accrued for accrual in self._plant.books.accruals()]
        seconds = time.perf_counter() - began
        if accrued != [bill.usage_total for bill in self._traffic.expected.bills]:
            sys.exit("The accruals do not agree with the bills.")
        return seconds

    def _reopen(self) -> None:
        redis.Redis.from_url(self._plant.redis.url).flushall()
        snapshot.load(self._plant.books.ledger, self._ledger)
        for folder in ("bills", "published"):
            shutil.rmtree(Path(self._plant.servers["data"], folder), ignore_errors=True)


def close(rig: Rig) -> Iterator[Figure]:
    with posted_month(rig, 100, 50) as few, posted_month(rig, 1_000, 50) as many:
        short, long = rig.in_turn(few.time_close, many.time_close)
    yield Figure(f"Close of 1,000 accounts with 50 offices ({many.lines:,} lines), seconds", long, 60, True)
    yield Figure("Ten times the accounts, x the time of the close", ratios(long, short), 12, True)
    with posted_month(rig, 20, 50) as few, posted_month(rig, 20, 500) as many:
        short, long = rig.in_turn(few.time_close, many.time_close)
    yield Figure("Ten times the offices, x the time of the close", ratios(long, short), 12, True)
    with posted_month(rig, 50, 200) as month:
        accruals, _ = rig.in_turn(month.time_accruals, month.time_close)  # the close checks its bills
    yield Figure("Accruals of 50 accounts with 200 offices, seconds", accruals)


@contextmanager
def posted_month(rig: Rig, accounts: int, offices: int) -> Iterator[PostedMonth]:
    company = write_company(rig.folder / f"company-{accounts}-{offices}", accounts, offices)
    traffic = Traffic(company, accounts * offices * CALLS_PER_ACCOUNT_AND_OFFICE)
    kafka = traffic.publish(rig.new_topic(), DEFAULT_BLOCK_SIZE)
    with rig.plant(company, kafka) as plant:
        for _ in plant.lags(rig.end_of(kafka)):
            pass
        plant.workers[0].process.terminate()
        plant.workers[0].process.wait()
        yield PostedMonth(traffic, plant)
