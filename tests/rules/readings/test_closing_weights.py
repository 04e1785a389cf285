"""An index starts from a provider's closing weights at that close. They are applied to no other closes unsaid."""

import pytest
from late_facts import assert_catches_up
from pytest import approx
from situations import Situation

from indexcore import MissingDataError

A, B = "600000.SH", "600036.SH"
THU, FRI, MON, TUE = "2025-02-27", "2025-02-28", "2025-03-03", "2025-03-04"


def market():
    """A doubles on Friday, and again on Monday."""
    s = Situation().closes([THU, FRI, MON, TUE], {A: 40, B: 10})
    return s.closes(THU, {A: 10}).closes(FRI, {A: 20})


def define(situation, base, **parameters):
    return situation.define("composition", base, currency="CNY", calendar="XSHG", parameters=parameters)


def run(situation, base, **parameters):
    index = define(situation, base, **parameters)
    index.ledger.calc()
    return index


def test_csis_file_is_imported_as_it_is_and_its_date_is_the_base_date(tmp_path):
    path = tmp_path / "000300closeweight.csv"
    header = "日期Date,指数代码 Index Code,成份券代码Constituent Code,交易所Exchange,权重(%)weight"
    rows = ["20250228,000300,600000,上海证券交易所,25", "20250228,000300,600036,上海证券交易所,75"]
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    index = define(market(), FRI)
    index.ledger.import_files(path, index="X")
    index.ledger.calc()
    assert index.held(FRI) == approx({A: 0.25, B: 0.75})
    assert (index.level(MON), index.warnings()) == (approx(1250), [])


def test_they_outrank_older_weights_but_formerly_did_not():
    s = market().basket(THU, {A: 0.5, B: 0.5}, "weight").basket(MON, {A: 0.25, B: 0.75}, "weight")
    assert run(s, FRI).held(FRI) == approx({A: 0.25, B: 0.75})
    assert run(s, FRI, closing_weights=False).held(FRI) == approx({A: 0.5, B: 0.5})


@pytest.mark.parametrize("base", [MON, TUE])
def test_a_later_base_date_is_warned_of(base):
    (warning,) = run(market().basket(MON, {A: 0.25, B: 0.75}, "weight"), base).warnings()
    assert f"The weights of {MON} are set at the closes of the base date, {base}" in warning


def test_an_earlier_base_date_has_no_basket():
    with pytest.raises(MissingDataError, match=f"no basket for X on or before {THU}"):
        run(market().basket(MON, {A: 0.25, B: 0.75}, "weight"), THU)


def test_a_split_on_the_next_day_leaves_the_weights_as_they_were():
    s = market().basket(MON, {A: 0.25, B: 0.75}, "weight").action(MON, A, "split", ratio=2)
    assert run(s.closes([MON, TUE], {A: 20}), FRI).level(MON) == approx(1250)


def test_weights_that_come_late_or_are_corrected_restate_the_base_date():
    def weighted(a):
        return market().basket(THU, {A: 0.5, B: 0.5}, "weight").basket(MON, {A: a, B: 1 - a}, "weight")

    index = run(market().basket(THU, {A: 0.5, B: 0.5}, "weight"), FRI)
    for s in (weighted(0.25), weighted(0.75)):
        assert_catches_up(index, run(s, FRI), compositions=s.tables["compositions"])
