"""A cut-off close of the real A-H 50, made 45% too high and then corrected."""

from auditing.small import close
from pytest import approx

from indexcore import Ledger

CODE, CUT_OFF, EFFECTIVE = "2318.HK", "2025-06-18", "2025-06-23"


def test_the_restated_index_equals_the_clean_one_and_the_story_is_told(shared):
    case, clean, ledger = shared / "cases" / "ah50-real", Ledger(":memory:"), Ledger(":memory:")
    for each in (clean, ledger):
        each.import_files(case / "data")
        each.define(case / "index.toml")
    clean.calc()
    (right,) = clean.inputs("prices", security=CODE, start=CUT_OFF, end=CUT_OFF).column("close")
    ledger.import_tables(close(CUT_OFF, CODE, right * 1.45))
    first = ledger.calc().position
    wrong = ledger.levels("AH50").rows
    corrected = ledger.import_tables(close(CUT_OFF, CODE, right)).position
    assert str(ledger.calc().indices[0].restated_from) == CUT_OFF

    for query in ("levels", "constituents", "events", "indicators"):
        assert ledger.query(query, "AH50").rows == clean.query(query, "AH50").rows
    assert ledger.levels("AH50", at_position=first).rows == wrong != clean.levels("AH50").rows
    assert ledger.levels("AH50", as_published=True).rows == wrong

    rows = {str(row["date"]): row for row in ledger.restatements("AH50", variant="price", currency="CNH")}
    weight = next(row["weight"] for row in clean.constituents("AH50", CUT_OFF) if row["security"] == CODE)
    assert rows[CUT_OFF]["basis_points"] == approx(1e4 * (1 / (1 + 0.45 * weight) - 1))
    assert rows[EFFECTIVE]["constituents"] == f"in: {CODE}; out: 601318.SH"
    assert all(row["corrections"].startswith(f"prices {CUT_OFF} {CODE}: close") for row in rows.values())

    then = ledger.explain("AH50", EFFECTIVE, security=CODE, at_position=first)
    assert "Gave way to 601318.SH" in next(row["detail"] for row in then if row["step"] == "left")
    now = ledger.explain("AH50", EFFECTIVE, security=CODE)
    (used,) = (row for row in now if row["security"] == CODE and "for the cut-off" in row["detail"])
    assert used["position"] == corrected and "Corrected from" in used["detail"]
    assert ledger.audit().indices[0].revisions == 2
