"""A rebalance over four days, from Monday 24 June 2024. It keeps A, sells B and buys C, all at a price of 1."""

import msgpack
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reviewed_markets import NewYork

from indexcore import Basis, IndexState, RuleError
from indexcore.store import codec

DAYS = ["2024-06-24", "2024-06-25", "2024-06-26", "2024-06-27"]
AFTER, LAST = "2024-06-28", "2024-07-02"
EQUAL = {"count": 2, "weighting": "equal", "rebalance_days": 4}


def changing(until=LAST):
    return NewYork(until).stocks(A=40, B=30, C=20, D=10).shares("2024-06-10", "B", 5)


def since(market, day, **closes):
    return market.closes([other for other in market.days if other >= day], closes)


def test_a_quarter_is_traded_each_day():
    index = changing().index(**EQUAL)
    assert [index.held(day) for day in DAYS] == [
        pytest.approx({"A": 0.5, "B": 0.375, "C": 0.125}),
        pytest.approx({"A": 0.5, "B": 0.25, "C": 0.25}),
        pytest.approx({"A": 0.5, "B": 0.125, "C": 0.375}),
        pytest.approx({"A": 0.5, "C": 0.5}),
    ]
    assert list(index.levels().values()) == pytest.approx([1000] * len(changing().days))
    assert [str(row["date"]) for row in index.events("target_set")] == DAYS
    assert [row["kind"] for row in index.ledger.check() if str(row["date"]) in DAYS[1:]] == []


def test_the_target_drifts_with_prices():
    """C trebles on the first day: the index holds 4:3:3, and the target is 1:0:3."""
    index = since(changing(), DAYS[0], C=3).index(**EQUAL)
    assert index.level(DAYS[0]) == pytest.approx(1250)
    assert index.held(DAYS[1]) == pytest.approx({"A": 0.35, "B": 0.2, "C": 0.45})
    assert index.held(DAYS[3]) == pytest.approx({"A": 0.25, "C": 0.75})


def test_float_cap_weights_end_with_factors_of_one():
    """From 8:1:0 to 2:0:1."""
    index = changing().index(count=2, rebalance_days=2)
    assert index.held(DAYS[0]) == pytest.approx({"A": 14 / 18, "B": 1 / 18, "C": 3 / 18})
    assert index.held(DAYS[1], "index_shares") == {"A": 40, "C": 20}


def test_splits_and_dividends_go_to_what_is_held_that_day():
    market = changing().action(DAYS[1], "C", "split", ratio=2).action(DAYS[1], "B", "dividend", amount=0.2)
    index = since(market, DAYS[1], C=0.5, B=0.8).index(**EQUAL)
    assert index.held(DAYS[1], open=True) == pytest.approx({"A": 0.5, "B": 0.25, "C": 0.25})
    assert (index.level(LAST), index.level(LAST, "total")) == pytest.approx((950, 1000))
    assert index.held(LAST) == pytest.approx({"A": 0.5, "C": 0.5})


def test_a_deletion_is_at_once_and_its_replacement_is_bought_over_the_days_left():
    """An eighth is lost. What is left is 4:3, and moves a third of the way to A and D."""
    index = changing().action(DAYS[1], "C", "insolvency", amount=0).index(**EQUAL, replace=True)
    assert index.level(DAYS[1]) == pytest.approx(875)
    assert index.held(DAYS[1]) == pytest.approx({"A": 23 / 42, "B": 12 / 42, "D": 7 / 42})
    assert index.held(DAYS[3]) == pytest.approx({"A": 0.5, "D": 0.5})
    assert "joins the target" in index.events("noted", DAYS[1])[0]["detail"]


def test_a_committee_removes_a_leaver_at_once_and_nothing_replaces_it():
    index = changing().decision(DAYS[1], "remove", "B").index(**EQUAL, replace=True)
    assert index.held(DAYS[1]) == pytest.approx({"A": 0.7, "C": 0.3})
    assert index.warnings() == []


