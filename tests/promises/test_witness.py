"""Today's rules give, bit for bit, what release 1.0.0 gave for every rulebook and corporate action."""

import lzma
from pathlib import Path

import pytest
from promises.witness import Generated

from indexcore import Ledger

HEAD_HASH = "928636ab3d017b78645256a09701c8d45870972993782786d2f4cac9ba0f86ef"
SEED = 17
EQUITIES = ["AH50", "CSI", "CUSTOM-equal", "CUSTOM-float_cap", "FLOAT_CAP", "HLINE", "PRICE", "SHARES"]
EQUITIES += ["SHARIAH", "WEIGHT"]
OF_SHARES = (
    "dividend special_dividend capital_repayment split bonus rights buyback spin_off stock_distribution"
)
OF_SHARES += " delisting nationalisation insolvency merger conversion"


@pytest.fixture
def witness(tmp_path):
    path = tmp_path / "witness.db"
    path.write_bytes(lzma.decompress(Path(__file__).with_name("witness-1.0.0.db.xz").read_bytes()))
    with Ledger(path) as ledger:
        yield ledger


def test_every_index_in_it_meets_every_kind_of_action(witness):
    def unmet(index, kinds):
        said = " ".join(witness.events(index).column("detail")).lower()
        return [kind for kind in kinds.split() if kind.replace("_", " ") not in said]

    assert {index: unmet(index, OF_SHARES) for index in EQUITIES} == {index: [] for index in EQUITIES}
    assert unmet("BOND", "coupon redemption default exchange") == []


def test_every_revision_replays(witness):
    report = witness.audit(expect=HEAD_HASH)
    assert (report.passed, report.table.warnings) == (True, ())
    assert report.table.column("index") == sorted(["BOND", *EQUITIES])


def test_calculating_it_again_restates_nothing(witness):
    assert {(result.days, result.restated_from) for result in witness.calc().indices} == {(0, None)}
    assert witness.audit(expect=HEAD_HASH).passed


def test_calc_tells_of_newer_readings_once(witness):
    (advice,) = witness.calc("CSI").table.warnings
    assert "replace = true" in advice
    assert "--from" in advice
    assert "deal_terms" not in advice
    witness.import_tables({"prices": [{"date": "2025-07-04", "security": "600010.SH", "close": 30}]})
    assert [warning for warning in witness.calc("CSI").table.warnings if "readings" in warning] == []


def test_defining_the_same_file_again_adopts_no_reading(witness):
    assert {witness.define(definition).change for definition in Generated(SEED).definitions} == {"unchanged"}


def test_a_reading_is_adopted_from_a_day_or_for_the_whole_history(witness):
    """Five companies leave the market, and 1.0.0 left their places empty until the review of 16 June."""

    def replacements():
        witness.calc("CSI")
        added = witness.events("CSI", type="added")
        return [str(row["date"]) for row in added if "replacement" in row["detail"]]

    assert replacements() == []
    witness.define({"id": "CSI", "parameters": {"replace": True}}, start="2025-06-16")
    assert str(witness.calc("CSI").indices[0].restated_from) == "2025-06-16"
    (definition,) = (found for found in Generated(SEED).definitions if found["id"] == "CSI")
    witness.define(definition | {"parameters": definition["parameters"] | {"replace": True}})
    assert min(replacements()) < "2025-06-16"
    assert witness.audit("CSI").passed
