import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st
from live.feeds import (
    ANY_MOVE,
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    A,
    H,
    calculated,
    import_closes,
    level_at,
    market,
    prices,
    tick,
    when,
)
from situations import Situation

from indexcore import IndexcoreError
from indexcore.live import following


def follow(ledger):
    follower = ledger.live("X")
    follower.poll()

    def after(*ticks):
        ledger.record_ticks(ticks)
        return prices(follower.poll())

    return follower, after


def h_line(base, *later):
    situation = Situation().closes([base, *later], {H: 10})
    return situation.calc("solactive-gs-china-ah-h-line", base, parameters={"basket": {H: 100}}).ledger


def test_it_starts_with_the_last_close_and_then_gives_a_level_a_second(ledger):
    follower = ledger.live("X")
    assert (prices(follower.poll()), follower.poll()) == ([("03 23:59:59", 1000)], [])
    report = ledger.record_ticks(
        [tick("10:00:00", H, 99), tick("10:00:00.5", H, 11), tick("10:00:01", A, 22)]
    )
    levels = follower.poll()
    assert prices(levels) == [("04 10:00:00", 1050), ("04 10:00:01", 1100)]
    assert {(x.index, x.currency, x.position) for x in levels} == {("X", "HKD", report.position)}
    assert ledger.live("X").poll() == levels[-3:]


def test_a_spot_rate_replaces_its_link_of_the_chain_either_way_round():
    follower, after = follow(calculated(policy=ANY_MOVE))
    assert after(tick("10:00:00", "USD/CNY", 4)) == [("04 10:00:00", 1500)]
    assert after(tick("10:00:01", "CNY/USD", 0.0625)) == [("04 10:00:01", 750)]
    assert after(tick("10:00:02", "USD/HKD", 16)) == [("04 10:00:02", 1000)]
    assert after(tick("10:00:03", "CNY/HKD", 3)) == []
    assert "CNY/HKD do not move X" in follower.warnings[0]


def test_a_late_tick_counts_only_if_it_is_its_securitys_latest(ledger):
    _, after = follow(ledger)
    after(tick("10:05:00", H, 11))
    assert after(tick("10:00:00", H, 12)) == []
    assert after(tick("10:01:00", A, 22)) == [("04 10:05:00", 1100)]
    assert level_at(ledger, when("10:02:00")) == 1150


def test_a_share_with_no_tick_stands_at_its_ex_price_less_its_dividend():
    situation = market().action(TUESDAY, H, "dividend", amount=1).action(TUESDAY, H, "bonus", ratio=1)
    ledger = calculated(situation)
    ledger.record_ticks([tick("10:00:00", A, 20)])
    assert level_at(ledger, when("10:00:00")) == 950
    assert level_at(ledger, when("10:00:00"), "total") == 1000


def test_a_day_that_is_over_does_not_see_its_own_close_or_fix():
    ledger = calculated(market().closes(TUESDAY, {H: 30, A: 30}).fx(TUESDAY, "USD/CNY", 2))
    ledger.record_ticks([tick("10:00:00", H, 11)])
    assert level_at(ledger, when("10:00:00")) == 1050


def test_a_committees_price_outranks_ticks():
    _, after = follow(calculated(market().decision(TUESDAY, "price", H, 8)))
    assert after(tick("10:00:00", H, 11), tick("10:00:00", A, 22)) == [("04 10:00:00", 950)]


def test_a_price_decided_for_a_saturday_gives_way_to_mondays_ticks():
    week = [f"2025-03-0{day}" for day in range(4, 8)]
    _, after = follow(
        calculated(market().closes(week, {H: 10, A: 20}).decision("2025-03-08", "price", H, 10.5))
    )
    assert after(tick("10:00:00", H, 11, "2025-03-10")) == [("10 10:00:00", 1050)]


def test_an_action_imported_during_the_day_opens_it_again(ledger):
    follower, after = follow(ledger)
    assert after(tick("10:00:00", H, 5.5)) == [
        ("04 10:00:00", 1000)
    ]  # held back, since the split is not known
    ledger.import_tables({"actions": [{"ex_date": TUESDAY, "security": H, "action": "split", "ratio": 2}]})
    assert prices(follower.poll()) == [("04 10:00:00", 1050)]


def test_a_corrected_close_is_warned_of_until_it_is_calculated():
    ledger = calculated(policy=ANY_MOVE)
    follower, after = follow(ledger)
    import_closes(ledger, MONDAY, {H: 15})
    after(tick("10:00:00", H, 10))
    assert "may be stale" in follower.warnings[0]
    ledger.calc()
    assert (prices(follower.poll()), follower.warnings) == ([("04 10:00:00", 800)], ())


