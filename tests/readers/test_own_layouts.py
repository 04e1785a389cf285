"""A user's layouts, and the options that they are saved from. All figures are made up."""

import io
import tomllib
import zipfile
from pathlib import Path

import pytest
from attrs import fields

from indexcore import Ledger
from indexcore.inputs.reading.layouts import layout_files
from indexcore.inputs.reading.layouts.layout import Layout
from indexcore.inputs.staging import NamedBytes

QUOTES = "Day,Name,Kind,Px\n{0},PINE,share,850\n{0},YEW,Share,1200\n{0},ESM5,future,9\n"
OPTIONS = "--map Name=security --map Px=close --unit close=0.01 --where Kind=share"
LAYOUT = 'map = { Name = "security", Px = "close" }\nunit = { close = 0.01 }\nwhere = { Kind = "share" }\n'


def closes(day="2025-05-06"):
    return [f"{day} PINE 8.5", f"{day} YEW 12"]


@pytest.mark.parametrize(
    ("where", "codes"),
    [
        ("Kind=share", ["PINE", "YEW"]),
        ("Kind!=future", ["PINE", "YEW"]),
        ("Name=PINE --where Name=YEW", ["PINE", "YEW"]),
        ("Kind=share --where Px=850.00", ["PINE"]),
        ("security=Y*", ["YEW"]),
        ("Day=2025-05-06 --where Kind=share", ["PINE", "YEW"]),
    ],
)
def test_where_chooses_rows(shell, where, codes):
    shell.load("q.csv", QUOTES.format("20250506"), f"--map Name=security --map Px=close --where {where}")
    assert [row["security"] for row in shell.lines("inputs prices")] == codes


def test_a_filter_that_cannot_work_is_never_passed_over(shell):
    content = "date,security,close,kind\n2025-05-06,PINE,8,share\n"
    assert "no file has a column 'knd'" in shell.refusal("prices.csv", content, "--where knd=share")
    assert "kind is 'share'" in shell.load("prices.csv", content, "--where kind=shares")
    shell.run("import prices.csv --where kind", 2)


@pytest.mark.parametrize(
    ("unit", "close"), [("0.1", "1.2"), ("1/3", "4"), ("2.5", "30"), ("1e3", "12000"), ("100", "1200")]
)
def test_a_unit_is_any_factor(shell, unit, close):
    shell.load("prices.csv", "date,security,close\n2025-05-06,PINE,12\n", f"--unit close={unit}")
    assert shell.rows("prices") == [f"2025-05-06 PINE {close}"]


@pytest.mark.parametrize("unit", ["0", "-1", "1/0", "1e999", "nan", "lots"])
def test_a_senseless_factor_is_wrong_usage(shell, unit):
    shell.run(f"import securities.csv --unit close={unit}", 2)


def test_a_saved_layout_reads_the_next_file_and_is_on_record(shell):
    shell.load("monday.csv", QUOTES.format("2025-05-05"), f"{OPTIONS} --save-layout quotes.toml")
    assert shell.load("tuesday.csv", QUOTES.format("2025-05-06"), "--layout quotes.toml") == ""
    assert shell.rows("prices") == closes("2025-05-05") + closes()
    last = shell.lines("log --files")[-1]
    assert last["layout"] == "quotes.toml"
    assert tomllib.loads(f"said = {last['options']}")["said"]["unit"] == {"close": "0.01"}


def test_a_built_in_layout_is_on_record_too(shell):
    shell.load("d.csv", "ts_code,trade_date,close,amount\n601111.SH,20250506,8,4\n")
    assert shell.lines("log --files")[-1]["layout"] == "tushare daily bars"


def test_options_that_fail_are_not_saved_and_no_other_file_is_overwritten(shell):
    shell.refusal("q.csv", QUOTES.format("2025-05-06"), "--map Px=close --save-layout q.toml")
    assert not Path("q.toml").exists()
    shell.write("index.toml", 'id = "X"\nrulebook = "composition"\n')
    for target in ("q.csv", "index.toml"):
        before = Path(target).read_text()
        shell.run(f"import q.csv {OPTIONS} --save-layout {target}", 2)
        assert Path(target).read_text() == before


