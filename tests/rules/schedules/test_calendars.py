"""The days of reviews and reweightings in `custom`, and its variants. The base date is Monday 3 June 2024."""

import datetime as dt
from unittest.mock import ANY

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reviewed_markets import BASE, NewYork, selected, weekdays

from indexcore import InputError, MissingDataError, RuleError
from rules.equity import days


def reviews(index, end):
    return {str(row["effective"]): row["data_dates"] for row in index.ledger.reviews("X", end=end)}


def shut(market, *days):
    for day in days:
        market.add("calendars", date=day, calendar="WEEKDAYS", open=False)
    return market


def test_data_of_the_monday_after_the_third_friday_of_the_month_before():
    """B is the larger on Monday 19 August alone."""
    market = NewYork(until="2024-09-24").stocks(A=3, B=2).closes("2024-08-19", {"B": 2})
    words = "Monday after the third Friday of the month before"
    index = market.index(count=1, review_months=[9], reference_day=words)
    assert reviews(index, "2024-09-24") == {
        BASE: f"reference date {BASE}, price date {BASE}",
        "2024-09-23": "reference date 2024-08-19, price date 2024-09-20",
    }
    assert (index.held("2024-09-20"), index.held("2024-09-23")) == ({"A": 1}, {"B": 1})


def test_an_effective_day_on_a_holiday_moves_forward_and_a_price_day_back():
    market = shut(NewYork().stocks(A=1), "2024-06-17", "2024-06-12")
    index = market.index(effective_day="third Monday", price_day="Wednesday before the second Friday")
    assert reviews(index, "2024-06-25")["2024-06-18"].endswith("price date 2024-06-11")


def test_a_review_after_a_months_last_close_belongs_to_that_month():
    market = NewYork(first="2024-05-31", until="2024-09-03").stocks(A=1)
    timing = {"effective_day": "after the close of the last session", "reference_months_before": 1}
    index = market.index(count=1, review_months=[8], **timing)
    assert reviews(index, "2024-12-31")["2024-09-02"] == "reference date 2024-07-31, price date 2024-08-30"


def test_a_review_can_take_effect_in_the_month_before_its_own():
    index = NewYork().stocks(A=1).index(review_months=[7], effective_day="Wednesday before the first Monday")
    assert list(reviews(index, "2024-12-31")) == [BASE, "2024-06-26"]


def test_a_committee_moves_a_named_day_and_the_sessions_before_it():
    market = NewYork().stocks(A=1).decision("2024-06-17", "effective", value="2024-06-20")
    timing = {
        "effective_day": "session after the second Friday",
        "price_day": "2 sessions before the effective day",
    }
    index = market.decision("2024-06-24", "cutoff", value="2024-06-21").index(**timing)
    assert reviews(index, "2024-06-25") == {
        BASE: ANY,
        "2024-06-20": "reference date 2024-06-18, price date 2024-06-18",
    }
    assert ["2024-06-24 is not a review's scheduled" in warning for warning in index.warnings()] == [True]


@settings(max_examples=12)
@given(
    st.sampled_from(["first", "7th", "third last", "last"]),
    st.integers(-8, 8).filter(bool),
    st.sets(st.integers(1, 12), min_size=1),
    st.sets(st.integers(1, 200), max_size=12),
)
def test_each_month_has_its_review_once(nth, steps, months, closures):
    holidays = [pd.Timestamp(BASE) + pd.Timedelta(days=days) for days in closures]
    sessions = pd.bdate_range("2024-03-01", "2025-04-30").difference(holidays)
    place = {"first": 0, "7th": 6, "third last": -3, "last": -1}[nth]
    anchors = pd.Series(range(len(sessions))).groupby(sessions.to_period("M")).nth(place)
    days = [sessions[at + steps] for at in anchors.iloc[1:-1] if sessions[at].month in months]
    market = shut(NewYork(until=BASE).stocks(A=1), *(str(day.date()) for day in holidays))
    words = f"{abs(steps)} sessions {'after' if steps > 0 else 'before'} the {nth} session"
    found = reviews(market.index(review_months=sorted(months), effective_day=words), "2024-12-31")
    assert list(found)[1:] == [str(day.date()) for day in days if BASE < str(day.date()) <= "2024-12-31"]