def test_the_next_day_waits_for_the_close_before_it(ledger):
    follower, after = follow(ledger)
    after(tick("10:00:00", H, 11))
    assert after(tick("10:00:00", H, 14, WEDNESDAY)) == []
    assert f"until its close of {TUESDAY} is calculated" in follower.warnings[0]
    assert after(tick("11:00:00", H, 12)) == [("04 11:00:00", 1100)]
    import_closes(ledger, TUESDAY, {H: 12, A: 24})
    assert follower.poll() == []
    ledger.calc()
    assert (prices(follower.poll()), follower.warnings) == ([("05 10:00:00", 1300)], ())
    assert after(tick("12:00:00", H, 13)) == []
    assert "has moved on" in follower.warnings[0]


def test_calculated_days_can_be_played_in_turn():
    ledger = calculated(market().closes([TUESDAY, WEDNESDAY, "2025-03-06"], {H: 12, A: 24}))
    _, after = follow(ledger)
    levels = after(tick("10:00:00", H, 11), tick("10:00:00", H, 14, WEDNESDAY))
    assert levels == [("04 10:00:00", 1050), ("05 10:00:00", 1300)]
    assert prices(ledger.live("X").poll()) == levels[-1:]


def test_a_day_with_no_calculation_has_no_level(ledger):
    follower, after = follow(ledger)
    assert after(tick("10:00:00", H, 11, "2025-03-08")) == []
    assert follower.warnings == ("2025-03-08 is not a calculation day of X.",)


def test_a_holiday_that_calc_cannot_record_yet_holds_nothing_up():
    _, after = follow(h_line("2025-04-03"))  # Hong Kong was shut on Friday 4 April
    assert after(tick("10:00:00", H, 11, "2025-04-07")) == [("07 04:00:00", 1100)]


@pytest.mark.parametrize(
    ("base", "opens", "closes"),
    [
        ("2025-03-27", "2025-03-28T00:00Z", "2025-03-28T21:50Z"),
        ("2025-03-28", "2025-03-30T23:00Z", "2025-03-31T20:50Z"),  # summer time
    ],
)
def test_hours_follow_their_own_zone(base, opens, closes):
    follower, after = follow(h_line(base))
    opens, closes = map(dt.datetime.fromisoformat, (opens, closes))
    instant = dt.timedelta(microseconds=1)
    offered = [(opens - instant, 9), (opens, 11), (closes, 12.3456784), (closes + instant, 9)]
    levels = [[x for _, x in after({"time": t, "security": H, "price": price})] for t, price in offered]
    assert levels == [[], [1100], [1234.57], []]
    assert "01:00 to 22:50 in Europe/Berlin" in follower.warnings[0]


@pytest.mark.parametrize("calendar", ["XASX", "weekdays"])
def test_an_index_with_no_hours_follows_the_date_at_its_exchange(calendar):
    situation = Situation().security("BHP", currency="AUD", exchange="XASX").closes(MONDAY, {"BHP": 10})
    _, after = follow(calculated(situation.basket(MONDAY, {"BHP": 1}), currency="AUD", calendar=calendar))
    assert after({"time": f"{MONDAY}T23:30Z", "security": "BHP", "price": 11}) == [("04 10:30:00", 1100)]


def test_a_follower_that_is_far_behind_goes_to_the_current_level(ledger, monkeypatch):
    monkeypatch.setattr(following, "TICKS_BEHIND", 1)
    _, after = follow(ledger)
    assert after(tick("10:00:00", H, 12), tick("10:00:01", H, 11)) == [("04 10:00:01", 1050)]


def test_an_index_that_is_unknown_or_not_calculated_is_refused():
    ledger = market().define("composition", MONDAY, currency="HKD", calendar="XHKG").ledger
    for indices, cause in ((["X"], "Run `calc`"), (["Y"], "no index"), ([], "at least one")):
        with pytest.raises(IndexcoreError, match=cause):
            ledger.live(*indices)


offered = st.tuples(st.integers(0, 9), st.sampled_from([H, A, "USD/CNY"]), st.integers(1, 3))


@given(st.lists(st.lists(offered, min_size=1, max_size=6), min_size=1, max_size=4))
def test_in_any_order_and_batches_the_newest_tick_stands_and_each_level_can_be_rebuilt(batches):
    ledger = calculated(policy=ANY_MOVE)
    follower, standing = ledger.live("X"), {H: (-1, 10), A: (-1, 20), "USD/CNY": (-1, 8)}
    follower.poll()
    levels = []
    for batch in batches:
        ledger.record_ticks([tick(f"10:0{n // 3}:0{n % 3}", name, price) for n, name, price in batch])
        for n, name, price in batch:
            standing[name] = (n, price) if n >= standing[name][0] else standing[name]
        shown = [x for x in follower.poll() if x.variant == "price"]
        for x in shown:
            assert level_at(ledger, x.time, at_position=x.position) == x.level
        levels += shown
        h, a, rate = (price for _, price in standing.values())
        assert levels[-1].level == pytest.approx((100 * h + 50 * a * 8 / rate) / 2)
