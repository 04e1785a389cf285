import datetime as dt

import pytest
from imported import BOND_HEADER, DAY, file, ledger_with, problems, read, refusal, rows, warnings

from indexcore import InputError, Ledger

HEADERS = {
    "prices": "date,security,close,traded_value,bid",
    "fx": "date,base,quote,rate",
    "shares": "date,security,shares,free_float",
    "actions": "ex_date,security,action,ratio,amount,currency,other_security",
    "attributes": "date,security,attribute,value",
    "amounts": "date,security,amount",
    "calendars": "date,calendar,open",
    "decisions": "date,index,decision,security,value,reason",
    "memberships": "date,list,security,change,reason",
    "taxes": "date,country,rate",
}


def one_row(table, cells):
    return f"{table}.csv", f"{HEADERS[table]}\n{DAY},{cells}\n"


@pytest.mark.parametrize(
    ("table", "cells", "column", "said"),
    [
        ("prices", "AAPL,-1.5,,", "close", "unadjusted"),
        ("prices", "AAPL,0,,", "close", "unadjusted"),
        ("prices", "AAPL,1e300,,", "close", "too large"),
        ("prices", "AAPL,,,5", "close", "needs a close"),
        ("prices", "AAPL,1,-1,", "traded_value", "negative"),
        ("prices", "240001.IB,100,,", "bid", "needs a bid"),
        ("prices", "MSFT,1,,", "security", "--skip-unknown"),
        ("prices", "2513,1,,", "security", "fits 002513.SZ and 2513.HK"),
        ("prices", "000700,1,,", "security", "neither"),
        ("prices", ",1,,", "security", "blank"),
        ("fx", "USD,USD,1", "quote", "both USD"),
        ("fx", "USD,RMB,7", "quote", "CNH"),
        ("fx", "USD,HDK,7", "quote", "not a currency"),
        ("fx", "USD,HKD,0", "rate", "not above 0"),
        ("shares", "AAPL,5,85", "free_float", "85%"),
        ("shares", "AAPL,,", "shares", "neither"),
        ("shares", "240001.IB,5,", "security", "amounts"),
        ("actions", "AAPL,dividend,,,,", "amount", "needs"),
        ("actions", "AAPL,dividend,2,1,,", "ratio", "takes no"),
        ("actions", "AAPL,dividend,,HK$1,,", "amount", "currency"),
        ("actions", "AAPL,divident,,1,,", "action", "did you mean 'dividend'"),
        ("actions", "AAPL,split,0,,,", "ratio", "not above 0"),
        ("actions", "AAPL,split,1:0,,,", "ratio", "zero"),
        ("actions", "AAPL,rights,0.5,,,", "amount", "needs"),
        ("actions", "AAPL,buyback,10,5,,", "ratio", "10%"),
        ("actions", "AAPL,spin_off,1,,,", "other_security", "needs"),
        ("actions", "AAPL,spin_off,1,,,NEW", "other_security", "neither"),
        ("actions", "AAPL,merger,,,,AAPL", "other_security", "itself"),
        ("actions", "AAPL,default,,,,", "security", "for bonds"),
        ("actions", "240001.IB,split,2,,,", "security", "for shares"),
        ("attributes", "AAPL,status,halted", "value", "suspended"),
        ("attributes", "AAPL,shariah,maybe", "value", "true"),
        ("attributes", "AAPL,industry,", "value", "blank"),
        ("amounts", "AAPL,5", "security", "not a bond"),
        ("calendars", "XSHG,shut", "open", "true"),
        ("decisions", "X,factor,AAPL,,why", "value", "a number"),
        ("decisions", "X,price,AAPL,-1,why", "value", "out of range"),
        ("decisions", "X,remove,,,why", "security", "needs"),
        ("decisions", "X,remove,AAPL,,", "reason", "blank"),
        ("decisions", "X,share_class,AAPL,B,why", "value", "A, H"),
        ("decisions", "X,cutoff,AAPL,2025-03-20,why", "security", "takes no"),
        ("decisions", "X,effective,,2025-05-12,why", "value", "45 days"),
        ("taxes", "CN,10", "rate", "above 1"),
        ("taxes", "Narnia,0.1", "country", "two-letter"),
    ],
)
def test_a_bad_row_is_named_with_its_column_and_cause(table, cells, column, said):
    (problem,) = problems(*one_row(table, cells))
    assert (problem.file, problem.row, problem.column) == (f"{table}.csv", 2, column)
    assert said in problem.cause


