"""Floors, multiples, companies, 5/10/40, triggers and two groupings, by pencil."""

import numpy as np
import pytest

from indexcore.errors import RuleError
from rules.review.capping import concentration, quadratic
from rules.review.capping.limits import Limit, Partition
from rules.review.caps import Caps

UCITS = {"single": 0.1, "concentration_above": 0.05, "concentration_cap": 0.4}


def weigh(sizes, *limits, companies=None, groups=None, **caps):
    return Caps(**caps).weights(np.array(sizes, float), groups, companies=companies, limits=limits).tolist()


def on(label, groups, is_floor=False, **figures):
    partition = Partition.of(groups, figures)
    return Limit(
        label, partition, np.array([figures.get(g, 1 - is_floor) for g in partition.names], float), is_floor
    )


def exactly(weights):
    return pytest.approx(weights, abs=1e-15)


def test_a_floor_is_paid_for_in_proportion():
    assert weigh([60, 30, 8, 2], floor=0.095) == exactly([0.54, 0.27, 0.095, 0.095])


def test_a_cap_lifts_one_off_its_floor():
    assert weigh([80, 15, 4, 1], single=0.35, floor=0.1) == exactly([0.35, 0.35, 0.2, 0.1])


def test_a_size_of_zero_gets_no_floor():
    assert weigh([9, 0, 1], floor=0.5) == [0.5, 0, 0.5]


def test_a_multiple_of_the_uncapped_weight_sends_the_excess_elsewhere():
    # The first group's excess would double the others. The third may only reach 1.5 x 10%.
    limit = on("g", "aabc", a=0.5)
    assert weigh([35, 35, 10, 20], limit, on("h", "xxyz", y=0.15)) == exactly([0.25, 0.25, 0.15, 0.35])
    # 60 is cut to 40. Of the other 60, 30 would get 45 and is cut too; then 10 needs twice its weight.
    assert weigh([60, 30, 10], single=0.4, multiple=2) == exactly([0.4, 0.4, 0.2])
    with pytest.raises(
        RuleError, match=r"`cap` \(at most: #1 40%, #2 40%\).*`cap_multiple` \(at most: #3 19%"
    ):
        weigh([60, 30, 10], single=0.4, multiple=1.9)


def test_a_companys_lines_share_its_cap_in_proportion():
    assert weigh([30, 20, 35, 15], companies="aabc", single=0.4) == exactly([0.24, 0.16, 0.4, 0.2])


def test_the_largest_company_need_not_have_the_largest_line():
    found = weigh([25, 25, 40, 5, 5], companies="aabcd", single=0.3, largest=0.4)
    assert found == exactly([0.2, 0.2, 0.3, 0.15, 0.15])


def test_a_companys_lines_may_lie_in_different_groups():
    # Company a is held to 50% and market h to 10%, all of which is a's second line.
    found = weigh([40, 30, 20, 10], on("market", "ahaa", h=0.1), companies="aabc", single=0.5)
    assert found == exactly([0.4, 0.1, 1 / 3, 1 / 6])


def test_sixteen_under_5_10_40_have_only_one_answer():
    assert weigh(range(16, 0, -1), **UCITS) == exactly([0.1] * 4 + [0.05] * 12)


def test_fifteen_cannot_meet_5_10_40():
    with pytest.raises(
        RuleError, match=r"15 constituents meet `concentration_cap` \(40% for all that are above 5%\)"
    ):
        weigh(range(1, 16), **UCITS)


def test_as_many_stay_large_as_gives_the_closest_weights():
    # With five large, 45 becomes 40: 25/45 + 25/55 = 1.01. With four, the fifth falls from 9 to 5: 16/9 alone is more.
    assert weigh([9] * 5 + [2.75] * 20, **UCITS) == exactly([0.08] * 5 + [0.03] * 20)
    # Here the fifth has only to lose a point: 1/6 + 1/94 = 0.18, against 4/42 + 4/58 = 0.16 with all five.
    assert weigh([9] * 4 + [6] + [2.9] * 20, **UCITS) == exactly([3.6 / 42] * 4 + [2.4 / 42] + [0.03] * 20)
    # And here half a point: 0.25/5.5 + 0.25/94.5 = 0.05, against 2.25/41.5 + 2.25/58.5 = 0.09.
    rest = 0.95 / 94.5
    assert weigh([9] * 4 + [5.5] + [2.925] * 20, **UCITS) == exactly(
        [9 * rest] * 4 + [0.05] + [2.925 * rest] * 20
    )


def test_a_weight_at_the_threshold_is_not_above_it():
    sizes = [10] * 4 + [5] * 12
    assert weigh(sizes, **UCITS) == exactly([size / 100 for size in sizes])


def test_25_50():
    found = weigh([40, 30, 10] + [1] * 20, single=0.25, concentration_above=0.05, concentration_cap=0.5)
    assert found == exactly([0.25, 0.25, 0.05] + [0.0225] * 20)


