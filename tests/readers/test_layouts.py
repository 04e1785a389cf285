"""The vendors' layouts with made-up figures, then their real exports where those are at hand."""

import datetime as dt

import pytest
from imported import DAY, file, ledger_with, read, refusal, rows, warnings
from python_calamine import CalamineWorkbook

TUSHARE = "ts_code,trade_date,high,low,close,vol,amount\n"
BAOSTOCK = "date,code,close,amount,adjustflag,tradestatus\n"
AKSHARE = "日期,股票代码,开盘,收盘,最高,最低,成交量,成交额\n"
TONGDAXIN = (
    "600036 招商银行 日线 {}\n  日期\t 开盘\t 最高\t 最低\t 收盘\t 成交量\t 成交额\n{}\n数据来源:通达信\n"
)


def test_tushare_counts_thousands_for_a_shares_alone():
    content = TUSHARE + "600036.SH,20250327,41,39,40,10.01,40.041\n00700.HK,20250327,510,490,500,100,50000\n"
    assert read("daily.csv", content) == [(DAY, "0700.HK", 500, 50_000), (DAY, "600036.SH", 40, 40_041)]


def test_baostock_says_whether_it_adjusted_and_whether_the_share_traded():
    assert read("k.csv", BAOSTOCK + "2025-03-27,sh.600036,40,,3,0\n") == [(DAY, "600036.SH", 40, 0)]
    assert "column adjustflag: 2 marks adjusted" in refusal(
        "k.csv", BAOSTOCK + "2025-03-27,sh.600036,40,8,2,1\n"
    )


def test_adjusted_closes_show_against_value_over_volume():
    assert read("a.csv", AKSHARE + "2025-03-27,333,70,70,71,69,10,70000\n") == [
        (DAY, "000333.SZ", 70, 70_000)
    ]
    adjusted = AKSHARE + "2025-03-27,000333,60,60,61,59,10,70000\n"
    assert "the close is 60, yet value / volume is 70" in refusal("a.csv", adjusted)
    assert read("a.csv", adjusted, unadjusted=True)[0][2] == 60


def test_a_traded_value_in_an_unstated_unit_is_refused():
    content = "date,high,low,close,volume,amount\n2025-03-27,41,39,40,1000,40\n"
    assert "--unit traded_value" in refusal("AAPL.csv", content)
    assert read("AAPL.csv", content, unit={"traded_value": "1000"}) == [(DAY, "AAPL", 40, 40_000)]


def test_tongdaxin_says_in_its_title_whether_it_adjusted():
    line = "03/27/2025,40,41,39,40,100,4000"
    assert read("export.txt", TONGDAXIN.format("不复权", line).encode("gbk")) == [
        (DAY, "600036.SH", 40, 4000)
    ]
    assert "后复权" in refusal("SH#600036.txt", TONGDAXIN.format("后复权", line).encode("gbk"))


@pytest.mark.parametrize(
    "header",
    [
        "Price,Close,Close,Low\nTicker,AAPL,0700.HK,AAPL\n",
        "Ticker,AAPL,0700.HK,AAPL\nPrice,Close,Close,Low\n",
    ],
)
def test_yfinance_stacks_its_headers_and_keeps_32_bits(header):
    content = header + "Date,,,\n2025-03-27,0.10000000149011612,,7\n"
    assert read("y.csv", content) == [(DAY, "AAPL", 0.1)]
    assert "adjusts" in warnings("y.csv", content)


@pytest.mark.parametrize("header", ["Date,Open,Close\n,AAPL,AAPL\n", "Price,Open,Close\nTicker,AAPL,AAPL\n"])
def test_yfinance_with_two_rows_of_header(header):
    assert read("y.csv", header + "2025-03-27,1,2\n") == [(DAY, "AAPL", 2)]


def test_yahoo_lays_out_a_pair_as_it_does_a_security():
    content = "Date,Close,Adj Close\n2025-03-26,null,null\n2025-03-27,7.25,7.25\n"
    assert read("CNY=X.csv", content) == [(DAY, "USD", "CNY", 7.25)]


def test_the_ecbs_series():
    content = "DATE,TIME PERIOD,US dollar/Euro (EXR.D.USD.EUR.SP00.A)\n2025-03-27,27 Mar 2025,1.08\n"
    assert read("portal.csv", content) == [(DAY, "EUR", "USD", 1.08)]


def test_tongdaxin_with_spaces():
    content = TONGDAXIN.format("不复权", "20250327 40 41 39 40 100 4000").encode("gbk")
    assert read("export.txt", content) == [(DAY, "600036.SH", 40, 4000)]


def test_yahoo_gives_its_close_and_not_the_adjusted_one():
    content = "Date,Close,Adj Close\n2025-03-26,null,null\n2025-03-27,200.100006,190\n"
    assert read("AAPL.csv", content) == [(DAY, "AAPL", 200.1)]


