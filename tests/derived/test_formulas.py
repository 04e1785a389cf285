"""Each formula by pencil, and then in its corners."""

import datetime as dt
from itertools import accumulate
from math import exp, log, sqrt
from operator import mul

import pytest
from ah50_market import weekdays
from derived.chains import definition, ledger_of, levels, on_series, series_rows
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from situations import Situation

from indexcore import InputError, MissingDataError, RuleError

THU, FRI, MON, TUE, WED = "2025-01-02", "2025-01-03", "2025-01-06", "2025-01-07", "2025-01-08"
U = {"underlying": {"series": "U"}}


def exactly(expected):
    return approx(expected, rel=1e-13)


def test_leverage_pays_the_rate_of_the_close_before_for_calendar_days():
    """Friday's 3.6% is the last rate by Friday, and serves Monday's step as well."""
    rates = {"2024-12-02": 7.2, FRI: 3.6, TUE: 99}
    ledger = on_series(
        "leveraged", THU, U | {"exposure": 2, "rate": "r"}, U={THU: 100, FRI: 110, MON: 99, TUE: 99}, R=rates
    )
    friday = 1000 * (1 + 0.2 - 0.0002)
    monday = friday * (1 - 0.2 - 0.0003)
    assert levels(ledger) == exactly({THU: 1000, FRI: friday, MON: monday, TUE: monday * (1 - 0.0001)})
    figures = {row["indicator"]: row["value"] for row in ledger.indicators("X", start=FRI, end=FRI)}
    assert figures == exactly({"exposure": 2, "rate": 7.2, "financing": -0.2})


@pytest.mark.parametrize(
    ("parameters", "level"),
    [({}, 900), ({"rate": "R"}, 900 - 0.2), ({"rate": "R", "day_basis": 365}, 900 - 72 / 365)],
)
def test_an_inverse_index_earns_interest_on_twice_its_level(parameters, level):
    ledger = on_series(
        "leveraged", THU, U | {"exposure": -1} | parameters, U={THU: 100, FRI: 110}, R={THU: -3.6}
    )
    assert levels(ledger)[FRI] == exactly(level)


def test_a_rate_that_has_not_begun_stops_the_index():
    ledger = on_series(
        "leveraged", THU, U | {"exposure": 2, "rate": "R"}, False, U={THU: 1, FRI: 1}, R={FRI: 1}
    )
    with pytest.raises(MissingDataError, match=f"The series R has no rate on or before {THU}"):
        ledger.calc()
    assert levels(ledger) == {THU: 1000}


@pytest.mark.parametrize("close", [50, 40])
def test_a_level_that_reaches_zero_ends_the_index_and_those_on_it(close):
    ledger = on_series("leveraged", THU, U | {"exposure": 2}, False, U={THU: 100, FRI: close, MON: 100})
    ledger.define(definition("Y", "leveraged", THU, underlying={"index": "X"}, exposure=0.5))
    warnings = " ".join(ledger.calc().table.warnings)
    assert (levels(ledger), levels(ledger, "Y")) == ({THU: 1000, FRI: 0}, {THU: 1000, FRI: 500})
    assert "reached zero" in warnings and f"Its source X ends on {FRI}" in warnings
    assert ledger.status(on=MON).column("status") == ["ended", "ended"]
    assert sum(filter(None, ledger.explain("X", FRI).column("contribution"))) == -1000

    ledger.import_tables({"series": series_rows(U={FRI: 100})})
    ledger.calc()
    assert levels(ledger, "Y") == {THU: 1000, FRI: 1000, MON: 1000}
    assert ledger.audit().passed


@pytest.mark.parametrize(
    ("parameters", "monday"),
    [({"fee": 0.0365}, 1099.7), ({"points": 73}, 1099.4), ({"fee": "3.65%", "points": 73}, 1099.1)],
)
def test_a_decrement_counts_calendar_days_of_365(parameters, monday):
    assert levels(on_series("decrement", FRI, U | parameters, U={FRI: 100, MON: 110}))[MON] == exactly(monday)


def walk(*logs):
    """Return levels on weekdays from Thursday on, with these logarithmic returns."""
    return dict(zip(weekdays(THU, "2025-12-31"), accumulate(map(exp, logs), mul, initial=100), strict=False))


@pytest.mark.parametrize(("lag", "volatility"), [(2, 0.04), (1, sqrt((0.04**2 + 0.01**2) / 2)), (0, 0.1)])
def test_risk_control_takes_the_largest_volatility_of_windows_that_end_lag_days_before(lag, volatility):
    """The returns into 3, 6, 7 and 8 January are 3%, 4%, 1% and 10%."""
    parameters = U | {"target": 0.2, "windows": [1, 2], "lag": lag}
    ledger = on_series("risk-control", TUE, parameters, U=walk(0.03, 0.04, 0.01, 0.1))
    assert levels(ledger)[WED] == approx(
        1000 * (1 + 0.2 / (volatility * sqrt(252)) * (exp(0.1) - 1)), rel=1e-11
    )


