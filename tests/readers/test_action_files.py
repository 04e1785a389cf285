"""Dividends, splits and bonus issues as vendors give them. All figures are made up."""

import pytest

CASH, BONUS = "2025-07-10 601111.SH dividend 0.25", "2025-07-10 601111.SH bonus 0.4"
CHINESE = {
    "per 10 in the header": "代码,除权除息日,每10股派息(元),每10股送股,每10股转增\n601111,2025-07-10,2.5,1,3\n",
    "per 10 in brackets": "代码,除权除息日,派息(元/10股),送转(每10股)\n601111,2025-07-10,2.5,4\n",
    "per share": "代码,除权除息日,每股派息(税前),每股送转\n601111,2025-07-10,0.25,0.4\n",
    "in words": (
        "代码,A股除权除息日,分红方案说明\n"
        "601111,2025-07-10,10送1股转3股派2.5元(含税)\n601111,--,不分配不转增\n"
    ),
    "East Money": (
        "代码,送转股份-送转总比例,现金分红-现金分红比例,总股本,除权除息日,方案进度\n"
        "601111,4,2.5,900,2025-07-10,实施分配\n2222,,9,900,,董事会决议通过\n"
    ),
    "Sina": ",公告日期,送股,转增,派息,进度,除权除息日\n0,,1,3,2.5,实施,2025-07-10\n1,,0,0,0,不分配,\n",
    "CNINFO": "实施方案公告日期,送股比例,转增比例,派息比例,除权日\n,,4,2.5,2025-07-10\n",
    "tushare": (
        "ts_code,end_date,div_proc,stk_div,cash_div,cash_div_tax,ex_date\n"
        "601111.SH,20241231,实施,0.4,0.2,0.25,20250710.0\n601111.SH,20241231,预案,0.9,0,0.9,\n"
    ),
    "baostock": (
        "code,dividOperateDate,dividCashPsBeforeTax,dividCashPsAfterTax,dividStocksPs,dividReserveToStockPs\n"
        "sh.601111,2025-07-10,0.25,0.225或0.25,0.100000,0.300000\nsh.601111,,0.9,,0.000000,\n"
    ),
}


@pytest.mark.parametrize("vendor", CHINESE)
def test_chinese_terms_are_recorded_for_one_share(shell, vendor):
    shell.load("601111.csv", CHINESE[vendor])
    assert shell.rows("actions") == [BONUS, CASH]


def test_mapping_a_vendors_column_keeps_its_unit_and_its_other_facts(shell):
    shell.load(
        "e.csv",
        CHINESE["East Money"],
        "--table actions --map 现金分红-现金分红比例=amount --set action=dividend",
    )
    assert shell.rows("actions") == [BONUS, CASH]


def test_a_proposal_is_passed_over_with_a_word(shell):
    assert "left out 1 row, from row 3: div_proc is '预案'" in shell.load("d.csv", CHINESE["tushare"])


def test_a_dividend_after_tax_is_not_taken_for_the_whole(shell):
    assert "cash_div_tax" in shell.refusal(
        "d.csv", "ts_code,ex_date,stk_div,cash_div\n601111.SH,20250710,0,0.2\n"
    )


def test_a_rights_issue_for_ten_shares(shell):
    shell.load("601111.csv", "配股方案,配股价格,除权日\n3,6.5,2025-07-10\n")
    assert shell.rows("actions") == ["2025-07-10 601111.SH rights 0.3 6.5"]


def test_a_plan_with_terms_that_are_not_understood_is_refused(shell):
    assert "not a plan" in shell.refusal("601111.csv", "除权除息日,分红方案\n2025-07-10,10派1元配3股\n")


BASKET = "index,date,security,shares\nT,2025-05-05,PINE,10\n"
YAHOO = "Date,Close,Adj Close,Dividends,Stock Splits,Capital Gains\n"


def test_dividends_beside_unadjusted_closes_are_recorded(shell):
    shell.load("compositions.csv", BASKET)
    shell.load(
        "PINE.csv", YAHOO + "2025-05-05 00:00:00-04:00,50,48,0,0,0\n2025-05-06 00:00:00-04:00,48,48,2,0,0\n"
    )
    assert shell.level("2025-05-06", "total") == pytest.approx(1000)


