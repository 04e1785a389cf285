"""Sources that have no basket, begin late, are shut or run out of calendar; and causes that come through them."""

import datetime as dt

import pytest
from auditing.small import FRI, MON, TERMS, THU, TUE, WED, WEEK, week
from derived.chains import definition, ledger_of, levels, on_series, series_rows
from pytest import approx
from situations import Situation

from indexcore import MissingDataError, RuleError
from indexcore.engine import ordering
from indexcore.engine.source import IndexSource
from indexcore.history import staleness
from indexcore.history.history import History
from indexcore.market.market import Market
from indexcore.market.sources import SourceView

X = definition("X", "composition", MON, TERMS)
FLAT = {"series": series_rows(S=dict.fromkeys(WEEK, 100))}


def twice(base=MON):
    return definition("TWICE", "leveraged", base, underlying={"index": "X"}, exposure=2)


def halves(*components, base=MON):
    return definition("MIX", "blend", base, components=[own | {"weight": 0.5} for own in components])


def counted():
    return week().shares(MON, "A", 10, 1).shares(MON, "B", 10, 1)


def causes(ledger, index, day):
    (text,) = ledger.restatements(index, start=day, end=day, variant="price").column("corrections")
    return [cause.partition(":")[0] for cause in text.split("; ")]


def test_an_index_with_no_basket_serves_as_the_list_of_what_its_source_holds():
    """X drops B on Thursday, so SUB then holds A alone, which goes from 120 to 130."""
    sub = definition("SUB", "custom", MON, TERMS, lists=["index:TWICE"])
    ledger = ledger_of(counted().basket(THU, {"A": 10}).tables, [X, twice(), sub])
    assert list(levels(ledger, "SUB", variant="price").values()) == approx(
        [1000, 1050, 1100, 1100, 1100 * 13 / 12]
    )
    assert ledger.constituents("SUB", "2025-03-10", open=True).column("security") == ["A"]
    assert ledger.audit().passed


def test_it_cannot_serve_as_reference_weights():
    own = {"lists": ["index:X"], "weighting": "reference", "reference": "index:TWICE"}
    with pytest.raises(RuleError, match="index:TWICE has no basket"):
        ledger_of(counted().tables, [X, twice(), definition("SUB", "custom", MON, TERMS, **own)])


@pytest.mark.parametrize("index", ["X", "TWICE"])
def test_a_source_holds_nothing_before_its_base_date_and_only_named_ones_can_be_read(index):
    reader, eve = ledger_of(week().tables, [X, twice()])._reader(), dt.date(2025, 3, 2)
    source = IndexSource(reader, Market.of(reader), index, None)
    assert (source.state(eve, True), source.look_through(eve, True), source.members(eve)) == (None, (), set())
    with pytest.raises(RuleError, match="no parameter names as `index:Y`"):
        SourceView(Market.of(reader), {index: source}, None, eve).index("Y")


@pytest.mark.parametrize(
    ("base", "cause"),
    [
        ("2025-03-08", f"X is shut, and has no level after {FRI}"),
        ("2025-03-10", f"X has no level after {FRI}. Import"),
    ],
)
def test_a_base_date_after_the_sources_last_day_says_what_it_waits_for(base, cause):
    with pytest.raises(MissingDataError, match=cause):
        ledger_of(week().tables, [X, twice(base)])


def test_a_source_whose_calendar_ends_is_waited_for_and_not_carried():
    last, later = "2025-12-31", "2026-01-02"
    market = Situation().basket(last, {"A": 1}).closes(last, {"A": 1})
    market.add("calendars", date="2025-01-01", calendar="OWN", open=False)
    source = definition("X", "composition", last, {"currency": "USD", "calendar": "OWN"})
    tables = market.tables | {"series": series_rows(S={last: 100, later: 110})}
    ledger = ledger_of(tables, [source, halves({"index": "X"}, {"series": "S"}, base=last)], calc=False)
    assert f"MIX waits for X, whose last level is of {last}." in ledger.calc().table.warnings
    assert levels(ledger, "MIX") == {last: 1000}