def test_saved_layouts_take_a_mixed_folder(shell):
    shell.load("in/q.csv", QUOTES.format("2025-05-06"), f"{OPTIONS} --save-layout a.toml --dry-run")
    shell.load(
        "in/n.txt", "2025-05-06,PINE,7\n", "--header date,security,shares --save-layout b.toml --dry-run"
    )
    shell.write("in/prices.csv", "date,security,close\n2025-05-06,BOX,3\n")
    shell.run("import in --layout a.toml --layout b.toml")
    assert (shell.rows("prices"), shell.rows("shares")) == (
        ["2025-05-06 BOX 3", *closes()],
        ["2025-05-06 PINE 7"],
    )


def test_a_saved_date_is_pointed_out_each_time(shell):
    shell.load("shares.csv", "security,shares\nPINE,7\n", "--set date=2025-05-06 --save-layout s.toml")
    assert "dated 2025-05-06 by s.toml" in shell.run("import shares.csv --layout s.toml").stderr
    assert shell.run("import shares.csv --layout s.toml --set date=2025-06-02").stderr == ""


def test_a_layout_in_a_folder_is_for_the_files_that_it_names_there(shell):
    shell.write("in/vendor/q.toml", f'files = ["Q_*.csv"]\n{LAYOUT}')
    shell.write("in/vendor/q_1.csv", QUOTES.format("2025-05-06"))
    shell.write("in/index.toml", 'id = "X"\nrulebook = "composition"\n')
    shell.write("in/q_2.csv", "date,security,close\n2025-05-06,BOX,3\n")
    assert shell.run("import in").stderr == ""
    assert shell.rows("prices") == ["2025-05-06 BOX 3", *closes()]


def test_an_inboxs_layouts_apply_to_the_files_picked_from_it(shell):
    shell.write("in/q.toml", f'files = "q*"\n{LAYOUT}')
    idle = shell.write("idle.toml", 'signs = ["other"]\ntable = "fx"\n')
    with Ledger("indexcore.db") as ledger:
        picked = NamedBytes("in/q1.csv", QUOTES.format("2025-05-06").encode())
        assert ledger.import_files(picked, inbox="in", layout=[idle]).warnings == ()
    assert shell.rows("prices") == closes()


def test_a_layout_may_come_in_an_archive_or_among_the_paths(shell):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.csv", QUOTES.format("2025-05-05"))
        archive.writestr("z.toml", LAYOUT)
    shell.load("day.zip", packed.getvalue())
    shell.load("b.csv", QUOTES.format("2025-05-06"), shell.write("q.toml", LAYOUT))
    assert shell.rows("prices") == closes("2025-05-05") + closes()


def test_a_layout_that_is_not_used_is_never_passed_over(shell):
    content = "date,security,close\n2025-05-06,PINE,850\n"
    shell.write("a.toml", 'signs = ["Px"]')
    assert "no file has all the headers" in shell.refusal("p.csv", content, "--layout a.toml")
    shell.write("b.toml", 'files = "p*"\nsigns = ["Px"]\n')
    assert "lacks some of its signs" in shell.refusal("p.csv", content, "--layout b.toml")
    assert "no file has a name" in shell.load("x.csv", content, "--layout b.toml")


def test_a_layouts_filter_needs_its_column(shell):
    content = "Day,Name,Px\n2025-05-06,PINE,850\n"
    assert "chooses rows by 'Kind'" in shell.refusal(
        "q.csv", content, f"--layout {shell.write('a.toml', LAYOUT)}"
    )


def test_two_layouts_that_fit_alike_are_asked_about(shell):
    both = f"--layout {shell.write('a.toml', LAYOUT)} --layout {shell.write('b.toml', LAYOUT.replace('0.01', '1'))}"
    assert "a.toml and b.toml fit it equally" in shell.refusal("q.csv", QUOTES.format("2025-05-06"), both)


