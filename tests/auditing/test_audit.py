import datetime as dt
import json
import pickle

import pytest
from attrs import evolve
from auditing.small import FRI, MON, TERMS, THU, TUE, WED, WEEK, calculated, close, rewrite, stored, week
from click.testing import CliRunner
from situations import Situation
from store.ledgers import sql

from indexcore import IndexcoreError, Ledger
from indexcore.cli.main import cli
from indexcore.engine import calculation
from indexcore.errors import NotFoundError
from indexcore.market import sessions
from indexcore.model import events as e
from indexcore.model.definition import Definition
from indexcore.model.inputs import PricesRecorded
from indexcore.model.runs import Run
from indexcore.model.topics import BY_NAME
from indexcore.store.chain import seal
from indexcore.store.codec import Encoded
from rules.rulebooks.composition.rulebook import Composition


@pytest.fixture
def path(tmp_path):
    """Position 3 is the first calculation, 4 corrects Wednesday, and 5 restates."""
    with calculated(
        week().action(THU, "A", "dividend", amount=1), location=tmp_path / "a.db"
    ).ledger as ledger:
        ledger.import_tables(close(WED, "A", 122))
        ledger.calc()
    return tmp_path / "a.db"


def audit(path, **options):
    with Ledger(path) as ledger:
        return ledger.audit(strict=False, **options)


def found(path, **options):
    (finding,) = audit(path, **options).findings
    return finding.kind, finding.position, finding.date and str(finding.date), finding.detail


def changing(kind, position, day=None, **fields):
    def change(entry):
        event = entry.event
        hit = (
            isinstance(event, kind) and entry.position == position and (day is None or str(event.day) == day)
        )
        return (
            evolve(event, **{name: new(getattr(event, name)) for name, new in fields.items()})
            if hit
            else event
        )

    return change


def run(path, *arguments):
    return CliRunner().invoke(cli, ["audit", "--ledger", str(path), *arguments], catch_exceptions=False)


def test_a_sound_ledger_passes_with_the_hash_of_its_log(path):
    with Ledger(path) as ledger:
        report, hashes = ledger.audit(), ledger.log().column("hash")
        assert ledger.audit(known_at=ledger.log().column("time")[2]).head_hash == hashes[2]
        with pytest.raises(NotFoundError, match="no index 'Y'"):
            ledger.audit("Y")
    assert list(report.table) == [
        {"index": "X", "revisions": 2, "calculations": 2, "days": 10, "snapshots": 1, "passed": True}
    ]
    assert pickle.loads(pickle.dumps(report)) == report
    done = run(path, "X", "--expect", hashes[2])
    assert done.exit_code == 0 and hashes[-1] in done.stdout and "Position 3 has the hash" in done.stdout
    printed = json.loads(run(path, "--format", "json", "--at-position", "4").stdout)
    assert (printed["passed"], printed["position"], printed["head_hash"]) == (True, 4, hashes[3])
    assert "stale" in printed["warnings"][0]


@pytest.mark.parametrize(
    ("statement", "word"),
    [
        ("UPDATE {events} SET state = substr(state, 1, 90) WHERE {id} = 3", "changed"),
        ("DELETE FROM {events} WHERE {id} = 3", "removed"),
        ("UPDATE {events} SET {id} = 1000 WHERE {id} = 3", "reordered"),
        ("UPDATE {events} SET state = 'text' WHERE {id} = (SELECT max({id}) FROM {events})", "changed"),
    ],
)
def test_a_broken_chain_fails_with_a_message(path, statement, word):
    sql(path, statement)
    done = run(path, "--format", "json")
    printed = json.loads(done.stdout)
    assert (done.exit_code, printed["passed"], printed["findings"][0]["kind"]) == (1, False, "chain")
    assert word in done.stderr


@pytest.mark.parametrize("size", [0, 50, 5000, 20_000])
def test_a_file_that_was_cut_short_fails_with_a_message(path, size):
    path.write_bytes(path.read_bytes()[:size])
    done = run(path)
    assert done.exit_code == 1 and done.stderr.startswith("Error: ")


def test_only_an_expected_hash_catches_a_cut_tail(path):
    head = audit(path).head_hash
    sql(path, "DELETE FROM {events} WHERE {id} > ?", sum(entry.position <= 3 for entry in stored(path)))
    assert audit(path).passed
    assert found(path, expect=head)[0] == "hash"