def test_a_spun_off_share_is_not_sold_before_it_has_a_price():
    """B, a quarter of the index that day, gives half its value to S, whose first close is after the rebalance."""
    market = (
        changing().security("S").action(DAYS[1], "B", "spin_off", ratio=1, other_security="S", amount=0.5)
    )
    index = since(since(market, DAYS[1], B=0.5), AFTER, S=0.5).index(**EQUAL, treatment="csi")
    assert index.held(DAYS[3], "index_shares")["S"] == index.held(DAYS[1], "index_shares")["B"]
    assert (index.level(LAST), sorted(index.held(LAST))) == (pytest.approx(1000), ["A", "C"])


def test_a_reweighting_within_a_rebalance_starts_it_afresh():
    index = changing().index(**EQUAL | {"reweight_months": [6], "reweight_day": "26th day"})
    assert [index.held(day).get("B") for day in (*DAYS[1:], AFTER, "2024-07-01")] == [
        *map(pytest.approx, (4 / 16, 3 / 16, 2 / 16, 1 / 16)),
        None,
    ]


def test_an_amendment_does_not_cut_a_rebalance_short():
    amendments = [{"start": DAYS[1], "parameters": {"rebalance_days": 1}}]
    parameters = {"lists": ["all"], **EQUAL}
    index = changing().calc(
        "custom", "2024-06-03", currency="USD", parameters=parameters, amendments=amendments
    )
    assert index.held(DAYS[2])["B"] == pytest.approx(0.125)


@pytest.mark.parametrize("until", ["2024-06-21", DAYS[1]])
def test_a_pro_forma_looks_through_it(until):
    ledger = changing(until).index(**EQUAL).ledger
    ahead = {row["security"]: row["weight"] for row in ledger.constituents("X", DAYS[2], open=True)}
    assert ahead == pytest.approx({"A": 0.5, "B": 0.125, "C": 0.375})
    row = list(ledger.reviews("X", end=LAST))[1]
    assert (row["constituents"], row["added"], row["removed"]) == (2, 1, 1)
    changes = {row["security"]: (row["change"], row["turnover"]) for row in ledger.review("X", DAYS[0])}
    assert changes == {"A": ("stays", 0), "B": ("leaves", 0.25), "C": ("enters", 0.25), "D": ("out", 0)}


@pytest.mark.parametrize(("until", "settled"), [("2024-06-20", False), ("2024-06-21", True)])
def test_notice_of_a_leaver_is_provisional_until_the_review_is_settled(until, settled):
    notices = changing(until).index(**EQUAL).ledger.notices("X")
    found = [
        (str(row["effective"]), "may change" not in row["detail"])
        for row in notices
        if row["kind"] == "deletion"
    ]
    assert found == [(DAYS[3], settled)]


def test_a_correction_within_it_restates_it_and_is_named():
    index = changing().index(**EQUAL)
    index.ledger.import_tables({"prices": [{"date": DAYS[1], "security": "C", "close": 2}]})
    assert str(index.ledger.calc().indices[0].restated_from) == DAYS[1]
    assert index.levels() == changing().closes(DAYS[1], {"C": 2}).index(**EQUAL).levels()
    causes = {
        str(row["date"]): row["corrections"]
        for row in index.ledger.restatements("X")
        if row["variant"] == "price"
    }
    assert all(DAYS[1] in causes[day] and " C" in causes[day] for day in (DAYS[1], LAST)), causes
    assert index.ledger.audit().passed


# Each action, and the fair close that it leaves for a share that was at 1.
ACTIONS = {
    "split": ({"ratio": 4}, 0.25),
    "rights": ({"ratio": 1, "amount": 0.5}, 0.75),
    "special_dividend": ({"amount": 0.25}, 0.75),
    "spin_off": ({"ratio": 2, "amount": 0.125}, 0.75),
    "delisting": ({}, None),
    "merger": ({"ratio": 1, "other_security": "A"}, None),
    "conversion": ({"ratio": 8}, None),
    "leaves its list": ({}, 1),
    "is removed": ({}, 1),
    "issues shares": ({}, 1),
}


