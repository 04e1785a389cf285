"""Each weighting of `custom`, at a review and between reviews. Every price is 1 unless a test says otherwise."""

import random

import pytest
from reviewed_markets import BASE, LONG_AGO, NewYork, weekdays

from indexcore import InputError, Ledger, MissingDataError
from indexcore.errors import RuleError

TUESDAY, JUNE = "2024-06-04", "2024-06-24"
CSI_BANDS = [{"up_to": 0.15, "step": 0.01}, {"up_to": 0.8, "step": 0.1}, {"up_to": 1, "step": 1}]


def parts(**sizes):
    return pytest.approx({code: size / sum(sizes.values()) for code, size in sizes.items()}, abs=1e-14)


def index_shares(index, day):
    return [shares for _, shares in sorted(index.held(day, "index_shares").items())]


def from_tuesday(market, **closes):
    return market.closes(market.days[1:], closes)


def scored():
    return NewYork().stock("A", 60, score="1").stock("B", 30, score="2").stock("C", 10, score="8")


def two_lines():
    market = NewYork().stocks(A1=30, A2=20, B=35, C=15)
    return market.security("A1", company="A").security("A2", company="A")


def test_full_capitalisation_ignores_free_float_and_needs_none():
    market = NewYork().stock("A", 300, free_float=0.1).stock("B", 100, free_float=None)
    index = market.shares(TUESDAY, "A", 400, 0.9).index(weighting="market_cap")
    assert (index.held(BASE), index.held(TUESDAY)) == (parts(A=3, B=1), parts(A=4, B=1))


@pytest.mark.parametrize(
    ("expression", "expected"), [("score", parts(A=1, B=2, C=8)), ("1 / score", parts(A=8, B=4, C=1))]
)
def test_weights_by_a_field_ignore_share_changes_and_splits(expression, expected):
    market = from_tuesday(scored().shares(TUESDAY, "A", 999).action(TUESDAY, "B", "split", ratio=2), B=0.5)
    index = market.index(weighting="field", weight_by=expression)
    assert index.held(BASE) == index.held(TUESDAY) == expected


def test_a_tilt_multiplies_capitalisation_and_follows_shares_but_not_the_score():
    market = scored().shares(TUESDAY, "A", 120).attribute(TUESDAY, "C", score="1")
    index = market.index(tilt="score")
    assert index.held(BASE) == parts(A=60, B=60, C=80)
    assert index.held(TUESDAY) == parts(A=120, B=60, C=80)
    assert index.held(JUNE) == parts(A=120, B=60, C=10)
    assert index.review(BASE)["C"]["uncapped_weight"] == pytest.approx(0.4)


def test_a_replacement_among_tilted_weights_enters_untilted_whatever_the_scores_scale():
    market = scored().action(TUESDAY, "B", "delisting")
    index = market.index(tilt="1000 * score", count=2, replace=True)
    assert index.held(TUESDAY) == parts(A=45, C=10)  # A had half of 60 + 30


@pytest.mark.parametrize(
    ("expression", "error", "words"),
    [
        ("score - 2", RuleError, r"negative for A \(-1\)"),
        ("1 / (score - 2)", MissingDataError, "has no `1 / .* for B"),
        ("0 * score", RuleError, "is 0 for all that it selects"),
    ],
)
def test_a_figure_that_is_no_size_stops_the_review(expression, error, words):
    with pytest.raises(error, match=words):
        scored().index(tilt=expression)


def priced():
    market = NewYork().member(LONG_AGO, "ALL", "A", "B")
    return market.closes(market.days, {"A": 300, "B": 100})


@pytest.mark.parametrize(("proof", "after"), [(False, parts(A=1, B=1)), (True, parts(A=3, B=1))])
def test_a_split_lowers_a_price_weight_unless_the_factor_takes_it_up(proof, after):
    market = from_tuesday(priced().action(TUESDAY, "A", "split", ratio=3), A=100)
    index = market.index(weighting="price", splits_adjust_factor=proof)
    assert index.held(BASE, "index_shares") == {"A": 1, "B": 1}
    assert index.held(TUESDAY) == index.held(JUNE) == after
    assert index.level(JUNE) == pytest.approx(1000)


@pytest.mark.parametrize("proof", [False, True])
def test_a_price_adjustment_factor_is_followed_daily_and_is_the_figure_after_a_split(proof):
    market = priced().attribute(LONG_AGO, "A", paf="0.1").attribute(TUESDAY, "A", paf="0.5")
    market = from_tuesday(market.action(TUESDAY, "A", "split", ratio=3), A=100)
    index = market.index(weighting="price", price_factor="PAF", splits_adjust_factor=proof)
    assert index.held(BASE) == parts(A=30, B=100)
    assert index.held(TUESDAY) == index.held(JUNE) == parts(A=50, B=100)
    assert index.level(JUNE) == pytest.approx(1000)