def test_a_negative_outside_level_is_refused():
    with pytest.raises(RuleError, match=f"S is -1 on {TUE}"):
        on_series("leveraged", MON, {"underlying": {"series": "S"}, "exposure": 2}, S={MON: 100, TUE: -1})


def test_a_source_that_is_kept_while_others_are_forgotten_gives_the_same_levels(monkeypatch):
    """MIX needs X and Y. TWICE comes next and needs X alone, which gains 5% on Tuesday."""
    monkeypatch.setattr(ordering, "_MOST_EVENTS_KEPT", 0)
    tables = week().add("compositions", index="Y", date=MON, security="B", shares=1).tables
    ledger = ledger_of(tables, [X, X | {"id": "Y"}, halves({"index": "X"}, {"index": "Y"}), twice()])
    assert (levels(ledger, "MIX")[TUE], levels(ledger, "TWICE")[TUE]) == approx((1025, 1100))


def test_a_corrected_interest_rate_is_named_from_the_day_after():
    terms = {"underlying": {"series": "S"}, "exposure": 2, "rate": "ON"}
    ledger = on_series("leveraged", MON, terms, S=dict.fromkeys(WEEK, 100), ON=dict.fromkeys(WEEK, 3.6))
    ledger.import_tables({"series": series_rows(ON={TUE: 7.2, FRI: 7.2})})
    assert str(ledger.calc().indices[0].restated_from) == WED
    assert causes(ledger, "X", WED) == causes(ledger, "X", FRI) == [f"series {TUE} ON"]


def test_a_day_that_a_withdrawn_level_takes_away_names_it():
    ledger = ledger_of(week().tables | FLAT, [X, halves({"index": "X"}, {"series": "S"})])
    ledger.import_tables({"series": [{"date": FRI, "series": "S"}]}, withdraw=True)
    ledger.calc()
    assert (max(levels(ledger, "MIX")), causes(ledger, "MIX", FRI)) == (THU, [f"series {FRI} S"])


def test_other_components_are_blamed_on_the_definition():
    ledger = ledger_of(week().tables | FLAT, [X, twice(), halves({"index": "X"}, {"series": "S"})])
    ledger.define(definition("MIX", "blend", MON, components=[{"index": "TWICE", "weight": 1}]))
    ledger.calc()
    assert (levels(ledger, "MIX")[TUE], causes(ledger, "MIX", TUE)) == (1100, ["the definition (position 6)"])


def test_weights_that_are_taken_from_a_source_are_blamed_on_its_rows():
    """With 30 shares of A, X has three quarters of its weight there, and A gains 10% on Tuesday."""
    own = {"lists": ["index:X"], "weighting": "reference", "reference": "index:X"}
    ledger = ledger_of(counted().tables, [X, definition("SUB", "custom", MON, TERMS, **own)])
    ledger.import_tables(Situation().basket(MON, {"A": 30, "B": 10}).tables)
    ledger.calc()
    assert levels(ledger, "SUB", variant="price")[TUE] == approx(1075)
    (text,) = ledger.restatements("SUB", start=TUE, end=TUE, variant="price").column("corrections")
    assert text.startswith(f"compositions X {MON} A: shares 10 to 30") and text.endswith(" through X")


def test_a_coming_source_that_had_no_levels_is_no_cause():
    sub = definition("SUB", "custom", MON, TERMS, lists=["ALL"])
    sub["amendments"] = [{"start": "2025-04-01", "parameters": {"lists": ["index:X"]}}]
    tables = counted().member(MON, "ALL", "A", "B").tables
    ledger = ledger_of(tables | {"compositions": []}, [X, sub], calc=False)
    assert ledger.calc(strict=False).table.column("stopped") == [True, False]
    late = ledger.import_tables(week().closes(TUE, {"A": 112}).tables).position
    changes = staleness.commits_since(History.of(ledger._reader(), "SUB"))
    assert [(str(day), position) for day, position in changes] == [(TUE, late)]
    ledger.calc()
    assert causes(ledger, "SUB", TUE) == [f"prices {TUE} A"]
