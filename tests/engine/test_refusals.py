"""Definitions, days and questions that the engine refuses, each with its cause."""

import datetime as dt

import numpy as np
import pytest
from auditing.small import FRI, MON, TERMS, TUE, WED, calculated, week
from bond_market import two_zeros

from indexcore import Basis, InputError, LedgerError, MissingDataError, NotFoundError, RuleError
from indexcore.audit.reading import PagedReader
from indexcore.market import sessions
from indexcore.model import events, evolve, valuation
from indexcore.model.basket import Basket
from indexcore.model.schema import TAXES
from indexcore.model.state import IndexState
from rules.rulebooks.composition.rulebook import Composition

NEW = {"id": "Y", "rulebook": "composition", "base_date": MON, "base_value": 1}
TAX = {"withholding": {"CN": 0.5}}


@pytest.fixture(scope="module")
def ledger():
    return calculated(week().security("600000.SH").security("600000.SZ")).ledger


@pytest.mark.parametrize(
    ("fields", "start", "cause"),
    [
        (NEW, None, "`currency` is missing"),
        (NEW | TERMS | {"id": "a/b"}, None, "`id` must be 1 to 64"),
        (NEW | TERMS | {"id": "Y" * 65}, None, "`id` must be 1 to 64"),
        (NEW | {"currency": "US"}, None, "'US' must be a currency's three capital letters"),
        (NEW | TERMS | {"parameters": {"deal_terms": "yes"}}, None, "'yes' is not true or false"),
        (NEW | {"rulebook": "csi-a50", "calendar": "XNYS"}, None, "`calendar` cannot be given"),
        (
            NEW
            | {
                "currency": "USD",
                "rulebook": "decrement",
                "parameters": {"underlying": {"series": "S", "variant": "gross"}},
            },
            None,
            "there is no variant 'gross'",
        ),
        ({"id": "Y", "parameters": TAX}, WED, "no index 'Y' to amend"),
        ({"id": "X", "base_value": 5, "parameters": TAX}, WED, "`base_value` differs"),
        ({"id": "X"}, WED, r"needs a \[parameters\] table"),
        ({"id": "X", "parameters": TAX}, MON, "must start after the base date"),
    ],
)
def test_a_bad_definition_or_amendment_records_nothing(ledger, fields, start, cause):
    with pytest.raises(InputError, match=cause):
        ledger.define(fields, start=start)
    assert ledger.position == 3


def test_no_parameter_of_any_rulebook_can_amend_the_basis(ledger, monkeypatch):
    monkeypatch.setattr(Composition, "basis", lambda self: Basis(self.parameters.stale_fx_days, "USD"))
    with pytest.raises(InputError, match="cannot change currencies or conventions"):
        ledger.define({"id": "X", "parameters": {"stale_fx_days": 3}}, start=WED)


def test_an_index_whose_calendar_is_refused_by_now_warns(ledger, monkeypatch):
    monkeypatch.setitem(sessions.AMBIGUOUS, "WEEKDAYS", "name another")
    (warning,) = ledger.levels("X").warnings
    assert warning.endswith("WEEKDAYS, is more than one exchange. Define the index again, and name another.")


@pytest.mark.parametrize(
    ("method", "faulty", "cause"),
    [
        ("maintain", lambda *_: 1 / 0, f"no result on {TUE} .division by zero"),
        ("indicators", lambda *_: 1 / 0, f"no result on {TUE} .division by zero"),
        ("indicators", lambda *_: {"yield": float("nan")}, f"no finite level or indicator on {TUE}"),
    ],
)
def test_a_day_with_no_finite_result_is_not_recorded(monkeypatch, method, faulty, cause):
    index = week().define("composition", MON, **TERMS)
    index.ledger.calc(to=MON)
    monkeypatch.setattr(Composition, method, faulty)
    with pytest.raises(RuleError, match=cause):
        index.ledger.calc()
    assert index.levels() == {MON: 1000}


def one_share_at_100(**fields):
    basis, basket = Basis(100, "USD"), Basket(("A",), ("USD",), *np.ones((3, 1)))
    fields |= {"rates": {"USD": 1}, "divisor": 1, "levels": dict.fromkeys(basis.variants, 100)}
    return IndexState(basis, dt.date(2025, 3, 3), basket, np.array([100.0]), **fields)


def test_dividends_that_are_worth_the_whole_index_give_no_level():
    state = one_share_at_100(dividends={"A": (100, 90)})
    with pytest.raises(RuleError, match="as much as the whole index"):
        valuation.levels_at(state, state.prices, state.rates)


def test_a_rulebook_cannot_add_a_constituent_twice():
    state = one_share_at_100()
    with pytest.raises(ValueError, match="a constituent already"):
        evolve.apply(state, events.Added(state.day, "", "", events.Entrants(state.basket, state.prices, {})))


def test_a_question_about_a_coming_holiday_or_an_ambiguous_code(ledger):
    with pytest.raises(NotFoundError, match="2025-03-08 is not a calculation day of X"):
        ledger.constituents("X", "2025-03-08", open=True)
    with pytest.raises(NotFoundError, match=r"fits 600000\.SH and 600000\.SZ\. Write the code in full"):
        ledger.explain("X", FRI, security="600000")


def test_interest_is_not_attributed_without_the_bonds_terms():
    ledger = two_zeros("2025-02-03").run().ledger
    ledger.import_tables({"bonds": [{"security": "B"}]}, withdraw=True)
    with pytest.raises(MissingDataError, match="B is no longer in `bonds`"):
        ledger.attribution("X")


def test_stored_columns_of_unequal_length_make_no_rows():
    with pytest.raises(ValueError, match="the column rate has 2 rows, not 1"):
        TAXES.records([[dt.date(2025, 3, 3)], ["US"], [0.3, 0.15]])


def test_an_audits_pages_do_not_hide_a_missing_event(ledger):
    with pytest.raises(LedgerError, match="event 2 of runs/X is missing"):
        PagedReader(ledger._reader(), ledger.position).stored("runs/X", 2)