@pytest.mark.parametrize(
    ("parameters", "fault"),
    [
        ({"effective_day": "third Fryday"}, "`effective_day`: 'third Fryday' names no day"),
        ({"effective_day": "last session of the month before"}, "a day of the review's own month"),
        ({"effective_day": "session after the effective day"}, "a day of the review's own month"),
        ({"effective_day": "40 days after the last day"}, "too far from the review's month"),
        ({"price_day": "last session"}, "for March 2025 they are 2025-03-31 and 2025-03-24"),
        ({"reference_day": "Monday after the third Friday"}, "`reference_day` must come before"),
        (
            {"price_day": "second Friday", "reweight_months": [1], "reweight_day": "first day"},
            "must come before",
        ),
        ({"effective_day": "first session", "review_friday": 2}, "leave `review_friday` at 3"),
        ({"effective_day": "first session", "price_days_before_friday": 2}, "as a `price_day`"),
        ({"price_day": "first Friday", "price_sessions_before": 2}, "with `price_day`, leave"),
        ({"reference_day": "first Friday", "reference_months_before": 1}, "with `reference_day`, leave"),
        ({"reweight_day": "first session"}, "needs `reweight_months`"),
        ({"rebalance_days": 0}, "`rebalance_days` must be from 1 to 60"),
        ({"variants": []}, "cannot be empty"),
        ({"variants": ["gross"]}, "'gross' is not possible"),
    ],
)
def test_a_schedule_that_cannot_be_meant_is_refused(parameters, fault):
    with pytest.raises(InputError, match=fault):
        NewYork(until=BASE).stocks(A=1).index(**parameters)


def drifting(until="2024-07-23"):
    """A and B are selected. From 4 June A has trebled, and C has grown past both."""
    market = NewYork(until).stocks(A=30, B=20, C=10, D=5)
    return market.closes(market.days[1:], {"A": 3, "C": 20})


YEARLY = {"count": 2, "weighting": "equal", "review_months": [7], "reweight_months": [6, 7]}


def test_a_reweighting_keeps_the_members_and_a_review_on_its_day_comes_first():
    index = drifting().index(**YEARLY)
    assert index.held("2024-06-21") == pytest.approx({"A": 0.75, "B": 0.25})
    assert index.held("2024-06-24") == pytest.approx({"A": 0.5, "B": 0.5})
    assert index.held("2024-07-22") == pytest.approx({"A": 0.5, "C": 0.5})
    assert [row["rule"] for row in index.events("reviewed")][1:] == ["custom reweighting", "custom review"]
    assert index.level("2024-07-23") == pytest.approx(2000)


def test_a_reweighting_has_a_day_of_its_own_and_applies_the_caps():
    index = drifting().index(
        count=2, cap=0.6, review_months=[], reweight_months=[7], reweight_day="first session"
    )
    assert index.held("2024-06-28") == pytest.approx({"A": 90 / 110, "B": 20 / 110})
    assert index.held("2024-07-01") == pytest.approx({"A": 0.6, "B": 0.4})


def test_a_reweighting_takes_in_its_own_days_deletion_and_replacement():
    market = drifting().member("2024-06-24", "ALL", "B", change="remove")
    index = market.index(**YEARLY, replace=True)
    assert index.held("2024-06-24") == pytest.approx({"A": 0.5, "C": 0.5})
    assert (selected(index.review("2024-06-24")), index.review("2024-06-24")["B"]["change"]) == (
        "AC",
        "leaves",
    )


def late_reweighting(market, **parameters):
    """The reweighting of 24 June is priced on the 17th."""
    return market.index(
        review_months=[], reweight_months=[6], price_sessions_before=5, weighting="equal", **parameters
    )


def test_a_spun_off_share_with_no_close_by_the_price_date_is_weighted_at_its_first():
    """Equal at A's adjusted 0.5, S's first 0.5 and B's 1. S has doubled by the reweighting."""
    market = NewYork().stocks(A=80, B=20).shares("2024-06-19", "S", 80, 1)
    market.action("2024-06-19", "A", "spin_off", ratio=1, amount=0.5, other_security="S")
    market.closes(weekdays("2024-06-19", "2024-06-25"), {"A": 0.5, "S": 1}).closes("2024-06-19", {"S": 0.5})
    index = late_reweighting(market, treatment="ftse")
    assert index.held("2024-06-24") == pytest.approx({"A": 0.25, "B": 0.25, "S": 0.5})
    assert index.warnings() == ["Weighted at its first close, for want of any by 2024-06-17: S."]


def test_so_is_a_new_listing_that_has_joined_and_its_first_close_is_adjusted_for_a_split():
    market = NewYork().stocks(A=80).shares("2024-06-19", "N", 10, 1).member("2024-06-20", "ALL", "N")
    market.closes(weekdays("2024-06-19", "2024-06-25"), {"N": 3}).closes("2024-06-19", {"N": 2})
    market.action("2024-06-20", "N", "split", ratio=2)
    index = late_reweighting(market, follow_additions=True)
    assert index.held("2024-06-24") == pytest.approx({"A": 0.25, "N": 0.75})


def test_a_price_date_before_all_prices_still_stops_a_reweighting():
    with pytest.raises(MissingDataError, match="no close on or before 2024-05-27"):
        NewYork().stocks(A=80, B=20).index(review_months=[], reweight_months=[6], price_sessions_before=20)


