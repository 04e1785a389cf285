"""Ledgers keep opening. Each sample was written by the release of its format, and is never made again."""

import lzma
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from indexcore import Ledger, plugins
from indexcore.engine.projection import projection
from indexcore.model.commits import FORMAT

HEAD_HASHES = {
    1: "6402338603bbc680f85ba1b5571989cb3c19b3876cfa12d3c9dbbcdce9e924b9",
    2: "91476a61877243381c00c9bf4d833905faa026556350668c559c3d16719d064d",
}
INDICES = ["AH50", "CGB", "CSIA50", "HLINE", "SHARIAH"]
OF_THE_DESK = ["FOUR", "TWICE"]  # from format 2 on
BASE, WRONG_DAY, LAST = "2025-05-06", "2025-06-25", "2025-06-27"
BEFORE_THE_CORRECTION = 9


def unpacked(name, folder):
    path = folder / name.removesuffix(".xz")
    path.write_bytes(lzma.decompress(Path(__file__).with_name(name).read_bytes()))
    return path


@pytest.fixture(params=HEAD_HASHES)
def sample(request, tmp_path):
    with Ledger(unpacked(f"format-{request.param}.db.xz", tmp_path)) as ledger:
        yield ledger, HEAD_HASHES[request.param]


with_a_desk = pytest.mark.parametrize("sample", list(HEAD_HASHES)[1:], indirect=True)


def test_every_format_has_a_sample():
    assert list(HEAD_HASHES) == list(range(1, FORMAT + 1))


def test_every_kind_of_event_is_in_a_kept_ledger_and_in_the_manual(tmp_path):
    kept = set()
    for packed in Path(__file__).parent.glob("*.db.xz"):
        with closing(sqlite3.connect(unpacked(packed.name, tmp_path))) as connection:
            rows = connection.execute(
                "SELECT topic FROM stored_events UNION SELECT topic FROM stored_snapshots"
            )
            kept.update(topic for (topic,) in rows)
    root = Path(__file__).parents[2]
    source = "".join(path.read_text() for path in (root / "indexcore").rglob("*.py"))
    assert set(re.findall(r'@topic\("(.+?)"', source)) == kept
    manual = (root / "docs" / "ledger-format.md").read_text()
    assert [topic for topic in kept if f"`{topic}`" not in manual] == []


def test_it_audits_clean_with_its_own_head_hash(sample):
    ledger, head_hash = sample
    report = ledger.audit(expect=head_hash)
    indices = INDICES if head_hash == HEAD_HASHES[1] else sorted(INDICES + OF_THE_DESK)
    assert (report.passed, report.head_hash, report.table.column("index")) == (True, head_hash, indices)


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


@with_a_desk
def test_an_index_on_an_index_has_its_levels(sample):
    """Four equal weights gain 0.02, 0.04, 0.06 and 0.08 on 25. The borrowed half costs a day at 4%."""
    ledger, _ = sample
    four, twice = (ledger.levels(index, start="2025-03-04").column("level")[0] for index in OF_THE_DESK)
    assert (four, twice) == approx((1002, 1000 * (1 + 2 * 0.002 - 0.04 / 360)))


@with_a_desk
def test_what_clients_were_told_is_there(sample):
    """Each cent on one of the four closes is a tenth of a point."""
    ledger, _ = sample
    told = {str(row["date"]): row["level"] for row in ledger.query("publications", "FOUR")}
    assert told["2025-03-28"] == approx(1000 + 19 * 2)
    (restated,) = (row for row in ledger.notices("FOUR") if row["kind"] == "restatement")
    assert "from 1312.4 to 1312.5" in restated["detail"] and "close 25.52 to 25.53" in restated["detail"]


@with_a_desk
def test_its_token_was_issued_and_revoked(sample):
    ledger, _ = sample
    issued, revoked = (row["position"] for row in ledger.log() if row["kind"] == "token")
    assert [ledger.tokens(at_position=p).column("user") for p in (issued, revoked)] == [["reader"], []]