def test_a_misspelt_price_factor_gives_a_warning():
    index = priced().attribute(LONG_AGO, "A", paf="0.1").index(weighting="price", price_factor="pfa")
    assert "No constituent has a `pfa`" in index.warnings()[0]


def test_an_entrant_among_price_weights_brings_its_own_factor():
    market = priced().closes([BASE, TUESDAY], {"C": 1000}).attribute(LONG_AGO, "C", paf="0.2")
    index = market.decision(TUESDAY, "add", "C").index(weighting="price", price_factor="paf")
    assert index.held(TUESDAY) == parts(A=3, B=1, C=2)


def test_a_capped_price_weight_passes_to_a_new_class():
    market = priced().action(TUESDAY, "A", "conversion", ratio=1, other_security="N")
    index = from_tuesday(market.member(TUESDAY, "ALL", "N"), N=300).index(weighting="price", cap=0.6)
    assert index.held(TUESDAY) == parts(N=6, B=4)


@pytest.mark.parametrize("text", ["0", "-1", "half", "inf", "1,5"])
def test_a_price_adjustment_factor_must_be_a_positive_number(text):
    with pytest.raises(RuleError, match=r"`paf` of A on 2024-06-03 is .* no number above 0"):
        priced().attribute(LONG_AGO, "A", paf=text).index(weighting="price", price_factor="paf")


@pytest.mark.parametrize(("keep", "after"), [(False, parts(A=1.5, B=1)), (True, parts(A=1, B=1))])
def test_a_rights_issue_among_equal_weights(keep, after):
    market = NewYork().stocks(A=1, B=1).action(TUESDAY, "A", "rights", ratio=1, amount=0.5)
    index = from_tuesday(market, A=0.75).index(weighting="equal", rights_keep_weight=keep)
    assert (index.held(TUESDAY), index.level(TUESDAY)) == (after, pytest.approx(1000))


def test_equal_companies_share_their_weight_among_their_lines():
    market = two_lines().shares(LONG_AGO, "B", None, 1)  # a company's only line needs no share count
    assert market.index(weighting="equal", company_weights=True).held(BASE) == parts(A1=3, A2=2, B=5, C=5)


def test_a_line_can_carry_its_whole_company():
    market = two_lines().member(LONG_AGO, "ALL", "A2", change="remove").security("A3", company="A")
    assert market.index(company_weights=True).held(BASE) == parts(A1=50, B=35, C=15)


@pytest.mark.parametrize(
    ("together", "expected"),
    [(False, parts(A1=30, A2=20, B=35, C=15)), (True, parts(A1=24, A2=16, B=40, C=20))],
)
def test_a_cap_on_lines_or_on_companies(together, expected):
    assert two_lines().index(cap=0.4, company_caps=together).held(BASE) == expected


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"free_float_bands": CSI_BANDS}, [0.08, 0.15, 0.2, 0.3, 0.8, 1]),
        ({"free_float_limit": "28%"}, [0.075, 0.15, 0.151, 0.28, 0.28, 0.28]),
        ({"free_float_bands": CSI_BANDS, "free_float_limit": 0.28}, [0.08, 0.15, 0.2, 0.28, 0.28, 0.28]),
        (
            {"free_float_bands": [{"up_to": 1, "step": 0.05, "rounding": "nearest"}]},
            [0.1, 0.15, 0.15, 0.3, 0.8, 0.8],
        ),
        ({"free_float_bands": [{"up_to": 1, "step": 0.1, "rounding": "down"}]}, [0, 0.1, 0.1, 0.3, 0.8, 0.8]),
    ],
)
def test_free_float_bands_and_limits(parameters, expected):
    market = NewYork(TUESDAY)
    for code, free_float in zip("ABCDEF", [0.075, 0.15, 0.151, 0.3, 0.8, 0.801], strict=True):
        market.stock(code, 1, free_float=free_float)
    index = market.shares(TUESDAY, "A", free_float=0.801).index(**parameters)
    assert index_shares(index, BASE) == expected
    assert index.held(TUESDAY, "index_shares")["A"] == expected[-1]


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({}, [104 * 0.52, 105 * 0.53]),
        ({"share_change": 0}, [104 * 0.52, 105 * 0.53]),
        ({"share_change": "5%"}, [100 * 0.5, 105 * 0.5]),
        ({"free_float_change": 0.03}, [104 * 0.5, 105 * 0.53]),
        ({"share_change": 0.05, "free_float_change": 0}, [100 * 0.52, 105 * 0.53]),
        ({"follow_shares": False}, [50, 50]),
    ],
)
def test_small_share_changes_wait_for_the_review(parameters, expected):
    market = NewYork().stock("A", 100, free_float=0.5).stock("B", 100, free_float=0.5)
    index = market.shares(TUESDAY, "A", 104, 0.52).shares(TUESDAY, "B", 105, 0.53).index(**parameters)
    assert index_shares(index, TUESDAY) == expected
    assert index_shares(index, JUNE) == [104 * 0.52, 105 * 0.53]


