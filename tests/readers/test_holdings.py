"""Funds' holdings, in their issuers' shapes. The funds and their figures are made up."""

import pytest

TITLE = 'A Made-up Fund\nFund Holdings as of,"May 02, 2025"\nInception Date,"Jan 10, 2012"\nStock,"-"\n\xa0\n'
HEADER = "Ticker,Name,Asset Class,Market Value,Weight (%),Quantity,Price,Exchange,Currency,Market Currency\n"
SMALL_PRINT = '\xa0\n"' + "Nothing here is advice, and the past is no guide. " * 300 + '\nSecond line."\n'


def ishares(*lines):
    return TITLE + HEADER + "".join(f"{line}\n" for line in lines) + SMALL_PRINT


AMERICAN = ishares(
    'PINE,PINE CO,Equity,"7,000.00",70.00,"1,400.00",5,New York Stock Exchange Inc.,USD,USD',
    "YEW,YEW CO,Equity,2800,28.00,70,40,NASDAQ,USD,USD",
    "USD,USD CASH,Cash,200,2.00,200,100,-,USD,USD",
    "ESM5,INDEX JUN 25,Futures,0,0.00,2,5000,Index And Options Market,USD,USD",
)


def test_ishares_gives_shares_on_the_titles_date_and_says_what_it_left_out(shell):
    said = shell.load("holdings.csv", AMERICAN, "--index F")
    assert shell.rows("compositions") == ["F 2025-05-02 PINE 1400", "F 2025-05-02 YEW 70"]
    assert "2 lines weighing 2.00% (USD CASH, INDEX JUN 25)" in said
    assert shell.rows("shares") == []


def test_holdings_may_be_taken_by_their_weights_which_hold_from_the_next_open(shell):
    shell.load("holdings.csv", AMERICAN, "--index F --map 'Weight (%)=weight'")
    found = shell.lines("inputs compositions")
    assert [row["date"] for row in found] == ["2025-05-05"] * 2
    assert [float(row["weight"]) for row in found] == pytest.approx([70 / 98, 28 / 98])


ABROAD = ishares(
    "388,ALDER,Equity,1,20,10,1,Hong Kong Exchanges And Clearing Ltd,USD,HKD",
    "388,BEECH,Equity,1,20,20,1,Taiwan Stock Exchange,USD,TWD",
    "SAN,CEDAR,Equity,1,20,30,1,Nyse Euronext - Euronext Paris,USD,EUR",
    "SAN,DATE,Equity,1,20,40,1,Bolsa De Madrid,USD,EUR",
    "600111,ELDER,Equity,1,10,50,1,Shanghai Stock Exchange,USD,CNY",
    "600111,ELDER A,Equity,1,10,5,1,Shanghai Stock Exchange,USD,CNY",
    "X1,FIG,Equity,0,0,9,0,NO MARKET (E.G. UNLISTED),USD,USD",
)


def test_securities_are_listed_in_their_own_currency_and_tickers_do_not_collide(empty):
    said = empty.load("holdings.csv", ABROAD, "--index F")
    assert empty.rows("securities") == [
        "0388.HK HKD XHKG ALDER",
        "388.TW TWD XTAI BEECH",
        "600111.SH CNY XSHG ELDER",
        "SAN.MC EUR XMAD DATE",
        "SAN.PA EUR XPAR CEDAR",
    ]
    assert "F 2025-05-02 600111.SH 55" in empty.rows("compositions")
    assert "added up: 600111.SH" in said
    assert "Nothing has changed" in empty.run("import holdings.csv --index F").stdout


def test_without_an_index_only_the_securities_are_recorded(empty):
    assert "--index ID" in empty.load("holdings.csv", ABROAD)
    assert (len(empty.rows("securities")), empty.rows("compositions")) == (5, [])
    assert "--index ID" in empty.refusal("holdings.csv", ABROAD)


def test_a_value_that_a_column_contradicts_is_refused(empty):
    said = empty.refusal("holdings.csv", ABROAD, "--table securities --set currency=USD")
    assert "column Market Currency: the file has HKD here, but USD was given" in said


