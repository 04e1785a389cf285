"""Another package adds a rulebook and a query through entry points, and the real command finds them."""

import os
import subprocess
import sys
from pathlib import Path

from reviewed_markets import BASE, NewYork

from indexcore import Ledger

MODULE = '''
import datetime as dt
from pathlib import Path
from typing import Annotated

from attrs import frozen

from indexcore import Basis, IndexView, Option, Table
from rules import EquityParameters, EquityRulebook


@frozen(kw_only=True)
class Parameters(EquityParameters):
    count: int


class Alphabetical(EquityRulebook):
    profile_file = Path(__file__).with_name("alphabetical.toml")
    parameters_class = Parameters

    def basis(self):
        return Basis(self.definition.base_value, "USD")

    def is_calculation_day(self, market, day):
        return market.is_open("weekdays", day)

    def maintain(self, day):
        if day.is_base:
            first = tuple(sorted(day.market.members("ALL"))[: self.parameters.count])
            day.rebalance("1", "First in the alphabet.", first, *day.market.share_counts(first))


def headcount(index: IndexView, *, on: Annotated[dt.date, Option("The day.")]) -> Table:
    """How many constituents there are."""
    return Table(("constituents",), [(len(index.recorded(on).closed.basket),)])
'''
PROFILE = f"""
title = "First in the alphabet"
tables = ["securities", "prices", "shares", "memberships"]
optional_tables = ["actions", "attributes", "fx", "decisions", "calendars", "taxes"]
definition = {{ base_date = {BASE}, base_value = 100 }}
parameters.count = {{ about = "1: how many.", value = 2 }}
parameters.withholding = {{ about = "Tax on dividends.", value = {{}} }}
"""
ENTRY_POINTS = """
[indexcore.rulebooks]
alphabetical = alphabet:Alphabetical

[indexcore.projections]
headcount = alphabet:headcount
"""
PACKAGE = {
    "alphabet.py": MODULE,
    "alphabetical.toml": PROFILE,
    "alphabet-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: alphabet\nVersion: 1.0\n",
    "alphabet-1.0.dist-info/entry_points.txt": ENTRY_POINTS,
}


def test_a_package_adds_a_rulebook_and_a_query(tmp_path):
    for name, text in PACKAGE.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    market = NewYork("2024-06-04").stocks(A=1, B=3, C=9).closes("2024-06-04", {"A": 2})
    Ledger(tmp_path / "indexcore.db").import_tables(market.tables)

    def indexcore(*arguments):
        command = [Path(sys.executable).with_name("indexcore"), *arguments]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    indexcore("define", "alphabetical")
    assert "125" in indexcore("calc").split()
    assert indexcore("headcount", "alphabetical", "--on", BASE, "--format", "csv").split() == [
        "constituents",
        "2",
    ]
