import datetime as dt
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from live.feeds import HEADER, TUESDAY, A, H, as_csv, calculated, import_closes, level_at, line, tick, when

from indexcore import IndexcoreError, InputError, Ledger
from indexcore.live.lines import Lines
from indexcore.store.store import Store

T = when("10:00:00")


def recorded(ledger, **narrowed):
    return [(r["security"] or r["pair"], r["price"]) for r in ledger.inputs("ticks", **narrowed)]


@pytest.mark.parametrize(
    "content",
    [
        as_csv(f"{T},{H},,11"),
        f"\ufeffPrice; Time ;Security;venue\r\n\r\n11; {T} ;1 HK Equity;x\r\n".encode(),
        b'time\tsecurity\tprice\n"2025-03-04 02:00:00Z"\t"00001.HK"\t1.1e1',
        as_csv(HEADER, f"{T},{H},,11"),
        json.dumps({"time": T, "security": H, "price": 11}).encode(),
        json.dumps([{"Time": T, "security": H, "pair": None, "price": "11"}], indent=1).encode(),
        [{"time": dt.datetime.fromisoformat(T), "security": H, "pair": float("nan"), "price": 11}],
    ],
)
def test_every_form_gives_the_same_tick(ledger, content):
    report = ledger.record_ticks(content)
    assert (report.accepted, report.refused, report.position) == (1, 0, 4)
    assert ledger.inputs("ticks").rows == [(dt.datetime(2025, 3, 4, 2, tzinfo=dt.UTC), H, None, 11)]


@pytest.mark.parametrize(
    ("bad", "kind", "column", "cause"),
    [
        (f"2025-03-04T10:00:00,{H},,11", "malformed", "time", "no offset"),
        (f"1741053600,{H},,11", "malformed", "time", "not a time"),
        (f"0001-01-01T00:00:00+08:00,{H},,11", "malformed", "time", "before 1970"),
        (f"9999-12-31T23:59:59-08:00,{H},,11", "future", "time", "in the future"),
        *((f"{T},{H},,{p}", "malformed", "price", "not between") for p in ("0", "-1", "nan", "inf", "1e300")),
        *((f"{T},{H},,{p}", "malformed", "price", "not a number") for p in ("", "1_1", '"1,100"')),
        (f"{T},9999.HK,,11", "unknown", "security", "9999.HK"),
        (f"{T},\udcff,,11", "unknown", "security", "neither"),
        (f"{T},,,11", "malformed", "security", "a security or a pair"),
        (f"{T},{H},USD/HKD,11", "malformed", "security", "not both"),
        (f"{T},,USD/USD,1", "malformed", "pair", "not a pair"),
        (f"{T},,USD/RMB,7", "malformed", "pair", "not a pair"),
        (f"{T},{H},,1,100", "malformed", None, "4 cells"),
        (f'{T},"{H},,11', "malformed", None, "4 cells"),
        ('{"time": ', "malformed", None, "not valid JSON"),
        ('{"a":' + "[" * 3000, "malformed", None, "not valid JSON"),
        (json.dumps({"time": T, "security": [H], "price": 1}), "malformed", "security", "not a code"),
        (json.dumps({"time": T, "security": H, "price": True}), "malformed", "price", "not a number"),
        ("x" * 5000, "malformed", None, "4,096 bytes"),
    ],
    ids=lambda value: ascii(value)[-20:],
)
def test_a_bad_line_is_reported_and_spoils_no_other(ledger, bad, kind, column, cause):
    content = as_csv(line("09:59:00", H, 12)) + bad.encode(errors="surrogateescape")
    report = ledger.record_ticks(content + f"\n{line('10:01:00', A, 21)}\n".encode())
    (problem,) = report.problems
    assert (report.accepted, report.refused, getattr(report, kind)) == (2, 1, 1)
    assert (problem.row, problem.column) == (3, column)
    assert cause in problem.cause
    assert recorded(ledger) == [(H, 12), (A, 21)]


@given(st.lists(st.integers(0, 10_100), max_size=5))
def test_a_feed_may_be_cut_anywhere(cuts):
    content = as_csv("1,银行,,2", "x" * 10_000, "3,B,,4")
    bounds, lines = [0, *sorted(cuts), len(content)], Lines("feed")
    rows = [row for i in range(len(bounds) - 1) for row in lines.rows(content[bounds[i] : bounds[i + 1]])]
    assert (rows[0], rows[2:]) == ((2, ("1", "银行", "", "2")), [(4, ("3", "B", "", "4"))])
    assert "longer than" in rows[1][1].cause


def test_a_repeat_records_nothing_and_another_price_corrects(ledger):
    run = [tick("10:00:00", H, price) for price in (11, 12, 12, 11)]
    first, again = ledger.record_ticks(run), ledger.record_ticks(run)
    assert (first.accepted, first.repeated) == (3, 1)
    assert (again.accepted, again.repeated, again.position) == (0, 4, first.position)
    assert ledger.record_ticks([tick("10:00:00", H, 12)]).accepted == 1
    assert (level_at(ledger, T), level_at(ledger, T, at_position=first.position)) == (1100, 1050)


def test_a_repeat_is_known_however_long_ago_and_whoever_recorded_it(on_disk, tmp_path):
    hour = [tick(f"10:{minute:02}:00", H, 11) for minute in range(60)]
    on_disk.record_ticks(hour[:30])
    with Ledger(tmp_path / "live.db") as other:
        assert other.record_ticks(hour).accepted == 30
    assert on_disk.record_ticks(hour).repeated == 60


def test_a_minute_may_hold_more_than_one_batch(ledger):
    ledger.record_ticks([tick(f"10:00:00.{n:06}", H, 12 if n < 69_999 else 11) for n in range(70_000)])
    assert level_at(ledger, when("10:00:01")) == 1050


