"""Ledgers keep opening. Each sample was written by the release of its format, and is never made again."""

import lzma
from pathlib import Path

import pytest
from pytest import approx

from indexcore import Ledger, plugins
from indexcore.engine.projection import projection
from indexcore.model.commits import FORMAT

HEAD_HASHES = {1: "6402338603bbc680f85ba1b5571989cb3c19b3876cfa12d3c9dbbcdce9e924b9"}
INDICES = ["AH50", "CGB", "CSIA50", "HLINE", "SHARIAH"]
BASE, WRONG_DAY, LAST = "2025-05-06", "2025-06-25", "2025-06-27"
BEFORE_THE_CORRECTION = 9


@pytest.fixture(params=HEAD_HASHES)
def sample(request, tmp_path):
    path = tmp_path / "sample.db"
    path.write_bytes(lzma.decompress(Path(__file__).with_name(f"format-{request.param}.db.xz").read_bytes()))
    with Ledger(path) as ledger:
        yield ledger, HEAD_HASHES[request.param]


def test_every_format_has_a_sample():
    assert list(HEAD_HASHES) == list(range(1, FORMAT + 1))


def test_it_audits_clean_with_its_own_head_hash(sample):
    ledger, head_hash = sample
    report = ledger.audit(expect=head_hash)
    assert (report.passed, report.head_hash, report.table.column("index")) == (True, head_hash, INDICES)


def test_every_index_answers_every_query(sample):
    ledger, _ = sample
    for index in INDICES:
        assert ledger.levels(index, end=BASE).column("level")[0] == 1000
        assert sum(ledger.constituents(index, LAST).column("weight")) == approx(1)
        assert any(ledger.review(index, BASE).column("selected"))
        for name in plugins.names(plugins.PROJECTIONS):
            if not any(argument.required for argument in projection(name).arguments):
                assert ledger.query(name, index).position == ledger.position


def test_the_correction_and_the_answer_before_it_are_there(sample):
    """The H Line's level moves by the wrong close's error times the share's part in it."""
    ledger, _ = sample
    (right,) = (row for row in ledger.constituents("HLINE", WRONG_DAY) if row["security"] == "0177.HK")
    day = {"start": WRONG_DAY, "end": WRONG_DAY, "variant": "price"}
    (now,), (then,) = (ledger.levels("HLINE", at_position=p, **day) for p in (None, BEFORE_THE_CORRECTION))
    assert then["level"] == approx(
        now["level"] * (1 + right["weight"] * (999 / right["price"] - 1)), abs=0.05
    )
    assert "close 999 to" in ledger.restatements("HLINE").column("corrections")[0]


def test_its_ticks_give_a_live_level(sample):
    ledger, _ = sample
    before, after = (
        ledger.levels("HLINE", at=f"2025-06-30T{time}+08:00", variant="price").column("level")[0]
        for time in ("09:59:59", "10:00:00")
    )
    (held,) = (
        row for row in ledger.constituents("HLINE", "2025-06-30", open=True) if row["security"] == "0177.HK"
    )
    assert after == approx(before * (1 + held["weight"] * (50 / held["price"] - 1)), abs=0.02)


def test_it_can_be_carried_on_and_moved(sample, tmp_path):
    ledger, head_hash = sample
    ledger.import_tables({"prices": [{"date": LAST, "security": "0177.HK", "close": 1}]})
    assert str(ledger.calc("HLINE").indices[0].restated_from) == LAST
    ledger.export(tmp_path / "pack")
    with Ledger(tmp_path / "moved.db") as moved:
        moved.restore(tmp_path / "pack")
        assert moved.audit("HLINE", expect=head_hash).passed
