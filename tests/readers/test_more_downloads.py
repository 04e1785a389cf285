"""Shapes that downloads have in other languages, years and tools. All figures are made up."""

import pytest

from indexcore.inputs.reading.files import delimited
from indexcore.inputs.reading.spellings import dates

GERMAN = """\ufeffFondsposition per,"05.Mai2025"
\xa0
Emittententicker,Name,Sektor,Anlageklasse,Marktwert,Gewichtung (%),Nominalwert,Nominale,Kurs,Standort,Börse,Marktwährung
"TANN B","TANNE B","IT","Aktien","99.000,00","99,00","99.000,00","1.500,00","66,00","Schweden","Nasdaq Omx Nordic","SEK"
"EUR","EUR CASH","Cash","Geldmarkt","1.000,00","1,00","1.000,00","1.000,00","100,00","-","-","EUR"
"""
ITALIAN = """Al,"05/06/2025"

Ticker dell'emittente,Nome,Asset Class,Valore di mercato,Ponderazione (%),Nominale,Prezzo,Cambio,Valuta di mercato
"PINO","PINO SPA","Azionario","99.000,00","99,00","1.500,00","66,00","Borsa Italiana","EUR"
"EUR","LIQUIDITA","Contanti","1.000,00","1,00","1.000,00","100,00","-","EUR"
"""
SPDR = "Name,Ticker,Identifier,Weight,Shares Held\nPINE INC,PINE,1,75,10\nYEW INC,YEW,2,25,10\n"
CRSP = "PERMNO,date,TICKER,PRC,SHROUT\n70001,2025-05-05,PINE,-8.5,300\n"
INTERVALS = ["2020-01-06 L PINE add", "2021-03-01 L YEW add", "2024-06-03 L YEW remove"]


@pytest.mark.parametrize(
    ("content", "basket", "listed"),
    [
        (GERMAN, "F 2025-05-05 TANN-B.ST 1500", "TANN-B.ST SEK XSTO TANNE B"),
        (ITALIAN, "F 2025-06-05 PINO.MI 1500", "PINO.MI EUR XMIL PINO SPA"),
    ],
)
def test_ishares_in_other_languages(empty, content, basket, listed):
    assert "1 line weighing 1.00%" in empty.load("fund.csv", content, "--index F")
    assert (empty.rows("compositions"), empty.rows("securities")) == ([basket], [listed])


def test_months_in_other_languages():
    texts = ("5.März2025", "05/févr./2025", "5.Sept.2025", "5 dic 2025", "5/okt/2025")
    assert [dates.DateStyle().read(text).month for text in texts] == [3, 2, 9, 12, 10]
    assert not dates.is_date("5 jui 2025")  # juin or juillet


def test_the_order_of_a_date_in_an_ishares_title_is_asked(shell):
    content = (
        'Fund Holdings as of,"05/06/2025"\nTicker,Asset Class,Weight (%),Shares,Price\nPINE,Equity,100,7,9\n'
    )
    assert "--date-order dmy" in shell.refusal("fund.csv", content, "--index F")
    shell.load("fund.csv", content, "--index F --date-order dmy")
    assert shell.rows("compositions") == ["F 2025-06-05 PINE 7"]


def test_a_future_known_only_by_its_month_is_left_out_and_a_given_date_stands(shell):
    future = "XYZ FORESTRY    JUN25,IXFM5,3,-0.01,5\n"
    assert "JUN25" in shell.load("fund.csv", SPDR + future, "--index F --set date=2025-05-05")
    assert shell.rows("compositions") == ["F 2025-05-05 PINE 0.75", "F 2025-05-05 YEW 0.25"]


def test_invescos_older_headers(shell):
    header = "FundTicker,HoldingsTicker,Shares,MarketValue,Weight,Name,Date\n"
    shell.load(
        "f.csv", header + 'FND,PINE ,5,"3,000.0",75,Pine,05/06/2025\nFND,YEW ,5,"1,000.0",25,Yew,05/06/2025\n'
    )
    assert shell.rows("compositions") == ["FND 2025-05-07 PINE 0.75", "FND 2025-05-07 YEW 0.25"]


@pytest.mark.parametrize(
    ("name", "header"), [("a.csv", "% of portfolio"), ("a.csv", "Weightings"), ("our_positions.csv", "note")]
)
def test_holdings_under_other_names_are_never_shares_in_issue(shell, name, header):
    content = f"date,ticker,shares,market value,{header}\n2025-05-05,PINE,7,70,100\n"
    assert "--index ID" in shell.refusal(name, content)
    shell.load(name, content, "--index F")
    assert shell.rows("compositions") == ["F 2025-05-05 PINE 7"]


def test_a_composition_of_our_own_keeps_its_weights(shell):
    shell.load("compositions.csv", "index,date,security,weight,quantity\nF,2025-05-05,PINE,1,7\n")
    assert shell.rows("compositions") == ["F 2025-05-05 PINE 1"]


