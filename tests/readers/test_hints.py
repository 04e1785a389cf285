"""A refusal names an option, and following it gives the right value. All figures are made up."""

import pytest

PRICE = "2025-05-06 PINE 8"
SYDNEY = "date,security,close\n2025-05-05 14:00:00+00:00,GUM.AX,8\n"
# The file; what the message offers; that option as the user would complete it; the table, and its right rows.
HINTS = {
    "a list": (
        "m.csv",
        "ticker,start_date,end_date\nPINE,2025-05-06,\n",
        "--set list=NAME",
        "--set list=L",
        "memberships",
        ["2025-05-06 L PINE add"],
    ),
    "changes": (
        "memberships.csv",
        "date,list,security,op\n2025-05-06,L,PINE,out\n",
        "--map 'op=change'",
        "",
        "memberships",
        ["2025-05-06 L PINE remove"],
    ),
    "a currency": (
        "actions.csv",
        "ex_date,security,action,amount,in\n20250506,PINE,dividend,1,CNY\n",
        "--map 'in=currency'",
        "",
        "actions",
        ["2025-05-06 PINE dividend 1 CNY"],
    ),
    "a misspelt header": (
        "prices.csv",
        "date,security,close,traded_valu\n2025-05-06,PINE,8,70\n",
        "--map 'traded_valu=traded_value'",
        "",
        "prices",
        [f"{PRICE} 70"],
    ),
    "an unknown header": (
        "prices.csv",
        "date,security,px\n2025-05-06,PINE,8\n",
        "--map HEADER=close",
        "--map px=close",
        "prices",
        [PRICE],
    ),
    "no header": (
        "p.csv",
        "2025-05-06,PINE,8\n",
        "--header",
        "--header date,security,close",
        "prices",
        [PRICE],
    ),
    "no security": (
        "p.csv",
        "date,close\n2025-05-06,8\n",
        "--security CODE",
        "--security PINE",
        "prices",
        [PRICE],
    ),
    "no date": (
        "shares.csv",
        "security,shares\nPINE,8\n",
        "--set date=YYYY-MM-DD",
        "--set date=2025-05-06",
        "shares",
        [PRICE],
    ),
    "another table": (
        "prices.csv",
        "date,security,shares\n2025-05-06,PINE,8\n",
        "--table shares",
        "",
        "shares",
        [PRICE],
    ),
    "wide": (
        "w.csv",
        "date,601111.SH\n2025-05-06,8\n",
        "--wide close",
        "",
        "prices",
        ["2025-05-06 601111.SH 8"],
    ),
    "an order": (
        "prices.csv",
        "date,security,close\n06/05/2025,PINE,8\n",
        "--date-order dmy",
        "",
        "prices",
        [PRICE],
    ),
    "a mark": (
        "prices.csv",
        "date;security;close\n2025-05-06;PINE;8,000\n",
        "--decimal ,",
        "",
        "prices",
        [PRICE],
    ),
    "cents": (
        "prices.csv",
        "date,security,close (cents)\n2025-05-06,PINE,800\n",
        "--unit close=FACTOR",
        "--unit close=0.01",
        "prices",
        [PRICE],
    ),
    "a float": (
        "shares.csv",
        "date,security,free_float\n2025-05-06,PINE,85\n",
        "--unit free_float=%",
        "",
        "shares",
        ["2025-05-06 PINE 0.85"],
    ),
    "a value in 万": (
        "PINE.csv",
        "date,high,low,close,volume,amount\n2025-05-06,9,7,8,50,4\n",
        "10000 for 万",
        "--unit traded_value=10000",
        "prices",
        [f"{PRICE} 40000"],
    ),
    "no market": (
        "d.csv",
        "ts_code,trade_date,close,amount\n2222,20250506,8,4\n",
        "--unit traded_value=thousand",
        "",
        "prices",
        ["2025-05-06 002222.SZ 8 4000"],
    ),
    "per ten": (
        "d.csv",
        "代码,除权除息日,派息\n601111,2025-05-06,3\n",
        "--unit amount=0.1",
        "",
        "actions",
        ["2025-05-06 601111.SH dividend 0.3"],
    ),
    "a count": (
        "d.csv",
        "代码,日期,总股本\n601111,2025-05-06,3\n",
        "10000 for 万股",
        "--unit shares=10000",
        "shares",
        ["2025-05-06 601111.SH 30000"],
    ),
    "yen": (
        "d.csv",
        "日期,代码,今开,最新价\n2025-05-06,JPYCNH,5,5\n",
        "--unit rate=0.01",
        "",
        "fx",
        ["2025-05-06 JPY CNH 0.05"],
    ),
    "a base": (
        "d.csv",
        "date,HKD\n2025-05-06,7.8\n",
        "--set base=CURRENCY",
        "--set base=USD",
        "fx",
        ["2025-05-06 USD HKD 7.8"],
    ),
    "a quote": (
        "d.csv",
        "date,HKD\n2025-05-06,0.9\n",
        "--set quote=CURRENCY",
        "--set quote=CNY",
        "fx",
        ["2025-05-06 HKD CNY 0.9"],
    ),
    "a blank": (
        "prices.csv",
        "date,security,close\n2025-05-06,PINE,8\n2025-05-06,YEW,\n",
        "--skip-blank",
        "",
        "prices",
        [PRICE],
    ),
    "an unknown code": (
        "prices.csv",
        "date,security,close\n2025-05-06,PINE,8\n2025-05-06,ZZZ,1\n",
        "--skip-unknown",
        "",
        "prices",
        [PRICE],
    ),
    "closes with dividends": (
        "p.csv",
        "date,security,close,dividend\n2025-05-06,PINE,8,0.5\n",
        "--table prices",
        "",
        "prices",
        [PRICE],
    ),
    "dividends with closes": (
        "p.csv",
        "date,security,close,dividend,split\n2025-05-06,PINE,8,0.5,1\n",
        "--table actions",
        "",
        "actions",
        ["2025-05-06 PINE dividend 0.5"],
    ),
    "an acquirer": (
        "actions.csv",
        "ex_date,security,action,acquirer\n2025-05-06,PINE,merger,YEW\n",
        "--map 'acquirer=other_security'",
        "",
        "actions",
        ["2025-05-06 PINE merger YEW"],
    ),
    "holdings": (
        "shares.csv",
        "date,fund,company,ticker,shares,weight\n2025-05-05,F,P,PINE,8,100\n",
        "--table compositions",
        "",
        "compositions",
        ["F 2025-05-06 PINE 1"],
    ),
    "shares and weights": (
        "compositions.csv",
        "index,date,security,shares,weight\nF,2025-05-06,PINE,8,1\n",
        "--map 'weight='",
        "",
        "compositions",
        [f"F {PRICE}"],
    ),
    "Sydney": (
        "prices.csv",
        SYDNEY,
        "--timezone",
        "--timezone Australia/Sydney",
        "prices",
        ["2025-05-06 GUM.AX 8"],
    ),
}