EVERYTHING = """
name = "Our custodian"
blank = ["nil"]
title = { date = "struck on", ex_date = "struck on" }
map = { Line = "security" }
unless = { Line = "TOTAL*" }

[[facts]]
table = "shares"
map = { Issued = "shares" }
unit = { shares = "million" }
divide = { free_float = ["Free", "Issued"] }

[[facts]]
table = "attributes"
map = { State = "value" }
set = { attribute = "status" }
words = { value = { H = "suspended", T = "trading" } }

[[facts]]
table = "actions"
sum = { amount = ["Final", "Extra"] }
unit = { amount = "1/100" }
set = { action = "dividend" }
"""


def test_one_row_may_give_several_facts(shell):
    content = (
        "Positions struck on 6 May 2025 (final)\nLine,Issued,Free,State,Final,Extra\n"
        "PINE,8,2,T,10,20\nYEW,5,nil,H,nil,nil\nTOTAL OF ALL,13,2,,,\n"
    )
    shell.load("c.csv", content, f"--layout {shell.write('c.toml', EVERYTHING)}")
    assert shell.rows("shares") == ["2025-05-06 PINE 8000000 0.25", "2025-05-06 YEW 5000000"]
    assert shell.rows("attributes") == ["2025-05-06 PINE status trading", "2025-05-06 YEW status suspended"]
    assert shell.rows("actions") == ["2025-05-06 PINE dividend 0.3"]
    assert shell.lines("log --files")[-1]["layout"] == "c.toml: Our custodian"


def test_a_layout_may_build_on_a_built_in_one(shell):
    shell.write(
        "h.toml", 'based_on = "holdings"\nindex = "F"\nmap = { Line = "security", Part = "weight" }\n'
    )
    shell.load(
        "h.csv", "As of 2 May 2025\nLine,Name,Part\nPINE,P,72\nYEW,Y,24\nC,CASH,4\n", "--layout h.toml"
    )
    assert shell.rows("compositions") == ["F 2025-05-05 PINE 0.75", "F 2025-05-05 YEW 0.25"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "it is empty"),
        ('mapp = { a = "close" }', "did you mean 'map'"),
        ('map = { a = "clse" }', "did you mean 'close'"),
        ('map = "a=close"', "write `map` as"),
        ('where = "a"', "write `where` as"),
        ("unit = { close = 0 }", "is not a unit"),
        ('divide = { free_float = ["a"] }', "write `divide` as"),
        ("gaps = 1", "write `gaps` as"),
        ("facts = [1]", "[[facts]]"),
        ("facts = [{ gaps = true }]", "needs a `table`"),
        ('stops = [{ column = "a" }]', "needs a `column` and a `cause`"),
        ('based_on = "ishares"', "not a built-in layout"),
        ('rulebook = "custom"', "a definition, not a layout"),
        ("map = {", "this is not TOML"),
        (".".join(["a"] * 20_000) + " = 1", "dotted parts at most"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_layout_is_refused_by_name(shell, text, said):
    found = shell.refusal("q.csv", QUOTES.format("2025-05-06"), f"--layout {shell.write('bad.toml', text)}")
    assert "bad.toml" in found
    assert said in found


def test_a_broken_layout_in_a_folder_stops_its_files(shell):
    shell.write("in/q.toml", "unit = { close = 0.01")
    shell.write("in/prices.csv", "date,security,close\n2025-05-06,PINE,850\n")
    assert "q.toml" in shell.run("import in", 1).stderr


def test_every_built_in_layout_would_pass_as_a_users_and_every_key_is_documented():
    folder = Path(layout_files.__file__).with_name("vendors")
    names = [layout.name for path in folder.glob("*.toml") for layout in layout_files.read(path)]
    assert len(set(names)) == len(names) > len(layout_files.built_in())
    manual = (Path(__file__).parents[2] / "docs" / "layouts.md").read_text("utf-8")
    assert [each.name for each in fields(Layout) if f"`{each.name}`" not in manual] == []
