"""Units and currencies that a file states outside its figures. All figures are made up."""

import pytest
from imported import read, refusal

DAY = "2025-05-05"


@pytest.fixture
def shell(shell):
    shell.load("securities-2.csv", "security,currency,exchange\nOAK.L,GBX,XLON\n0999.HK,HKD,XHKG\n")
    return shell


@pytest.mark.parametrize(
    "content",
    [
        f"date,PINE,YEW\n,million,thousand\n{DAY},8,9",
        f"YEW,PINE,date\nthousand,million,yyyy-mm-dd\n9,8,{DAY}",
        f"date,PINE,YEW\n,million,\n{DAY},8,9000",
        f"date,security,shares\n日期,代码,股本(万股)\n{DAY},PINE,800\n{DAY},YEW,0.9",
        f"date,security,shares (m)\n日期,代码,股本(百万)\n{DAY},PINE,8\n{DAY},YEW,0.009",
        f"A fund of 5 billion\ndate,security,shares\n{DAY},PINE,8000000\n{DAY},YEW,9000",
    ],
)
def test_a_unit_under_the_header_is_applied(shell, content):
    shell.load("shares.csv", content)
    assert shell.rows("shares") == [f"{DAY} PINE 8000000", f"{DAY} YEW 9000"]


def test_a_header_may_give_the_currency_and_the_row_beneath_the_size(shell):
    shell.load("prices.csv", f"date,security,close,traded_value (USD)\n,,,million\n{DAY},PINE,8,3")
    assert shell.rows("prices") == [f"{DAY} PINE 8 3000000"]


def test_a_sign_under_the_header_is_a_unit(shell):
    shell.load("dividends.csv", f"ex_date,security,amount\n,,£\n{DAY},OAK.L,0.12")
    assert shell.rows("actions") == [f"{DAY} OAK.L dividend 0.12 GBP"]
    assert "'¢' is not a number" in shell.refusal(
        "dividends.csv", f"ex_date,security,amount\n,,¢\n{DAY},PINE,12"
    )


def test_a_ticker_is_not_taken_for_the_pattern_of_a_date(shell):
    shell.load("securities.csv", "security,currency\nYY,USD", "--exchange XNAS")
    assert "YY USD XNAS" in shell.rows("securities")


def test_two_sizes_for_one_column_are_asked_about(shell):
    content = f"date,security,shares (thousands)\n,,million\n{DAY},PINE,8"
    assert "--unit shares=" in shell.refusal("shares.csv", content)


@pytest.mark.parametrize(
    ("name", "content", "unit", "row"),
    [
        ("shares.csv", f"In thousands\ndate,PINE\n{DAY},8", "shares=thousand", "PINE 8000"),
        ("shares.csv", f"Shares ('000)\ndate,security,shares\n{DAY},PINE,8", "shares=1000", "PINE 8000"),
        ("shares_2025_millions.csv", f"date,security,shares\n{DAY},PINE,8", "shares=million", "PINE 8000000"),
        (
            "prices.csv",
            f"单位：万元\n日期,代码,收盘,成交额\n{DAY},601111,8,3",
            "traded_value=万",
            "601111.SH 8 30000",
        ),
        (
            "prices.csv",
            f"USD million\ndate,security,close,traded_value (USD)\n{DAY},PINE,8,3",
            "traded_value=million",
            "PINE 8 3000000",
        ),
        (
            "actions.csv",
            f"Cents a share\nex_date,security,dividend\n{DAY},PINE,8",
            "amount=0.01",
            "PINE dividend 0.08",
        ),
        ("fx_100JPY_CNY.csv", f"date,rate\n{DAY},4.9", "rate=0.01", "JPY CNY 0.049"),
        (
            "fx.csv",
            f"date,base,quote,unit,rate (per 100)\n{DAY},JPY,CNY,100,4.9",
            "rate=0.01",
            "JPY CNY 0.049",
        ),
        ("actions.csv", f"ex_date,security,dividend (¢)\n{DAY},PINE,8", "amount=0.01", "PINE dividend 0.08"),
    ],
)
def test_a_unit_that_may_or_may_not_apply_is_asked_about(shell, name, content, unit, row):
    assert f"--unit {unit.partition('=')[0]}=" in shell.refusal(name, content)
    shell.load(name, content, f"--unit {unit}")
    assert shell.rows(name.replace("_", ".").partition(".")[0]) == [f"{DAY} {row}"]


def test_a_month_in_a_name_is_no_number_of_units(shell):
    shell.load("2025-10_USD_CNH.csv", f"date,rate\n{DAY},7.2")
    assert shell.rows("fx") == [f"{DAY} USD CNH 7.2"]


@pytest.mark.parametrize(("units", "rate"), [("100,00", 0.0069), ("10 000", 0.000069), ("1,0", 0.69)])
def test_the_units_of_a_rate_are_read_as_any_number_is(shell, units, rate):
    shell.load("fx.csv", f"date;base;quote;unit;rate\n{DAY};JPY;USD;{units};0,69")
    assert shell.rows("fx") == [f"{DAY} JPY USD {rate}"]


@pytest.mark.parametrize(("units", "said"), [("1.000", "--decimal"), ("1,5", "not the number of units")])
def test_units_of_a_rate_that_are_in_doubt_are_refused(shell, units, said):
    assert said in shell.refusal("fx.csv", f"date;base;quote;unit;rate\n{DAY};JPY;USD;{units};0,69")