@pytest.mark.parametrize("kind", HINTS)
def test_following_a_hint_gives_the_right_rows(shell, kind):
    name, content, offered, completed, table, right = HINTS[kind]
    shell.load("securities.csv", "security\nGUM.AX\n")
    assert offered in shell.refusal(name, content)
    shell.load(name, content, completed or offered)
    assert shell.rows(table) == right


def test_the_same_hour_in_utc_is_the_same_day_in_new_york(shell):
    shell.load("prices.csv", SYDNEY.replace("GUM.AX", "PINE"))
    assert shell.rows("prices") == ["2025-05-05 PINE 8"]


def test_a_second_column_of_codes_is_asked_about(empty):
    content = "code,ticker,currency,exchange\n17,TEAK,USD,XNYS\n"
    assert "--map 'ticker=security'" in empty.refusal("securities.csv", content)
    empty.load("securities.csv", content, "--map ticker=security")
    assert empty.rows("securities") == ["TEAK USD XNYS"]


def test_a_file_of_several_indices_is_narrowed_as_the_message_says(shell):
    content = "index,date,security\nA,2025-05-06,PINE\nB,2025-05-06,YEW\n"
    assert "--where 'index=A'" in shell.refusal("compositions.csv", content, "--index F")
    shell.load("compositions.csv", content, "--index F --where index=A")
    assert shell.rows("compositions") == ["F 2025-05-06 PINE"]


@pytest.mark.parametrize(
    "option",
    [
        *(
            "--map Px=close",
            "--map close=ratio",
            "--unit shares=10",
            "--set ratio=2",
            "--index F",
            "--pair USD/HKD",
        ),
        *("--sheet One", "--timezone Asia/Tokyo", "--security YEW"),
    ],
)
def test_an_option_that_does_nothing_is_mentioned(shell, option):
    assert option.split()[0] in shell.load("prices.csv", "date,security,close\n2025-05-06,PINE,8\n", option)
    assert shell.rows("prices") == [PRICE]


def test_a_value_that_is_meant_for_another_file_is_only_mentioned(shell):
    undated = shell.write("shares.csv", "security,shares\nPINE,8\n")
    said = shell.load(
        "prices.csv", "date,security,close\n2025-05-06,PINE,8\n", f"{undated} --set date=2025-01-02"
    )
    assert "prices.csv: it has its own date" in said
    assert (shell.rows("prices"), shell.rows("shares")) == ([PRICE], ["2025-01-02 PINE 8"])
