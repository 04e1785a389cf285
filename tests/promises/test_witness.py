"""Today's rules give, bit for bit, what release 1.0.0 gave for every rulebook and corporate action."""

import lzma
from pathlib import Path

import pytest

from indexcore import Ledger

HEAD_HASH = "928636ab3d017b78645256a09701c8d45870972993782786d2f4cac9ba0f86ef"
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
