"""A designer's slips: definitions that are valid, and not what was meant."""

import tomllib

import pytest
from bond_market import BASE as BOND_BASE
from bond_market import ZERO, Bonds
from reviewed_markets import BASE, LONG_AGO, NewYork, selected

from indexcore import InputError, Ledger, MissingDataError
from indexcore.errors import RuleError

JUNE = "2024-06-24"


def market():
    found = NewYork()
    for code, size, country, sector, row in zip(
        "ABCD", (40, 30, 20, 10), ("US", "US", "GB", "US"), ("Utilities", "Technology") * 2,
        ("none", "Severe", "none", "minor"), strict=True,
    ):  # fmt: skip
        found.security(code, country=country).stock(code, size, sector=sector, controversy=row)
    return found


def defined(situation=None, rulebook="custom", **parameters):
    parameters = {"lists": ["all"]} | parameters
    return (situation or market()).define(rulebook, BASE, currency="USD", parameters=parameters)


def told(index, **options):
    return list(index.ledger.calc(**options).indices[0].warnings)


def screen(text):
    return {"screens": [{"field": text}]}


SEVER = "names 'sever', but no security has that `controversy`. Did you mean 'Severe'?"


@pytest.mark.parametrize(
    ("parameters", "warning"),
    [
        (screen("controversy != 'sever'"), f"`screens[1].field` {SEVER}"),
        (screen("not 'sever' == controversy"), SEVER),
        (screen("controversy not in ('minor', 'sever')"), SEVER),
        (screen("'sever' not in (controversy,)"), SEVER),
        (screen("fine") | {"fields": {"fine": "controversy != 'sever'"}}, f"`fields.fine` {SEVER}"),
        ({"tilt": "lookup(controversy, {'sever': 0.5, 'minor': 0.9}, 1)"}, f"`tilt` {SEVER}"),
        ({"rank_by": "controversy != 'sever'", "count": 2}, f"`rank_by` {SEVER}"),
        (screen("country != 'UK'"), "no security has that `country`. The data has GB, US."),
        (screen("attribute('contraversy', 'none') != 'severe'"), "Did you mean 'controversy'?"),
        ({"attribute_screens": [{"attribute": "sector", "none_of": ["Utility"]}]}, "mean 'Utilities'?"),
        ({"attribute_screens": [{"attribute": "sector", "one_of": ["utilities", "Tech"]}]}, "'Technology'?"),
        ({"exchanges": ["XNYS", "NASDAQ"]}, "`exchanges` names 'NASDAQ'"),
        ({"group_by": "sector"}, "`group_by` does nothing without `group_cap`"),
        ({"coverage_by": "price", "count": 2}, "`coverage_by` does nothing"),
        ({"rank_months": 3}, "`rank_months` does nothing"),
        ({"rank_by": "market_cap"}, "`rank_by` does nothing"),
        ({"rank_ties_by": "price"}, "`rank_ties_by` does nothing"),
        ({"company_caps": True}, "`company_caps` does nothing"),
        ({"stay_reasons": ["review"], "follow_lists": False}, "`stay_reasons` does nothing"),
        ({"count": 5}, f"`count` is 5, but the review of {BASE} has only 4 to rank."),
        ({"count": 2, "select_per": "country"}, "has only 1 to rank in the `country` gb."),
        ({"cap": 0.3, "breach": {"cap": 0.3}}, "no margin above `cap`"),
    ],
)
def test_a_slip_is_told_once_and_not_recorded(parameters, warning):
    index = defined(**parameters)
    (only,) = told(index)
    assert warning in only
    assert index.warnings() == []


@pytest.mark.parametrize(
    "parameters",
    [
        screen("controversy != 'SEVERE' and country in ('us', 'GB') and company != 'A'"),
        screen("attribute('warning', 'no') == 'no' and attribute('controversy', 'unrated') != 'unrated'"),
        {"count": 4, "rank_by": "price", "keep_band": 0.1, "coverage_by": "shares"},
        {"group_by": "sector", "group_caps": {"Utilities": 0.5}},
        {"cap": 0.3, "breach": {"cap": 0.33}, "company_caps": True},
    ],
)
def test_what_is_meant_gets_no_warning(parameters):
    assert told(defined(**parameters)) == []


