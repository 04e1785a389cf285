"""The days that are held although nothing was planted. No finding is ever accepted."""

import datetime as dt

import polars as pl

from benchmarks.gate.cases import ARRIVING, Case, held_by
from indexcore import Ledger
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.holding import holding

Held = dict[tuple[str, dt.date], list[CheckFinding]]


def at_once(case: Case) -> Held:
    """With all of the data in the ledger."""
    reader = case.ledger._reader()
    return {(index, day): found for index, day in case.days if (found := holding(reader, index, day))}


def day_by_day(case: Case) -> Held:
    """Each day's rows are imported on that day, and the day is judged as soon as it has been calculated."""
    held: Held = {}
    waiting, since = sorted(case.days, key=lambda pair: pair[1]), dt.date.min
    with Ledger(":memory:") as ledger:
        ledger.import_tables({name: rows for name, rows in case.tables.items() if name not in ARRIVING})
        for definition in case.definitions:
            ledger.define(definition)
        for today in sorted({day for _, day in case.days}):
            news = {
                name: rows.filter(pl.col(ARRIVING[name]).is_between(since, today, closed="right"))
                for name, rows in case.tables.items()
                if name in ARRIVING
            }
            since = today
            if news := {name: rows for name, rows in news.items() if len(rows)}:
                ledger.import_tables(news)
            reached = {r.index: r.last_day or dt.date.min for r in ledger.calc(strict=False).indices}
            for index, day in [(index, day) for index, day in waiting if day <= reached[index]]:
                waiting.remove((index, day))
                if found := held_by(ledger, index, day):
                    held[index, day] = found
    if waiting:
        raise RuntimeError(f"{case.name}: {waiting[0]} was never calculated")
    return held
