"""A case is a folder with a `case.toml`, its tables in `data/`, and a TOML file for each index."""

import datetime as dt
import re
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from indexcore import Ledger
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.holding import holding

ARRIVING = {"prices": "date", "fx": "date", "shares": "date", "amounts": "date", "actions": "ex_date"}


@dataclass
class Case:
    folder: Path
    work: Path  # for its ledger

    @property
    def name(self) -> str:
        return self.folder.name

    @cached_property
    def definitions(self) -> list[Path]:
        return sorted(path for path in self.folder.glob("*.toml") if path.name != "case.toml")

    @cached_property
    def ledger(self) -> Ledger:
        """With all of the data, calculated."""
        ledger = Ledger(self.work / f"{self.name}.db")
        ledger.import_files(self.folder / "data")
        for definition in self.definitions:
            ledger.define(definition)
        ledger.calc()
        return ledger

    @cached_property
    def tables(self) -> dict[str, pl.DataFrame]:
        """As the ledger has them, without the columns that are blank throughout."""
        names = {path.name.split(".")[0] for path in (self.folder / "data").iterdir()}
        frames = {name: self.ledger.inputs(name).to_polars() for name in sorted(names)}
        return {
            n: f.select(c.name for c in f if c.null_count() < len(f)) for n, f in frames.items() if len(f)
        }

    @cached_property
    def days(self) -> list[tuple[str, dt.date]]:
        """Each index with each of its days."""
        indices = self.ledger.indices().column("id")
        return [(i, day) for i in indices for day in sorted(set(self.ledger.levels(i).column("date")))]


def real_cases(folder: Path, work: Path, skipped: list[str]) -> list[Case]:
    """Those whose `about` calls some of their data real."""
    return [
        Case(path.parent, work)
        for path in sorted(folder.glob("*/case.toml"))
        if path.parent.name not in skipped
        and re.search(r"(?<!-)\breal\b", tomllib.loads(path.read_text("utf-8"))["about"], re.IGNORECASE)
    ]


def held_by(ledger: Ledger, index: str, day: dt.date) -> list[CheckFinding]:
    """What the gate would be told."""
    return holding(ledger._reader(), index, day)