def test_a_value_of_any_date_counts():
    later = market().attribute("2025-01-02", "A", controversy="grave")
    assert told(defined(later, **screen("controversy != 'grave'"))) == []


@pytest.mark.parametrize(("value", "warnings"), [("ST", 0), ("special treatment", 2)])
def test_the_data_need_have_only_one_word_of_a_family(value, warnings):
    flagged = market().attribute(LONG_AGO, "A", risk=value)
    assert len(told(defined(flagged, **screen("risk not in ('ST', '*ST')")))) == warnings


@pytest.mark.parametrize(
    ("parameters", "warning"),
    [
        (
            screen("contraversy != 'severe'"),
            "'contraversy', which no security has. Did you mean 'controversy'?",
        ),
        ({"tilt": "exp(zscore(price, sectr))"}, "`tilt` names the attribute 'sectr'"),
        ({"quotas": [{"by": "Region", "at_most": 1}]}, "'region', which no security has. Import it"),
    ],
)
def test_define_tells_of_an_attribute_with_no_rows_once_there_is_data(parameters, warning):
    fields = {"id": "Y", "rulebook": "custom", "base_date": BASE, "base_value": 1, "currency": "USD"}
    fields["parameters"] = {"lists": ["all"]} | parameters
    (only,) = defined().ledger.define(fields).warnings
    assert warning in only
    assert Ledger(":memory:").define(fields).warnings == ()


def test_a_reason_to_stay_that_no_removal_has():
    left = market().member("2024-06-05", "ALL", "D", change="remove", reason="downgrade")
    assert "Did you mean 'downgrade'?" in told(defined(left, stay_reasons=["downgarde"]))[0]


def test_it_is_told_after_a_definition_and_at_a_review_until_it_is_amended():
    index = defined(**screen("controversy != 'sever'"))
    assert [len(told(index, to=day)) for day in ("2024-06-04", "2024-06-05", JUNE)] == [1, 0, 1]
    mended = {"id": "X", "parameters": screen("controversy != 'severe'")}
    assert (index.ledger.define(mended, start="2024-06-25").warnings, told(index)) == ((), [])
    report = index.ledger.define({"id": "X", "parameters": {"group_by": "sector"}}, start="2024-07-01")
    assert len(report.to_dict()["warnings"]) == 1
    assert index.ledger.audit().passed


@pytest.mark.parametrize(
    ("parameters", "warning"),
    [
        ({"sectors": ["Sovereign", "agancy"]}, "no bond has that `sector`. Did you mean 'agency'?"),
        ({"issuer_countries": ["GB", "UK"]}, "'UK', but no bond has that `issuer_country`. The data has GB."),
    ],
)
def test_text_that_no_bond_has(parameters, warning):
    bonds = Bonds()
    for code, sector in (("A", "sovereign"), ("B", "agency")):
        terms = ZERO | {"issuer_country": "GB", "currency": "GBP", "sector": sector}
        bonds.bond(code, 100, **terms).quotes([BOND_BASE], **{code: (100, 100)})
    (only,) = told(bonds.define("custom-bond", BOND_BASE, currency="GBP", parameters=parameters))
    assert warning in only


@pytest.mark.parametrize("value", ["5%", "1 / 20", "max(1, 2)"])
def test_a_constant_field_must_be_used(value):
    with pytest.raises(InputError, match=r"`fields.max_weight` is a constant .* above the line"):
        defined(fields={"max_weight": value, "shown": "price"})
    defined(fields={"max_weight": value}, security_cap="10 * MAX_WEIGHT")
    defined(fields={"max_weight": value}, rank_by="max_weight", count=1)


def test_an_attribute_screen_reads_a_column_unless_a_security_has_the_attribute():
    american = {"attribute_screens": [{"attribute": "Country", "one_of": ["us"]}]}
    assert selected(market().index(**american).review(BASE)) == "ABD"
    moved = market().attribute(LONG_AGO, "A", country="IE").attribute(LONG_AGO, "B", country="US")
    assert selected(moved.index(**american).review(BASE)) == "BD"
    assert selected(moved.index(**american, screen_columns=False).review(BASE)) == "B"
    with pytest.raises(MissingDataError, match="set `screen_columns = true`"):
        market().index(**american, screen_columns=False)