def test_small_share_changes_add_up_and_a_split_is_none():
    market = NewYork().stocks(A=100).shares(TUESDAY, "A", 103).action("2024-06-05", "A", "split", ratio=2)
    index = market.shares("2024-06-06", "A", 211).index(share_change=0.05)
    assert [index.held(f"2024-06-0{day}", "index_shares")["A"] for day in "456"] == [100, 200, 211]


def test_the_largest_factor_can_be_one():
    index = NewYork().stocks(A=80, B=20).index(cap=0.5, largest_factor_is_one=True)
    assert index.held(BASE, "factor") == {"A": 0.25, "B": 1}


def sectors():
    """Banks are 50% of the eligible, Oil 40% and Gas 10%."""
    market = (
        NewYork().stock("A", 30, sector="Banks").stock("B", 20, sector="banks").stock("C", 25, sector="Oil")
    )
    return market.stock("D", 15, sector="Oil").stock("E", 10, sector="Gas")


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ({"within": 0.1}, parts(A=36, B=24, C=40)),  # Banks would be 2/3
        ({"within": 0, "skip_empty": True}, parts(A=30, B=20, C=40)),
        ({"multiple": 1.2}, parts(A=36, B=24, C=40)),
        ({"caps": {"BANKS": 0.5}}, parts(A=3, B=2, C=5)),
        ({"floor": 0.45}, parts(A=33, B=22, C=45)),
        ({"floor": 0.1, "floors": {"oil": 0.75}}, parts(A=15, B=10, C=75)),
    ],
)
def test_limits_on_groups(limit, expected):
    index = sectors().index(count=3, group_limits=[{"by": "Sector"} | limit])
    assert (index.held(BASE), index.warnings()) == (expected, [])


def test_a_group_that_the_selection_lacks_is_named():
    with pytest.raises(
        RuleError, match=r"no constituent to meet the `within` of `sector` \(at least: Gas 8%\)"
    ):
        sectors().index(count=3, group_limits=[{"by": "sector", "within": 0.02}])


def test_the_eligible_are_the_reference_at_a_reweighting_too():
    limits = [{"by": "sector", "within": 0, "skip_empty": True}]
    index = (
        sectors()
        .shares(TUESDAY, "D", 125)
        .index(count=3, group_limits=limits, review_months=[12], reweight_months=[6])
    )
    assert index.held(JUNE) == parts(A=30, B=20, C=150)


def test_a_list_as_the_reference():
    market = sectors().member(LONG_AGO, "WIDE", "A", "Z", "GONE", "NEW").security("NEW")
    market.stock("Z", 90, sector="Oil").member(LONG_AGO, "ALL", "Z", change="remove")
    market.stock("GONE", 500, sector="Gas").action(BASE, "GONE", "delisting")
    index = market.index(count=3, reference="wide", group_limits=[{"by": "sector", "within": 0}])
    assert index.held(BASE) == parts(A=15, B=10, C=75)
    assert index.review(BASE)["A"]["reference_weight"] == 0.25
    assert "Left out of the reference, for want of any close by 2024-06-03: NEW" in index.warnings()[0]


def test_another_index_as_the_reference_is_valued_on_the_price_date():
    market = scored().closes("2024-06-21", {"A": 2}).action(JUNE, "B", "split", ratio=2)
    index = market.define(
        "custom",
        BASE,
        id="Parent",
        currency="USD",
        parameters={"lists": ["ALL"], "weighting": "equal", "count": 2},
    )
    own = {"lists": ["ALL"], "weighting": "reference", "reference": "index:Parent", "tilt": "score"}
    fields = {"id": "X", "rulebook": "custom", "base_date": BASE, "base_value": 1000, "currency": "USD"}
    index.ledger.define(fields | {"parameters": own | {"price_sessions_before": 3}})
    index.ledger.calc()
    assert index.held(BASE) == parts(A=1, B=2, C=0)
    # The parent bought half as many of A, at twice the price of our price date.
    assert {code: row["new_weight"] for code, row in index.review(JUNE).items()} == parts(A=0.5, B=2, C=0)
    assert "Given no weight, for want of one in index:Parent: C" in index.warnings()[0]