def test_ticks_make_nothing_stale_and_the_audit_passes(ledger):
    closes = ledger.levels("X")
    position = ledger.record_ticks([tick("10:00:00", H, 99, "2025-03-03"), tick("10:00:00", H, 11)]).position
    assert ledger.log().column("kind")[-1] == "ticks"
    assert ledger.log(last=1, no_ticks=True).column("kind") == ["calc"]
    assert (ledger.levels("X").rows, ledger.levels("X").warnings) == (closes.rows, ())
    assert ledger.calc().position == position
    assert ledger.audit().passed


def test_ticks_never_make_an_import_or_a_calc_start_again(on_disk, monkeypatch):
    commit, kinds = Store.commit, []

    def after_a_tick(store, draft, kind, *rest):
        if kind != "ticks":
            kinds.append(kind)
            on_disk.record_ticks([tick("10:00:00", H, 10 + len(kinds))])
        return commit(store, draft, kind, *rest)

    monkeypatch.setattr(Store, "commit", after_a_tick)
    import_closes(on_disk, TUESDAY, {H: 11, A: 20})
    on_disk.calc()
    assert (kinds, on_disk.position) == (["import", "calc"], 7)


def test_an_alias_and_a_security_imported_meanwhile_are_known(ledger):
    assert ledger.record_ticks([tick("10:00:00", "CK", 11)]).unknown == 1
    ledger.import_tables({"aliases": [{"date": TUESDAY, "alias": "CK", "security": H}]})
    assert (
        ledger.record_ticks([tick("10:00:00", "CK", 11), tick("10:00:00", "CK", 9, "2025-03-03")]).unknown
        == 1
    )
    assert recorded(ledger) == [(H, 11)]


def test_threads_share_a_ledger_and_a_follower(on_disk):
    follower = on_disk.live("X")

    def work(n):
        on_disk.record_ticks([tick(f"10:00:{n:02}", H, 10 + n)])
        return follower.poll()

    with ThreadPoolExecutor(4) as pool:
        levels = [x for found in pool.map(work, range(21)) for x in found if x.variant == "price"]
    assert len(recorded(on_disk)) == 21
    assert max(levels, key=lambda x: x.time).level == 2000


def test_what_is_no_feed_is_refused(ledger):
    for wrong in ("ticks.csv", tick("10:00:00", H, 11), None, b"[{"):
        with pytest.raises(IndexcoreError, match=r"list of dicts|not valid JSON"):
            ledger.record_ticks(wrong)
    assert "no header" in ledger.record_ticks(line("10:00:00", H, 11).encode()).problems[0].cause


@pytest.mark.parametrize(
    ("name", "options"), [("ticks-1.csv", {}), ("feed.csv", {}), ("fx.csv", {"table": "ticks"})]
)
def test_a_file_is_imported_once(ledger, tmp_path, name, options):
    (file := tmp_path / name).write_bytes(as_csv(line("10:00:01", "USD/CNY", 4), line("10:00:00", H, 11)))
    assert not ledger.import_files(file, dry_run=True, **options).recorded
    assert ledger.import_files(file, **options).tables["ticks"].new == 2
    again = ledger.import_files(file, **options)
    assert (again.recorded, again.tables["ticks"].known) == (False, 2)
    assert recorded(ledger) == [(H, 11), ("USD/CNY", 4)]
    assert recorded(ledger, security="1.HK") == [(H, 11)]
    assert recorded(ledger, start="2025-03-05") == []


def test_an_import_is_all_or_nothing(ledger, tmp_path):
    (tmp_path / "prices.csv").write_text(f"date,security,close\n{TUESDAY},{H},11\n")
    (tmp_path / "ticks.csv").write_bytes(as_csv(line("10:00:00", H, 11), f"{T},{A},,-1", f"{T},9.HK,,1"))
    with pytest.raises(InputError) as refusal:
        ledger.import_files(tmp_path)
    assert [(p.row, p.column) for p in refusal.value.problems] == [(3, "price"), (4, "security")]
    assert ledger.position == 3


def test_an_import_may_bring_a_security_with_its_ticks_or_skip_unknown_ones(ledger):
    ticks = [tick("10:00:00", "0002.HK", 5), tick("10:00:00", "0003.HK", 5)]
    listing = [{"security": "0002.HK", "currency": "HKD", "exchange": "XHKG"}]
    report = ledger.import_tables({"ticks": ticks, "securities": listing}, skip_unknown=True)
    assert recorded(ledger) == [("0002.HK", 5)]
    assert any("skipped 1 row" in warning for warning in report.warnings)


def test_ticks_cannot_be_taken_back(ledger):
    table = {"ticks": [tick("10:00:00", H, 11)]}
    position = ledger.import_tables(table).position
    with pytest.raises(IndexcoreError, match="cannot be withdrawn"):
        ledger.import_tables(table, withdraw=True)
    with pytest.raises(IndexcoreError, match="cannot be reverted"):
        ledger.revert(position)


@pytest.mark.parametrize("form", ["csv", "json", "parquet", "xlsx"])
def test_what_is_listed_can_be_imported(ledger, tmp_path, form):
    from indexcore.formats import render

    ledger.record_ticks([tick("10:00:00.000001", H, 0.1 + 0.2), tick("10:00:01", "USD/CNY", 7.25)])
    (file := tmp_path / f"ticks.{form}").write_bytes(render(ledger.inputs("ticks"), form))
    other = calculated()
    other.import_files(file)
    assert [(*row[:3], pytest.approx(row[3])) for row in ledger.inputs("ticks").rows] == other.inputs(
        "ticks"
    ).rows
