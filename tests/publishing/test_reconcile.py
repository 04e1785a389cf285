import datetime as dt
import json

import openpyxl
import pytest
from situations import Situation

from indexcore import IndexcoreError, InputError, Ledger

SAME = "date,level\n2025-03-03,1000\n2025-03-04,1100\n2025-03-05,990\n2025-03-06,1188\n"


@pytest.fixture
def file(tmp_path):
    def saved(text, encoding="utf-8"):
        path = tmp_path / "theirs.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return saved


@pytest.fixture
def ledger(market, calc):
    return calc(market.action("2025-03-05", "BBB", "dividend", amount=11))


def test_the_first_day_past_the_tolerance_is_named_with_its_events(ledger, file, run):
    theirs = file(SAME.replace(",990", ",1000").replace("1188", "1200"))
    result = run("reconcile", "X", theirs, "--format", "json")
    rows = json.loads(result.stdout)
    assert result.exit_code == 1
    assert [row["difference_bp"] for row in rows] == pytest.approx([0, 0, -100, -100])
    assert [(row["status"], row["events"]) for row in rows[1:]] == [
        *(("agrees", None), ("differs", "dividend"), ("differs", None))
    ]
    assert "first part by -100.0000 bp (2025-03-05" in result.stderr and "dividend  BBB" in result.stderr
    assert run("reconcile", "X", theirs, "--tolerance", 100).exit_code == 0
    assert run("reconcile", "X", theirs, "--tolerance", 99.99).exit_code == 1
    assert run("reconcile", "X", theirs, "--to", "2025-03-04").exit_code == 0


def test_with_gaps_the_events_reach_back_to_the_last_day_that_agreed(ledger, file):
    found = ledger.reconcile("X", file("date,level\n2025-03-03,1000\n2025-03-06,1200\n"))
    assert (found.parted_on, found.events.column("date")) == (dt.date(2025, 3, 6), [dt.date(2025, 3, 5)])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Datum;Close\n13.03.2025;900,00\n04.03.2025;1.100,00\n05.03.2025;990,00\n", "utf-16"),
        (
            "日期Date,指数代码Index Code,开盘Open,收盘Close\n20250304,000016,1,1100\n20250305,000016,1,990\n",
            "gbk",
        ),
        ('Date,Price,Open\n"Mar 05, 2025",990.00,1\n"Mar 04, 2025","1,100.00",1\n', "utf-8-sig"),
        ("My index\n\nEffective date,Some 50\n2025/3/4,1100\n2025/3/5,990\nSource: the provider\n", "utf-8"),
        (
            "ts_code,trade_date,close,pre_close\n000016.SH,20250304,1100,1\n000016.SH,20250305,990,1\n",
            "utf-8",
        ),
        ("Date,Return type,Index Level (USD)\n2025-03-04,Price Return,1100\n2025-03-05,TR,1100\n", "utf-8"),
    ],
)
def test_levels_are_read_as_people_save_them(ledger, file, text, encoding):
    found = ledger.reconcile("X", file(text, encoding), tolerance=1e-6)
    assert found.agrees and found.table.column("status").count("agrees") == 2


def test_the_variant_is_chosen_and_another_base_is_rebased(ledger, file):
    total = file(
        "date,level\n2025-03-04,55\n2025-03-05,55\n2025-03-06,66\n"
    )  # the dividend makes up for the fall
    assert "--rebase" in ledger.reconcile("X", total, variant="total").table.notes[-1]
    assert ledger.reconcile("X", total, variant="total", rebase=True).largest_bp == pytest.approx(0, abs=1e-9)
    assert ledger.reconcile("X", total, rebase=True).largest_bp == pytest.approx(1000)


def test_days_on_one_side_only_are_reported(ledger, file):
    found = ledger.reconcile("X", file(SAME.replace(",1100", ",") + "2025-03-07,1\n"))
    assert found.table.column("status") == ["agrees", "only ours", "agrees", "agrees"]
    warnings = " ".join(found.table.warnings)
    assert "no level: row 3" in warnings and "1 day of the file outside" in warnings
    assert "Days that only the index has: 2025-03-04" in warnings


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,level\n2024-03-04,1100\n", {}),
        ("date,level\n2025-03-04,\n", {}),
        ("date,level\n2025-03-04,5\n", {"rebase": True}),
        ("date,currency,level\n2025-03-04,JPY,1100\n", {}),
        ("date,variant,level\n2025-03-04,price,1100\n", {"variant": "net"}),
        (SAME, {"start": "2025-04-01"}),
        ("date,security,weight\n2025-03-08,AAA,1\n", {}),
    ],
)
def test_nothing_in_common_is_never_a_pass(ledger, file, text, options):
    with pytest.raises(IndexcoreError, match="Nothing can be compared"):
        ledger.reconcile("X", file(text), **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("date,level\n", "no rows"),
        (SAME + "2025-03-07,soon\n", "row 6, column level: 'soon' is not a number"),
        (SAME + "2025-03-06,1189\n", "row 6, column level: 2025-03-06 has 1189.0 here, and 1188.0"),
        (SAME + "2025-03-07,0\n", "above zero"),
        ("date,level\n03/04/2025,1100\n", "--date-order"),
        ("date,one,other\n2025-03-04,1,1100\n", "--map HEADER=level"),
        ("date,Level (PR),Level (TR)\n2025-03-04,1,1100\n", "could each be the level"),
    ],
)
def test_a_faulty_or_ambiguous_file_is_refused(ledger, file, text, message):
    with pytest.raises(InputError) as refusal:
        ledger.reconcile("X", file(text))
    assert message in str(refusal.value)