def test_each_security_can_have_a_cap_of_its_own_beside_its_companys():
    assert scored().index(security_cap="score / 4").held(BASE) == parts(A=25, B=50, C=25)
    index = two_lines().index(cap=0.4, company_caps=True, security_cap="35%")
    assert index.held(BASE) == parts(A1=24, A2=16, B=35, C=25)
    with pytest.raises(RuleError, match="under `security_cap`, the weights add up to only 55%"):
        scored().index(security_cap="score / 20")


def test_each_security_can_be_held_to_a_multiple_of_its_weight_in_the_reference():
    index = scored().index(weighting="equal", group_limits=[{"by": "security", "multiple": 2}])
    assert index.held(BASE) == parts(A=4, B=4, C=2)


def square():
    market = NewYork()
    for code, sector, country in zip("ABCD", "aabb", ["US", "GB", "US", "GB"], strict=True):
        market.stock(code, 1, sector=sector).security(code, country=country)
    return market


def test_an_attribute_and_a_column_are_capped_at_once():
    limits = [{"by": "sector", "caps": {"a": 0.4}}, {"by": "country", "caps": {"us": 0.4, "FR": 0.1}}]
    index = square().index(group_limits=limits)
    assert index.held(BASE) == parts(A=15, B=25, C=25, D=35)
    assert "`caps` names FR, which is no constituent's `country`" in index.warnings()[0]


def test_one_that_two_groupings_squeeze_out_is_warned_of():
    index = square().index(
        group_limits=[{"by": "sector", "caps": {"a": 0.1}}, {"by": "country", "caps": {"US": 0.1}}]
    )
    assert index.held(BASE) == parts(A=0, B=1, C=1, D=8)
    assert "no `floor` to stop it: A" in index.warnings()[0]


def test_a_breach_at_a_close_is_mended_at_the_next_open():
    market = from_tuesday(NewYork().stocks(A=50, B=30, C=20), A=1.5).closes(
        weekdays("2024-06-05", "2024-06-25"), {"A": 2}
    )
    index = market.index(cap=0.4, breach={"cap": 0.5})
    assert index.held("2024-06-05", open=True) == parts(A=60, B=36, C=24)  # at the level, and not above it
    assert index.held("2024-06-06", open=True) == parts(A=40, B=36, C=24)
    assert [str(row["date"]) for row in index.events("reviewed")] == [BASE, "2024-06-06", JUNE]
    assert any("A weighs 57.1429%, more than 50%" in row["detail"] for row in index.events(day="2024-06-06"))
    assert index.level(JUNE) == pytest.approx(1400)
    assert index.ledger.audit().findings == ()


@pytest.mark.parametrize(
    ("parameters", "breached"),
    [
        ({"cap": 0.4, "breach": {"cap": 0.45}}, False),
        ({"cap": 0.5, "breach": {"cap": 0.55}, "company_caps": True}, True),
        ({"cap": 0.35, "breach": {"cap": 0.35, "largest_cap": 0.41}}, True),
        ({"cap": 0.35, "breach": {"cap": 0.36, "largest_cap": 0.42}}, False),
        ({"top_count": 2, "top_cap": 0.7, "breach": {"top_cap": 0.75}}, True),
        ({"concentration_above": 0.34, "concentration_cap": 0.4, "breach": {"concentration_cap": 0.7}}, True),
        (
            {"concentration_above": 0.34, "concentration_cap": 0.4}
            | {"breach": {"concentration_above": 0.36, "concentration_cap": 0.7}},
            False,
        ),
    ],
)
def test_a_deletion_can_breach_each_kind_of_level(parameters, breached):
    index = two_lines().action(TUESDAY, "C", "delisting").index(**parameters)  # leaves 35.3%, 23.5% and 41.2%
    assert bool(index.events("reviewed", TUESDAY)) == breached