def test_a_known_security_keeps_its_spelling_and_its_pence(empty):
    empty.load("securities.csv", "security,currency,exchange\nGUM.L,GBX,XLON\nFIR.B,USD,XNYS\n")
    content = ishares(
        "GUM,G,Equity,1,50,7,1,London Stock Exchange,USD,GBP", "FIRB,F,Equity,1,50,8,1,NYSE,USD,USD"
    )
    for options in ("--index F", "--table securities"):
        empty.load("holdings.csv", content, options)
        assert [row.split()[:2] for row in empty.rows("securities")] == [["FIR.B", "USD"], ["GUM.L", "GBX"]]
    assert empty.rows("compositions") == ["F 2025-05-02 FIR.B 8", "F 2025-05-02 GUM.L 7"]


def test_pounds_on_an_exchange_that_quotes_pence_are_pointed_out(empty):
    assert "GBX" in empty.load(
        "h.csv", ishares("GUM,G,Equity,1,100,7,1,London Stock Exchange,USD,GBP"), "--index F"
    )


def test_the_table_of_a_fund_of_funds_ends_where_the_next_begins(shell):
    more = 'Fund Holdings as of,"May 02, 2025"\n' + HEADER + "BOX,BOX,Equity,1,0,5,1,NYSE,USD,USD\n"
    shell.load("holdings.csv", AMERICAN.replace(SMALL_PRINT, more), "--index F")
    assert len(shell.rows("compositions")) == 2


def test_a_file_that_is_cut_short_is_pointed_out(shell):
    assert "add up to 70.00%" in shell.load(
        "h.csv", ishares("PINE,P,Equity,1,70,7,1,NYSE,USD,USD"), "--index F"
    )


def test_a_holding_with_a_weight_and_no_shares_is_not_dropped(shell):
    assert "row 8, column Quantity" in shell.refusal(
        "h.csv", AMERICAN.replace("28.00,70", "28.00,"), "--index F"
    )


SPDR = [
    ["Fund Name:", "A Made-up Fund"],
    ["Ticker Symbol:", "F"],
    ["Holdings:", "As of 02-May-2025"],
    [],
    ["Name", "Ticker", "Identifier", "SEDOL", "Weight", "Sector", "Shares Held", "Local Currency"],
    ["PINE CO", "PINE", "1", "1", 73.5, "-", 900, "USD"],
    ["US DOLLAR", "CASH_USD", "2", "-", 1.5, "-", 50, "USD"],
    ["SOME MONEY MARKET CLASS", "-", "3", "-", 0.5, "-", 50, "USD"],
    ["YEW CO", "YEW", "4", "4", 24.5, "-", 10, "USD"],
    [],
    ["Funds may lose value, as this paragraph says."],
    ["Web: example"],
]
ARK = """date,fund,company,ticker,cusip,shares,market value{0}($),weight{0}(%)
05/02/2025,F,PINE CO,PINE,1,"9,000","$7,500.00",73.53%
05/02/2025,F,YEW CO,YEW UW,2,10,"$2,500.00",24.51%
05/02/2025,F,SOME GOVT CASH FUND,,3,200,$200.00,1.96%
,,,,,,,
"Funds may lose value, as this paragraph says.",,,,,,
"""
INVESCO = """\
Fund Ticker,Security Identifier,Holding Ticker,Shares/Par Value,MarketValue,Weight,Name,Class of Shares,Date
F,1,PINE ,"9,000","7,500.00",73.529,Pine Co,Common Stock,05/02/2025
F,2,YEW ,10,"2,500.00",24.510,Yew Co,American Depository Receipt,05/02/2025
F,3,-CASH-,200,200.00,1.961,Cash/Receivables/Payables,Currency,05/02/2025
"""
VANGUARD = """Holdings details

A Made-up Fund (F)

Equity,as of 05/02/2025

,SEDOL,HOLDINGS,TICKER,% OF FUNDS*,SECTOR,COUNTRY,MARKET VALUE*,SHARES
,1,Pine Co.,PINE,73.53%,Wood,US,"$7,500.00","9,000"
,2,Yew Co.,YEW,24.51%,Wood,US,"$2,500.00",10
,---,A DUMMY LINE,---,<0.01%,---,---,$0.10,5

Fixed income,as of 05/02/2025

,SEDOL,HOLDINGS,TICKER,% OF FUNDS*,MARKET VALUE*,FACE AMOUNT,COUPON,MATURITY DATE
,3,A Bill,BOX,1.96%,$200.00,$200.00,<0.01%,12/15/2025

"** Funds may lose value."
"""


