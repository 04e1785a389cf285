"""What left the desk is on record, and stays as it was."""

import hashlib
import shutil

import pytest
from attrs import evolve
from auditing.small import rewrite
from desks import DAYS, closes

from indexcore import IndexcoreError, Ledger
from indexcore.desk import daily
from indexcore.history import publications
from indexcore.model.publications import Correction
from indexcore.model.topics import BY_NAME
from indexcore.store import streams
from indexcore.store.attribution import attributed
from indexcore.store.codec import Encoded


def test_a_publication_has_its_levels_hashes_user_time_and_reason(desk):
    desk.enter(prices=closes(1))
    done = desk.publish(1, user="operator", reason="evening run")
    commit = list(desk.ledger.log())[-1]
    assert (commit["position"], commit["kind"], commit["reason"]) == (
        done.recorded_at,
        "publish",
        "evening run",
    )
    recorded = {row["file"]: row["sha256"] for row in desk.ledger.log(last=1, files=True)}
    assert recorded == {name: hashlib.sha256(content).hexdigest() for name, content in desk.files().items()}
    (row,) = desk.ledger.levels("X", variant="price", as_published=True)
    assert (row["level"], row["published_by"], row["published_time"]) == (1010, "operator", commit["time"])
    assert desk.ledger.audit().passed


def test_levels_as_published_are_the_published_days_alone(desk):
    desk.enter(prices=[*closes(1), *closes(2), *closes(3)])
    before = desk.ledger.position
    desk.correct(2, "AAA", 26)
    desk.publish(3), desk.publish(2)
    assert list(desk.published().items()) == [(2, 1025), (3, 1030)]
    assert len(desk.ledger.levels("X", variant="price", as_published=True, at_position=before)) == 4
    assert desk.ledger.levels("X", as_published=True, end=DAYS[2]).column("variant") == [
        "price",
        "total",
        "net",
    ]


def test_publishing_again_records_nothing_and_brings_back_lost_files(desk):
    desk.work(1)
    files = desk.files()
    desk.work(2)
    position = desk.ledger.position
    shutil.rmtree(desk.out)
    assert desk.publish(1).repeated
    assert (desk.ledger.position, desk.files()) == (position, files)


def test_files_that_cannot_be_made_again_are_not_replaced_by_others(desk, monkeypatch):
    desk.work(1)
    monkeypatch.setattr(daily, "VERSION", "99")
    assert desk.publish(1).repeated
    shutil.rmtree(desk.out)
    with pytest.raises(IndexcoreError, match="cannot make the same bytes"):
        desk.publish(1)


def test_republishing_keeps_the_earlier_files_and_says_what_was_restated_from_what_and_why(desk):
    desk.work(1)
    first = desk.files()
    desk.correct(1, "AAA", 25.75, reason="vendor's ticket 7")
    assert desk.status()["status"] == "ready"
    result = desk.command("publish", "X", desk.out, "--record")
    assert "restated from 1010 to 1015 (+49.5 bp)" in result.stderr
    assert first.items() <= desk.files().items()
    assert float(desk.rows("X-2025-03-04-r2-levels.csv")[0]["level"]) == pytest.approx(1015)
    row = desk.rows("X-2025-03-04-r2-restatements.csv")[0]
    assert [float(row["before"]), float(row["after"])] == pytest.approx([1010, 1015])
    assert "AAA: close 25.25 to 25.75" in row["why"] and "vendor's ticket 7" in row["why"]
    assert (desk.published(), desk.published("restated_to")) == ({1: 1010}, {1: 1015})
    assert desk.publish(1).repeated and desk.ledger.audit().passed


def test_a_preview_never_overwrites_what_was_published(desk):
    desk.ledger.publish("X", desk.out)
    desk.work(0)
    first = desk.files()
    desk.correct(0, "AAA", 25.25)
    done = desk.ledger.publish("X", desk.out)
    assert first.items() <= desk.files().items()
    assert all("-preview-" in file.name for file in done.files)


def test_a_publication_leaves_no_part_of_an_earlier_preview(desk):
    desk.enter(compositions=[{"index": "X", "date": DAYS[3], "security": "AAA", "shares": 1}])
    assert "pro-forma" in desk.ledger.publish("X", desk.out).tables
    assert sorted(desk.files()) != sorted(file.name for file in desk.publish(0, review_days=0).files)
    assert not list(desk.out.glob("*pro-forma*"))


def test_each_format_is_published_once(desk):
    desk.work(1)
    assert [file.name for file in desk.publish(1, format="xlsx").files] == ["X-2025-03-04-r2.xlsx"]
    assert [desk.publish(1, format=form).issue for form in ("csv", "xlsx")] == [1, 2]
    assert desk.published() == {1: 1010}


def test_a_late_action_for_tomorrow_gives_a_new_next_open_but_tomorrows_prices_do_not(desk):
    desk.work(1)
    desk.enter(actions=[{"ex_date": DAYS[2], "security": "AAA", "action": "split", "ratio": 2}])
    assert desk.publish(1).issue == 2
    opening = {row["security"]: row["price"] for row in desk.rows("X-2025-03-04-r2-next-open.csv")}
    assert opening["AAA"] == "12.625"
    desk.ledger.import_tables({"prices": closes(2, AAA=12.75)})
    assert desk.publish(1).repeated


def test_a_folder_that_cannot_be_written_records_nothing(desk):
    position = desk.ledger.position
    (desk.out / "X-2025-03-03-close.csv").mkdir(parents=True)
    with pytest.raises(IndexcoreError, match="it is a folder"):
        desk.publish(0)
    assert desk.ledger.position == position


FORGERIES = {
    "but the calculation gives": {"levels": {"price USD": 1011.0}},
    "which clients did not have": {"corrections": (Correction(DAYS[1], {"price USD": 9.0}, {}, ""),)},
    "names the user": {"user": "someone else"},
    "has no files": {"files": {}},
    "does not follow on": {"issue": 1},
    "no publication of an earlier position": {"position": 99},
}


@pytest.mark.parametrize("fault", [*FORGERIES, "without a restatement"])
def test_the_audit_finds_a_publication_that_the_ledger_contradicts(desk, fault):
    """Each is sealed into the chain as a true one would be."""
    desk.work(1)
    store = desk.ledger._store
    event = evolve(publications.latest(store.reader(), "X"), issue=2, user="operator")
    if fault not in FORGERIES:
        desk.correct(1, "AAA", 25.75)
        levels = {f"{row['variant']} USD": row["level"] for row in desk.ledger.levels("X", start=DAYS[1])}
        event = evolve(event, position=desk.ledger.position, levels=levels)
    draft = store.draft()
    draft.append(streams.publications("X"), evolve(event, **FORGERIES.get(fault, {})))
    with attributed(user="operator"):
        position = store.commit(draft, "publish", "")
    (finding,) = desk.ledger.audit(strict=False).findings
    assert fault in finding.detail
    assert (finding.index, finding.position) == ("X", position)


def test_the_audit_finds_a_publication_that_cannot_be_decoded(desk):
    desk.work(1).ledger.close()
    path = desk.folder / "desk.db"
    rewrite(path, lambda x: Encoded(BY_NAME[x.topic], b"?") if x.topic == "desk.published" else x.event)
    with Ledger(path) as ledger:
        (finding,) = ledger.audit(strict=False).findings
    assert (finding.kind, finding.index) == ("record", "X") and "cannot be decoded" in finding.detail