WEIGHTS = [
    {"weighting": "equal"},
    {"weighting": "equal", "rights_keep_weight": True},
    {"weighting": "price"},
    {"weighting": "price", "splits_adjust_factor": True},
    {"share_change": 0.05},
    {"cap": 0.51},
    {},
]


def eventful(happenings):
    """B and C give way to D and E, F and G are reserves, and no price moves but by an action."""
    market = NewYork(LAST).stocks(A=90, B=80, C=70, D=60, E=50, F=40, G=30)
    market.shares("2024-06-10", "B", 8).shares("2024-06-10", "C", 7)
    for code, (day, kind) in happenings.items():
        terms, close = ACTIONS[kind]
        if kind in ("spin_off", "conversion"):
            terms = terms | {"other_security": code * 2}
            since(market, day, **{code * 2: 0.125}).shares(day, code * 2, 100, 1)
        if kind == "leaves its list":
            market.member(day, "ALL", code, change="remove")
        elif kind == "is removed":
            market.decision(day, "remove", code)
        elif kind == "issues shares":
            market.shares(day, code, 200)
        else:
            market.action(day, code, kind, **terms)
        since(market, day, **{code: close})
    return market


@settings(max_examples=40)
@given(
    st.dictionaries(
        st.sampled_from("BCDE"), st.tuples(st.sampled_from(DAYS[:3]), st.sampled_from(list(ACTIONS)))
    ),
    st.sampled_from(WEIGHTS),
    st.sampled_from(["ftse", "solactive", "csi"]),
    st.sampled_from(DAYS),
)
def test_whatever_happens_it_ends_where_one_day_would_and_moves_no_level(
    happenings, weights, treatment, pause
):
    parameters = {"lists": ["all"], "count": 3, "replace": True, "treatment": treatment, **weights}
    assume((weights.get("weighting"), treatment) != ("price", "solactive"))  # which rounds a divisor of 0.003
    market = eventful(happenings)
    at_once = market.index(**parameters)
    index = market.define(
        "custom", "2024-06-03", currency="USD", parameters=parameters | {"rebalance_days": 4}
    )
    index.ledger.calc(to=pause)
    index.ledger.calc()
    assert index.held(LAST, "index_shares") == at_once.held(LAST, "index_shares")
    assert list(index.levels().values()) == pytest.approx(
        [1000] * len(market.days), abs=0.011 if treatment == "solactive" else 1e-9
    )
    assert index.ledger.audit().passed


def test_an_index_that_spreads_nothing_stores_the_fields_that_it_always_did():
    """`repair` recalculates an older release's events, and must arrive at their very bytes."""
    fields = msgpack.unpackb(codec.encode(IndexState(Basis(1000, "USD")))[1])
    assert list(fields)[-2:] == ["reviewed", "reserves"]
    assert list(fields["basis"])[-2:] == ["hours", "priced_by"]


def test_a_target_with_nothing_left_stops_the_index():
    market = changing().action(DAYS[1], "A", "delisting").action(DAYS[1], "C", "delisting")
    with pytest.raises(RuleError, match=f"On {DAYS[1]} the rebalance has nothing of any value left"):
        market.index(**EQUAL)


def test_a_spun_off_share_leaves_the_index_and_the_target_with_one_event():
    """S is worth half of A, and leaves after its first close. The target is then 1:0:2, and the index ends there."""
    market = changing().action(DAYS[1], "A", "spin_off", ratio=1, amount=0.5, other_security="S")
    index = since(market, DAYS[1], A=0.5, S=0.5).index(**EQUAL, treatment="csi")
    assert [row["security"] for row in index.events("removed", DAYS[2])] == ["S"]
    assert index.held(DAYS[3]) == pytest.approx({"A": 1 / 3, "C": 2 / 3})
