"""A mistyped year among prices. All figures are made up."""

import datetime as dt

import pytest
from imported import file, ledger_with, problems, refusal, rows, warnings

FAR = dt.datetime.now(dt.UTC).year + 26


def closes(first, count, step=1, code="AAPL"):
    return "".join(f"{first + dt.timedelta(n * step)},{code},5\n" for n in range(count))


HEADER, MARCH = "date,security,close\n", closes(dt.date(2025, 3, 3), 12)


@pytest.mark.parametrize(("column", "code"), [("close", "AAPL"), ("bid", "240001.IB")])
def test_a_year_far_in_the_future_is_refused_with_its_row(column, code):
    content = f"date,security,{column}\n2025-03-03,{code},99\n{FAR}-03-04,{code},99\n2025-03-05,{code},99\n"
    assert f"row 3, column date: {FAR}-03-04 is in the future" in refusal("prices.csv", content)


@pytest.mark.parametrize("others", ["", "2025-03-17,AAPL,5\n"])
def test_a_days_file_is_held_against_the_ledger(others):
    content = f"{HEADER}{FAR}-03-17,AAPL,5\n{FAR}-03-17,0700.HK,5\n{others}"
    assert [
        problem.row for problem in problems("prices.csv", content, ledger_with(prices=HEADER + MARCH))
    ] == [2, 3]


@pytest.mark.parametrize(
    ("known", "count", "step"),
    [("", 1, 1), ("", 4, 365), (MARCH, 30, 1), (closes(dt.date(FAR, 1, 1), 3), 1, 1)],
)
def test_generated_future_prices_are_imported(known, count, step):
    ledger = ledger_with(**({"prices": HEADER + known} if known else {}))
    assert (
        ledger.import_files(file("prices.csv", HEADER + closes(dt.date(FAR, 1, 6), count, step))).total.new
        == count
    )


def test_a_lone_day_in_the_past_may_be_right_and_is_pointed_out():
    assert "2015-03-17 (1 row, from row 14)" in warnings("prices.csv", f"{HEADER}{MARCH}2015-03-17,AAPL,5\n")


def test_a_stray_price_that_is_on_record_can_be_withdrawn():
    stray = f"{HEADER}{FAR}-03-17,AAPL,5\n"
    ledger = ledger_with(prices=stray)
    ledger.import_files(file("prices.csv", HEADER + MARCH))
    ledger.import_files(file("prices.csv", stray), withdraw=True)
    assert len(rows(ledger, "prices")) == 12