@pytest.mark.parametrize("code", ["PINE", "70001"])
def test_crsp_is_read_by_the_codes_that_the_ledger_knows(empty, code):
    empty.load("securities.csv", f"security,currency,exchange\n{code},USD,XNYS\n")
    empty.load("crsp.csv", CRSP)
    assert empty.rows("prices") + empty.rows("shares") == [
        f"2025-05-05 {code} 8.5",
        f"2025-05-05 {code} 300000",
    ]


def test_two_columns_that_name_two_securities_are_asked_about(shell):
    shell.load("securities.csv", "security,currency,exchange\n70001,USD,XNYS\n")
    assert "--map 'TICKER=security'" in shell.refusal("crsp.csv", CRSP)
    shell.load("crsp.csv", CRSP, "--map TICKER=security")
    assert shell.rows("prices") == ["2025-05-05 PINE 8.5"]


def test_a_close_beside_crsps_share_count_is_not_lost(shell):
    content = CRSP.replace("PRC", "close").replace("-8.5", "8.5")
    shell.load("crsp.csv", content)
    shell.load("crsp.csv", content, "--table shares")
    assert shell.rows("prices") + shell.rows("shares") == ["2025-05-05 PINE 8.5", "2025-05-05 PINE 300000"]


@pytest.mark.parametrize(("code", "more"), [("larch", ""), ("Larch", ",name")])
def test_codes_of_our_own_that_look_like_names_stay_codes(empty, code, more):
    empty.load(
        "securities.csv", f"security,ticker,currency,exchange{more}\n{code},LRC,USD,XNYS{more and ',L'}\n"
    )
    empty.load("prices.csv", f"date,security,ticker,close\n2025-05-05,{code},LRC,3\n")
    assert empty.rows("prices") == [f"2025-05-05 {code} 3"]


def test_a_suffix_finds_a_security_only_on_its_own_market(shell):
    shell.load("prices.csv", "date,ticker,close\n2025-05-05,PINE US Equity,8\n2025-05-05,YEW.O,9\n")
    assert shell.rows("prices") == ["2025-05-05 PINE 8", "2025-05-05 YEW 9"]
    assert "neither securities" in shell.refusal(
        "prices.csv", "date,ticker,close\n2025-05-05,BOX LN Equity,8\n"
    )


@pytest.mark.parametrize(
    "header", ["effective_from,effective_to", "opt-in,opt-out", "entered,exited", "added,removed"]
)
def test_other_names_of_intervals(shell, header):
    shell.load("m.csv", f"ticker,{header}\nPINE,2020-01-06,\nYEW,2021-03-01,2024-06-03\n", "--set list=L")
    assert shell.rows("memberships") == INTERVALS


def test_an_end_under_an_unknown_name_stops_the_import(shell):
    rows = "PINE,2020-01-06,\nYEW,2021-03-01,2024-06-03\n"
    assert "may end them" in shell.refusal("m.csv", f"ticker,date,gone\n{rows}", "--set list=L")
    shell.load("m.csv", f"ticker,start_date,end_date\n{rows}", "--set list=L")
    assert shell.rows("memberships") == INTERVALS


def test_a_code_added_and_removed_on_one_date_stays(shell):
    content = "date,added_tickers,removed_tickers\n2025-05-05,PINE,\"['PINE', 'YEW']\"\n"
    assert "PINE on 2025-05-05" in shell.load("m.csv", content, "--set list=L")
    assert shell.rows("memberships") == ["2025-05-05 L PINE add", "2025-05-05 L YEW remove"]


def test_baostocks_shares_and_constituents(empty):
    rows = "sh.000777,指数,2001-01-02,,2,1\nsh.601777,松,2010-01-04,,1,1\n"
    empty.load("basic.csv", f"code,code_name,ipoDate,outDate,type,status\n{rows}")
    empty.load("list.csv", "updateDate,code,code_name\n2025-05-05,sh.601777,松\n", "--set list=L")
    assert empty.rows("securities") == ["601777.SH CNY XSHG 松 2010-01-04"]
    assert empty.rows("memberships") == ["2025-05-05 L 601777.SH"]


def test_two_periods_paid_on_one_ex_date_are_two_dividends(shell):
    rows = "".join(f"601111.SH,{end},实施,0.2,20250605\n" for end in (20250331, 20241231, 20241231))
    shell.load("d.csv", f"ts_code,end_date,div_proc,cash_div_tax,ex_date\n{rows}")
    assert shell.rows("actions") == [
        "2025-06-05 601111.SH dividend 0.2",
        "2025-06-05 601111.SH dividend 20250331 0.2",
    ]


@pytest.mark.parametrize(
    ("name", "header"), [("d.csv", "dividend,dividend type"), ("dividend.csv", "amount,type")]
)
def test_types_of_dividend(shell, name, header):
    shell.load(name, f"ticker,ex_date,{header}\nPINE,2025-05-05,0.2,Interim\nYEW,2025-05-05,4,Special\n")
    assert shell.rows("actions") == ["2025-05-05 PINE dividend 0.2", "2025-05-05 YEW special_dividend 4"]


@pytest.mark.parametrize("header", ["ex_date,dividend,special", "date,close,distribution"])
def test_other_names_of_a_distribution_stop_the_import(shell, header):
    assert "would be lost" in shell.refusal("a.csv", f"ticker,{header}\nPINE,2025-05-05,2,1.5\n")


