from collections import Counter
from itertools import pairwise

import pytest
from auditing import edits
from auditing.small import FRI, MON, THU, TUE, WED, WEEK, calculated, close, week
from pytest import approx
from situations import Situation

from indexcore import Ledger
from indexcore.errors import NotFoundError


def contributions(table):
    found = Counter()
    for row in table:
        found[row["step"], row["security"]] += row["contribution"] or 0
    return {key: points for key, points in found.items() if abs(points) > 1e-9}


def steps(table, step):
    return [row for row in table if row["step"] == step]


def test_each_security_contributes_its_weight_times_its_return():
    table = calculated().ledger.explain("X", FRI)
    assert contributions(table) == {("price", "A"): 50, ("price", "B"): 50}
    assert (steps(table, "previous")[0]["after"], steps(table, "level")[0]["after"]) == (1100, 1200)
    assert steps(table, "price")[0]["basis_points"] == approx(1e4 * 50 / 1100)


def test_prices_move_at_the_old_rate_and_fx_moves_the_new_value():
    situation = Situation().basket(MON, {"0001.HK": 80, "B": 10}).fx(MON, "HKD/USD", 0.125)
    situation.closes(MON, {"0001.HK": 100, "B": 100}).closes(TUE, {"0001.HK": 110, "B": 100})
    situation.fx(TUE, "HKD/USD", 0.15).fx(MON, "USD/EUR", 1).fx(TUE, "USD/EUR", 0.9)
    ledger = calculated(situation, parameters={"currencies": ["EUR"]}).ledger
    assert contributions(ledger.explain("X", TUE)) == approx({("price", "0001.HK"): 50, ("fx", None): 110})
    assert [row["contribution"] for row in steps(ledger.explain("X", currency="eur"), "fx")] == approx(
        [110, -116]
    )
    own = ledger.explain("X", TUE, security="1 HK Equity")
    assert contributions(own) == approx({("price", "0001.HK"): 50, ("fx", "0001.HK"): 110})


@pytest.mark.parametrize(
    ("treatment", "variant", "price", "income"),
    [
        ("ftse", "price", -100, 0),
        ("ftse", "total", -110, 110),
        ("ftse", "net", -1100 * 200 / 2020, 1100 * 180 / 2020),
        ("sp", "net", -100, 90),
    ],
)
def test_a_dividend_is_income_in_the_return_variants(treatment, variant, price, income):
    situation = week().action(THU, "A", "dividend", amount=20).closes(THU, {"A": 100})
    table = calculated(situation, parameters={"treatment": treatment}).ledger.explain(
        "X", THU, variant=variant
    )
    assert (steps(table, "price")[0]["contribution"], steps(table, "income")[0]["contribution"]) == approx(
        (price, income)
    )


def test_an_adjustment_moves_the_divisor_and_not_the_level():
    situation = week().action(THU, "B", "rights", ratio=1, amount=50).closes(THU, {"B": 75})
    table = calculated(situation).ledger.explain("X", THU)
    (adjustment,), (divisor,), (action,) = (steps(table, s) for s in ("adjustment", "divisor", "input"))
    assert contributions(table) == {}
    assert (adjustment["security"], adjustment["before"], adjustment["after"]) == ("B", 1000, 1500)
    assert (divisor["before"], divisor["after"]) == approx((2, 2 * 2700 / 2200))
    assert action["detail"] == "actions: action rights, ratio 1, amount 50"


def test_a_removal_price_moves_the_level_at_the_open():
    table = calculated(week().action(FRI, "B", "insolvency", amount=20)).ledger.explain("X", FRI)
    assert contributions(table) == approx({("revaluation", "B"): -400, ("price", "A"): 700 / 12})


def test_a_price_goes_back_to_its_row_as_the_calculation_knew_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("INDEXCORE_USER", "desk")
    ledger = calculated(week().closes(THU, {"A": None}).decision(THU, "price", "B", 90)).ledger
    (tmp_path / "prices.csv").write_text(f"date,security,close\n{WED},C,1\n{WED},A,121\n")
    ledger.import_files("prices.csv")
    assert steps(ledger.explain("X", WED), "price")[0]["position"] == 1
    ledger.calc()
    b, a = steps(ledger.explain("X", THU), "price")
    assert (a["file"], a["row"], a["position"], a["user"]) == ("prices.csv", 3, 4, "desk")
    assert a["detail"].endswith(f"Carried from {WED}. Its close was corrected from 120.")
    assert "committee" in b["detail"] and "decisions" in b["file"]
    assert [(row["before"], row["after"]) for row in steps(ledger.explain("X", WED), "restated")] == [
        (1100, 1105)
    ]


def test_why_a_security_is_in_or_out():
    situation = week().decision(TUE, "factor", "A", 0.5).action(WED, "B", "delisting")
    ledger = calculated(situation.add("aliases", date=MON, alias="US0001", security="A")).ledger
    held = ledger.explain("X", security="us0001")
    (factor,), (entered,) = steps(held, "factor"), steps(held, "entered")
    assert (str(entered["date"]), str(factor["date"]), factor["after"]) == (MON, TUE, 0.5)
    assert "committee" in factor["rule"]
    assert steps(held, "index_shares")[0]["after"] == 5
    tables = {row["detail"].partition(":")[0] for row in steps(held, "input")}
    assert tables >= {"securities", "compositions", "decisions", "prices"}
    assert "delisting" in steps(ledger.explain("X", security="B"), "left")[0]["detail"]
    assert steps(ledger.explain("X", TUE, security="B"), "weight")[0]["after"] == approx(1000 / 1550)
    assert steps(ledger.explain("X", security="C"), "out")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on": "2025-03-08"}, "its days run from"),
        ({"security": "Z"}, "no security 'Z'"),
        ({"variant": "gross"}, "no levels in 'gross'"),
    ],
)
def test_what_does_not_exist_is_refused(options, message):
    with pytest.raises(NotFoundError, match=message):
        calculated().ledger.explain("X", **options)


def test_the_base_date_has_a_level_and_no_move():
    ledger = calculated().ledger
    ledger.import_tables(close(WEEK[-1], "A", 1))
    table = ledger.explain("X", MON)
    assert (contributions(table), steps(table, "previous"), steps(table, "level")[0]["after"]) == (
        {},
        [],
        1000,
    )


@pytest.fixture(scope="module")
def generated():
    with Ledger(":memory:") as ledger:
        ledger.import_tables(edits.tables())
        for definition in edits.definitions().values():
            ledger.define(definition)
        ledger.calc()
        yield ledger


@pytest.mark.parametrize("index", edits.INDICES)
def test_contributions_add_up_exactly_and_rounding_hides_nothing(generated, index):
    last = list(generated.levels(index))[-1]
    series = {"variant": last["variant"], "currency": last["currency"]}
    busy = set(generated.events(index, start="2025-05-28").column("date"))
    levels = [(row["date"], row["level"]) for row in generated.levels(index, **series)]
    moves = [(day, before, level) for (_, before), (day, level) in pairwise(levels) if day in busy]
    assert moves
    for day, before, level in moves:
        table = generated.explain(index, day, **series)
        assert before + sum(filter(None, table.column("contribution"))) == level
        assert abs(steps(table, "rounding")[0]["contribution"]) < (0.01 if index == "HLINE" else 1e-9)
