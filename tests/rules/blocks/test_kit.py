"""A plug-in builds its rulebook from what `rules` exports, and nothing else."""

import pytest
from reviewed_markets import BASE, NewYork
from situations import INDEX

import rules
from indexcore import Basis, plugins
from rules import (
    Buffer,
    ByFloatCap,
    Candidate,
    Caps,
    Equally,
    EquityParameters,
    EquityRulebook,
    Field,
    OneShare,
    Rank,
    Replacements,
    Review,
    Schedule,
    Screens,
    SessionsBefore,
    Threshold,
    Universe,
)

JUNE = "2024-06-24"
ALL = Universe(("ALL",))


@pytest.fixture
def calculated(monkeypatch, tmp_path):
    """Calculates a rulebook with these methods on a market."""

    def calculate(market, **methods):
        (tmp_path / "mine.toml").write_text('title = "Mine"')
        common = {
            "profile_file": tmp_path / "mine.toml",
            "parameters_class": EquityParameters,
            "basis": lambda self: Basis(self.definition.base_value, "USD"),
            "is_calculation_day": lambda self, market, day: market.is_open("weekdays", day),
        }
        kind, load, names = type("Mine", (EquityRulebook,), common | methods), plugins.load, plugins.names
        monkeypatch.setattr(
            plugins, "load", lambda group, name: kind if name == "mine" else load(group, name)
        )
        monkeypatch.setattr(
            plugins, "names", lambda group: names(group) + ["mine"] * (group == plugins.RULEBOOKS)
        )
        index = market.calc("mine", BASE)
        assert index.ledger.audit().passed
        return index

    return calculate


def review(*steps, **parts):
    schedule = Schedule(calendar="weekdays", prices=SessionsBefore(1))
    return lambda self: Review(
        **{"schedule": schedule, "steps": [ALL, *steps], "weighting": ByFloatCap()} | parts
    )


def test_blocks_screen_rank_cap_and_replace(calculated):
    def not_b(longlist):
        longlist.screen("2", lambda code: code != "B", "It is B.")

    market = NewYork().stocks(A=90, B=50, C=10, D=5, E=1).action("2024-06-05", "C", "delisting")
    index = calculated(
        market,
        scheduled_review=review(
            not_b,
            Screens([Threshold(Field("market_cap"), at_least=2)]),
            Rank(by=Field("float_cap"), buffer=Buffer(2, 2, 2)),
            weighting=ByFloatCap(caps=Caps(single=0.6)),
            replacements=Replacements(count=2, qualifies=ALL.still_admits),
        ),
    )
    assert index.held(BASE) == pytest.approx({"A": 0.6, "C": 0.4})
    assert index.held("2024-06-05") == pytest.approx({"A": 60 / 65, "D": 5 / 65})
    assert index.held(JUNE) == pytest.approx({"A": 0.6, "D": 0.4})
    rules = {code: row["rule"] for code, row in index.review(BASE).items() if not row["selected"]}
    assert rules == {"B": "mine 2", "D": "mine ranking", "E": "mine screens"}


def test_equal_weights_bring_their_own_holdings_policy(calculated):
    market = NewYork().stocks(A=90, B=10).shares("2024-06-05", "A", 900)
    index = calculated(market, scheduled_review=review(weighting=Equally()))
    assert index.held("2024-06-06") == pytest.approx({"A": 0.5, "B": 0.5})


def test_maintain_records_a_review_and_notes_under_any_policy(calculated):
    def maintain(self, day):
        if day.is_base:
            day.record_review(
                "1", "By name.", [Candidate(code, code < "C", self.clause("1"), "") for code in "ABC"]
            )
            day.rebalance("1", "By name.", ("A", "B"), 1.0)
            day.note("1", "C waits.", "C")

    market = NewYork("2024-06-04").stocks(A=1, B=1, C=1).action("2024-06-04", "A", "split", ratio=2)
    index = calculated(
        market.closes("2024-06-04", {"A": 0.5}), maintain=maintain, holdings_policy=lambda _: OneShare()
    )
    assert index.ledger.review(INDEX, BASE).column("selected").count(True) == 2
    assert [row["detail"] for row in index.events("noted")] == ["C waits."]
    assert index.held("2024-06-04") == pytest.approx({"A": 1 / 3, "B": 2 / 3})
    assert index.level("2024-06-04") == pytest.approx(1000)


def test_rules_lists_its_public_names_and_has_no_others():
    assert {"Review", "Caps"} <= set(dir(rules))
    assert not hasattr(rules, "Selector")