def test_a_vendors_unit_is_not_applied_to_figures_that_are_not_the_vendors(shell):
    shell.load("shares.csv", f"date,security,EQY_SH_OUT\n{DAY},PINE,8", "--set free_float=1")
    shell.load("shares.csv", f"date,security,EQY_SH_OUT,free_float\n{DAY},YEW,9,0.85")
    assert shell.rows("shares") == [f"{DAY} PINE 8000000 1", f"{DAY} YEW 9000000 0.85"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (f"date,security,close\n{DAY},OAK.L,£1.23", "priced in GBX, not GBP"),
        (f"date,security,close (£)\n{DAY},OAK.L,1.23", "priced in GBX, not GBP"),
        (f"date,security,close\n{DAY},601111.SH,HK$8", "priced in CNY, not HKD"),
        (f"date,security,close,traded_value (USD)\n{DAY},0999.HK,8,500", "priced in HKD, not USD"),
        (f"date,PINE,0999.HK\n,USD,USD\n{DAY},8,9", "priced in HKD, not USD"),
        (f"date,security,close (USD),currency\n{DAY},0999.HK,8,HKD", "in USD, but the row's currency is HKD"),
    ],
)
def test_prices_in_another_currency_than_the_securitys_are_refused(shell, content, said):
    assert said in shell.refusal("prices.csv", content)


def test_a_face_value_in_another_currency_than_the_bonds_is_refused():
    content = "date,security,amount ({} million)\n2025-03-27,240001.IB,5"
    assert "CNY, not USD" in refusal("amounts.csv", content.format("USD"))
    assert read("amounts.csv", content.format("CNY"))[0][2] == 5_000_000


def test_prices_in_the_securitys_currency_are_read(shell):
    shell.load("prices.csv", f"date,PINE,0999.HK,601111.SH\n,USD,HKD,RMB\n{DAY},$8,HK$9,¥7")
    shell.load("prices.csv", f"date,security,close\n{DAY},OAK.L,£1.23", "--unit close=100")
    assert shell.rows("prices") == [
        f"{DAY} {row}" for row in ("0999.HK 9", "601111.SH 7", "OAK.L 123", "PINE 8")
    ]


@pytest.mark.parametrize(
    ("unit", "row"),
    [
        ("INR", "2 INR"),
        ("HK$", "2 HKD"),
        ("in US$ '000", "2000 USD"),
        ("Pence", "2 GBX"),
        ("港元/股", "2 HKD"),
    ],
)
def test_spellings_of_a_currency_in_a_unit(shell, unit, row):
    shell.load("dividends.csv", f"Date,Ex-Div Date,security,amount ({unit})\n2025-04-01,{DAY},PINE,2")
    assert shell.rows("actions") == [f"{DAY} PINE dividend {row}"]


def test_a_factor_that_makes_pounds_of_pence_changes_the_currency_too(shell):
    shell.load("dividends.csv", f"ex_date,security,amount (pence)\n{DAY},OAK.L,12", "--unit amount=0.01")
    assert shell.rows("actions") == [f"{DAY} OAK.L dividend 0.12 GBP"]


@pytest.mark.parametrize(("unit", "currency"), [("£", "GBP"), ("€", "EUR"), ("RMB", "CNY"), ("HKD", "HKD")])
def test_a_headers_currency_is_that_of_each_amount(shell, unit, currency):
    rows = f"{DAY},OAK.L,dividend,,0.12\n{DAY},PINE,split,2,"
    shell.load("actions.csv", f"ex_date,security,action,ratio,amount ({unit})\n{rows}")
    assert shell.rows("actions") == [f"{DAY} OAK.L dividend 0.12 {currency}", f"{DAY} PINE split 2"]


@pytest.mark.parametrize(
    ("plan", "actions"),
    [
        ("10送3股(含税)派1元(含税)", ["bonus 0.3", "dividend 0.1"]),
        ("不分配利润，每10股转增3股", ["bonus 0.3"]),
        ("10派1.5元(含税,扣税后1.35元)，不送红股", ["dividend 0.15"]),
        ("不分配不转增", []),
    ],
)
def test_every_term_of_a_plan_in_words_is_read(shell, plan, actions):
    shell.load("actions.csv", f'除权除息日,代码,分红方案\n{DAY},601111.SH,"{plan}"')
    assert shell.rows("actions") == [f"{DAY} 601111.SH {action}" for action in actions]


@pytest.mark.parametrize("plan", ["10派2(港元)", "10派1.35元(税后)", "10派1,5元"])
def test_a_plan_whose_cash_is_not_as_it_seems_is_refused(shell, plan):
    assert "row 2" in shell.refusal("actions.csv", f'除权除息日,代码,分红方案\n{DAY},601111.SH,"{plan}"')


@pytest.mark.parametrize(
    ("name", "column", "cell", "said"),
    [
        ("forwards/fx_2025.csv", "note", "", "--table forwards"),
        ("fx.csv", "Tenor", "1M", "not a spot rate"),
        ("forwards.csv", "Tenor", "3M", "not one month"),
    ],
)
def test_rates_of_another_tenor_are_refused(shell, name, column, cell, said):
    assert said in shell.refusal(name, f"date,base,quote,rate,{column}\n{DAY},EUR,USD,1.1,{cell}")


def test_rates_are_chosen_by_their_tenor(shell):
    content = f"date,base,quote,rate,tenor\n{DAY},EUR,USD,1.1,Spot\n{DAY},EUR,USD,1.2,1M"
    shell.load("fx.csv", content, "--where tenor=spot")
    shell.load("forwards.csv", content, "--where tenor=1m")
    assert shell.rows("fx") + shell.rows("forwards") == [f"{DAY} EUR USD 1.1", f"{DAY} EUR USD 1.2"]
