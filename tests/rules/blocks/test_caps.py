import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexcore.errors import RuleError
from rules.review.caps import Caps

EXACT = 1e-12
sizes = st.lists(st.one_of(st.floats(1e-3, 1e9), st.sampled_from([1.0, 2.0, 100.0])), min_size=1, max_size=40)
many = settings(max_examples=max(150, settings().max_examples))


def weigh(values, groups=None, **caps):
    return Caps(**caps).weights(np.array(values, float), groups).tolist()


def test_an_excess_is_spread_in_proportion_and_again():
    # 50 is cut to 30; that lifts 25 to 35, which is cut too; 15 and 10 share the other 40.
    assert weigh([50, 25, 15, 10], single=0.3) == pytest.approx([0.3, 0.3, 0.24, 0.16])


def test_the_largest_has_a_cap_of_its_own():
    found = weigh([30, 50, 8, 6, 4, 2], single=0.19, largest=0.33)
    assert found == pytest.approx([0.19, 0.33, 0.19, 0.145, 0.29 / 3, 0.29 / 6])


@pytest.mark.parametrize("second", [55, 50 * 1.1])
def test_of_two_equally_large_the_first_is_the_largest(second):
    assert weigh([55, second, 5, 5], single=0.3, largest=0.4) == pytest.approx([0.4, 0.3, 0.15, 0.15])


def test_the_top_share_their_cap_and_none_of_the_rest_outweighs_them():
    # 36 and 24 share 50 as 30 and 20. Of the other 50, 20 would get 25 and is held to 20.
    found = weigh([36, 24, 20, 10, 10], top_count=2, top=0.5)
    assert found == pytest.approx([0.3, 0.2, 0.2, 0.15, 0.15])


def test_the_least_of_the_top_leaves_room_for_the_rest():
    # Four others must hold 50, so the second cannot weigh under 12.5.
    assert weigh([90, 4, 3, 1, 1, 1], top_count=2, top=0.5) == pytest.approx([0.375] + [0.125] * 5)


def test_a_top_exactly_at_its_cap_is_left_alone():
    assert weigh([0.4, 0.2, 0.2, 0.1, 0.1], top_count=2, top=0.6) == pytest.approx([0.4, 0.2, 0.2, 0.1, 0.1])


def test_a_group_is_scaled_down_as_a_whole():
    assert weigh([60, 20, 15, 5], "aabc", group=0.5) == pytest.approx([0.375, 0.125, 0.375, 0.125])


def test_a_single_cap_holds_within_a_capped_group():
    found = weigh([60, 20, 15, 5], "aabc", single=0.3, named_groups={"a": 0.5})
    assert found == pytest.approx([0.3, 0.2, 0.3, 0.2])


def test_a_size_of_zero_has_no_weight_and_takes_up_no_room():
    assert weigh([3, 0, 1], single=0.5) == [0.5, 0, 0.5]
    with pytest.raises(RuleError, match="2 constituents of at most 40%"):
        weigh([3, 0, 1], single=0.4)


@pytest.mark.parametrize(
    ("count", "groups", "caps", "words"),
    [
        (4, None, {"single": 0.1}, "4 constituents of at most 10% add up to only 40%"),
        (4, None, {"single": 0.19, "largest": 0.33}, r"\(33% for the largest\) add up to only 90%"),
        (12, None, {"single": 0.1, "top_count": 5, "top": 0.4}, "the top 5 weigh at least 41.6667%"),
        (3, None, {"top_count": 5, "top": 0.9}, "the top 5 weigh at least 100%"),
        (4, "aabb", {"group": 0.4}, "groups' caps, 4 constituents add up to only 80%"),
        (4, "aaab", {"group": 0.5, "top_count": 2, "top": 0.6}, "the top 2 weigh at least 66.6667%"),
    ],
)
def test_caps_that_cannot_be_met_say_why(count, groups, caps, words):
    with pytest.raises(RuleError, match=words):
        weigh(range(1, count + 1), groups, **caps)


@st.composite
def feasible(draw):
    """Caps at, or a little above, what some weights come to: those weights prove that they can be met."""
    values = sorted(draw(sizes), reverse=True)
    count = len(values)
    proof = np.array(draw(st.lists(st.integers(5, 12), min_size=count, max_size=count)), float)
    proof /= proof.sum()
    groups = np.array(draw(st.lists(st.sampled_from("abcd"), min_size=count, max_size=count)))

    def cap(weight):
        return min(1.0, float(weight) * draw(st.sampled_from([1, 1, 1.02, 1.3, 100])))

    single, top_count = cap(proof[1:].max(initial=0)), draw(st.integers(1, 8))
    caps = Caps(
        single=single,
        largest=max(single, cap(proof[0])),
        top_count=top_count,
        top=cap(np.sort(proof)[-top_count:].sum()),
        named_groups={name: cap(proof[groups == name].sum()) for name in "abcd"},
    )
    return np.array(values), groups if draw(st.booleans()) else None, caps


@many
@given(feasible())
def test_all_feasible_caps_hold_together_and_weights_add_up_to_one(case):
    values, groups, caps = case
    weights = caps.weights(values, None if groups is None else groups.tolist())
    assert weights.sum() == pytest.approx(1, abs=EXACT)
    assert weights.min() > 0
    assert weights[0] <= caps.largest
    assert weights[1:].max(initial=0) <= caps.single
    # A sum is compared with its cap to ten decimals.
    assert np.sort(weights)[-caps.top_count :].sum() <= caps.top + 1e-10
    for name in () if groups is None else "abcd":
        assert weights[groups == name].sum() <= caps.named_groups[name] + 1e-10


@many
@given(feasible())
def test_a_larger_security_weighs_no_less_than_a_smaller_one_of_its_group(case):
    values, groups, caps = case
    weights = caps.weights(values, None if groups is None else groups.tolist())
    for members in [weights] if groups is None else [weights[groups == name] for name in "abcd"]:
        assert all(a >= b - EXACT for a, b in itertools.pairwise(members))


@given(sizes, st.floats(1, 3))
def test_one_cap_gives_what_capping_over_and_over_does(values, room):
    cap = min(1, room / len(values))
    expected, capped = np.array(values) / sum(values), np.zeros(len(values), bool)
    while (over := expected > cap + 1e-15).any():
        capped |= over
        expected[capped] = cap
        if not capped.all():
            expected[~capped] *= (1 - cap * capped.sum()) / expected[~capped].sum()
    assert weigh(values, single=cap) == pytest.approx(expected.tolist(), abs=1e-11)


@given(sizes)
def test_without_caps_weights_are_in_proportion(values):
    assert weigh(values) == pytest.approx([value / sum(values) for value in values], rel=1e-9)
