"""Securities, share counts, suspensions, calendars, rates and closes in vendors' shapes. All figures are made up."""

import datetime as dt
import random

import pytest


def test_a_column_called_security_may_hold_the_names(empty):
    content = "Symbol,Security,Sector\nPINE,Pine Holdings,Wood\nMM,3M & Sons,Wood\nYEW,Yew,Wood\n"
    empty.load("constituents.csv", content, "--set currency=USD --exchange NYSE")
    assert empty.rows("securities") == [
        "MM USD XNYS 3M & Sons",
        "PINE USD XNYS Pine Holdings",
        "YEW USD XNYS Yew",
    ]


def test_the_currency_that_a_share_trades_in_outranks_another(empty):
    empty.load("securities.csv", "Ticker,Exchange,Currency,Market Currency\n388,HKEX,USD,HKD\n")
    assert empty.rows("securities") == ["0388.HK HKD XHKG"]


def test_a_suffix_gives_the_exchange_and_the_currency(empty):
    listed = [
        "002222.SZ",
        "200222.SZ",
        "4444.T",
        "80388.HK",
        "900111.SH",
        "920111.BJ",
        "GUM FP Equity",
        "GUM.L",
    ]
    assert "GUM.L in GBX" in empty.load("securities.csv", "code\n" + "\n".join(listed))
    markets = ["CNY XSHE", "HKD XSHE", "JPY XTKS", "CNY XHKG", "USD XSHG", "CNY BJSE", "EUR XPAR", "GBX XLON"]
    assert empty.rows("securities") == [
        f"{code} {market}" for code, market in zip(listed, markets, strict=True)
    ]
    assert "column currency" in empty.refusal("securities.csv", "code\nFIR.B\n")


def test_a_suffix_never_changes_a_known_security(empty):
    empty.load("securities.csv", "security,currency,exchange\nGUM.L,USD,XLON\n")
    empty.load("securities.csv", "security,name\nGUM.L,Gum\n4444.T,Ginkgo\n")
    assert empty.rows("securities") == ["4444.T JPY XTKS Ginkgo", "GUM.L USD XLON Gum"]


def test_tushares_list_needs_no_option(empty):
    empty.load("stock_basic.csv", "ts_code,symbol,name,area,list_date\n002222.SZ,2222,甲,深圳,20080318\n")
    empty.load("full.csv", "ts_code,name,exchange,curr_type,list_date\n920111.BJ,乙,BSE,CNY,20230105\n")
    assert empty.rows("securities") == [
        "002222.SZ CNY XSHE 甲 2008-03-18",
        "920111.BJ CNY BJSE 乙 2023-01-05",
    ]


def test_bse_is_settled_by_the_code_or_asked(empty):
    empty.load("securities.csv", "security,currency,exchange\n920111.BJ,CNY,BSE\nTEAK.BO,INR,BSE\n")
    assert empty.rows("securities") == ["920111.BJ CNY BJSE", "TEAK.BO INR XBOM"]
    assert "more than one exchange" in empty.refusal(
        "securities.csv", "security,currency,exchange\nSAL,INR,BSE\n"
    )


@pytest.mark.parametrize(
    ("name", "content", "options", "floated"),
    [
        (
            "b.csv",
            "ts_code,trade_date,close,total_share,float_share,free_share\n601111.SH,20250506,9,30000.0,20000,7500\n",
            "--table shares",
            " 0.25",
        ),
        (
            "w.xlsx",
            [
                ["证券代码", "总股本\n[交易日期] 2025-05-06\n[单位] 万股"],
                ["601111.SH", 30000],
                ["数据来源：Wind"],
            ],
            "",
            "",
        ),
        (
            "w.xlsx",
            [
                [
                    "证券代码",
                    "总股本\n[交易日期] 20250506\n[单位] 亿股",
                    "自由流通股本\n[交易日期] 20250506\n[单位] 万股",
                ],
                ["601111.SH", 3, 7500],
            ],
            "",
            " 0.25",
        ),
        ("s.csv", "date,code,shares\n2025-05-06,601111,600\n", "--unit shares=5e5", ""),
    ],
)
def test_share_counts_are_brought_to_shares(shell, name, content, options, floated):
    shell.load(name, content, options)
    assert shell.rows("shares") == [f"2025-05-06 601111.SH 300000000{floated}"]


def test_each_of_winds_columns_may_have_its_own_date(shell):
    header = [
        "证券代码",
        "总股本\n[交易日期] 2025-03-31\n[单位] 万股",
        "总股本\n[交易日期] 2025-06-30\n[单位] 万股",
    ]
    shell.load("w.xlsx", [header, ["601111.SH", 1, 2], ["002222.SZ", None, 3]])
    assert shell.rows("shares") == [
        "2025-03-31 601111.SH 10000",
        "2025-06-30 002222.SZ 30000",
        "2025-06-30 601111.SH 20000",
    ]