def test_options_settle_what_is_ambiguous(ledger, file, run):
    columns = file("date,Level (TR),Level (PR)\n03/04/2025,1,1100\n")
    assert run("reconcile", "X", columns, "--map", "Level (PR)=level", "--date-order", "mdy").exit_code == 0
    assert "no column has that header" in run("reconcile", "X", columns, "--map", "Lvl=level").stderr
    several = file("date,index code,close\n2025-03-04,000016,1100\n2025-03-05,000300,5\n")
    assert "Choose one with --code" in run("reconcile", "X", several).stderr
    assert run("reconcile", "X", several, "--code", "000016").exit_code == 0
    assert run("reconcile", "X", several, "--tolerance", "nan").exit_code == 2


def test_of_several_sheets_one_is_chosen(ledger, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, level in (("right", 1100), ("wrong", 1)):
        sheet = book.create_sheet(name)
        sheet.append(["Date", "Level"])
        sheet.append([dt.date(2025, 3, 4), level])
    book.save(tmp_path / "levels.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        ledger.reconcile("X", tmp_path / "levels.xlsx")
    assert ledger.reconcile("X", tmp_path / "levels.xlsx", sheet="right").agrees


@pytest.mark.parametrize(
    "text",
    [
        "security,weight\nAAA,0.61\nBBB,0.39",
        "Ticker,Weight (%)\nAAA,61\nBBB,39",
        "code,weight\naaa,61\nbbb,39",
    ],
)
def test_weights_are_fractions_or_percentages(ledger, file, run, text):
    assert ledger.reconcile("X", file(text), on="2025-03-03").table.column("difference_bp") == pytest.approx(
        [-100, 100]
    )
    assert ledger.reconcile("X", file(text), on="2025-03-04", open=True).largest_bp == pytest.approx(100)
    assert "--on" in run("reconcile", "X", file(text)).stderr


def test_a_security_on_one_side_only_is_a_difference_however_small(ledger, file):
    found = ledger.reconcile("X", file("security,weight\nAAA,0.6\nBBB,0.4\nZZZ,0.00001"), on="2025-03-03")
    assert not found.agrees
    assert found.table.column("status") == ["agrees", "agrees", "only theirs"]
    assert found.table.warnings == ("Securities that only the file has: ZZZ.",)


@pytest.mark.parametrize(("part", "options"), [("levels", {}), ("close", {}), ("next-open", {"open": True})])
def test_our_own_files_reconcile_exactly(demo, tmp_path, part, options):
    demo.publish("AH50", tmp_path, on="2025-09-30")
    found = demo.reconcile("AH50", tmp_path / f"AH50-2025-09-30-{part}.csv", tolerance=0, **options)
    assert found.table.column("status") == ["agrees"] * (15 if part == "levels" else 50)


@pytest.mark.parametrize(("case", "days", "tolerance"), [("sse50", 112, 0.05), ("djia", 552, 0.4)])
def test_published_levels(shared, case, days, tolerance):
    folder = shared / "cases" / f"{case}-published"
    with Ledger(":memory:") as ledger:
        ledger.import_files(folder / "data")
        ledger.define(folder / "index.toml")
        ledger.calc()
        found = ledger.reconcile(case.upper(), folder / "expected" / "levels.csv", tolerance=tolerance)
    assert found.agrees and f"{days} days" in found.table.notes[0]


def test_csis_own_weight_file(shared, calc):
    alone = Situation().closes("2026-04-30", {"000001.SZ": 10}).basket("2026-04-30", {"000001.SZ": 1})
    ledger = calc(alone, "2026-04-30", currency="CNY")
    table = ledger.reconcile("X", shared / "exports" / "000300closeweight.xls").table
    assert len(table) == 300 and all(code.endswith((".SH", ".SZ")) for code in table.column("security"))
    assert table.rows[0][1:5] == ("000001.SZ", 1, 0.00425, pytest.approx(9957.5))
