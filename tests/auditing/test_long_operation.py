"""A ledger that is calculated every day and corrected often: its records stay small, and answers read little."""

import datetime as dt
from itertools import pairwise

import pytest
from attrs import evolve
from auditing.small import TERMS, close, rewrite, stored
from auditing.test_audit import changing, found
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from situations import Situation
from store.ledgers import sql

from indexcore import Ledger, LedgerError
from indexcore.audit import reading
from indexcore.history import segments
from indexcore.history.history import History
from indexcore.model.events import Closed
from indexcore.model.runs import ContinuedRun
from indexcore.store import streams
from indexcore.store.reader import Reader

DAYS = [day for day in (dt.date(2025, 1, 6) + dt.timedelta(n) for n in range(120)) if day.weekday() < 5]


def started(location=":memory:"):
    """One share and one index share of it at 1000, so each level is that day's close."""
    situation = Situation().basket(DAYS[0], {"A": 1}).closes(DAYS[:1], {"A": 1000})
    return situation.calc("composition", DAYS[0], location=location, **TERMS).ledger


def operate(ledger, days):
    """Each day closes at 1000 + its number; every second day, the day before is corrected by a half."""
    for n in days:
        rows = close(DAYS[n], "A", 1000 + n)["prices"]
        if n % 2 == 0:
            rows += close(DAYS[n - 1], "A", 1000 + n - 0.5)["prices"]
        ledger.import_tables({"prices": rows})
        ledger.calc()


@pytest.fixture(scope="module")
def operated(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "a.db"
    with started(path) as ledger:
        operate(ledger, range(1, 61))
    return path.read_bytes()


@pytest.fixture
def path(operated, tmp_path):
    (tmp_path / "a.db").write_bytes(operated)
    return tmp_path / "a.db"


def test_thirty_restatements_leave_every_level_and_no_long_record(path):
    with Ledger(path) as ledger:
        assert ledger.levels("X", variant="price").column("level") == [
            1000 + n + n % 2 / 2 for n in range(61)
        ]
        assert ledger.restatements("X", variant="price").column("date") == DAYS[1:60:2]
        assert ledger.audit().table.column("revisions") == [31]
    records = [entry for entry in stored(path) if entry.originator_id == streams.runs("X")]
    assert max(len(entry.event.segments) for entry in records) == 8
    # Release 1.0.0 reads the first eight revisions, and must refuse the rest rather than lose their first days.
    assert [entry.topic for entry in records] == ["index.calculated"] * 16 + ["index.continued"] * 45


def test_a_long_audit_gives_the_same_report_with_room_for_no_page(path, monkeypatch):
    with Ledger(path) as ledger:
        whole = ledger.audit()
        monkeypatch.setattr(reading, "_PAGE", 5)
        monkeypatch.setattr(reading, "_BYTES_KEPT", 0)
        assert ledger.audit() == whole


@pytest.mark.parametrize("day", [DAYS[20], DAYS[21]], ids=["still in force", "replaced since"])
def test_an_audit_finds_a_wrong_level_among_many_calculations(path, day):
    first = next(x.position for x in stored(path) if x.topic == "index.closed" and x.event.day == day)
    rewrite(path, changing(Closed, first, str(day), published=lambda levels: (1.0, *levels[1:])))
    kind, _, date, _ = found(path)
    assert (kind, date) == ("result", str(day))


def test_a_day_s_answers_and_its_audit_read_no_old_calculation(path, monkeypatch):
    with Ledger(path) as ledger:
        head = ledger.log().column("hash")[-1]
    read, select = set(), Reader._select

    def spy(reader, stream, **bounds):
        entries = select(reader, stream, **bounds)
        read.update(entry.originator_version for entry in entries if stream == streams.runs("X"))
        return entries

    monkeypatch.setattr(Reader, "_select", spy)
    with Ledger(path) as ledger:
        operate(ledger, (61, 62))
        assert "restated" in ledger.explain("X", DAYS[61]).column("step")
        assert ledger.restatements("X", start=DAYS[58], variant="price").column("date") == [
            DAYS[59],
            DAYS[61],
        ]
        assert ledger.audit(since=head).passed
    assert min(read) > 30


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("earlier", 0, "segments"),
        ("earlier", 17, "segments"),
        ("earlier", 61, "earlier"),
        ("first_day", DAYS[1], "first_day"),
        ("furthest", DAYS[3], "furthest"),
    ],
)
def test_an_audit_finds_a_continued_record_that_is_wrong(path, field, value, words):
    def change(entry):
        is_last = isinstance(entry.event, ContinuedRun) and entry.originator_version == 61
        return evolve(entry.event, **{field: value}) if is_last else entry.event

    rewrite(path, change)
    with Ledger(path) as ledger:
        for since in (None, ledger.log().column("hash")[-3]):
            (finding,) = ledger.audit(since=since, strict=False).findings
            assert (finding.kind, finding.position) == ("record", ledger.position) and words in finding.detail