def test_crsp_counts_thousands_and_marks_a_midpoint_with_a_minus(empty):
    empty.load("securities.csv", "security,currency,exchange\n12345,USD,XNYS\n")
    empty.load(
        "crsp.csv",
        "PERMNO,date,TICKER,PRC,SHROUT,RET\n12345,20250505,PINE,-17.125,2500,C\n12345,20250506,PINE,0,,\n",
    )
    assert (empty.rows("prices"), empty.rows("shares")) == (
        ["2025-05-05 12345 17.125"],
        ["2025-05-05 12345 2500000"],
    )


def test_a_suspension_lasts_until_trading_resumes_and_a_short_halt_is_none(shell):
    lines = "601111.SH,20250506,,S\n601111.SH,20250508,,R\n002222.SZ,20250506,09:30-10:00,S\n"
    shell.load("suspend_d.csv", "ts_code,trade_date,suspend_timing,suspend_type\n" + lines)
    assert shell.rows("attributes") == [
        "2025-05-06 601111.SH status suspended",
        "2025-05-08 601111.SH status trading",
    ]


@pytest.mark.parametrize(
    "content",
    [
        ",trade_date\n0,2031-04-30\n1,2031-05-02\n",
        "calendar_date,is_trading_day\n2031-04-30,1\n2031-05-01,0\n2031-05-02,1\n",
    ],
    ids=["akshare", "baostock"],
)
def test_a_vendors_calendar_closes_its_holidays(shell, content):
    shell.load("days.csv", content)
    assert shell.rows("calendars") == [
        "2031-04-30 XSHG true",
        "2031-05-01 XSHG false",
        "2031-05-02 XSHG true",
    ]


def test_month_ends_are_not_taken_for_a_calendar(shell):
    assert "too many" in shell.refusal("days.csv", "trade_date\n2031-01-31\n2031-02-28\n")


def test_a_ticker_may_pass_from_one_security_to_its_own(shell):
    shell.load("aliases.csv", "date,alias,security\n2019-01-02,PINE,YEW\n2023-04-03,PINE,PINE\n")
    shell.load("prices.csv", "date,security,close\n2023-03-31,PINE,7\n2023-04-03,PINE,90\n")
    assert shell.rows("prices") == ["2023-03-31 YEW 7", "2023-04-03 PINE 90"]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("日期,100JPY/CNY\n2025-05-06,5.0123\n", ""),
        ("date,JPY/CNY (100)\n2025-05-06,5.0123\n", ""),
        ("date,100JPY\n2025-05-06,5.0123\n", "--set quote=CNY"),
        ("date,pair,rate\n2025-05-06,100JPY/CNY,5.0123\n", ""),
        ("date,base,quote,rate\n2025-05-06,JPY100,CNY,5.0123\n", ""),
        ("date,base,quote,unit,rate\n2025-05-06,JPY,CNY,100,5.0123\n", ""),
        ("date,base,quote,rate (per 100)\n2025-05-06,JPY,CNY,5.0123\n", ""),
        ("date,base,quote,rate\n2025-05-06,JPY,CNY,5.0123\n", "--unit rate=1/100"),
        ("日期,代码,名称,今开,最新价\n2025-05-06,JPYCNYC,100日元人民币中间价,5,5.0123\n", ""),
        ("日期,代码,名称,今开,最新价\n2025-05-06,JPYCNY,100日元兑人民币,5,5.0123\n", "--unit rate=0.01"),
        ("日期,美元,欧元,日元,港元,英镑,林吉特\n2025-05-06,,,5.0123,,,58.6\n", ""),
    ],
)
def test_a_rate_for_a_hundred_is_recorded_for_one(shell, content, options):
    shell.load("rates.csv", content, options)
    assert shell.rows("fx") == ["2025-05-06 JPY CNY 0.050123"]


def test_a_pair_that_is_written_as_a_price_is_not_turned_round(shell):
    shell.refusal("fx.csv", "date,CNY/100JPY\n2025-05-06,5.0123\n")


def test_freds_series_name_their_pairs_and_a_dot_is_a_holiday(shell):
    shell.load(
        "fredgraph.csv", "observation_date,DEXHKUS,DEXUSEU,DGS10\n2025-05-26,.,,4\n2025-05-27,7.83,1.13,4\n"
    )
    assert shell.rows("fx") == ["2025-05-27 EUR USD 1.13", "2025-05-27 USD HKD 7.83"]