@pytest.mark.parametrize(
    ("table", "cells", "expected"),
    [
        ("prices", "700,1,0,", (DAY, "0700.HK", 1, 0)),
        ("prices", "600036 CH Equity,1,,", (DAY, "600036.SH", 1)),
        ("prices", "2513 CH,1,,", (DAY, "002513.SZ", 1)),
        ("prices", "02513,1,,", (DAY, "2513.HK", 1)),
        ("prices", "aapl,1,,", (DAY, "AAPL", 1)),
        ("prices", "240001,,,99", (DAY, "240001.IB", 99)),
        ("shares", "AAPL,,85%", (DAY, "AAPL", 0.85)),
        ("actions", "AAPL,Bonus,1:3", (DAY, "AAPL", "bonus", 1 / 3)),
        ("actions", "AAPL,Special Dividend,,1,hkd,", (DAY, "AAPL", "special_dividend", 1, "HKD")),
        ("actions", "AAPL,Spin-off,1,0,,700 HK", (DAY, "AAPL", "spin_off", 1, 0, "0700.HK")),
        ("attributes", "AAPL,Shariah,Yes", (DAY, "AAPL", "shariah", "true")),
        ("attributes", "AAPL,ESG Rating,ccc", (DAY, "AAPL", "esg_rating", "CCC")),
        ("attributes", "AAPL,STATUS,No firm quote", (DAY, "AAPL", "status", "no_firm_quote")),
        ("calendars", "xshg,0", (DAY, "XSHG", False)),
        ("decisions", "X,Factor,AAPL,50%,why", ("X", DAY, "factor", "AAPL", "why", "0.5")),
        ("decisions", "X,remove,AAPL,0,why", ("X", DAY, "remove", "AAPL", "why", "0")),
        ("decisions", "X,share_class,AAPL,h,why", ("X", DAY, "share_class", "AAPL", "why", "H")),
        ("decisions", "X,Cut-off,,2025/5/11,why", ("X", DAY, "cutoff", "why", "2025-05-11")),
        (
            "memberships",
            "ftse geis,AAPL,Remove,Shariah review",
            (DAY, "FTSE-GEIS", "AAPL", "remove", "shariah_review"),
        ),
    ],
)
def test_a_good_row_is_recorded_in_canonical_form(table, cells, expected):
    assert read(*one_row(table, cells)) == [expected]


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ("B,CN,sovereign,CNY,fixed,2,2,2024-01-15,2024-01-15", "maturity"),
        ("B,CN,sovereign,CNY,fixed,2,5,2024-01-15,2025-01-15", "frequency"),
        ("B,CN,sovereign,CNY,fixed,2,1.2,2024-01-15,2025-01-15", "frequency"),
        ("B,CN,sovereign,CNY,fixed,2,0,2024-01-15,2025-01-15", "frequency"),
        ("B,CN,sovereign,CNY,zero,2,1,2024-01-15,2025-01-15", "coupon"),
        ("B,CN,sovereign,CNY,callable,2,1,2024-01-15,2025-01-15", "bond_type"),
        ("AAPL,US,corporate,USD,fixed,2,1,2024-01-15,2025-01-15", "security"),
    ],
)
def test_a_bonds_terms(cells, column):
    assert [problem.column for problem in problems("bonds.csv", BOND_HEADER + cells)] == [column]


