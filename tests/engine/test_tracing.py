"""What makes an index stale is what its rules read; what restates it is a change in what they decide."""

import pytest
from situations import INDEX, Situation

from indexcore.engine import rulebook
from rules.equity import base_opening
from rules.rulebooks.composition.rulebook import Composition

DAYS = ["2025-03-10", "2025-03-11", "2025-03-12"]


def halving():
    market = Situation().closes(DAYS[0], {"AA": 100, "BB": 100}).closes(DAYS[1:], {"AA": 50, "BB": 100})
    return market.basket(DAYS[0], {"AA": 1, "BB": 1})


def test_a_table_that_the_data_file_leaves_out_still_restates(monkeypatch, tmp_path):
    text = Composition.profile_file.read_text().replace('"actions", ', "")
    monkeypatch.setattr(Composition, "profile_file", tmp_path / "figures.toml")
    Composition.profile_file.write_text(text)
    assert "actions" not in rulebook.rulebook_class("composition").profile().optional_tables
    index = halving().calc("composition", DAYS[0], currency="USD")
    assert index.level(DAYS[2]) == pytest.approx(750)
    index.ledger.import_tables(Situation().action(DAYS[1], "AA", "split", ratio=2).tables)
    assert f"stale from {DAYS[1]}" in index.ledger.levels(INDEX).warnings[0]
    index.ledger.calc()
    assert index.level(DAYS[2]) == pytest.approx(1000)
    assert index.ledger.audit().passed


def test_a_table_that_the_rules_never_read_makes_nothing_stale():
    index = halving().calc("composition", DAYS[0], currency="USD")
    index.ledger.import_tables(Situation().fx(DAYS[0], "USD/HKD", 7.8).member(DAYS[0], "L", "AA").tables)
    assert index.ledger.levels(INDEX).warnings == ()
    assert index.ledger.calc().position == index.ledger.position == 4


def test_rewording_a_reason_restates_nothing(monkeypatch):
    index = halving().calc("composition", DAYS[0], currency="USD")
    record = base_opening.BaseOpening.record_review
    monkeypatch.setattr(
        base_opening.BaseOpening,
        "record_review",
        lambda self, clause, _, *rest: record(self, clause, "New.", *rest),
    )
    index.ledger.import_tables(Situation().security("CC").tables)
    (result,) = index.ledger.calc().indices
    assert (result.restated_from, index.ledger.indices().column("revision")) == (None, [1])
    assert index.ledger.audit().passed