A, B = "GUM FP Equity", "TEAK FP Equity"
BLOOMBERG = {
    "a column each": [["Date", A, B], ["2025-05-05", 8.5, "#N/A N/A"], ["2025-05-06", 8.75, 30.5]],
    "blocks with their own dates": [
        ["Start Date", "2025-05-05"],
        ["", A, "", "", B],
        ["Dates", "Last Price", "Cap", "Dates", "Last Price", "Cap"],
        ["Dates", "PX_LAST", "CUR_MKT_CAP", "Dates", "PX_LAST", "CUR_MKT_CAP"],
        ["2025-05-05", 8.5, 70, "2025-05-06", 30.5, 90],
        ["2025-05-06", 8.75, 70],
    ],
    "codes over the dates": [
        [A, "", "", B],
        ["Date", "PX_LAST", "", "Date", "PX_LAST"],
        ["2025-05-05", 8.5, "", "2025-05-06", 30.5],
        ["2025-05-06", 8.75],
    ],
    "one column of dates": [
        ["", A, "", B],
        ["Dates", "PX_OPEN", "PX_LAST", "PX_OPEN", "PX_LAST"],
        ["2025-05-05", 1, 8.5, 1, "#N/A N/A"],
        ["2025-05-06", 1, 8.75, 1, 30.5],
    ],
}


@pytest.mark.parametrize("shape", BLOOMBERG)
@pytest.mark.parametrize("name", ["bdh.xlsx", "bdh.csv"])
def test_bloombergs_sheets(empty, shape, name):
    empty.load("securities.csv", f"security\n{A}\n{B}\n")
    lines = BLOOMBERG[shape]
    width = max(map(len, lines))
    text = "".join(",".join(map(str, [*line, *[""] * (width - len(line))])) + "\n" for line in lines)
    empty.load(name, text if name.endswith("csv") else lines)
    assert empty.rows("prices") == [f"2025-05-05 {A} 8.5", f"2025-05-06 {A} 8.75", f"2025-05-06 {B} 30.5"]


def test_a_request_that_bloomberg_did_not_answer_is_no_blank(empty):
    empty.load("securities.csv", f"security\n{A}\n")
    said = empty.refusal(
        "bdh.xlsx", [["", A], ["Dates", "PX_LAST"], ["2025-05-05", "#N/A Requesting Data..."]]
    )
    assert f"row 3, column PX_LAST of {A}" in said


def test_a_column_of_a_wide_table_can_be_left_out(shell):
    shell.load("prices.csv", "Date,PINE,YEW,Note\n2025-05-06,6,7,fine\n", "--map Note=")
    assert shell.rows("prices") == ["2025-05-06 PINE 6", "2025-05-06 YEW 7"]


@pytest.mark.parametrize("header", ["closeunadj", "Unadjusted Close", "Close (unadjusted)", "不复权收盘价"])
def test_an_unadjusted_close_outranks_the_close(shell, header):
    shell.load("sep.csv", f"ticker,date,close,{header}\nPINE,2025-05-06,12.5,50\n")
    assert shell.rows("prices") == ["2025-05-06 PINE 50"]


def test_stooqs_bars_are_pointed_out_as_adjusted(shell):
    content = "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\n"
    content += "PINE,D,20250506,000000,9,9,9,9.12345,5,0\n"
    assert "look adjusted" in shell.load("pine.us.txt", content)
    assert "not daily" in shell.refusal("pine.us.txt", content.replace(",D,", ",W,"))


def bars(factor=lambda n: 1, off_book=0.0):
    """A year of bars whose volume is rounded to lots. `factor` adjusts a day's prices."""
    chance, lines = random.Random(5), ["日期,开盘,收盘,最高,最低,成交量,成交额"]
    for n in range(240):
        low = round(chance.uniform(20, 21), 2)
        high = round(low * chance.choice([1, 1.01, 1.02, 1.04]), 2)
        shares = chance.randrange(5_000, 900_000)
        average = chance.uniform(low, high) * (
            chance.choice([0.985, 1.015]) if chance.random() < off_book else 1
        )
        prices = ",".join(f"{price * factor(n):.2f}" for price in (low, high, high, low))
        lines.append(
            f"{dt.date(2024, 1, 1) + dt.timedelta(n)},{prices},{round(shares / 100)},{shares * average:.0f}"
        )
    return "\n".join(lines)


@pytest.mark.parametrize("off_book", [0, 0.3])
def test_unadjusted_bars_pass_despite_rounding_and_trades_off_the_book(shell, off_book):
    assert shell.load("601111.csv", bars(off_book=off_book)) == ""


@pytest.mark.parametrize("factor", [0.99, 0.995, 1.01])
def test_an_ordinary_dividends_adjustment_is_refused(shell, factor):
    assert "look adjusted" in shell.refusal("601111.csv", bars(lambda n: factor if n < 160 else 1))


def test_an_adjustment_of_the_first_weeks_alone_is_pointed_out(shell):
    assert "may be adjusted" in shell.load("601111.csv", bars(lambda n: 0.99 if n < 20 else 1))


def test_a_point_among_decimal_commas_is_not_taken_for_thousands(shell):
    content = "date;USD/HKD;USD/KRW\n2025-05-06;;1390,5\n2025-05-07;7.835;1375,25\n"
    assert "--decimal" in shell.refusal("fx.csv", content)
