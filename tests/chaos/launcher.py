"""Runs `meetpoint` with its steps wrapped, so that it can be killed or frozen at exactly one of them.

    python launcher.py ORDERS MUTANT COMMAND...

When the file ORDERS appears, the process takes it away on reaching the step that it names, and sends itself the
signal. MUTANT, unless empty, names a safeguard to take out first. The product has no hook for any of this.
"""

import json
import os
import sys
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from meetpoint.cli import main
from meetpoint.streams.ledger.cell_lists import CellLists
from meetpoint.streams.ledger.ledger import Ledger
from meetpoint.streams.ledger.posting import Posting
from meetpoint.streams.ledger.redis_link import RedisLink
from meetpoint.streams.servers.sender import Sender
from meetpoint.streams.stored.archive import Archive
from meetpoint.streams.stored.bill_store import BillStore
from meetpoint.streams.suspense.records import SuspenseFiles
from meetpoint.streams.worker.poster import Poster

POST_STEPS = ("checked", "sent", "confirmed", "archived", "suspended", "half posted", "posted")
CLOSE_STEPS = ("priced", "issued", "half settled", "settled", "announced")


def wrap(owner, name):
    """Puts the decorated function in place of a method, which it is given as its first argument."""

    def install(wrapper):
        original = getattr(owner, name)
        setattr(owner, name, lambda *arguments, **named: wrapper(original, *arguments, **named))

    return install


class Orders:
    def __init__(self, path):
        self._path, self._obeyed = path, False

    def signal_for(self, step):
        with suppress(FileNotFoundError):
            order = json.loads(self._path.read_text())
            return order["signal"] if order["step"] == step else None

    def reach(self, step):
        if self._obeyed and step == "posted":  # it has outlived the signal, and finished the post
            self._path.with_suffix(".posted").touch()
            self._obeyed = False
        if stop_signal := self.signal_for(step):
            self._path.unlink()
            self._obeyed = True
            os.kill(os.getpid(), stop_signal)

    def follow(self, owner, name, step):
        @wrap(owner, name)
        def _(method, *arguments, **named):
            result = method(*arguments, **named)
            self.reach(step)
            return result

    @contextmanager
    def halving(self, script, step):
        """If told to stop at this step, runs the block's script on every other shard only."""
        whole = RedisLink.run_script

        def half(link, name, calls):
            if name == script:
                whole(link, name, calls[::2])
                self.reach(step)
            return whole(link, name, calls)

        with patch.object(RedisLink, "run_script", half) if self.signal_for(step) else nullcontext():
            yield


def watch_steps(orders):
    orders.follow(Ledger, "seen", "checked")
    orders.follow(Archive, "add_calls", "archived")
    orders.follow(SuspenseFiles, "add_records", "suspended")
    orders.follow(Poster, "_send", "sent")
    orders.follow(Sender, "confirm", "confirmed")
    orders.follow(BillStore, "issue", "issued")
    orders.follow(BillStore, "mark_published", "announced")

    @wrap(BillStore, "issue")
    def _(issue, *arguments):
        orders.reach("priced")
        return issue(*arguments)

    @wrap(Ledger, "post")
    def _(post, ledger, posting, states):
        if not posting.cells:
            return post(ledger, posting, states)
        orders.reach("about to post")
        with orders.halving("post", "half posted" if posting.topic_id else "half healed"):
            posted = post(ledger, posting, states)
        orders.reach("posted")
        return posted

    @wrap(CellLists, "settle")
    def _(settle, *arguments):
        with orders.halving("settle", "half settled"):
            settle(*arguments)
        orders.reach("settled")


def without_duplicate_check():
    @wrap(Ledger, "seen")
    def _(seen, ledger, identities):
        return seen(ledger, identities).clear()


def without_atomic_post():
    """The usage goes in one write, and the identities and offsets in another."""

    @wrap(Ledger, "post")
    def _(post, ledger, posting, states):
        post(ledger, Posting(posting.topic_id, {}, cells=posting.cells), states)
        return post(ledger, replace(posting, cells={}), states)


MUTANTS = {"duplicate-check": without_duplicate_check, "atomic-post": without_atomic_post}

if __name__ == "__main__":
    orders_path, mutant = sys.argv.pop(1), sys.argv.pop(1)
    watch_steps(Orders(Path(orders_path)))
    if mutant:
        MUTANTS[mutant]()
    main()
