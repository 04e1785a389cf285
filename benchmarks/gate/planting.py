"""Planting one error in a copy of a case's ledger, and asking whether the first day that it spoils is held."""

import datetime as dt
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from random import Random

from benchmarks.gate.cases import Case, held_by
from benchmarks.gate.mistakes import KINDS, Mistake, Site
from indexcore import IndexcoreError, Ledger

LEAST_BP = 10
_ATTEMPTS = 500


@dataclass
class Planted:
    kind: str
    site: Site
    day: dt.date  # the first on which a level is wrong by LEAST_BP or more
    error_bp: float
    caught: bool


def plant(cases: Sequence[Case], count: int, seed: int) -> Iterator[Planted]:
    """The kinds take turns. Each index-day but the first is as likely as any other."""
    random, kinds = Random(seed), list(KINDS)
    places = [
        (case, index, day)
        for case in cases
        for (index, day), (previous, _) in zip(case.days[1:], case.days, strict=False)
        if index == previous
    ]
    for number in range(count):
        kind = kinds[number % len(kinds)]
        sites = (Site(*random.choice(places), random) for _ in range(_ATTEMPTS))
        trials = (_try(kind, site, m) for site in sites if len(site.prices) and (m := KINDS[kind](site)))
        if planted := next(filter(None, trials), None):
            yield planted


def _try(kind: str, site: Site, mistake: Mistake) -> Planted | None:
    """`None` if the error is too small, or if `import` or `calc` stops it, so that it never reaches the checks."""
    clean, index = site.case.ledger, site.index
    with _copy_of(site.case) as ledger:
        try:
            ledger.import_tables({mistake.table: mistake.rows}, withdraw=mistake.withdraw)
            ledger.calc(index)
        except IndexcoreError:
            return None
        for right, wrong in zip(*(x.levels(index, start=site.day) for x in (clean, ledger)), strict=False):
            if (error := abs(wrong["level"] / right["level"] - 1) * 1e4) >= LEAST_BP:
                day = right["date"]
                new, old = ({f.id for f in held_by(x, index, day)} for x in (ledger, clean))
                return Planted(kind, site, day, error, caught=bool(new - old))
    return None


def _copy_of(case: Case) -> Ledger:
    copy = case.work / "planted.db"
    for stale in case.work.glob(f"{copy.name}*"):
        stale.unlink()
    with closing(sqlite3.connect(case.ledger.location)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
    return Ledger(copy)