def test_a_unit_in_a_title_is_asked_about(shell):
    content = "Figures in thousands\ndate,ticker,shares\n2025-05-05,PINE,1200\n"
    assert "--unit shares=thousand" in shell.refusal("a.csv", content)
    shell.load("a.csv", content, "--unit shares=thousand")
    assert shell.rows("shares") == ["2025-05-05 PINE 1200000"]


@pytest.mark.parametrize(
    ("name", "content", "options", "table", "row"),
    [
        ("a.csv", "date,ticker,shares_in_millions\n2025-05-05,PINE,1.5\n", "", "shares", "PINE 1500000"),
        ("a.csv", "日期,100日元/人民币\n2025-05-05,5\n", "", "fx", "JPY CNY 0.05"),
        ("a.csv", "日期,中行汇买价,央行中间价\n2025-05-05,701,700\n", "--pair USD/CNY", "fx", "USD CNY 7"),
        ("usdpln_d.csv", "Data,Otwarcie,Zamkniecie\n2025-05-05,3.9,4\n", "", "fx", "USD PLN 4"),
        (
            "a.csv",
            "S_INFO_WINDCODE,TRADE_DT,S_DQ_CLOSE,S_DQ_ADJCLOSE,S_DQ_AMOUNT\n601111.SH,20250505,8,40,2\n",
            "",
            "prices",
            "601111.SH 8 2000",
        ),
    ],
)
def test_figures_in_other_units_and_languages(shell, name, content, options, table, row):
    shell.load(name, content, options)
    assert shell.rows(table) == [f"2025-05-05 {row}"]


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("pine_us_d.csv", "Date,Open,Close"),
        ("pine.us.txt", "Date,Open,Close"),
        ("pine_us_d.csv", "Data,Otwarcie,Zamkniecie"),
    ],
)
def test_stooqs_files_of_one_security_are_warned_of(shell, name, header):
    assert "adjusted for splits and dividends" in shell.load(name, f"{header}\n2025-05-05,8,8.5\n")
    assert shell.rows("prices") == ["2025-05-05 PINE 8.5"]


def test_bare_dates_are_trading_days_only_if_the_name_says_so(shell):
    content = "date\n2025-05-05\n2025-05-07\n"
    assert "column for open" in shell.refusal(
        "trading_holidays.csv", content, "--table calendars --set calendar=X"
    )
    shell.load("trade_dates.csv", content, "--set calendar=X")
    assert shell.rows("calendars") == ["2025-05-05 X true", "2025-05-06 X false", "2025-05-07 X true"]


@pytest.mark.parametrize("ending", ["\n", "", "\n\n", "\nSource: our own desk\n"])
def test_the_last_rows_are_the_same_in_bulk(shell, monkeypatch, ending):
    monkeypatch.setattr(delimited, "BULK_BYTES", 1)
    shell.load("prices.csv", f"date,ticker,close\n2025-05-05,PINE,8\n2025-05-05,YEW,9{ending}")
    assert shell.rows("prices") == ["2025-05-05 PINE 8", "2025-05-05 YEW 9"]


def test_names_beside_symbols_are_names_though_some_look_like_codes(empty):
    content = "Symbol,Security,Name\nLRC,4L,a\nFIR,Fir Holdings,b\nASP,A&P,c\n"
    empty.load("securities.csv", content, "--set currency=USD --exchange XNYS")
    assert [row.split()[0] for row in empty.rows("securities")] == ["ASP", "FIR", "LRC"]


def test_a_korean_code_gets_back_the_zeros_that_a_spreadsheet_took(empty):
    header = "Ticker,Asset Class,Weight (%),Shares,Exchange,Market Currency\n"
    empty.load("fund.csv", header + "7770,Equity,100,5,Korea Exchange (Stock Market),KRW\n")
    assert empty.rows("securities") == ["007770.KS KRW XKRX"]


def test_tushares_older_suspensions_and_calendar(shell):
    rows = "601111.SH,20250507,20250508,重大事项\n601111.SH,20250506,,重大事项\n"
    shell.load("suspend.csv", f"ts_code,suspend_date,resume_date,suspend_reason\n{rows}")
    assert [row.split()[::3] for row in shell.rows("attributes")] == [
        ["2025-05-06", "suspended"],
        ["2025-05-07", "suspended"],
        ["2025-05-08", "trading"],
    ]
    shell.load("trade_cal.csv", ",calendarDate\n0,2025/5/5\n1,2025/5/7\n", "--set calendar=X")
    assert shell.rows("calendars") == ["2025-05-05 X true", "2025-05-06 X false", "2025-05-07 X true"]


def test_the_size_of_a_deal_does_not_divide_its_rate(shell):
    content = "date,base,quote,rate,nominal\n2025-05-05,USD,CNY,7,1000000\n"
    assert "not the number of units" in shell.refusal("fx.csv", content)
    shell.load("fx.csv", content, "--map nominal=")
    assert shell.rows("fx") == ["2025-05-05 USD CNY 7"]