@pytest.mark.parametrize("quiet", [0, 0.0001])
def test_a_quiet_market_gives_the_largest_exposure(quiet):
    ledger = on_series(
        "risk-control", MON, U | {"target": 0.1, "windows": [1]}, U=walk(quiet, quiet, log(1.1))
    )
    assert levels(ledger)[TUE] == approx(1150)


def test_a_window_is_never_filled_with_too_little_history():
    ledger = on_series(
        "risk-control", FRI, U | {"target": 0.1, "windows": [1]}, False, U=walk(0.01, 0.01, 0.01)
    )
    with pytest.raises(MissingDataError, match=f"needs 3 levels of series:U before {MON}, and there are 2"):
        ledger.calc()
    assert levels(ledger) == {FRI: 1000}


def parts(a, b, **parameters):
    return {"components": [{"series": "A", "weight": a}, {"series": "B", "weight": b}], **parameters}


JAN30, JAN31, FEB3, FEB4 = "2025-01-30", "2025-01-31", "2025-02-03", "2025-02-04"
A_AND_B = {
    "A": {"2025-01-29": 100, JAN31: 150, FEB4: 300},
    "B": {JAN30: 10, FEB3: 5, FEB4: 5, "2025-02-05": 1},
}


@pytest.mark.parametrize(
    ("parameters", "february"),
    [
        (parts(0.6, 0.4), [1300 * 0.8, 1300 * 1.4]),
        (parts(0.6, 0.4, reset_months=[2]), [1100, 2000]),
        (parts(0.6, 0.4, reset_months=[]), [1100, 2000]),
    ],
)
def test_a_blend_carries_a_component_over_its_holidays_and_waits_for_the_slowest(parameters, february):
    ledger = on_series("blend", JAN30, parameters, False, **A_AND_B)
    assert ledger.calc().table.warnings == (f"X waits for series:A, whose last level is of {FEB4}.",)
    assert levels(ledger) == exactly({JAN30: 1000, JAN31: 1300, FEB3: february[0], FEB4: february[1]})


def test_a_negative_weight_is_a_short_position():
    assert levels(on_series("blend", JAN30, parts(1.5, -0.5), **A_AND_B))[FEB3] == exactly(1750 * 1.25)


def test_amended_weights_start_from_the_close_before():
    ledger = on_series("blend", JAN30, parts(0.6, 0.4, reset_months=[]), **A_AND_B)
    ledger.define({"id": "X", "parameters": parts(0.1, 0.9)}, start=FEB4)
    ledger.calc()
    assert list(levels(ledger).values())[2:] == exactly([1100, 1100 * 1.1])


def test_days_that_stood_on_a_later_level_go_with_it():
    ledger = on_series("blend", JAN30, parts(0.6, 0.4), **A_AND_B)
    ledger.import_tables({"series": [{"date": FEB4, "series": "A"}]}, withdraw=True)
    ledger.calc()
    assert list(levels(ledger)) == [JAN30, JAN31]
    assert all(
        f"series {FEB4} A: withdrawn" in cause for cause in ledger.restatements("X").column("corrections")
    )


@pytest.mark.parametrize(
    ("base", "error", "message"),
    [
        ("2025-02-01", RuleError, "has no level of series:A or series:B"),
        ("2025-01-29", MissingDataError, "series:B has no level on or before 2025-01-29"),
        ("2025-03-03", MissingDataError, f"The series A has no level after {FEB4}"),
    ],
)
def test_a_base_date_needs_levels(base, error, message):
    with pytest.raises(error, match=message):
        on_series("blend", base, parts(0.6, 0.4), **A_AND_B)


def hedged(base, last, spots, forwards, closes=None, **parameters):
    """An index of one share in yuan, hedged into dollars. Forwards are given the other way round."""
    market = Situation().closes(weekdays(base, last), {"600001.SH": 10}).basket(base, {"600001.SH": 1})
    for day, close in (closes or {}).items():
        market.closes(weekdays(day, last), {"600001.SH": close})
    for day, rate in spots.items():
        market.fx(day, "USD/CNY", rate)
    for day, rate in forwards.items():
        market.add("forwards", date=day, base="CNY", quote="USD", rate=1 / rate)
    underlying = definition("X", "composition", base, {"currency": "USD", "calendar": "weekdays"})
    own = definition("H", "hedged", base, underlying={"index": "X"}, **parameters)
    return levels(ledger_of(market.tables, [underlying, own]), "H")


