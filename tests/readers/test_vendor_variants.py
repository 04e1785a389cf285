"""The other shapes in which vendors' files come. All figures are made up."""

import datetime as dt
import io

import pytest
import xlwt
from imported import BOND_HEADER, DAY, file, ledger_with, read, refusal, rows, warnings

TUSHARE = "ts_code,trade_date,high,low,close,vol,amount\n"
BAOSTOCK = "date,code,close,amount,adjustflag,tradestatus\n"
AKSHARE = "日期,开盘,收盘,最高,最低,成交量,成交额\n"
INVESTING = "Date,Price,Open,High,Low,Vol.,Change %\n"
CMB, TENCENT = (DAY, "600036.SH", 40), (DAY, "0700.HK", 500)
VARIANTS = {
    "tushare, bare code": ("d.csv", "ts_code,date,close,amount\n600036,20250327,40,4.5\n", (*CMB, 4500)),
    "tushare, bare HK code": ("d.csv", "ts_code,date,close,amount\n00700,20250327,500,45\n", (*TENCENT, 45)),
    "tushare, Connect": (
        "d.csv",
        "trade_date,ts_code,close,rank,market_type,amount\n20250327,600036.SH,40,1,1,9\n",
        CMB,
    ),
    "tushare, old": (
        "600036.csv",
        "date,high,close,low,volume,p_change,turnover\n20250327,41,40,39,900,1,0.2\n",
        CMB,
    ),
    "tushare, fx": (
        "d.csv",
        ",ts_code,trade_date,bid_close,ask_close\n0,USDCNH.FXCM,20250327,7.2,7.3\n",
        (DAY, "USD", "CNH", 7.2),
    ),
    "Sina": (
        "sh600036.csv",
        "date,high,low,close,volume,outstanding_share,turnover\n20250327,41,39,40,9,900,0.01\n",
        CMB,
    ),
    "akshare, fx": ("d.csv", "日期,代码,今开,最新价\n20250327,USDCNH,7,7.2\n", (DAY, "USD", "CNH", 7.2)),
    "akshare, suspended": (
        "00700.csv",
        AKSHARE + "20250326,0,0,0,0,0,0\n20250327,500,500,500,500,2,1000\n",
        (*TENCENT, 1000),
    ),
    "baostock, floats": (
        "k.csv",
        BAOSTOCK + "20250326,sh.600036,0,,3.0,0.0\n20250327,sh.600036,40,,3.0,0.0\n",
        (*CMB, 0),
    ),
    "Tongdaxin, no header": (
        "SH#600036.txt",
        "2025/03/27,40,41,39,40,100,4000\n数据来源:通达信\n",
        (*CMB, 4000),
    ),
    "Tongdaxin, spaces": ("31#00700.txt", "00700 腾讯 日线\n日期  开盘  收盘\n20250327,499,500\n", TENCENT),
    "Tongdaxin, chart": ("a.xls", "  招商银行 (600036)\n\n 时间\t 开盘\t 收盘\n 2025/03/27\t 39\t 40\n", CMB),
    "yfinance, row numbers": ("y.csv", "Price,Date,Close\nTicker,,0700.HK\n0,2025-03-27,500\n", TENCENT),
    "yfinance, joined": ("y.csv", "Date,Open_0700.HK,Close_0700.HK\n2025-03-27,499,500\n", TENCENT),
    "yfinance, tuples": ("y.csv", "Date,\"('Close', '0700.HK')\"\n2025-03-27,500\n", TENCENT),
    "yfinance, dashes": (
        "0700-HK-1d.csv",
        "Datetime,Dividends\n2025-03-27,2\n",
        (DAY, "0700.HK", "dividend", 2),
    ),
    "Investing.com, summary": (
        "0700.csv",
        INVESTING + "3/27/2025,500,1,1,1,1K,1%\nHighest: 5,Lowest: 4\n",
        TENCENT,
    ),
    "Investing.com, Hong Kong": (
        "USD_HKD.csv",
        "日期,收市,開市,高,低,升跌（%）\n2025/3/27,7.8,7,8,7,1%\n",
        (DAY, "USD", "HKD", 7.8),
    ),
    "ECB, short rows": (
        "d.csv",
        "DATE,TIME PERIOD,x (EXR.D.USD.EUR.SP00.A)\n2025-03-26,x\n2025-03-27,x,1.1\n",
        (DAY, "EUR", "USD", 1.1),
    ),
    "ECB, warehouse": (
        "d.csv",
        "Source\n,EXR.D.USD.EUR.SP00.A\nPeriod\\Unit:,[US dollar ]\n2025-03-27,1.1\n",
        (DAY, "EUR", "USD", 1.1),
    ),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_gives_its_one_row(variant):
    name, content, row = VARIANTS[variant]
    assert read(name, content) == [row]


def test_tushares_thousands_are_not_applied_against_the_evidence_or_without_a_market():
    in_yuan = TUSHARE + "600036.SH,20250327,41,39,40,1000,40000\n"
    assert "--unit traded_value=1" in refusal("d.csv", in_yuan)
    assert read("d.csv", in_yuan, unit={"traded_value": "1"}) == [(*CMB, 40_000)]
    assert "names no market" in refusal("d.csv", TUSHARE + "333,20250327,41,39,40,10,40\n")


def test_a_rate_of_turnover_is_never_taken_for_a_value():
    content = "date,high,low,close,volume,turnover\n2025-03-27,41,39,40,1000000,0.7\n"
    assert "--map 'turnover='" in refusal("AAPL.csv", content, unadjusted=True)
    assert read("AAPL.csv", content, map={"turnover": ""}) == [(DAY, "AAPL", 40)]


def test_baostocks_flag_counts_without_a_column_of_codes():
    assert "marks adjusted" in refusal("sh.600036.csv", "date,close,adjustflag\n2025-03-27,400,1\n")


def test_a_close_of_zero_on_a_day_of_trades_is_no_suspension():
    assert "not above 0" in refusal("600036.csv", AKSHARE + "20250327,0,0,0,0,10,4000\n")


def test_a_dividend_may_name_its_currency():
    assert read("0700.HK.csv", "Date,Dividends\n2025-03-27,0.5 USD\n2025-03-28,2\n2025-03-31,0.0\n") == [
        (DAY, "0700.HK", "dividend", 0.5, "USD"),
        (dt.date(2025, 3, 28), "0700.HK", "dividend", 2),
    ]
    assert read("AAPL.csv", "Date,Dividends\n2025-03-27,5 GBp\n") == [(DAY, "AAPL", "dividend", 5, "GBX")]


def test_stacked_headers_give_the_table_that_is_asked_for():
    content = (
        "Price,Close,Dividends,Dividends,Stock Splits\nTicker,AAPL,AAPL,0700.HK,AAPL\nDate,,,,\n"
        "2025-03-27,200,0.0,3 HKD,4.0\n"
    )
    assert read("y.csv", content, table="actions") == [
        (DAY, "0700.HK", "dividend", 3, "HKD"),
        (DAY, "AAPL", "split", 4),
    ]
    assert "needs a column for shares" in refusal("y.csv", content, table="shares")


def test_weekly_bars_are_not_taken_for_daily_ones():
    def weekly(header, first, cells):
        return header + "".join(f"{first + dt.timedelta(weeks=n)},{cells}\n" for n in range(5))

    monday, sunday = dt.date(2025, 3, 3), dt.date(2025, 3, 2)
    assert "weekly" in refusal("AAPL.csv", weekly("Date,Close,Adj Close\n", monday, "2,2"))
    assert "weekly" in refusal("USD_HKD.csv", weekly(INVESTING, sunday, "7,7,7,7,,0%"))
    assert "a week or more apart" in warnings("600036.csv", weekly(AKSHARE, DAY, "4,4,4,4,1,400"))
    assert len(read("AAPL.csv", weekly("date,close\n", monday, "2"))) == 5


def test_closes_that_no_exchange_quotes_look_adjusted():
    bars = "Date,Open,High,Low,Close,Volume\n2025-03-27,1,1,1,{},9\n"
    assert "look adjusted: 123.45679 in row 2" in warnings("AAPL.csv", bars.format("123.456787109375"))
    assert warnings("AAPL.csv", bars.format("110.80000305175781")) == ""


def test_csis_constituents_are_dated_as_its_weights_are():
    content = "日期,指数代码,成分券代码,成分券名称,交易所\n20250326,X,2513,a,SHZ\n"
    assert read("cons.csv", content) == [("X", DAY, "002513.SZ")]
    assert "no weights" in warnings("cons.csv", content)


def old_workbook(header, *cells):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for column, (name, cell) in enumerate(zip(header.split(","), cells, strict=True)):
        sheet.write(0, column, name)
        if cell == "#N/A":
            sheet.row(1).set_cell_error(column, 0x2A)
        elif isinstance(cell, float):
            sheet.write(1, column, cell, xlwt.easyxf(num_format_str="0.0%"))
        else:
            sheet.write(1, column, cell)
    book.save(saved)
    return saved.getvalue()


def test_an_old_workbook_shows_its_errors_and_percentages():
    content = old_workbook("date,security,shares,free_float", "2025-03-27", "AAPL", 9, "#N/A")
    assert "row 2, column free_float: the spreadsheet has #N/A" in refusal("shares.xls", content)
    terms = ("B", "CN", "sovereign", "CNY", "fixed", 0.037, 1, "2024-01-15", "2029-01-15")
    assert read("bonds.xls", old_workbook(BOND_HEADER.strip(), *terms))[-1][5] == 3.7


@pytest.mark.parametrize("name", ["平安", "美的", "茅台"])
def test_mainland_codes_settle_a_short_name(name):
    content = f"security,currency,exchange,name\n600001.SH,CNY,XSHG,{name}\n"
    for encoding in ("gbk", "utf-8"):
        assert ("600001.SH", "CNY", "XSHG", name) in read("securities.csv", content.encode(encoding))


@pytest.mark.parametrize("encoding", ["gbk", "big5"])
def test_a_known_header_settles_the_code_page(encoding):
    content = "security,currency,exchange,名稱\n0005.HK,HKD,XHKG,匯豐\n".encode(encoding)
    assert ("0005.HK", "HKD", "XHKG", "匯豐") in read("securities.csv", content)


def test_unclear_text_is_refused_only_where_it_is_read():
    assert read("p.csv", "date,code,name,close\n2025-03-27,0700.HK,匯豐,500\n".encode("big5")) == [TENCENT]
    listing = "security,currency,exchange,name\n0005.HK,HKD,XHKG,匯豐\n".encode("big5")
    assert "column name: the text is not UTF-8" in refusal("securities.csv", listing)


@pytest.mark.parametrize(
    ("first", "maturity", "fits"),
    [
        ("2024-07-15", "2029-01-15", True),
        ("2025-02-28", "2029-08-30", True),
        ("2024-08-30", "2029-02-28", True),
        ("2024-09-30", "2029-03-31", True),
        ("2024-07-20", "2029-01-15", False),
        ("2024-06-15", "2029-01-15", False),
        ("2024-07-30", "2029-01-31", False),
    ],
)
def test_a_first_coupon_is_on_the_schedule(first, maturity, fits):
    content = (
        f"{BOND_HEADER.strip()},first_coupon\nB,CN,sovereign,CNY,fixed,2,2,2024-05-01,{maturity},{first}\n"
    )
    if fits:
        assert read("bonds.csv", content)[-1][-1] == dt.date.fromisoformat(first)
    else:
        assert "whole number of coupon periods" in refusal("bonds.csv", content)


@pytest.mark.parametrize("others", ["", "2025-03-27,0700.HK,500\n"])
def test_a_withdrawn_price_that_returns_is_pointed_out(others):
    prices = "date,security,close\n2025-03-27,AAPL,200\n"
    ledger = ledger_with(prices=prices + others)
    ledger.import_files(file("prices.csv", prices), withdraw=True)
    (warning,) = ledger.import_files(file("prices.csv", prices)).warnings
    assert "brings back a value" in warning
    assert (DAY, "AAPL", 200) in rows(ledger, "prices")
