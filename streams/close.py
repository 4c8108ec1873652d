"""The close: turns open usage into issued bills.

Writing the bill's file is the one step that commits. Whatever dies before it has changed nothing, and
whatever dies after it is finished by the next close.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, time

from meetpoint.rating.assembly import assemble
from meetpoint.rating.bill import Bill, BillRun, OpenAccount
from meetpoint.rating.company import Account
from meetpoint.rating.errors import ConfigurationError, MeetpointError
from meetpoint.rating.identity import HOUR_MS
from meetpoint.rating.periods import months_later, period_billed_in
from meetpoint.rating.values import suggest
from meetpoint.streams.bill_store import CutOff, Issued
from meetpoint.streams.books import Books
from meetpoint.streams.progress import Mark
from meetpoint.streams.servers import UnavailableError
from meetpoint.streams.topics import Topics


@dataclass(frozen=True, slots=True)
class Order:
    """Which bills to close: those dated in `month`, narrowed to one date or some accounts."""

    month: date
    today: date
    bill_date: date | None = None
    accounts: Collection[str] = ()
    dry_run: bool = False
    wait_seconds: float = 60


class Close:
    def __init__(self, books: Books, topics: Topics, order: Order) -> None:
        self._books, self._topics, self._order = books, topics, order
        self._bills: dict[str, Issued] = {}
        self._open: list[OpenAccount] = []
        self._warnings: list[str] = []

    def run(self) -> BillRun:
        books, order = self._books, self._order
        if due := [account for ban in self._chosen() if (account := self._due(ban))]:
            # 1. Wait until all that was published before now is in the ledger.
            mark = Mark.now(self._topics)
            if lag := mark.wait(books.ledger.open(), order.wait_seconds):
                raise MeetpointError(
                    f"{lag:,} published messages are still not posted after {order.wait_seconds:g} seconds, so "
                    "nothing was closed; check that a worker is running on this Kafka and Redis, or raise --wait"
                )
            cut_off = CutOff(mark.topic_id, dict(mark.ends), *books.ledger.counts())

            # 2. Price each account's open usage, and store the bill with its cells.
            configuration = "" if order.dry_run else books.store.keep_configuration(books.company.sources)
            for account in due:
                while not self._issue(account, cut_off, configuration) and self._due(account.ban):
                    pass

        try:
            # 3. Take the billed cells out of the ledger, and let old identities go.
            books.ledger.open()
            if not order.dry_run:
                self._settle()
            self._warnings += books.stranded()
            records, suspense = books.ledger.counts()
        except UnavailableError as error:
            if not self._bills:
                raise
            self._warnings.append(f"the record counts are as of the close, since {error}")
            latest = max((issued.cut_off for issued in self._bills.values()), key=lambda cut: cut.records.received)
            records, suspense = latest.records, latest.suspense
        bills: tuple[Bill, ...] = tuple(self._bills[ban].bill for ban in sorted(self._bills))
        return BillRun(
            bills=bills, records=records, suspense=suspense, open=tuple(self._open), warnings=tuple(self._warnings)
        )

    def _chosen(self) -> list[str]:
        known = sorted(self._books.company.accounts.keys() | self._books.store.accounts())
        for ban in set(self._order.accounts).difference(known):
            raise ConfigurationError(f"there is no account {ban}; {suggest(ban, known, 'see accounts.csv')}")
        return [ban for ban in known if not self._order.accounts or ban in self._order.accounts]

    def _due(self, ban: str) -> Account | None:
        """The account, if its bill is still to be issued. Otherwise notes the issued bill, or why there is none."""
        order, later = self._order, None
        for issued in self._books.history(ban):
            month = issued.bill.bill_date.replace(day=1)
            if month == order.month:
                if order.bill_date in (None, issued.bill.bill_date):
                    self._bills[ban] = issued
                return None
            if month < order.month:
                break
            later = issued.bill

        if (account := self._books.company.accounts.get(ban)) is None:
            return None
        period = period_billed_in(self._books.company, account, order.month)
        if order.bill_date not in (None, period.bill_date):
            return None
        if later:
            reason = f"the later bill {later.bill_number} is issued, and took this period's usage"
        elif period.end >= order.today:
            reason = f"its period runs through {period.end}"
        else:
            return account
        self._open.append(OpenAccount(ban=ban, bill_date=period.bill_date, reason=reason))
        return None

    def _issue(self, account: Account, cut_off: CutOff, configuration: str) -> bool:
        """False if another close has issued a bill of this account meanwhile."""
        books, ban = self._books, account.ban
        usage = books.open_usage(ban)
        if usage.bills and books.store.read(ban, usage.bills).bill.bill_date >= self._order.month:
            return False
        made = assemble(books.company, account, self._order.month, usage.cells, books.store.history(ban, usage.bills))
        issued = Issued(made.bill, made.cells, cut_off)
        if not self._order.dry_run and not books.store.issue(usage.bills + 1, issued, configuration):
            return False
        self._bills[ban] = issued
        self._warnings += (
            f"the ledger lacks usage of {ban} from {period.start} to {period.end} that is already billed, so late "
            "usage for those days waits; restore Redis, or publish that period's usage again"
            for period in made.unsound
        )
        return True

    def _settle(self) -> None:
        books = self._books
        for ban in self._bills:
            for sequence in range(books.ledger.settled(ban) + 1, books.store.count(ban) + 1):
                books.ledger.settle(ban, sequence, books.store.read(ban, sequence).cells)
        if self._bills and (day := self._first_day_to_remember()):
            midnight = datetime.combine(day, time(), books.company.settings.time_zone)
            books.ledger.forget_before(int(midnight.timestamp()) * 1000 // HOUR_MS)

    def _first_day_to_remember(self) -> date | None:
        """The earliest day of any account's last few closed periods, or of a never-closed account's usage."""
        books, days = self._books, []
        for ban, account in books.company.accounts.items():
            if last := next(books.history(ban), None):
                oldest = months_later(last.bill.bill_date, 1 - books.company.settings.remembered_periods)
                days.append(period_billed_in(books.company, account, oldest).start)
            else:
                days += books.open_usage(ban).cells["day"].unique().to_list()
        return min(days, default=None)
