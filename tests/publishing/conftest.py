from functools import partial

import commands
import pytest
from desks import Desk
from situations import Situation


@pytest.fixture
def market():
    """Ten shares each of two stocks: worth 1000, 1100, 990 and 1188 from Monday to Thursday."""
    situation = Situation().basket("2025-03-03", {"AAA": 10, "BBB": 10})
    for day, a, b in (("03", 60, 40), ("04", 70, 40), ("05", 59, 40), ("06", 78.8, 40)):
        situation.closes(f"2025-03-{day}", {"AAA": a, "BBB": b})
    return situation


@pytest.fixture
def calc(tmp_path):
    """Calculates a situation into the ledger that `run` uses."""
    opened = []

    def calculated(situation, base_date="2025-03-03", treatment="ftse", **fields):
        fields = {"currency": "USD", "parameters": {"treatment": treatment, "weighting": "given"}, **fields}
        opened.append(situation.calc("composition", base_date, location=tmp_path / "x.db", **fields).ledger)
        return opened[-1]

    yield calculated
    for ledger in opened:
        ledger.close()


@pytest.fixture
def run(tmp_path):
    return partial(commands.run, "--ledger", tmp_path / "x.db")


@pytest.fixture(scope="session")
def demo():
    from indexcore import Ledger

    with Ledger.demo(":memory:") as ledger:
        yield ledger


@pytest.fixture
def new_desk(tmp_path):
    """Makes desks, each in a folder of its own. Keywords are the policy."""
    made = []

    def make(*indices, **policy):
        made.append(Desk(tmp_path / f"desk-{len(made)}", indices or ("X",), **policy))
        return made[-1]

    yield make
    for desk in made:
        desk.ledger.close()


@pytest.fixture
def desk(new_desk):
    return new_desk()