def test_a_query_refuses_a_record_that_goes_on_from_itself(path):
    def change(entry):
        is_last = isinstance(entry.event, ContinuedRun) and entry.originator_version == 61
        return evolve(entry.event, earlier=61) if is_last else entry.event

    rewrite(path, change)
    with Ledger(path) as ledger, pytest.raises(LedgerError, match="goes on from a later one"):
        ledger.levels("X")


def test_a_history_that_an_earlier_release_listed_in_full_goes_on(tmp_path, monkeypatch):
    with started(tmp_path / "a.db") as ledger:
        with monkeypatch.context() as earlier:
            earlier.setattr(segments, "MOST_LISTED", 1000)
            operate(ledger, range(1, 25))
        head = ledger.audit().head_hash
        operate(ledger, range(25, 27))
        assert len(History.of(ledger._reader(), "X").run.segments) == 3
        assert ledger.levels("X", variant="price").column("level") == [
            1000 + n + n % 2 / 2 for n in range(27)
        ]
        assert ledger.audit().passed and ledger.audit(since=head).passed


@pytest.mark.parametrize("most_listed", [8, 1000], ids=["of this release", "of an earlier one"])
def test_a_late_record_is_mended_by_calculating_it_again(tmp_path, monkeypatch, most_listed):
    with monkeypatch.context() as release, started(tmp_path / "a.db") as ledger:
        release.setattr(segments, "MOST_LISTED", most_listed)
        operate(ledger, range(1, 21))
        head = ledger.log().column("hash")[-1]
    sql(tmp_path / "a.db", "DELETE FROM {events} WHERE originator_id = 'runs/X' AND originator_version = 20")
    with Ledger(tmp_path / "a.db") as ledger:
        assert ledger.repair().recorded and ledger.audit(expect=head).passed


steps = st.tuples(st.sampled_from(["add", "add", "correct", "correct", "cut"]), st.integers(0, 9))


@settings(max_examples=max(6, settings().max_examples // 16), phases=[Phase.generate])
@given(steps=st.lists(steps, min_size=16, max_size=24), on=st.integers(0, 9))
def test_any_order_of_new_corrected_and_withdrawn_days_agrees_with_a_list_of_closes(steps, on):
    with pytest.MonkeyPatch.context() as patch, started() as ledger:
        patch.setattr(segments, "MOST_LISTED", 2)
        closes, head = [1000.0], ledger.audit().head_hash
        past = {ledger.position: closes[:]}
        for number, (step, back) in enumerate(steps):
            at = max(len(closes) - 1 - back % 4, 1) if back < 8 else 1
            if step == "add" or len(closes) < 2:
                ledger.import_tables(
                    {"prices": [close(DAYS[len(closes) + n], "A", 1001)["prices"][0] for n in (0, 1)]}
                )
                closes += [1001.0] * 2
            elif step == "correct":
                closes[at] = 1002.0 + number
                ledger.import_tables(close(DAYS[at], "A", closes[at]))
            else:
                keys = [{"date": day, "security": "A"} for day in DAYS[at : len(closes)]]
                ledger.import_tables({"prices": keys}, withdraw=True)
                del closes[at:]
            past[ledger.calc().position] = closes[:]
            head = ledger.audit(since=head).head_hash
        assert ledger.audit().passed
        for position, expected in past.items():
            assert ledger.levels("X", variant="price", at_position=position).column("level") == expected
        history = History.of(ledger._reader(), "X").until(DAYS[on])
        assert [each.published[0] for each in history.closes()] == closes[: on + 1]
        changes = [
            (position, old[on], new[on] if on < len(new) else None)
            for (_, old), (position, new) in pairwise(past.items())
            if on < len(old) and old[on : on + 1] != new[on : on + 1]
        ]
        listed = ledger.restatements("X", on=DAYS[on], variant="price")
        assert [(row["position"], row["before"], row["after"]) for row in listed] == changes
