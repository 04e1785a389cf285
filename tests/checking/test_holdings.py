"""Share counts, free floats, weights and reviews."""

import pytest
from checking.markets import CODES, DAYS, FIRST, SECOND, calculated, found, held, holds, market, scaled

from indexcore import Ledger


def floating(situation, **fields):
    return calculated(situation, "float_cap", **fields)


@pytest.mark.parametrize("shares", [100_000, 0.1])
def test_a_count_100_times_too_large_or_10000_times_too_small_holds_every_later_day(shares):
    ledger = floating(market().shares(DAYS[4], FIRST, shares))
    assert [(f["severity"], f["kind"]) for f in ledger.check()] == [("error", "shares_jump")]
    assert held(ledger) == [4, 5, 6, 7]


def test_a_counts_effect_is_that_on_the_days_level():
    ledger = floating(scaled(market(2, 3), FIRST, 1.02, [2]).shares(DAYS[2], FIRST, 3000))
    (row,) = ledger.check()
    assert row["effect_bp"] == pytest.approx((1.015 / 1.01 - 1) * 1e4, abs=0.01)


def test_a_count_that_is_put_back_is_one_finding_and_holds_no_more():
    ledger = floating(market().shares(DAYS[3], FIRST, 100_000).shares(DAYS[6], FIRST, 1010))
    assert (found(ledger), held(ledger)) == ([("shares_jump", 3, FIRST)], [3, 4, 5])
    assert found(ledger, start=DAYS[6]) == []


def test_a_count_that_daily_rows_repeat_goes_on_holding():
    situation = market(days=60)
    for day in range(1, 60):
        situation.shares(DAYS[day], FIRST, 2000 + day)
    assert [f.kind for f in holds(floating(situation), 59)] == ["shares_jump"]


def test_a_count_holds_nothing_that_does_not_follow_it():
    situation = market().shares(DAYS[4], FIRST, 100_000)
    ledger = calculated(situation, "given")
    assert (found(ledger), held(ledger)) == ([("shares_jump", 4, FIRST)], [])
    assert held(floating(situation.action(DAYS[6], FIRST, "delisting"))) == [4, 5]


def test_a_count_that_jumped_before_its_share_entered_holds_from_then():
    entrant = CODES[5]
    situation = scaled(market(), entrant, 1, range(8)).shares(DAYS[0], entrant, 1000, 1)
    situation.shares(DAYS[2], entrant, 100_000).basket(DAYS[5], dict.fromkeys(CODES[:6], 1000))
    ledger = floating(situation)
    assert (found(ledger), held(ledger)) == ([("shares_jump", 2, entrant), ("turnover", 5, "X")], [5, 6, 7])


@pytest.mark.parametrize(
    ("figures", "policy", "kind"),
    [
        ({"shares": 1100}, {}, None),
        ({"shares": 1100}, {"share_change": 0.05}, "shares_jump"),
        ({"shares": 1300}, {}, "shares_jump"),
        ({"shares": 1300}, {"share_change": 0.5}, None),
        ({"free_float": 0.7}, {}, None),
        ({"free_float": 0.5}, {}, "free_float_jump"),
        ({"free_float": 0}, {}, "free_float_jump"),
    ],
)
def test_the_policy_says_how_much_of_a_change_is_ordinary(figures, policy, kind):
    ledger = floating(market(20).shares(DAYS[4], FIRST, **figures), policy=policy)
    assert (found(ledger), held(ledger)) == (([(kind, 4, FIRST)], [4, 5, 6, 7]) if kind else ([], []))


@pytest.mark.parametrize(("bonus", "day"), [(1, 4), (0.03, 4), (1, 6)])
def test_a_count_that_undoes_an_ex_dates_action(bonus, day):
    situation = scaled(market(), FIRST, 1 / (1 + bonus), range(4, 8)).action(
        DAYS[4], FIRST, "bonus", ratio=bonus
    )
    ledger = floating(situation.shares(DAYS[day], FIRST, 1000))
    assert (found(ledger), held(ledger)) == ([("count_undoes_action", day, FIRST)], list(range(day, 8)))
    assert found(floating(situation.shares(DAYS[day], FIRST, 1000 * (1 + bonus)))) == []


def test_a_stale_count_on_the_ex_date_is_found_before_any_index_is_calculated(shared):
    ledger = Ledger(":memory:")
    ledger.import_files(*(shared / "faults" / "shares-stale-on-ex-date").glob("*.csv"))
    assert [(f["kind"], f["security"]) for f in ledger.check()] == [("count_undoes_action", "600999.SH")]


def test_a_divisor_that_jumps_for_many_small_changes():
    situation = market(20)
    for code in CODES[:20]:
        situation.shares(DAYS[4], code, 1150)
    ledger = floating(situation)
    assert (found(ledger), held(ledger)) == ([("divisor_jump", 4, "X")], [4])
    assert found(floating(situation, policy={"divisor_jump": 0.2})) == []


def test_a_weight_that_jumps_with_no_action_or_review():
    ledger = floating(market(2).shares(DAYS[4], FIRST, 1040), policy={"weight_jump": 0.005})
    (row,) = ledger.check()
    assert row["detail"] == "Its weight in X goes from 50.0% to 51.0% with no action or review."
    assert held(ledger) == [4]


def test_an_action_or_a_decision_explains_a_weight_and_a_divisor():
    rights = scaled(market(2), FIRST, 0.75, range(4, 8)).action(DAYS[4], FIRST, "rights", ratio=1, amount=50)
    assert found(floating(rights)) == []
    assert found(floating(market(3).action(DAYS[4], FIRST, "delisting"))) == []
    assert found(floating(market(3).decision(DAYS[4], "remove", FIRST))) == []


def test_a_review_with_unusual_turnover():
    situation = market(10).basket(DAYS[3], dict.fromkeys(CODES[:5], 1000))
    ledger = calculated(situation)
    assert (ledger.check().column("detail"), held(ledger)) == (["The review changes 50% of X."], [3])
    assert found(calculated(situation, policy={"turnover": 0.6})) == []
    assert found(calculated(market(10).basket(DAYS[3], dict.fromkeys(CODES[:8], 1000)))) == []
    situation.basket(DAYS[6], dict.fromkeys(CODES[:10], 1000))
    assert found(calculated(situation)) == [("turnover", 3, "X")]  # the second is like the first


def test_a_basket_with_100_times_the_shares_holds_days_until_the_next():
    even = dict.fromkeys(CODES[:5], 1000)
    ledger = calculated(market().basket(DAYS[3], even | {SECOND: 100_000}).basket(DAYS[6], even))
    assert (found(ledger), held(ledger)) == ([("weight_jump", 3, SECOND)], [3, 4, 5])


def test_a_basket_in_another_unit_changes_no_weight():
    assert found(calculated(market().basket(DAYS[3], dict.fromkeys(CODES[:5], 1e6)))) == []


def test_a_count_that_is_wrong_from_the_base_date_shows_in_its_weight():
    ledger = floating(market(12).shares(DAYS[0], FIRST, 100_000, 1).action(DAYS[5], FIRST, "delisting"))
    assert ledger.check().column("detail") == ["It starts as 90% of X, over 5 times any other constituent."]
    assert held(ledger) == [0, 1, 2, 3, 4]
    assert found(floating(market(12).shares(DAYS[0], FIRST, 4000, 1))) == []
