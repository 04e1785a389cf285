"""A live level's status, and wild ticks. The level is 1000 x (100 H + 50 A x CNY/HKD) / 2000."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st
from live.feeds import MONDAY, TUESDAY, A, H, calculated, market, tick, when

from indexcore import InputError
from indexcore.live import following
from indexcore.model.ticks import microseconds


def rebuilt(ledger, time, **options):
    (row,) = ledger.levels("X", at=time, variant="price", **options)
    return round(row["level"], 9), row["status"]


def follow(ledger):
    """Each level that is shown must be the one that is rebuilt for its time and position."""
    follower = ledger.live("X")
    follower.poll()

    def after(*ticks):
        ledger.record_ticks(ticks)
        levels = [x for x in follower.poll() if x.variant == "price"]
        shown = [(round(x.level, 9), x.status) for x in levels]
        assert shown == [rebuilt(ledger, x.time, at_position=x.position) for x in levels]
        return shown

    return follower, after


def test_a_level_is_part_until_three_quarters_have_traded_and_closed_outside_its_hours(ledger):
    assert {x.status for x in ledger.live("X").poll()} == {"closed"}
    _, after = follow(ledger)
    assert after(tick("10:00:00", H, 11)) == [(1050, "part")]
    assert after(tick("10:00:01", A, 22)) == [(1100, "firm")]
    assert rebuilt(ledger, MONDAY) == (1000, "closed")
    series = ledger.levels("X", every="12h", variant="price")
    assert series.column("status") == ["part", "firm", "closed"]


def test_a_committees_price_counts_as_firm():
    _, after = follow(calculated(market().decision(TUESDAY, "price", H, 8)))
    assert after(tick("10:00:00", A, 20)) == [(900, "firm")]


@pytest.mark.parametrize(("name", "wild", "right"), [(H, 110, 11), (H, 1.1, 11), ("USD/CNY", 8.8, 8)])
def test_a_wild_tick_is_held_back_while_the_others_go_on(ledger, name, wild, right):
    follower, after = follow(ledger)
    after(tick("10:00:00", H, 11), tick("10:00:00", A, 20))
    assert after(tick("10:00:01", name, wild)) == [(1050, "held")]
    assert f"A tick of {name} at {wild} is held back, and {right} stands" in follower.warnings[0]
    assert after(tick("11:00:00", A, 22)) == [(1100, "held")]
    assert "is held back" in ledger.levels("X", at=when("11:00:00")).warnings[0]
    assert after(tick("11:00:01", name, right)) == [(1100, "firm")]
    assert follower.warnings == ()


def test_a_large_move_that_lasts_ten_seconds_is_let_in(ledger):
    _, after = follow(ledger)
    after(tick("10:00:00", A, 20))
    shown = after(tick("10:00:00", H, 15), tick("10:00:09", H, 15.2), tick("10:00:10", H, 15.4))
    assert shown == [(1000, "held"), (1000, "held"), (1270, "firm")]


def test_wild_ticks_that_disagree_do_not_bear_each_other_out(ledger):
    _, after = follow(ledger)
    assert after(tick("10:00:00", H, 100), tick("10:01:00", H, 1)) == [(1000, "held")] * 2


def test_a_late_tick_can_bear_a_move_out_or_break_its_run(ledger):
    _, after = follow(ledger)
    assert after(tick("10:00:00", A, 20), tick("10:00:20", H, 15))[-1] == (1000, "held")
    assert after(tick("10:00:05", H, 15)) == [(1250, "firm")]
    assert after(tick("10:00:12", H, 11)) == [(1050, "held")]


def test_a_move_is_measured_from_the_ex_price():
    _, after = follow(calculated(market().action(TUESDAY, H, "split", ratio=10)))
    assert after(tick("10:00:00", H, 1.1)) == [(1050, "part")]
    assert after(tick("10:00:01", H, 10)) == [(1050, "held")]


def test_a_policy_sets_the_limits_and_earlier_positions_keep_theirs(ledger):
    position = ledger.record_ticks([tick("10:00:00", H, 15)]).position
    ledger.define({"id": "X", "policy": {"wild_tick_move": 0.5, "firm_weight": 0.5}})
    assert rebuilt(ledger, when("10:00:00")) == (1250, "firm")
    assert rebuilt(ledger, when("10:00:00"), at_position=position) == (1000, "held")
    with pytest.raises(InputError, match="wild_tick_seconds"):
        ledger.define({"id": "X", "policy": {"wild_tick_seconds": 0}})


def test_a_follower_says_when_todays_hours_are_over(ledger, monkeypatch):
    def clock_at(time):
        monkeypatch.setattr(following, "_now", lambda: microseconds(dt.datetime.fromisoformat(time)))

    clock_at(when("23:59:58"))
    follower, after = follow(ledger)
    after(tick("23:59:58", H, 11))
    clock_at("2025-03-05T00:00:01+08:00")
    assert follower.poll() == []
    clock_at("2025-03-05T00:00:04+08:00")
    level = follower.poll()[0]
    assert (level.level, level.status) == (1050, "closed") == rebuilt(ledger, level.time)
    assert follower.poll() == []


def screened(price, ticks):
    """The rule as the manual words it, for one share's ticks in order."""

    def near(a, b):
        return max(a, b) / min(a, b) <= 1.25

    traded, run = False, []
    for second, offered in ticks:
        run = [*run, (second, offered)] if run and near(run[-1][1], offered) else [(second, offered)]
        if near(price, offered) or second - run[0][0] >= 10:
            price, traded, run = offered, True, []
    return price, traded, bool(run)


seconds = st.sampled_from([0, 4, 9, 15, 58, 62, 130, 135, 200, 260, 263, 330, 400])
offered = st.tuples(seconds, st.sampled_from([H, H, A]), st.sampled_from([1, 1.2, 1.45, 1.7, 9]))


@given(st.lists(st.lists(offered, min_size=1, max_size=6), min_size=1, max_size=5))
def test_in_any_order_and_batches_the_level_is_that_of_the_ticks_in_order_of_time(batches):
    ledger, opening = calculated(), {H: 10, A: 20}
    _, after = follow(ledger)
    shown = []
    for batch in batches:
        shown += after(
            *(tick(f"10:{s // 60:02}:{s % 60:02}", name, opening[name] * k) for s, name, k in batch)
        )
        recorded = [(r["time"].timestamp(), r["security"], r["price"]) for r in ledger.inputs("ticks")]
        h, a = (screened(opening[code], [(t, p) for t, c, p in recorded if c == code]) for code in (H, A))
        status = "held" if h[2] or a[2] else "firm" if h[1] and a[1] else "part"
        assert shown[-1] == (pytest.approx((100 * h[0] + 50 * a[0]) / 2), status)
    (_, noon, _) = ledger.levels("X", every="12h", variant="price")
    assert (round(noon["level"], 9), noon["status"]) == shown[-1]