@pytest.mark.parametrize(
    ("name", "content", "options", "day", "left_out"),
    [
        ("holdings.xlsx", SPDR, "", "05", "2.00%"),
        ("F_HOLDINGS.csv", ARK.format(""), "", "05", "1.96%"),
        ("F_HOLDINGS.csv", ARK.format(" "), "", "02", "1.96%"),
        ("download.csv", INVESCO, "", "05", "1.96%"),
        ("details.csv", VANGUARD, "--index F", "05", "1.96%"),
    ],
    ids=["SPDR", "ARK, older", "ARK", "Invesco", "Vanguard"],
)
def test_other_issuers_give_weights_without_their_cash(shell, name, content, options, day, left_out):
    assert f"weighing {left_out}" in shell.load(name, content, options)
    assert shell.rows("compositions") == [f"F 2025-05-{day} PINE 0.75", f"F 2025-05-{day} YEW 0.25"]
    shell.refusal(name, content, "--table shares")


def test_a_ticker_with_no_exchange_is_listed_only_on_request(empty):
    assert "--exchange MIC" in empty.refusal("download.csv", INVESCO)
    empty.load("download.csv", INVESCO, "--exchange XNYS")
    assert empty.rows("securities") == ["PINE USD XNYS Pine Co", "YEW USD XNYS Yew Co"]


def test_one_ticker_under_two_names_is_not_added_up(shell):
    assert "under another name" in shell.refusal("d.csv", VANGUARD.replace(",YEW,", ",PINE,"), "--index F")


def test_a_weight_beside_shares_is_never_shares_in_issue(shell):
    content = "date,ticker,shares,weight\n2025-05-02,PINE,9,1\n"
    assert "--table compositions" in shell.refusal("shares.csv", content)
    assert "--table compositions" in shell.refusal("download.csv", content)
    assert "that F holds" in shell.refusal("download.csv", "date,fund,ticker,shares\n2025-05-02,F,PINE,9\n")


def test_a_market_value_beside_shares_is_asked_about(shell):
    content = "date,ticker,shares,market value\n2025-05-02,PINE,9,90\n"
    assert "--table compositions" in shell.refusal("download.csv", content)
    shell.load("download.csv", content, "--map 'market value='")
    assert shell.rows("shares") == ["2025-05-02 PINE 9"]
    shell.load("download.csv", content, "--table compositions --index F")
    assert shell.rows("compositions") == ["F 2025-05-02 PINE 9"]


def test_a_basket_of_holdings_can_be_withdrawn(shell):
    shell.load("holdings.csv", AMERICAN, "--index F")
    shell.load("holdings.csv", AMERICAN, "--index F --withdraw")
    assert (shell.rows("compositions"), len(shell.rows("securities"))) == ([], 5)


@pytest.mark.parametrize(
    "content",
    [
        "date,wind_code,sec_name,i_weight\n2025-04-30,601111.SH,甲,62.5\n2025-04-30,002222.SZ,乙,37.5\n",
        "S_INFO_WINDCODE,S_CON_WINDCODE,TRADE_DT,I_WEIGHT\nX,601111.SH,20250430,62.5\nX,002222.SZ,20250430,37.5\n",
    ],
)
def test_winds_weights_hold_from_shanghais_next_open(shell, content):
    shell.load("w.csv", content, "--index F")
    assert shell.rows("compositions") == ["F 2025-05-06 002222.SZ 0.375", "F 2025-05-06 601111.SH 0.625"]


def test_a_share_that_the_fund_values_at_nothing_is_no_member(shell):
    dead = "BOX,BOX CO,Equity,0.5,0.00,9000,0.00,NASDAQ,USD,USD\n"
    assert "BOX CO" in shell.load("h.csv", AMERICAN.replace(SMALL_PRINT, dead), "--index F")
    assert len(shell.rows("compositions")) == 2


def test_small_print_may_have_quotation_marks_of_its_own(shell):
    shell.load("h.csv", AMERICAN.replace("Second line.", 'The "Fund", and others.'), "--index F")
    assert len(shell.rows("compositions")) == 2


def test_an_exchange_given_for_new_tickers_leaves_the_known_ones_alone(shell):
    content = VANGUARD.replace("PINE", "601111").replace("YEW", "388").replace(",US,", ",CN,")
    shell.load("d.csv", content, "--index F --exchange XHKG")
    assert shell.rows("compositions") == ["F 2025-05-05 0388.HK 0.25", "F 2025-05-05 601111.SH 0.75"]


def test_a_known_ticker_from_another_country_is_pointed_out(shell):
    said = shell.load("d.csv", VANGUARD.replace("Wood,US", "Wood,DE", 1), "--index F")
    assert "PINE (of DE here, but listed on XNYS)" in said
