"""A desk with one small index, whose days are imported, calculated and published one at a time."""

import copy
import csv
import datetime as dt
import shutil

from commands import run

from indexcore import Ledger
from indexcore.store.attribution import attributed

CODES = ("AAA", "BBB", "CCC", "DDD")
BASE = dt.date(2025, 3, 3)
# The weekdays of March and April up to Good Friday, on all of which New York is open.
DAYS = [day for n in range(46) if (day := BASE + dt.timedelta(n)).weekday() < 5]


def closes(n, **others):
    """Ten shares each are held of four stocks that start at 25 and gain 0.25 a day: day `n` is at 1000 + 10 n."""
    found = dict.fromkeys(CODES, 25 + n / 4) | others
    return [{"date": DAYS[n], "security": code, "close": close} for code, close in found.items() if close]


class Desk:
    def __init__(self, folder, indices=("X",), **policy):
        self.folder, self.inbox, self.out = folder, folder / "inbox", folder / "out"
        self.inbox.mkdir(parents=True)
        self.ledger = Ledger(folder / "desk.db")
        listed = [
            {"security": c, "currency": "USD", "exchange": "XNYS", "country": "HK"} for c in (*CODES, "NEW")
        ]
        held = [{"index": i, "date": BASE, "security": code, "shares": 10} for i in indices for code in CODES]
        self.ledger.import_tables({"securities": listed, "compositions": held, "prices": closes(0)})
        for index in indices:
            self.define(index, **policy)
        self.ledger.calc()

    def define(self, index, **policy):
        terms = {"currency": "USD", "calendar": "XNYS", "base_date": BASE, "base_value": 1000}
        self.ledger.define({"id": index, "rulebook": "composition", **terms, "policy": policy})

    def copy(self, folder):
        """The same desk in another folder. Its ledger must be closed."""
        shutil.copytree(self.folder, folder)
        other = copy.copy(self)
        other.folder, other.inbox, other.out = folder, folder / "inbox", folder / "out"
        other.ledger = Ledger(folder / "desk.db")
        return other

    def command(self, *arguments):
        return run("--ledger", self.folder / "desk.db", *arguments)

    def enter(self, user=None, reason=None, **tables):
        """Import rows, and calculate."""
        with attributed(user=user):
            self.ledger.import_tables(tables, reason=reason)
            self.ledger.calc(strict=False)

    def correct(self, n, code, close, **by):
        self.enter(prices=[{"date": DAYS[n], "security": code, "close": close}], **by)

    def publish(self, n, user=None, **options):
        with attributed(user=user):
            return self.ledger.publish("X", self.out, on=DAYS[n], record=True, **options)

    def work(self, *days):
        """Ordinary days, each imported, calculated and published before the next."""
        for n in days:
            self.enter(prices=closes(n))
            self.publish(n)
        return self

    def deliver(self, name, rows):
        """Put a CSV file in the inbox."""
        with (self.inbox / name).open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)

    def run(self, n, *options):
        return self.command("run", self.inbox, "--on", DAYS[n], "--output", self.out, *options)

    def files(self):
        """Everything in the output folder, hidden or not."""
        return {str(p.relative_to(self.out)): p.is_file() and p.read_bytes() for p in self.out.rglob("*")}

    def rows(self, name):
        with (self.out / name).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def published(self, column="level", index="X"):
        """The price levels as published, by the number of the day."""
        table = self.ledger.levels(index, variant="price", as_published=True)
        return {DAYS.index(row["date"]): row[column] and round(row[column], 6) for row in table}

    def notices(self, *kinds):
        return [row for row in self.ledger.notices("X") if not kinds or row["kind"] in kinds]

    def status(self, n=None):
        return next(iter(self.ledger.status("X", on=None if n is None else DAYS[n])))
