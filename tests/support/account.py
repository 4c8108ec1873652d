"""Closes account A month after month, with no servers."""

import polars as pl

from meetpoint.api import parse_month
from meetpoint.rating import cells
from meetpoint.rating.billing.assembly import assemble
from meetpoint.rating.classify import Classifier
from meetpoint.readers import read_usage


class Account:
    def __init__(self, folder):
        self.folder, self.open, self.history = folder, cells.NO_CELLS, []

    def close(self, month, *calls):
        company = self.folder.load()
        for chunk in read_usage(self.folder.usage_file(calls), company.settings.time_zone):
            self.open = pl.concat([self.open, cells.cells_of(Classifier(company).classify(chunk.events)).drop("ban")])
        made = assemble(company, company.accounts["A"], parse_month(month), self.open, self.history)
        self.open = cells.add([self.open, cells.negate(made.cells)])
        self.history.insert(0, made)
        return made.bill