def test_a_replacement_passes_a_screen_of_a_column():
    gone = market().action("2024-06-05", "A", "delisting")
    index = gone.index(attribute_screens=[{"attribute": "country", "one_of": ["US"]}], count=2, replace=True)
    assert sorted(index.held("2024-06-05")) == ["B", "D"]


@pytest.mark.parametrize(
    ("parameters", "ending"),
    [
        ({"max_weight": 0.3}, "did you mean 'cap'?"),
        ({"Top N": 3}, "did you mean 'count'?"),
        ({"group_limits": [{"by": "sector", "min_weight": 0.1}]}, "did you mean 'floor'?"),
        ({"tilt": "zscor(price)"}, "did you mean 'zscore'?"),
        ({"cuont": "unset"}, "did you mean 'count'?"),
    ],
)
def test_a_refusal_ends_with_what_was_meant(parameters, ending):
    with pytest.raises(InputError) as refusal:
        defined(**parameters)
    assert str(refusal.value).endswith(ending)


@pytest.mark.parametrize("parameters", [screen("volatility(24) < 1"), {"tilt": "1 + momentum(24, 1)"}])
def test_a_short_price_history_is_named(parameters):
    with pytest.raises((RuleError, MissingDataError), match="too short: it needs a close before 2022-06-04"):
        market().index(**parameters)


def test_a_tilt_of_nothing_is_named():
    with pytest.raises(RuleError, match="is 0 for all that it selects"):
        market().index(tilt="0")


def test_several_quotas_say_that_another_selection_may_meet_them():
    """A keeps out C by its sector, and B and D by its country. B and C would do."""
    quotas = [{"by": "sector", "at_most": 1}, {"by": "country", "at_most": 1}]
    index = market().index(count=2, quotas=quotas)
    assert selected(index.review(BASE)) == "A"
    assert "another selection may meet all the quotas" in index.warnings()[0]


def test_a_recipes_parameter_can_be_unset():
    index = defined(rulebook="company-capped", cap="unset", company_caps=" Unset")
    index.ledger.calc()
    assert index.held(BASE) == {"A": 0.4, "B": 0.3, "C": 0.2, "D": 0.1}


def test_an_amendment_can_unset_any_parameter_and_show_keeps_that():
    given = {"count": 2, "cap": 0.5, "tilt": "z", "fields": {"z": "shares"}, "triggers": {"cap": 0.55}}
    given |= screen("sector == 'Utilities'")
    index = market().index(**given)
    index.ledger.define({"id": "X", "parameters": dict.fromkeys(given, "unset")}, start="2024-06-10")
    index.ledger.calc()
    assert index.held("2024-06-21") == pytest.approx({"A": 0.5, "C": 0.5})
    assert index.held(JUNE) == {"A": 0.4, "B": 0.3, "C": 0.2, "D": 0.1}
    assert index.ledger.define(tomllib.loads(index.ledger.show("X"))).change == "unchanged"
    assert index.ledger.audit().passed
    with pytest.raises(InputError, match=r"`parameters\.lists`"):
        index.ledger.define({"id": "X", "parameters": {"lists": "unset"}}, start="2024-06-11")


def test_the_bond_template_shows_the_optional_columns(tmp_path):
    Ledger.template("custom-bond", tmp_path)
    header = (tmp_path / "bonds.csv").read_text("utf-8-sig").splitlines()[0]
    assert {"day_count", "first_coupon", "issuer", "issue_price"} <= set(header.split(","))


def test_a_group_that_is_capped_twice_is_told():
    index = defined(group_by="sector", group_caps={"Utilities": 0.3, "utilities": 0.5})
    assert told(index) == [
        "X: `group_caps` names one group as 'Utilities' and as 'utilities'. Only the cap of 'utilities' applies."
    ]
    assert index.held(BASE)["A"] == pytest.approx(0.5 * 40 / 60)
