"""What must hold on any market."""

import random

from ah50_market import A50, BASE, CUTOFF, EFFECTIVE, Market, weekdays
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from indexcore import Ledger

COMPANIES = {f"60010{i}.SH": f"010{i}.HK" for i in range(4)}
LINES = [*COMPANIES, *COMPANIES.values()]
DAYS = weekdays("2025-03-11", "2025-03-26")
prices = st.integers(500, 2000).map(lambda cents: cents / 100)
terms = st.sampled_from(
    [
        ("split", {"ratio": 2}),
        ("split", {"ratio": 0.5}),
        ("bonus", {"ratio": 0.3}),
        ("rights", {"ratio": 0.25, "amount": 0.5}),
        ("special_dividend", {"amount": 0.1}),
        ("capital_repayment", {"amount": 0.05}),
        ("dividend", {"amount": 0.1}),
    ]
)


@st.composite
def markets(draw, with_actions=True):
    market = Market(last=DAYS[-1])
    for a, h in COMPANIES.items():
        market.company(a, draw(prices), h, draw(prices)).closes(CUTOFF, {a: draw(prices), h: draw(prices)})
        market.member(draw(st.sampled_from([BASE, BASE, "2025-03-18", EFFECTIVE])), A50, a)
    market.fx(draw(st.sampled_from(DAYS)), "USD/HKD", draw(st.sampled_from([0.9, 1.1])))
    news = st.tuples(st.sampled_from(DAYS), st.sampled_from(LINES))
    for day, code in draw(st.lists(news, max_size=4)):
        market.shares(day, code, draw(st.integers(10, 900)), draw(st.sampled_from([0.2, 0.55, 1])))
    for day, code in draw(st.lists(news, max_size=8 * with_actions, unique=True)):
        for action, given_terms in draw(st.lists(terms, min_size=1, max_size=2, unique_by=lambda t: t[0])):
            market.action(day, code, action, **given_terms)
    return market


@given(markets())
def test_no_action_or_review_moves_the_level_at_ex_prices(market):
    index = market.run()
    levels = index.levels()
    divisors = {str(row["date"]): row["detail"] for row in index.events("closed")}
    for before, day in zip(levels, DAYS, strict=False):
        rows = index.ledger.constituents("X", day, open=True)
        value = sum(row["index_shares"] * row["price"] * row["fx"] for row in rows)
        divisor = float(divisors[day].split("divisor=")[1].split(",")[0])
        assert value / divisor == approx(levels[before], rel=1e-10)


@given(markets())
def test_one_class_for_each_company_of_the_parent_index(market):
    index = market.run()
    company = {h: a for a, h in COMPANIES.items()} | {"0002.HK": "600002.SH"}
    for day in ("2025-03-18", EFFECTIVE):
        members = [
            row["security"]
            for row in market.tables["memberships"]
            if row["list"] == A50 and row["date"] <= day
        ]
        assert sorted(company.get(line, line) for line in index.held(day)) == sorted(members)


@given(markets(with_actions=False))
def test_after_a_reset_weights_are_the_a_shares_at_cutoff_prices(market):
    index, tables = market.run(), market.tables
    close = {row["security"]: row["close"] for row in tables["prices"] if row["date"] == CUTOFF}
    hkd = max((r["date"], r["rate"]) for r in tables["fx"] if r["quote"] == "HKD" and r["date"] <= CUTOFF)[1]
    rows = sorted((row for row in tables["shares"] if row["date"] <= EFFECTIVE), key=lambda row: row["date"])
    investable = {row["security"]: row["shares"] * row["free_float"] for row in rows}
    held = index.held(EFFECTIVE, "index_shares")
    for a, h in COMPANIES.items():
        value = held[a] * close[a] if a in held else held[h] * close[h] / hkd
        assert value == approx(investable[a] * close[a])


@given(markets(), st.integers(0, 1000))
def test_the_order_of_rows_and_imports_never_matters(market, seed):
    shuffle, tables, ledger = random.Random(seed).shuffle, market.tables, Ledger(":memory:")
    ledger.import_tables({"securities": tables.pop("securities")[::-1]})
    batches = []
    for name, rows in tables.items():
        shuffle(rows)
        batches += [{name: half} for half in (rows[::2], rows[1::2]) if half]
    shuffle(batches)
    for batch in batches:
        ledger.import_tables(batch)
    ledger.define({"id": "X", "rulebook": "ftse-china-ah50", "base_date": BASE, "base_value": 1000})
    ledger.calc()
    in_order = market.run().ledger
    for query in ("levels", "events", "indicators"):
        assert ledger.query(query, "X").rows == in_order.query(query, "X").rows
