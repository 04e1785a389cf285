"""A quote currency that changes on a date. All figures are made up."""

import datetime as dt

import pytest
from imported import DAY, file, ledger_with, refusal, rows

CLOSES = "date,security,close\n2025-03-26,AAPL,200\n"
IN_EUROS = "security,currency,exchange\nAAPL,EUR,XNAS\n"


def first_currency(ledger, code="AAPL"):
    return rows(ledger, "securities", security=code)[0][1]


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("securities.csv", IN_EUROS, {"set": {"date": "2025-03-27"}}),
        (
            "securities.csv",
            "security,currency,effective date\nAAPL,EUR,2025-03-27\n0700.HK,HKD,2025-03-27\n",
            {},
        ),
        ("currencies.csv", "date,security,currency\n2025-03-27,AAPL,EUR\n", {}),
        ("change.csv", "date,security,currency\n2025-03-27,AAPL,EUR\n", {}),
    ],
)
def test_a_dated_change_leaves_the_first_currency(name, content, options):
    ledger = ledger_with(prices=CLOSES)
    assert ledger.import_files(file(name, content), **options).warnings == ()
    assert (rows(ledger, "currencies"), first_currency(ledger)) == ([(DAY, "AAPL", "EUR")], "USD")
    assert not ledger.import_files(file(name, content), **options).recorded
    assert not ledger.import_files(file("securities.csv", IN_EUROS)).recorded


def test_a_new_security_may_come_with_its_history():
    ledger = ledger_with()
    content = "date,security,currency,exchange\n2025-03-27,OAK,EUR,XSTO\n2020-01-02,OAK,SEK,XSTO\n"
    ledger.import_files(file("securities.csv", content))
    assert (rows(ledger, "currencies"), first_currency(ledger, "OAK")) == ([(DAY, "OAK", "EUR")], "SEK")


def test_an_undated_change_warns_only_where_there_are_closes():
    (warning,) = ledger_with(prices=CLOSES).import_files(file("securities.csv", IN_EUROS)).warnings
    assert "re-reads all the old closes of AAPL (USD to EUR)" in warning
    assert "--set date=" in warning
    assert ledger_with().import_files(file("securities.csv", IN_EUROS)).warnings == ()


def test_an_unclear_date_matters_only_beside_a_change():
    content = "security,currency,date\nAAPL,{},01/02/2025\n"
    assert not ledger_with().import_files(file("securities.csv", content.format("USD"))).recorded
    assert "--date-order" in refusal("securities.csv", content.format("EUR"))


def test_closes_are_in_the_currency_of_their_date():
    ledger = ledger_with(currencies="date,security,currency\n2025-03-27,AAPL,EUR\n")
    content = "date,security,close,currency\n2025-03-26,AAPL,200,USD\n2025-03-27,AAPL,185,{}\n"
    assert "row 3, column currency: AAPL is priced in EUR" in refusal("p.csv", content.format("USD"), ledger)
    assert ledger.import_files(file("p.csv", content.format("EUR"))).total.new == 2


def test_a_file_of_rates_may_still_be_called_currencies():
    ledger = ledger_with(currencies="date,base,quote,rate\n2025-03-27,USD,HKD,7.8\n")
    assert rows(ledger, "fx") == [(dt.date(2025, 3, 27), "USD", "HKD", 7.8)]
