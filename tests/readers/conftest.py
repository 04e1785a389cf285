"""A folder and a ledger that are used through the command, as a user would. All figures are made up."""

import csv
import io
import re
import shlex
from pathlib import Path

import pytest
import xlsxwriter
from commands import run

LISTED = """security,currency,exchange,country
PINE,USD,XNYS,US
YEW,USD,XNAS,US
BOX,USD,XNYS,US
601111.SH,CNY,XSHG,CN
002222.SZ,CNY,XSHE,CN
"""


class Shell:
    def write(self, name, content):
        """A list of rows is saved as a workbook."""
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, list):
            with xlsxwriter.Workbook(name, {"in_memory": True}) as book:
                sheet = book.add_worksheet()
                for at, line in enumerate(content):
                    sheet.write_row(at, 0, line)
        else:
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def run(self, line, status=0):
        result = run(*shlex.split(line))
        assert result.exit_code == status, result.output
        return result

    def load(self, name, content, options=""):
        """Import a file, and return the warnings."""
        said = self.run(f"import {shlex.quote(self.write(name, content))} {options}").stderr
        return "\n".join(line for line in said.splitlines() if not line.startswith("Created"))

    def refusal(self, name, content, options=""):
        before = len(self.lines("log")) if Path("indexcore.db").exists() else 0
        said = self.run(f"import {shlex.quote(self.write(name, content))} {options}", 1).stderr
        assert not before or len(self.lines("log")) == before
        return said

    def lines(self, query):
        return list(csv.DictReader(io.StringIO(self.run(f"{query} --format csv").stdout)))

    def rows(self, table):
        """The rows in force as text, without their blank cells."""
        cells = (filter(None, line.values()) for line in self.lines(f"inputs {table}"))
        return [" ".join(re.sub(r"\.0$", "", cell) for cell in row) for row in cells]

    def level(self, day, variant="price", **terms):
        """The level of an index T that starts at 1000 on 2025-05-05."""
        terms = {"rulebook": "composition", "currency": "USD", "calendar": "weekdays"} | terms
        parameters = terms.pop("parameters", "")
        head = 'id = "T"\nbase_date = 2025-05-05\nbase_value = 1000\n'
        head += "".join(f'{key} = "{value}"\n' for key, value in terms.items())
        self.run(f"define {self.write('t.toml', f'{head}[parameters]{chr(10)}{parameters}')}")
        self.run("calc")
        return float(self.lines(f"levels T --from {day} --to {day} --variant {variant}")[0]["level"])


@pytest.fixture
def empty(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Shell()


@pytest.fixture
def shell(empty):
    empty.load("securities.csv", LISTED)
    return empty