def test_a_small_one_is_large_where_its_groups_floor_needs_it():
    # The last must weigh 30%, which uses up the cap; so none of the others can be above 20%.
    floor = on("g", "aaaab", is_floor=True, b=0.3)
    found = weigh([40, 30, 20, 9, 1], floor, concentration_above=0.2, concentration_cap=0.35)
    assert found == exactly([0.2, 0.2, 0.2, 0.1, 0.3])


def lone_large():
    """Group b must weigh 35%, so one of its two is large; yet neither is heavier than the two of group a."""
    limits = on("g", "aabbcccc", is_floor=True, b=0.35), on("h", "aabbcccc", a=0.4)
    return weigh(
        [30, 30, 2, 1, 1, 1, 1, 1], *limits, single=0.2, concentration_above=0.16, concentration_cap=0.2
    )


def test_one_that_is_not_among_the_heaviest_is_large_if_no_other_way_is_left():
    assert lone_large() == exactly([0.16, 0.16, 0.2, 0.15] + [0.0825] * 4)


def test_a_search_that_is_cut_short_does_not_claim_that_there_is_no_answer(monkeypatch):
    monkeypatch.setattr(concentration, "MOST_TRIALS", 1)
    with pytest.raises(RuleError, match="1 trials found no weights"):
        lone_large()


def test_two_groupings_take_their_shares_of_the_excess():
    # Each weight is 25% x (1.4, less 0.4 in sector a, less 0.4 in country x).
    found = weigh([1, 1, 1, 1], on("sector", "aabb", a=0.4), on("country", "xyxy", x=0.4))
    assert found == exactly([0.15, 0.25, 0.25, 0.35])


def test_group_by_goes_together_with_the_other_limits():
    found = weigh([1, 1, 1, 1], on("country", "xyxy", x=0.4), groups="aabb", named_groups={"a": 0.4})
    assert found == exactly([0.15, 0.25, 0.25, 0.35])


def test_a_top_cap_with_a_floor_that_binds():
    # The top two share 60 as 36 and 24. The last is lifted to 5, and the others share 35.
    assert weigh([45, 30, 12, 12, 1], top_count=2, top=0.6, floor=0.05) == exactly(
        [0.36, 0.24, 0.175, 0.175, 0.05]
    )


@pytest.mark.parametrize(("first", "expected"), [(24, 0.24), (25, 0.2)])
def test_a_cap_with_a_trigger_applies_only_above_it(first, expected):
    assert weigh([first] + [1] * (100 - first), single=0.2, single_trigger=0.24)[0] == exactly(expected)


def test_a_cap_can_trigger_the_next():
    # 16 + 16 + 30 is cut by the first cap to 20 + 2 x 16 x 80/70 = 56.6, which still passes 48.
    caps = {"single": 0.2, "single_trigger": 0.24, "concentration_above": 0.045, "concentration_cap": 0.4}
    assert sum(weigh([30, 16, 16] + [1] * 38, concentration_trigger=0.48, **caps)[:3]) == exactly(0.4)
    assert sum(weigh([30, 16, 16] + [1] * 38, concentration_trigger=0.57, **caps)[:3]) == exactly(
        0.2 + 0.32 * 8 / 7
    )
    assert weigh([3, 1, 1], top_count=2, top=0.7, top_trigger=0.8) == exactly([0.6, 0.2, 0.2])


@pytest.mark.parametrize(
    ("limits", "caps", "words"),
    [
        ((), {"floor": 0.3}, "under `floor`, the weights add up to at least 120%"),
        (
            (),
            {"floor": 0.2, "multiple": 1.5},
            r"`floor` \(at least: #1 20%\) together with `cap_multiple` .*#1 15%",
        ),
        ((), {"single": 0.3, "companies": "aabc"}, "3 companies of at most 30% add up to only 90%"),
        ([on("g", "aabb", True, c=0.1)], {}, r"no constituent to meet g \(at least: c 10%\)"),
        (
            [on("sector", "aabb", a=0.2), on("country", "xyzz", z=0.7), on("idle", "pqpq", p=0.9)],
            {},
            r"meet sector \(at most: a 20%\) together with country \(at most: z 70%\)\.$",
        ),
    ],
)
def test_a_conflict_is_named(limits, caps, words):
    with pytest.raises(RuleError, match=words):
        weigh([1, 2, 3, 4], *limits, **caps)


def test_sizes_that_are_all_zero_are_refused():
    with pytest.raises(RuleError, match="No constituent has any value"):
        weigh([0, 0])


def test_a_search_that_does_not_settle_gives_no_weights(monkeypatch):
    monkeypatch.setattr(quadratic, "_MOST_STEPS", 1)
    with pytest.raises(RuleError, match="does not settle"):
        weigh([60, 30, 8, 2], floor=0.095)