@pytest.mark.parametrize("ways", [[""], ["--table prices", "--table actions"]])
@pytest.mark.parametrize("closes", [(12, 11.8, 11.8), (60, 59, 11.8)], ids=["adjusted", "as traded"])
def test_closes_and_dividends_are_taken_back_through_the_files_splits(shell, ways, closes):
    paid = round(closes[0] - closes[1], 2)
    content = YAHOO + "2025-05-05,{},1,0,0,0\n2025-05-06,{},1,{paid},0,0\n2025-05-07,{},1,0,5,0\n".format(
        *closes, paid=paid
    )
    for options in ways:
        shell.load("PINE.csv", content, options)
    assert shell.rows("prices") == ["2025-05-05 PINE 60", "2025-05-06 PINE 59", "2025-05-07 PINE 11.8"]
    assert shell.rows("actions") == ["2025-05-06 PINE dividend 1", "2025-05-07 PINE split 5"]


def test_dividends_beside_adjusted_closes_are_named_and_not_recorded(shell):
    assert "Dividends" in shell.load("PINE.csv", "Date,Close,Dividends,Stock Splits\n2025-05-06,48,2,0\n")
    assert shell.rows("actions") == []


def test_a_dividend_before_a_split_is_recorded_as_it_was_paid(shell):
    shell.load("compositions.csv", BASKET)
    shell.load("prices.csv", "date,PINE\n2025-05-05,60\n2025-05-06,59\n2025-05-07,11.8\n")
    shell.load("PINE.csv", "Date,Dividends,Stock Splits\n2025-05-06,0.2,0\n2025-05-07,0,5\n")
    assert shell.level("2025-05-07", "total") == pytest.approx(1000)


SPLITS, DIVIDENDS = (
    "Date,Stock Splits\n2025-05-07,5\n2025-06-02,2\n",
    "Date,Dividends\n2025-05-06,0.1\n2025-06-02,0.3\n",
)


def amounts(shell):
    return [row["amount"] for row in shell.lines("inputs actions") if row["amount"]]


@pytest.mark.parametrize("together", [True, False])
def test_splits_from_another_file_are_taken_out_too(shell, together):
    splits = shell.write("PINE_splits.csv", SPLITS)
    if not together:
        shell.run(f"import {splits}")
    assert "PINE 5 on 2025-05-07" in shell.load("PINE_dividends.csv", DIVIDENDS, splits if together else "")
    assert amounts(shell) == ["1.0", "0.6"]
    shell.load("PINE_dividends.csv", DIVIDENDS, "--unadjusted")
    assert amounts(shell) == ["0.1", "0.3"]


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize(("second", "paid"), [("bonus,0.3", "0.15"), ("split,2", "0.24")])
def test_actions_of_one_ex_date_combine_as_they_do_in_an_index(shell, together, second, paid):
    """Bonuses of 0.2 and 0.3 make 1.5 shares of one. A bonus of 0.2 and a split of 2 make 2.4."""
    rows = "ex_date,security,id,action,ratio\n2025-05-07,PINE,{}\n"
    shell.load("first.csv", rows.format("a,bonus,0.2"))
    later = shell.write("second.csv", rows.format(f"b,{second}"))
    if not together:
        shell.run(f"import {later}")
    shell.load("PINE_dividends.csv", "Date,Dividends\n2025-05-06,0.1\n", later if together else "")
    assert amounts(shell) == [paid]