def test_yahoo_dividends_and_splits():
    content = (
        "Date,Dividends,Stock Splits\n2025-03-27 00:00:00+08:00,0.5,0.0\n2025-03-28 00:00:00+08:00,0.0,5.0\n"
    )
    split = (dt.date(2025, 3, 28), "0700.HK", "split", 5)
    assert read("0700.HK_actions.csv", content) == [(DAY, "0700.HK", "dividend", 0.5 * 5), split]


def test_a_column_a_currency_has_its_base_from_the_name_or_an_option():
    content = "Date, USD, CYP, \n27 March 2025, 1.08, N/A, \n"
    assert read("eurofxref.csv", content) == [(DAY, "EUR", "USD", 1.08)]
    assert "--set base=" in refusal("rates.csv", content)
    assert read("rates.csv", content, set={"base": "GBP"}) == [(DAY, "GBP", "USD", 1.08)]
    assert read("rates.csv", "date,USD/HKD\n2025-03-27,7.8\n") == [(DAY, "USD", "HKD", 7.8)]
    assert read("rates.csv", "date,pair,rate\n2025-03-27,usdhkd,7.8\n") == [(DAY, "USD", "HKD", 7.8)]


def test_investing_com_holds_a_pair_or_a_security():
    content = (
        '"Date","Price","Open","High","Low","Vol.","Change %"\n"03/27/2025","7.25","7","8","7","1.2M","1%"\n'
    )
    assert read("USD_CNH Historical Data.csv", content) == [(DAY, "USD", "CNH", 7.25)]
    assert read("data.csv", content, pair="USD/CNH") == [(DAY, "USD", "CNH", 7.25)]
    assert read("AAPL Historical Data.csv", content) == [(DAY, "AAPL", 7.25)]
    assert "--security" in refusal("data.csv", content)


@pytest.mark.parametrize("name", ["prices-2513.csv", "2513.csv", "AAPL-0700.csv", "prices_700.csv"])
def test_a_name_that_fits_no_single_security_is_not_guessed_at(name):
    assert "--security" in refusal(name, "date,close\n2025-03-27,1\n")


def test_weights_at_a_close_hold_from_the_next_open():
    ledger = ledger_with()
    content = (
        "日期Date,指数代码 Index Code,成份券代码Constituent Code,交易所Exchange,权重(%)weight\n"
        "20250430,000999,2513,深圳证券交易所,0.7\n20250430,000999,600036,上海证券交易所,99.3\n"
    )
    ledger.import_files(file("closeweight.csv", content), index="MINE")
    after_labour_day = dt.date(2025, 5, 6)
    assert rows(ledger, "compositions") == [
        ("MINE", after_labour_day, "002513.SZ", 0.007),
        ("MINE", after_labour_day, "600036.SH", 0.993),
    ]


def with_listed(codes):
    markets = {"SH": "CNY,XSHG", "SZ": "CNY,XSHE", "HK": "HKD,XHKG"}
    lines = "".join(f"{code},{markets[code[-2:]]}\n" for code in codes)
    return ledger_with(securities="security,currency,exchange\n" + lines)


@pytest.mark.parametrize(
    ("name", "day", "expected"),
    [
        ("tushare-daily.csv", "2025-10-09", ("600028.SH", 5.36, 780_083_195)),
        ("baostock-601398.csv", "2020-01-02", ("601398.SH", 5.97, 1_404_442_753)),
        ("tencent-1398.csv", "2025-11-12", ("1398.HK", 6.58)),
        ("yfinance-1211.csv", "2025-09-02", ("1211.HK", 110.8)),
        ("yfinance-1398.HK-dividends.csv", "2010-05-19", ("1398.HK", "dividend", 0.18930438)),
        ("ecb-rates.csv", "2026-09-29", ("EUR", "USD", 1.1355)),
        ("investing-USDCNH.csv", "2025-12-31", ("USD", "CNH", 6.9764)),
    ],
)
def test_real_exports(shared, name, day, expected):
    ledger = with_listed(["600028.SH", "601398.SH", "1398.HK", "1211.HK"])
    (table,) = ledger.import_files(shared / "exports" / name, skip_unknown=True).tables
    assert expected in [row[1:] for row in rows(ledger, table, start=day, end=day)]


@pytest.mark.parametrize("name", ["akshare-601398.csv", "SH#600036.txt"])
def test_real_adjusted_exports_are_refused(shared, name):
    assert "unadjusted" in refusal(name, (shared / "exports" / name).read_bytes())


def test_the_real_tongdaxin_export_is_read_once_its_title_says_unadjusted(shared):
    content = (shared / "exports" / "SH#600036.txt").read_bytes()
    found = read("SH#600036.txt", content.replace("前".encode("gbk"), "不".encode("gbk"), 1))
    assert found[0][:3] == (dt.date(2011, 1, 4), "600036.SH", 10.04)


def test_the_real_csi_weights(shared):
    path = shared / "exports" / "000300closeweight.xls"
    lines = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()[1:]
    ledger = with_listed(line[4] + (".SZ" if "Shenzhen" in line[8] else ".SH") for line in lines)
    assert ledger.import_files(path).total.new == 300
    assert rows(ledger, "compositions")[0] == ("000300", dt.date(2026, 5, 6), "000001.SZ", 0.00425)