def test_a_reworded_reason_is_no_difference_but_an_expected_hash_sees_the_rewritten_chain(path):
    head = audit(path).head_hash
    rewrite(path, changing(e.Event, 3, reason=lambda _: "Other words."))
    assert audit(path).passed
    assert found(path, expect=head)[0] == "hash"


@pytest.mark.parametrize(
    ("change", "kind", "position", "day", "words"),
    [
        (
            changing(e.Closed, 5, FRI, published=lambda p: (1201.0, *p[1:])),
            "result",
            5,
            FRI,
            "is 1201.0, and the",
        ),
        (changing(e.Closed, 3, THU, prices=lambda p: p + 1), "result", 3, THU, "prices[A] is 121.0"),
        (
            changing(e.DividendsDue, 5, net=lambda net: net * 0),
            "result",
            5,
            THU,
            "net[A] is 0.0, and the rules give 0.9",
        ),
        (changing(e.Added, 3, rule=lambda _: "none"), "result", 3, MON, "rule is none"),
        (
            changing(PricesRecorded, 4, columns=lambda c: {"close": c["close"] + 1}),
            *("result", 5, WED, "is 122.0, and the rules give 123.0"),
        ),
        (changing(e.Restated, 5, state=lambda s: evolve(s, divisor=3.0)), "record", 5, WED, "divisor is 3.0"),
        (changing(Run, 5, segments=lambda s: s[:1]), "record", 5, None, "segments[1] is nothing"),
        (changing(Run, 5, inputs=lambda n: n - 1), "record", 5, None, "was not the latest"),
        (changing(Run, 5, events=lambda n: n - 1), "record", 5, None, "segments[1].last is 15"),
        (
            changing(e.Added, 3, entrants=lambda x: evolve(x, prices=x.prices[:1])),
            "record",
            3,
            None,
            "replayed",
        ),
        (changing(PricesRecorded, 1, THU, withdrawn=lambda _: True), "result", 3, THU, "but the rules stop"),
        (
            changing(PricesRecorded, 1, FRI, withdrawn=lambda _: True),
            "result",
            3,
            FRI,
            "rules do not give it",
        ),
        (changing(Definition, 2, rulebook=lambda _: "absent"), "unreadable", 3, None, "'absent'"),
    ],
)
def test_an_event_that_was_changed_and_sealed_again_is_named(path, change, kind, position, day, words):
    rewrite(path, change)
    finding = found(path)
    assert finding[:3] == (kind, position, day)
    assert words in finding[3]
    with Ledger(path) as ledger, pytest.raises(IndexcoreError, match="The audit failed"):
        ledger.audit()


def test_any_event_in_the_place_of_another_fails_without_a_traceback(path):
    entries, sound = stored(path), path.read_bytes()
    stranger = e.Noted(dt.date(2025, 3, 4), "none", "")
    places = {(entry.topic, entry.position): entry for entry in entries if entry.topic != "input.calendar"}
    for victim in places.values():
        path.write_bytes(sound)
        rewrite(path, lambda entry, victim=victim: stranger if entry.state == victim.state else entry.event)
        assert not audit(path).passed, victim.topic


def test_an_event_that_is_sealed_but_cannot_be_decoded_is_named(path):
    rewrite(path, lambda x: Encoded(BY_NAME[x.topic], b"?") if x.topic == "index.dividend" else x.event)
    assert found(path)[:2] == ("record", 3) and "(index.dividend) cannot be decoded" in found(path)[3]


@pytest.mark.parametrize("followed", [False, True])
def test_an_event_that_no_calculation_recorded_is_named(path, followed):
    with Ledger(path) as ledger:
        draft = ledger._store.draft()
        draft.append("index/X", e.Noted(dt.date(2025, 3, 7), "none", ""))
        position = ledger._store.commit(draft, "calc", "")
        if followed:
            ledger.import_tables(close("2025-03-10", "A", 130))
            ledger.calc()
    assert found(path)[:2] == ("record", position) and "belongs to no calculation" in found(path)[3]


