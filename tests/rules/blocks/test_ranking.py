import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.review.fields import Field
from rules.review.ranking import ranked, share_of
from rules.review.thresholds import Threshold
from rules.review.windows import Window
from rules.rulebooks.csi_a50.selection import select

CODES = "ABCDEFGHIJKLMNOP"
rankings = st.lists(st.sampled_from(CODES), unique=True)
subsets = st.sets(st.sampled_from(CODES))


def test_a_tie_goes_to_the_lower_code():
    assert ranked("CBA", {"A": 1, "B": 2, "C": 2}) == ["B", "C", "A"]


def test_binary_rounding_breaks_no_tie_but_a_cent_in_a_billion_does():
    assert ranked("AB", {"A": 0.3, "B": 0.1 + 0.2}) == ["A", "B"]
    assert ranked("AB", {"A": 1e9, "B": 1e9 + 0.01}) == ["B", "A"]


@pytest.mark.parametrize(
    ("count", "share", "expected"), [(10, 0.9, 9), (11, 0.9, 9), (100, 0.29, 29), (1, 0.9, 0)]
)
def test_a_share_of_a_count_is_rounded_down_but_not_by_binary_noise(count, share, expected):
    assert share_of(count, share) == expected


@given(st.dictionaries(st.sampled_from(CODES), st.integers(0, 9)), st.integers(0, 9), st.integers(0, 9))
def test_a_threshold_itself_passes(figures, least, most):
    faults = Threshold(Field("market_cap"), at_least=least, at_most=most).faults(figures)
    assert faults.keys() == {code for code, figure in figures.items() if not least <= figure <= most}


@given(st.dates(dt.date(2000, 1, 1), dt.date(2030, 1, 1)), st.integers(1, 36))
def test_a_window_of_calendar_months_starts_one_and_spans_so_many(last, months):
    days = Window.calendar_months(months, last).days
    assert (days[0].day, days[-1]) == (1, last)
    assert len({(day.year, day.month) for day in days}) == months


@pytest.mark.parametrize(
    ("last", "months", "first"),
    [
        ("2024-04-30", 12, "2023-05-01"),
        ("2025-02-28", 12, "2024-03-01"),
        ("2024-05-15", 12, "2023-05-16"),
        ("2024-05-30", 3, "2024-03-01"),
    ],
)
def test_months_to_a_day(last, months, first):
    assert str(Window.months_to(months, dt.date.fromisoformat(last)).first) == first


@given(rankings, st.lists(st.sampled_from("vwxyz"), min_size=16, max_size=16), subsets, st.integers(0, 3))
def test_csi_selection_covers_every_group_and_limits_turnover(candidates, names, current, limit):
    groups, count = dict(zip(CODES, names, strict=True)), 6
    chosen = select(candidates, groups, current, count, limit)
    members = {*chosen.kept, *chosen.admitted}
    assert members <= set(candidates)
    assert len(members) == min(count, len(candidates))
    assert {groups[code] for code in members} == {groups[code] for code in candidates}
    kept = current.intersection(candidates)
    new_groups = {groups[code] for code in candidates} - {groups[code] for code in kept}
    assert len(members - current) <= max(limit, count - len(kept), len(new_groups))
