"""Lists as intervals, and as what was added and removed. All figures are made up."""

import pytest

INTERVALS = (
    "ticker,start_date,end_date\nPINE,2012-01-03,\nBOX,2013-02-01,2021-06-21\nYEW,2021-06-21,9999-12-31\n"
)
CHANGES = ["2012-01-03 L PINE add", "2013-02-01 L BOX add", "2021-06-21 L BOX remove", "2021-06-21 L YEW add"]


def test_a_member_stays_until_its_end_date(shell):
    shell.load("members.csv", INTERVALS, "--set list=L")
    assert shell.rows("memberships") == CHANGES
    shell.load(
        "shares.csv",
        "date,security,shares,free_float\n"
        + "".join(f"2025-01-02,{c},5,1\n" for c in ("PINE", "YEW", "BOX")),
    )
    shell.load("prices.csv", "date,PINE,YEW,BOX\n2025-05-05,20,20,20\n2025-05-06,25,20,40\n")
    assert shell.level("2025-05-06", rulebook="custom", parameters='lists = ["L"]') == pytest.approx(1125)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (INTERVALS, "--table memberships --set list=L --map start_date=date"),
        (INTERVALS, "--index L"),
        (INTERVALS.partition("\n")[2], "--header security,start_date,end_date --set list=L"),
        (
            "index_code,con_code,in_date,out_date\nL,PINE,20120103,\nL,BOX,20130201,20210621.0\nL,YEW,20210621,\n",
            "",
        ),
        (
            "S_INFO_WINDCODE,S_CON_WINDCODE,S_CON_INDATE,S_CON_OUTDATE\nL,PINE,20120103,\nL,BOX,20130201,20210618\nL,YEW,20210621,\n",
            "",
        ),
        (
            "Symbol,From,To\nPINE,01/03/2012,\nBOX,02/01/2013,06/21/2021\nYEW,06/21/2021,present\n",
            "--set list=L",
        ),
        ('date,add,remove\n2012-01-03,PINE,\n2013-02-01,"BOX",""\n2021-06-21,YEW,BOX\n', "--set list=L"),
    ],
)
def test_other_ways_of_writing_the_same_history(shell, content, options):
    shell.load("m.csv", content, options)
    assert shell.rows("memberships") == CHANGES


def test_intervals_that_touch_or_overlap_are_one(shell):
    spans = [
        "PINE,2012-01-03,2015-01-05",
        "PINE,2015-01-05,2019-01-07",
        "PINE,2016-01-04,2020-01-06",
        "YEW,2015-01-05,2015-01-05",
    ]
    shell.load("m.csv", "ticker,start,end\n" + "\n".join(spans), "--set list=L")
    assert shell.rows("memberships") == ["2012-01-03 L PINE add", "2020-01-06 L PINE remove"]


def test_an_end_that_has_moved_replaces_the_old_one(shell):
    shell.load("m.csv", INTERVALS, "--set list=L")
    assert "BOX on 2021-06-21" in shell.load(
        "m.csv", INTERVALS.replace("01,2021-06-21", "01,"), "--set list=L"
    )
    assert shell.rows("memberships") == [row for row in CHANGES if "remove" not in row]


def test_an_end_before_its_start_is_refused(shell):
    assert "row 3, column end_date" in shell.refusal(
        "m.csv", INTERVALS.replace("2013", "2023"), "--set list=L"
    )


def test_dates_of_joining_are_not_each_a_whole_list(shell):
    content = "Symbol,Security,Date added\nPINE,Pine Co,2012-01-03\nBOX,Box & Sons,2013-02-01\n"
    shell.load("c.csv", content, "--set list=L")
    assert shell.rows("memberships") == CHANGES[:2]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("memberships.csv", "date,list,security,until\n2012-01-03,L,PINE,2021-06-21\n"),
        (
            "attributes.csv",
            "date,security,attribute,value,end_date\n2012-01-03,PINE,status,suspended,2012-01-09\n",
        ),
        ("aliases.csv", "date,alias,security,valid to\n2012-01-03,OLD,PINE,2012-01-09\n"),
    ],
)
def test_an_end_that_would_not_be_read_stops_the_import(shell, name, content):
    assert "ends the row" in shell.refusal(name, content)
    shell.load(name, content.rpartition(",")[0] + ",\n")
    assert len(shell.rows(name[:-4])) == 1


def test_a_cell_may_hold_several_codes(shell):
    shell.load(
        "changes.csv", 'date,add,remove\n2025-06-23,"PINE, YEW","BOX"\n2025-07-01,"","PINE"\n', "--set list=L"
    )
    shell.load("whole.csv", 'date,tickers\n2025-06-23,"BOX,YEW"\n', "--set list=M")
    assert shell.rows("memberships") == [
        "2025-06-23 L BOX remove",
        "2025-06-23 L PINE add",
        "2025-06-23 L YEW add",
        "2025-06-23 M BOX",
        "2025-06-23 M YEW",
        "2025-07-01 L PINE remove",
    ]


def test_added_and_removed_may_stand_over_their_tickers(shell):
    content = "Date,Added,,Removed,\nDate,Ticker,Security,Ticker,Security\n23 June 2025,PINE,Pine,BOX,Box\n"
    shell.load("changes.csv", content, "--set list=L")
    assert shell.rows("memberships") == ["2025-06-23 L BOX remove", "2025-06-23 L PINE add"]


def test_a_whole_list_and_a_change_on_one_date_go_into_a_fresh_ledger(shell):
    shell.load("memberships.csv", "date,list,security\n2025-06-23,L,PINE\n2025-06-23,L,YEW\n")
    shell.load("memberships-2.csv", "date,list,security,change\n2025-06-23,L,BOX,add\n")
    listed = shell.run("inputs memberships --format csv").stdout
    shell.load("out.csv", listed, "securities.csv --ledger fresh.db")
    assert shell.run("inputs memberships --format csv --ledger fresh.db").stdout == listed
    assert "Nothing has changed" in shell.run("import out.csv").stdout


def test_a_blank_at_the_end_of_a_given_header_is_a_column(shell):
    shell.load(
        "list.txt",
        "SH601111\t2025-02-03\t2025-07-31\n",
        "--header security,date, --set list=L --table memberships",
    )
    assert shell.rows("memberships") == ["2025-02-03 L 601111.SH"]