def test_every_bad_row_of_every_file_is_reported_and_no_ledger_is_made(tmp_path):
    files = [
        file("prices.csv", "date,security,close\nsoon,A,1\n2025-03-27,A,0\n2025-03-27,B,1\n2025-03-28,B,1\n"),
        file("securities.csv", "security,currency,exchange\nA,dollars,XNYS\n"),
    ]
    with pytest.raises(InputError) as refused:
        Ledger(tmp_path / "new.db").import_files(*files)
    found = [(problem.file[0], problem.row, problem.column) for problem in refused.value.problems]
    assert found == [("p", 2, "date"), ("p", 3, "close"), ("p", 4, "security"), ("s", 2, "currency")]
    assert "(2 rows)" in refused.value.problems[2].cause
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("column", ["close", "shares"])
def test_one_key_with_two_values(column):
    lines = f"date,security,{column}\n2025-03-27,0700.HK,1\n2025-03-27,700.HK,"
    assert read("x.csv", lines + "1") == [(DAY, "0700.HK", 1)]
    assert f"row 3, column {column}: one key with two values: 2.0 here, and 1.0 in x.csv, row 2" in refusal(
        "x.csv", lines + "2"
    )


def test_unknown_securities_and_blank_rows_are_skipped_on_request():
    content = "date,security,close\n2025-03-27,MSFT,1\n2025-03-27,AAPL,2\n2025-03-28,AAPL,\n"
    assert read("prices.csv", content, skip_unknown=True, skip_blank=True) == [(DAY, "AAPL", 2)]
    assert "unknown securities: MSFT" in warnings("prices.csv", content, skip_unknown=True, skip_blank=True)
    assert "MSFT" in refusal(
        "compositions.csv", "index,date,security\nX,2025-03-27,MSFT\n", skip_unknown=True
    )


def test_an_exchange_gives_bare_digits_their_market():
    listed = read("securities.csv", "code,currency,exchange\n939,HKD,HKEX\n1,CNY,XSHE\n700,JPY,XTKS\n")
    assert {"0939.HK", "000001.SZ", "700"} <= {row[0] for row in listed}
    assert read(*one_row("prices", "2513,1,,"), exchange="XHKG") == [(DAY, "2513.HK", 1)]


def test_an_alias_counts_from_its_date():
    ledger = ledger_with(aliases="date,alias,security\n2025-03-27,X1,AAPL\n2025-03-31,X1,700.HK\n")
    ledger.import_files(file("prices.csv", "date,security,close\n2025-03-27,x1,1\n2025-03-31,X1,2\n"))
    assert rows(ledger, "prices") == [(DAY, "AAPL", 1), (dt.date(2025, 3, 31), "0700.HK", 2)]
    assert "only from 2025-03-27" in refusal("prices.csv", "date,security,close\n2025-03-26,X1,1\n", ledger)


def test_a_company_that_is_not_given_joins_no_securities():
    content = "security,currency,exchange,company,country\nNA,USD,XNYS,N/A,NA\n"
    assert ("NA", "USD", "XNYS", "NA") in read("securities.csv", content)


def test_a_jump_with_no_action_is_recorded_with_a_warning():
    ledger = ledger_with(prices="date,security,close\n2025-03-25,0700.HK,612.2\n2025-03-26,0700.HK,609.6\n")
    slip = file(*one_row("prices", "0700.HK,5.854,,"))
    assert "0700.HK from 609.6 to 5.854" in ledger.import_files(slip, dry_run=True).warnings[0]
    assert not ledger.import_files(slip, file(*one_row("actions", "0700.HK,split,100"))).warnings


def test_a_misspelt_list_is_recorded_with_a_warning():
    assert "did you mean 'STOCK-CONNECT'" in warnings(*one_row("memberships", "STOCK-CONECT,AAPL,add,"))


def test_a_company_spelt_in_two_ways_is_recorded_with_a_warning():
    content = "security,company\n002513.SZ,Acme Ltd\n2513.HK,ACME Ltd.\n"
    assert "count as two" in warnings("securities.csv", content)