def test_a_wrong_snapshot_is_named(path):
    (old,) = stored(path, "stored_snapshots")
    state = evolve(old.event, divisor=4.0)
    forged = seal(old.originator_id, old.originator_version, old.position, state, old.previous_hash)
    for content, words in ((forged.state, "divisor is 4.0, and the events give 2.0"), (b"x", "its hash")):
        sql(path, "UPDATE {snapshots} SET state = ?", content)
        assert found(path)[0] == "snapshot" and words in found(path)[3]


@pytest.mark.parametrize("mended", [False, True])
def test_days_that_a_calculation_wrongly_left_standing_are_caught(path, monkeypatch, mended):
    with Ledger(path) as ledger:
        wrong = ledger.import_tables(close(TUE, "A", 111)).position
        ledger.import_tables(close("2025-03-10", "A", 130))
        with monkeypatch.context() as patch:
            patch.setattr(calculation, "stale_from", lambda history: None)
            position = ledger.calc().position
        if mended:
            ledger.revert(wrong)
            ledger.calc()
    assert found(path)[:3] == ("result", position, TUE)


def test_a_calculation_that_wrongly_took_days_away_is_caught(path, monkeypatch):
    compare = calculation._compare
    with Ledger(path) as ledger, monkeypatch.context() as patch:
        ledger.import_tables(close(TUE, "A", 111))
        patch.setattr(
            calculation, "_compare", lambda h, s, state, _, p: compare(h, s, state, dt.date(2025, 3, 5), p)
        )
        ledger.calc()
    assert found(path)[2] == THU and "the ledger lacks it" in found(path)[3]


def test_a_newer_rule_is_told_from_damage(path, monkeypatch):
    monkeypatch.setattr(Composition, "version", Composition.version + 1)
    assert audit(path).passed
    monkeypatch.setattr(Composition, "indicators", lambda *_: {"new": 1.0})
    kind, position, day, detail = found(path)
    assert (kind, position, day) == ("rules", 5, MON) and "no sign of damage" in detail
    with Ledger(path) as ledger:
        ledger.calc()
        report = ledger.audit()
    assert ["superseded" in warning for warning in report.table.warnings] == [True, True]


def test_no_calendar_library_is_needed(monkeypatch):
    situation = Situation().basket(MON, {"0001.HK": 1}).closes([MON, TUE, THU], {"0001.HK": 5})
    situation.security("0001.HK", exchange="XQQQ", currency="USD")
    ledger = situation.define("composition", MON, currency="USD", calendar="XHKG").ledger
    ledger.calc(carry=True)
    monkeypatch.setattr(sessions, "from_library", None)
    assert ledger.audit().indices[0].days == 4


@pytest.mark.parametrize(("corrects", "most"), [(False, 1), (True, 3)])
def test_daily_calculations_are_not_each_replayed_from_the_start(corrects, most):
    days = [day for n in range(56) if (day := dt.date(2025, 3, 10) + dt.timedelta(days=n)).weekday() < 5]
    ledger = week().calc("composition", MON, **TERMS).ledger
    for before, day in zip([FRI, *days], days, strict=False):
        ledger.import_tables(
            {"prices": close(day, "A", 7)["prices"] + close(before, "A", 8)["prices"] * corrects}
        )
        ledger.calc()
    (result,) = ledger.audit().indices
    assert result.calculations == len(days) + 1
    assert len(days) < result.days <= most * (len(days) + len(WEEK))


def test_each_revision_is_replayed_with_the_rates_that_it_knew():
    situation = Situation().basket(MON, {"0001.HK": 1}).closes(WEEK, {"0001.HK": 5})
    index = calculated(situation.fx(MON, "HKD/USD", 0.1))
    for day, rate in (("2025-03-10", 0.4), (WED, 0.2), ("2025-03-11", 0.5), (MON, 0.4)):
        index.ledger.import_tables({"fx": [{"date": day, "base": "HKD", "quote": "USD", "rate": rate}]})
        index.ledger.calc()
    assert index.level(FRI) == 500
    assert index.ledger.audit().indices[0].revisions == 3


def test_the_chain_covers_ticks(path):
    with Ledger(path) as ledger:
        ledger.import_tables({"ticks": [{"time": "2025-03-10T15:00:00Z", "security": "A", "price": 131}]})
        assert ledger.audit().position == 6
    sql(path, "DELETE FROM {events} WHERE topic = 'ticks.recorded'")
    assert found(path)[:2] == ("chain", 6)
