"""Accrued interest, coupons, yield and risk, against QuantLib, outside figures and a pencil."""

import csv
import datetime as dt

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from indexcore.errors import RuleError
from indexcore.model.facts import Bond
from rules.bonds.coupons import Schedules
from rules.bonds.yields import risk, years_to_maturity

D = dt.date.fromisoformat
DAY = dt.timedelta(days=1)


def bond(coupon, frequency, start, maturity, first=None, day_count=None):
    start, maturity, first = (D(day) if isinstance(day, str) else day for day in (start, maturity, first))
    kind = "fixed" if coupon else "zero"
    return Bond(
        "B", "CN", "sovereign", "CNY", kind, coupon, frequency, start, maturity, None, day_count, first
    )


def accrued(terms, day):
    return Schedules([terms]).accrued(D(day))[0]


def measures(terms, day, dirty):
    found = risk(Schedules([terms]), day, np.array([float(dirty)]))
    return found.yields[0], found.modified_duration[0], found.convexity[0]


def q(day):
    return ql.Date(day.day, day.month, day.year) if day else ql.Date()


def oracle(terms, month_ends=False):
    """QuantLib's bond, and its day count."""
    tenor, fixed = (
        ql.Period(12 // terms.frequency, ql.Months),
        (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted),
    )
    start, end, first = q(terms.accrual_start), q(terms.maturity), q(terms.first_coupon)
    schedule = ql.Schedule(start, end, tenor, *fixed, ql.DateGeneration.Backward, month_ends, first)
    day_count = ql.ActualActual(ql.ActualActual.ISMA)
    return ql.FixedRateBond(0, 100, schedule, [terms.coupon / 100], day_count, ql.Unadjusted), day_count


@st.composite
def bonds_and_days(draw):
    """Regular, short and long first coupons, and a day in the bond's life that is often in the first period."""
    frequency = draw(st.sampled_from([1, 2, 4, 12]))
    maturity = dt.date(draw(st.integers(2030, 2075)), draw(st.integers(1, 12)), draw(st.integers(1, 27)))
    periods, step = draw(st.integers(1, min(100, 50 * frequency))), 12 // frequency
    first, regular = (
        (q(maturity) - ql.Period(n * step, ql.Months)).to_date() for n in (periods, periods + 1)
    )
    start = regular + DAY * draw(st.just(0) | st.integers(-27 * step, 27 * step))
    terms = bond(
        draw(st.integers(0, 900)) / 100, frequency, start, maturity, first if start < regular else None
    )
    return terms, draw(st.dates(start, first) | st.dates(start, maturity - DAY))


@settings(max_examples=200)
@given(bonds_and_days())
def test_accrued_interest_and_coupons_are_quantlibs(drawn):
    terms, day = drawn
    theirs, ours = oracle(terms)[0], Schedules([terms])
    assert ours.accrued(day)[0] == approx(theirs.accruedAmount(q(day)), abs=1e-11)
    until = day + 400 * DAY
    due = sum(flow.amount() for flow in theirs.cashflows()[:-1] if q(day) < flow.date() <= q(until))
    assert ours.coupons_due(day, until)[0] == approx(due, abs=1e-11)


@settings(max_examples=150)
@given(bonds_and_days(), st.sampled_from([0, 1e-9, -0.01, 0.6]) | st.floats(-0.02, 0.15))
def test_yield_duration_and_convexity_are_quantlibs(drawn, rate):
    terms, day = drawn
    theirs, day_count = oracle(terms)
    assume(q(day) < theirs.cashflows()[-3].date())
    interest = ql.InterestRate(rate, day_count, ql.Compounded, terms.frequency)
    dirty = theirs.dirtyPrice(rate, day_count, ql.Compounded, terms.frequency, q(day))
    duration = ql.BondFunctions.duration(theirs, interest, ql.Duration.Modified, q(day))
    convexity = ql.BondFunctions.convexity(theirs, interest, q(day))
    assert measures(terms, day, dirty) == approx((rate, duration, convexity), rel=1e-9, abs=1e-10)


@pytest.mark.parametrize(
    ("start", "maturity", "first", "month_ends"),
    [
        ("2017-09-30", "2022-03-31", None, True),
        ("2019-03-31", "2022-09-30", None, True),
        ("2019-09-30", "2022-09-30", None, True),
        ("2019-08-31", "2023-02-28", None, True),
        ("2019-11-15", "2024-02-29", None, True),
        ("2019-06-10", "2022-08-31", "2020-02-29", True),
        ("2019-08-30", "2022-08-30", None, False),
        ("2020-02-28", "2023-02-28", None, False),  # issued the day before a month's end
        ("2019-03-30", "2022-09-30", None, False),
    ],
)
def test_month_ends_are_quantlibs(start, maturity, first, month_ends):
    terms = bond(3, 2, start, maturity, first)
    theirs, ours = oracle(terms, month_ends)[0], Schedules([terms])
    days = [D(start) + DAY * i for i in range(-3, (D(maturity) - D(start)).days + 4, 3)]
    assert [ours.accrued(day)[0] for day in days] == approx([theirs.accruedAmount(q(day)) for day in days])


def test_a_coupon_between_month_ends_is_a_whole_one():
    ours = Schedules([bond(1.875, 2, "2017-09-30", "2022-03-31")])
    assert ours.coupons_due(D("2017-09-30"), D("2018-03-30"))[0] == 0
    assert ours.coupons_due(D("2018-03-30"), D("2018-03-31"))[0] == 0.9375


def test_a_bond_of_the_30th_that_is_due_in_february_pays_on_30_august():
    assert accrued(bond(3, 2, "2019-08-30", "2023-02-28"), "2021-08-30") == 0


@given(bonds_and_days())
def test_the_exchange_convention_counts_both_end_days_but_no_leap_day(drawn):
    terms, day = drawn
    start = ql.BondFunctions.accrualStartDate(oracle(terms)[0], q(day)).to_date()
    days = [start + DAY * i for i in range((day - start).days + 1)]
    counted = sum((d.month, d.day) != (2, 29) for d in days)
    assert Schedules([terms], "ACT/365F").accrued(day)[0] == approx(terms.coupon * counted / 365)


def test_the_exchange_convention_around_a_leap_day_and_a_coupon():
    terms = bond(3.65, 1, "2023-02-20", "2030-02-20", day_count="ACT/365F")
    days = ["2024-02-19", "2024-02-20", "2024-02-28", "2024-02-29", "2024-03-01"]
    assert [accrued(terms, day) for day in days] == approx([3.65, 0.01, 0.09, 0.09, 0.10])


def test_a_first_coupon_off_the_schedule_is_refused():
    with pytest.raises(RuleError, match=r"first_coupon of B, 2020-06-20.*2020-06-15 or 2020-12-15"):
        Schedules([bond(3, 2, "2020-01-10", "2030-06-15", "2020-06-20")])


def test_the_last_period_is_simple():
    """73 days are a fifth of a year, and 102 / 100 is 10% a year."""
    terms = bond(4, 2, "2020-06-15", "2025-06-15")
    assert measures(terms, D("2025-04-03"), 100) == approx((0.10, 0.2 / 1.02, 2 * (0.2 / 1.02) ** 2))
    assert years_to_maturity(Schedules([terms]), D("2025-04-03"))[0] == 0.2


def test_a_zero_with_no_frequency_compounds_yearly():
    terms = bond(0, 0, "2020-06-15", "2027-06-15")
    assert accrued(terms, "2025-03-01") == 0
    assert measures(terms, D("2025-06-15"), 64) == approx((0.25, 2 / 1.25, 6 / 1.25**2))


@pytest.mark.parametrize("dirty", [1e-6, 0.5, 1.02, 10_000, 1e17])
@pytest.mark.parametrize("day", ["2025-06-14", "2025-06-15", "2074-12-14", "2075-06-14"])
@pytest.mark.filterwarnings("error")
def test_a_mistyped_price_still_gives_finite_figures(day, dirty):
    assert np.isfinite(measures(bond(4, 12, "2020-06-15", "2075-06-15"), D(day), dirty)).all()


@given(st.lists(bonds_and_days(), min_size=2, max_size=6))
def test_bonds_together_give_what_they_give_alone(drawn):
    bonds, day = [terms for terms, _ in drawn], D("2029-06-01")
    together = risk(Schedules(bonds), day, np.full(len(bonds), 97.0))
    assert list(together.yields) == approx([measures(terms, day, 97)[0] for terms in bonds], abs=1e-10)
    assert list(Schedules(bonds).accrued(day)) == [accrued(terms, str(day)) for terms in bonds]


def figures(shared, name):
    with (shared / "bond-figures" / f"{name}.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert rows
    return rows


def test_a_terminals_accrued_interest(shared):
    for row in figures(shared, "accrued"):
        day_count = "ACT/365F" if row["market"] == "exchange" else "ACT/ACT"
        terms = bond(
            float(row["coupon_pct"]), int(row["freq"]), row["carry_date"], row["maturity"], None, day_count
        )
        assert accrued(terms, row["settle"]) == approx(float(row["accrued"]), abs=5e-7)


def test_cfets_yields(shared):
    for row in figures(shared, "cfets_yield_cases"):
        start, end, day = (
            dt.date(*map(int, row[name].split("/"))) for name in ("issue_date", "maturity_dt", "settle_dt")
        )
        found = measures(bond(float(row["coupon"]), int(row["freq"]), start, end), day, row["dirty_price"])
        assert 100 * found[0] == approx(float(row["ytm"]), abs=1e-4), row


def test_a_funds_yields_and_durations(shared):
    for row in figures(shared, "ishares_iagg_cgb_2026-11"):
        start, end = D(row["accrual_date"]), D(row["maturity"])
        terms = bond(float(row["coupon_pct"]), 1 if end.year - start.year < 10 else 2, start, end)
        dirty = float(row["market_value_usd"]) * float(row["fx_cny_per_usd"]) / float(row["par_cny"]) * 100
        rate, duration, _ = measures(terms, D("2026-11-05"), dirty)
        assert 100 * rate == approx(float(row["ytm_pct"]), abs=0.005), row
        assert duration == approx(float(row["mod_duration"]), abs=0.01), row