def test_yfinance_names_a_dividends_currency_in_a_column(shell):
    shell.load(
        "PINE.csv", "Date,Dividends,Dividends FX,Stock Splits\n2025-05-06,0.7,HKD,0\n2025-06-02,0.1,,0\n"
    )
    assert shell.rows("actions") == ["2025-05-06 PINE dividend 0.7 HKD", "2025-06-02 PINE dividend 0.1"]


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("c.csv", "gvkey,iid,datadate,tic,div\n1,01,2025/05/05,PINE,\n1,01,2025/05/06,PINE,0.35\n", ""),
        (
            "c.csv",
            "day,who,paid\n2025-05-05,PINE,\n2025-05-06,PINE,0.35\n2025-05-07,PINE,0\n",
            "--table actions --map day=ex_date --map who=security --map paid=amount --set action=dividend",
        ),
        (
            "daily_adjusted_PINE.csv",
            "timestamp,close,adjusted_close,dividend_amount,split_coefficient\n2025-05-06,9,9,0.3500,1.0\n2025-05-05,9,8,0.0000,1.0\n",
            "",
        ),
        ("dividends.csv", "Date,PINE,YEW\n2025-05-05,,0.0\n2025-05-06,0.35,0\n", ""),
        ("w.csv", "Date,PINE,YEW\n2025-05-06,0.35,0\n", "--wide amount --set action=dividend"),
    ],
)
def test_a_blank_or_a_zero_is_no_dividend(shell, name, content, options):
    shell.load(name, content, options)
    assert shell.rows("actions") == ["2025-05-06 PINE dividend 0.35"]


def test_sharadars_one_value_is_several_facts(shell):
    lines = [
        "05-05,dividend,PINE,0.1,N/A",
        "05-06,split,PINE,3,N/A",
        "05-07,spinoff,PINE,0.5,YEW",
        "05-07,listed,YEW,,N/A",
        "05-09,delisted,BOX,812.5,N/A",
    ]
    said = shell.load(
        "ACTIONS.csv", "date,action,ticker,value,contraticker\n" + "".join(f"2025-{line}\n" for line in lines)
    )
    assert "action is 'listed'" in said
    assert shell.rows("actions") == [
        "2025-05-05 PINE dividend 0.3",
        "2025-05-06 PINE split 3",
        "2025-05-07 PINE spin_off 0.5 YEW",
        "2025-05-12 BOX delisting",
    ]


@pytest.mark.parametrize("terms", ["consolidation,1:8", "Reverse Split,8:1", "consolidation,8", "合股,0.125"])
def test_a_consolidation_always_leaves_fewer_shares(shell, terms):
    shell.load("actions.csv", f"ex_date,security,action,ratio\n2025-05-06,PINE,{terms}\n")
    assert shell.rows("actions") == ["2025-05-06 PINE split 0.125"]


def test_an_unknown_action_is_not_hinted_to_be_one_that_is_spelt_a_little_alike(shell):
    assert "did you mean" not in shell.refusal(
        "actions.csv", "ex_date,security,action\n2025-05-06,PINE,conservation\n"
    )


@pytest.mark.parametrize(
    ("name", "content", "column"),
    [
        ("PINE.csv", YAHOO + "2025-05-06,48,48,0,0,1.5\n", "Capital Gains"),
        ("prices.csv", "date,security,close,split\n2025-05-06,PINE,48,2\n", "split"),
        ("c.csv", "PERMNO,date,PRC,DIVAMT\n1,20250506,48,0.5\n", "DIVAMT"),
        ("actions.csv", "ex_date,security,action,acquirer\n2025-05-06,PINE,merger,YEW\n", "acquirer"),
    ],
)
def test_a_distribution_that_would_be_lost_stops_the_import(shell, name, content, column):
    assert f"row 2, column {column}" in shell.refusal(name, content)


def test_a_first_row_of_data_is_not_taken_for_a_vendors_header(shell):
    shell.load("securities.csv", "security,currency,exchange\nDIV,USD,XNYS\n")
    shell.load("actions.csv", "2025-05-06,DIV,dividend,0.2\n", "--header ex_date,security,action,amount")
    assert shell.rows("actions") == ["2025-05-06 DIV dividend 0.2"]


@pytest.mark.parametrize("header", ["amount", "dividends"])
def test_ones_own_list_of_dividends_is_as_paid(shell, header):
    shell.load("actions.csv", "ex_date,security,action,ratio\n2025-06-02,PINE,split,2\n")
    shell.load("dividends.csv", f"date,security,{header}\n2025-05-06,PINE,0.2\n")
    assert amounts(shell) == ["0.2"]