def test_half_way_through_a_month_the_forward_is_half_way_to_spot():
    """From 31 March to 30 April are 30 days. The share's dollar value falls by 1/101, and the hedge gains more."""
    found = hedged(
        "2025-03-31",
        "2025-04-15",
        {"2025-03-31": 7, "2025-04-15": 7.07},
        {"2025-03-31": 6.98, "2025-04-15": 7.05},
    )
    assert found["2025-04-15"] == approx(1000 * (7 / 7.07 + 7 * (1 / 6.98 - 1 / 7.06)), rel=1e-13)


@pytest.mark.parametrize("ratio", [1, 0.5, 0])
def test_a_hedge_is_sized_a_day_before_it_is_sold(ratio):
    """May's last weekday is the 30th. The share doubles on it, after the 29th has sized June's hedge."""
    spots, forwards = {"2025-05-28": 7, "2025-05-30": 8}, {"2025-05-28": 6.9, "2025-05-30": 7.8}
    found = hedged("2025-05-28", "2025-06-02", spots, forwards, {"2025-05-30": 20}, ratio=ratio)
    q = 1000 * (1 + ratio * 7 * (1 / 6.9 - 1 / 6.95))
    r = 1000 * (2 * 7 / 8 + ratio * 7 * (1 / 6.9 - 1 / 8))
    june = r + q * ratio * 7 * (1 / 7.8 - 1 / (8 - 0.2 * 28 / 31))
    assert list(found.values()) == approx([1000, q, r, june], rel=1e-12)


def test_a_missing_forward_is_named():
    with pytest.raises(MissingDataError, match=r"no USD/CNY rate on or before 2025-05-28.*`forwards`"):
        hedged("2025-05-28", "2025-05-29", {"2025-05-28": 7}, {"2025-05-29": 7})


@pytest.mark.parametrize(
    ("rulebook", "parameters", "message"),
    [
        ("leveraged", U, "`parameters.exposure` is missing"),
        ("leveraged", {"exposure": 2, "underlying": "AH50"}, "is not a table"),
        ("leveraged", {"exposure": 2, "underlying": {}}, "needs `index` or `series`"),
        ("leveraged", {"exposure": 2, "underlying": {"serie": "U"}}, "did you mean 'series'"),
        ("leveraged", {"exposure": 2, "underlying": {"series": "U", "currency": "EUR"}}, "is not converted"),
        ("decrement", U, "give `fee` or `points`"),
        ("decrement", U | {"fee": 5}, 'For 5%, write 0.05 or "5%"'),
        ("risk-control", U | {"target": 0}, "`target` must be above 0"),
        ("risk-control", U | {"target": 0.1, "windows": []}, "`windows` cannot be empty"),
        ("blend", parts(60, 40), "add up to 100, not 1"),
        ("blend", {"components": [{"series": "A"}]}, r"components\[1\].weight` is missing"),
        ("hedged", U, "an outside series does not tell which currencies"),
    ],
)
def test_parameters_that_make_no_sense_are_refused(rulebook, parameters, message):
    with pytest.raises(InputError, match=message):
        on_series(rulebook, THU, parameters, U={THU: 1})


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.integers(1, 20), st.sampled_from(["A", "B", "AB"]), st.floats(80, 125)),
        min_size=1,
        max_size=12,
    ),
    st.floats(-0.5, 1.5),
    st.sets(st.integers(1, 12)),
)
def test_a_blend_equals_a_portfolio_that_holds_units(steps, weight, months):
    """The oracle buys units at each reset and counts their worth."""
    day, series, prices = dt.date(2025, 1, 2), {"A": {THU: 100}, "B": {THU: 100}}, {"A": 100, "B": 100}
    expected, units = {THU: 1000}, (10 * weight, 10 * (1 - weight))
    for gap, names, price in (*steps, (1, "AB", 100)):
        before, level, day = day, expected[str(day)], day + dt.timedelta(days=gap)
        if before.month != day.month and before.month in months:
            units = level * weight / prices["A"], level * (1 - weight) / prices["B"]
        for name in names:
            prices[name] = series[name][str(day)] = price if name == "A" else 200 - price
        expected[str(day)] = units[0] * prices["A"] + units[1] * prices["B"]
    ledger = on_series("blend", THU, parts(weight, 1 - weight, reset_months=sorted(months)), **series)
    assert levels(ledger) == approx(expected, rel=1e-11)


def test_an_underlying_of_zero_has_no_return_and_no_volatility():
    series = {THU: 100, FRI: 0, MON: 1, TUE: 1}
    with pytest.raises(RuleError, match=f"series:U is 0 on {FRI}, so it has no return"):
        on_series("leveraged", THU, U | {"exposure": 0.5}, U=series)
    with pytest.raises(RuleError, match=f"series:U is 0 on {FRI}, so it has no volatility"):
        on_series("risk-control", MON, U | {"target": 0.1, "windows": [1], "lag": 1}, U=series)