def test_the_order_of_rows_changes_no_bit():
    rng, market = random.Random(1), NewYork(BASE)
    for i in range(40):
        market.stock(f"S{i}", rng.choice([50, round(rng.lognormvariate(5, 2)) + 1]), sector=f"G{i % 4}")
        market.security(f"S{i}", company=f"C{i % 30}", country=["US", "GB", "FR"][i % 3])
    caps = {
        "cap": 0.1,
        "concentration_above": 0.05,
        "concentration_cap": 0.4,
        "floor": 0.005,
        "company_caps": True,
    }
    limits = [{"by": "sector", "cap": 0.27}, {"by": "country", "floor": 0.3}]
    held = market.index(group_limits=limits, **caps).held(BASE, "index_shares")
    for name, rows in market._rows.items():
        market._rows[name] = dict(rng.sample(list(rows.items()), len(rows)))
    assert market.index(group_limits=limits[::-1], **caps).held(BASE, "index_shares") == held


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"weighting": "field"}, "need `weight_by`"),
        ({"weight_by": "score"}, "`weight_by` goes with `weighting` = field"),
        ({"tilt": "score +"}, "`tilt`"),
        ({"weighting": "equal", "free_float_limit": 0.28}, "`free_float_limit` goes with"),
        ({"weighting": "price", "company_weights": True}, "`company_weights` goes with"),
        ({"follow_shares": False, "share_change": 0.05}, "no threshold applies"),
        ({"free_float_bands": [{"up_to": 0.5, "step": 0.1}]}, "the last must be `up_to` 1"),
        ({"breach": {"cap": 0.1}}, "`breach.cap` needs a `cap`"),
        ({"reference": "PARENT"}, "`reference` needs"),
        ({"floor": 0.2, "cap": 0.1}, "`floor` cannot be above `cap`"),
        ({"concentration_cap": 0.4}, "go together"),
        ({"concentration_above": 0.001, "concentration_cap": 0.4}, "below 1%"),
        ({"cap": 0.3, "triggers": {"cap": 0.24}}, "trigger of `cap` needs"),
        ({"group_limits": [{"by": "sector"}]}, r"group_limits\[1\]`: give `cap`"),
        ({"group_limits": [{"by": "sector", "within": 5}]}, 'write 0.05 or "5%"'),
        ({"group_limits": [{"by": "sector", "caps": {"Oil": 0.1, "oil": 0.2}}]}, "named twice"),
    ],
)
def test_weights_that_make_no_sense_are_refused(parameters, words):
    fields = {"id": "X", "rulebook": "custom", "base_date": BASE, "base_value": 1, "currency": "USD"}
    with pytest.raises(InputError, match=words):
        Ledger(":memory:").define(fields | {"parameters": {"lists": ["ALL"]} | parameters})


def test_an_unsettled_spun_off_share_is_no_part_of_a_breach():
    """A falls to 25 beside S's 25. B's 50 is half of the index, but two thirds of its constituents."""
    market = NewYork().stocks(A=50, B=50).security("S")
    market.action(TUESDAY, "A", "spin_off", ratio=1, amount=0.5, other_security="S")
    market.closes(weekdays(TUESDAY, "2024-06-25"), {"A": 0.5})
    index = market.index(cap=0.6, breach={"cap": 0.7}, review_months=[])
    assert index.events("reviewed", "2024-06-05") == []
    index = market.closes("2024-06-05", {"B": 1.25}).index(cap=0.6, breach={"cap": 0.7}, review_months=[])
    assert "B weighs 71.4286%, more than 70%." in [row["detail"] for row in index.events(day="2024-06-06")]


def test_under_split_proof_factors_a_spun_off_share_that_stays_takes_its_own():
    market = (
        NewYork("2024-06-05").stock("A", 1, paf="3").closes([TUESDAY, "2024-06-05"], {"A": 0.5, "S": 0.25})
    )
    market.action(TUESDAY, "A", "spin_off", ratio=2, amount=0.25, other_security="S").attribute(
        TUESDAY, "S", paf="4"
    )
    index = market.index(weighting="price", price_factor="paf", splits_adjust_factor=True, treatment="ftse")
    assert [index.held(day, "index_shares")["S"] for day in (TUESDAY, "2024-06-05")] == [6, 4]


def test_a_limit_on_groups_needs_every_group():
    market = NewYork(BASE).stock("A", 1, sector="Banks").stock("B", 1)
    with pytest.raises(MissingDataError, match=f"There is no `sector` on {BASE} for B"):
        market.index(group_limits=[{"by": "sector", "cap": 0.6}])


def test_a_reference_must_be_a_list_with_some_value():
    market = NewYork(BASE).stock("A", 1).stock("B", 1, free_float=0).member(BASE, "EMPTY", "B")
    with pytest.raises(MissingDataError, match="`memberships` has no list OTHER"):
        market.index(weighting="reference", reference="other")
    with pytest.raises(RuleError, match="EMPTY, holds nothing of any value"):
        market.index(weighting="reference", reference="empty")