def test_a_reweighting_scores_against_all_the_eligible_as_a_review_does():
    """Of 1, 1, 3 and 3 the z-scores are -1 and 1. Among the three that are held they would not be."""
    market = NewYork().stock("A", 40, esg=3).stock("B", 30, esg=3).stock("C", 20, esg=1).stock("D", 10, esg=1)
    index = market.index(
        count=3, weighting="equal", tilt="2 + zscore(esg)", review_months=[], reweight_months=[6]
    )
    for day in (BASE, "2024-06-24"):
        assert index.held(day) == pytest.approx({"A": 3 / 7, "B": 3 / 7, "C": 1 / 7})
    assert (selected(index.review("2024-06-24")), index.warnings()) == ("ABC", [])


def test_reserves_outlast_a_reweighting_but_for_what_a_committee_removed():
    market = drifting().decision("2024-06-10", "remove", "B").action("2024-07-01", "C", "delisting")
    index = market.index(**YEARLY, replace=True)
    assert (sorted(index.held("2024-06-28")), sorted(index.held("2024-07-01"))) == (["A", "C"], ["A", "D"])


@pytest.mark.parametrize("variants", [["total"], ["net", "total"], ["net", "price"], ["price"]])
@pytest.mark.parametrize("treatment", ["solactive", "sp", "csi"])
def test_chosen_variants_keep_their_levels(variants, treatment):
    market = (
        NewYork(until="2024-06-06").stocks(A=3e6, B=1e6).action("2024-06-05", "A", "dividend", amount=0.2)
    )
    market.closes(market.days[2:], {"A": 0.8}).shares("2024-06-06", "B", 2e6)
    whole, index = market.index(treatment=treatment), market.index(treatment=treatment, variants=variants)
    assert list(index.ledger.levels("X")) == [r for r in whole.ledger.levels("X") if r["variant"] in variants]
    if "total" in variants:
        assert index.level("2024-06-06", "total") == pytest.approx(1000)
    for variant in variants:
        lines = [list(i.ledger.explain("X", "2024-06-05", variant=variant)) for i in (index, whole)]
        assert [row["contribution"] for row in lines[0]] == [row["contribution"] for row in lines[1]]
    divisors = [{r["variant"]: r["divisor"] for r in i.ledger.query("divisors", "X")} for i in (index, whole)]
    assert divisors[0] == pytest.approx({variant: divisors[1][variant] for variant in variants})
    assert index.ledger.audit().passed


def test_without_net_no_tax_rate_is_asked_for():
    market = NewYork(until="2024-06-05").stocks(A=1).security("A", country="US")
    market.action("2024-06-05", "A", "dividend", amount=0.1)
    assert (len(market.index().warnings()), market.index(variants=["total"]).warnings()) == (1, [])


def test_a_composition_chooses_its_variants_too():
    market = NewYork(until="2024-06-04").stocks(A=1).basket(BASE, {"A": 1})
    market.action("2024-06-04", "A", "dividend", amount=0.5)
    index = market.calc("composition", BASE, currency="USD", parameters={"variants": ["total"]})
    assert [(row["variant"], row["level"]) for row in index.ledger.levels("X")] == [
        ("total", 1000),
        ("total", 2000),
    ]


def test_a_reweighting_of_nothing_stops_the_index():
    market = NewYork().stocks(A=1).action("2024-06-24", "A", "delisting")
    with pytest.raises(RuleError, match="On 2024-06-24 the index holds nothing of any value"):
        market.index(review_months=[], reweight_months=[6])


def own_calendar(first, last, **parameters):
    """An index on a calendar of weekdays that is known for 2024 alone."""
    market = NewYork(last, first).shares("2024-01-01", "A", 1, 1).member("2024-01-01", "ALL", "A")
    for day in weekdays("2024-01-01", "2024-12-31"):
        market.add("calendars", date=day, calendar="OWN", open=True)
    market.closes(market.days, {"A": 1})
    return market.calc(
        "custom", first, currency="USD", calendar="OWN", parameters={"lists": ["ALL"]} | parameters
    )


def test_a_review_of_the_year_before_the_first_needs_no_calendar():
    index = own_calendar(
        "2024-01-02", "2024-01-05", review_months=[12], effective_day="session after the last session"
    )
    assert [str(row["date"]) for row in index.events("reviewed")] == ["2024-01-02"]


def test_a_review_that_counts_back_from_next_year_needs_its_calendar():
    with pytest.raises(MissingDataError, match=r"OWN.*2025"):
        own_calendar(
            "2024-12-02", "2024-12-05", review_months=[1], effective_day="2 sessions before the first session"
        )


def test_a_calendar_that_is_never_open_stops_a_search_for_a_session():
    with pytest.raises(RuleError, match="no open day within a year of 2024-06-03"):
        days.on_or_before(dt.date(2024, 6, 3), lambda _: False)
