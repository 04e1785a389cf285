"""Files whose right reading shows only in a level or a finding. All figures are made up."""

import pytest

BASKET = "index,date,security,shares\nT,2025-05-05,GUM,10\n"


def listed(shell, currency, *closes):
    shell.load("securities.csv", f"security,currency,exchange\nGUM,{currency},XLON\n")
    shell.load("compositions.csv", BASKET)
    shell.load("prices.csv", "date,GUM\n" + "".join(f"2025-05-0{5 + n},{c}\n" for n, c in enumerate(closes)))


@pytest.mark.parametrize(("written", "whole"), [("GBp", "GBP"), ("ZAc", "ZAR"), ("ILA", "ILS")])
def test_hundredths_of_a_currency_need_no_rate(empty, written, whole):
    listed(empty, written, 400, 420)
    assert empty.level("2025-05-06", currency=whole) == pytest.approx(1050)


def test_a_dated_change_of_currency_leaves_the_old_levels(empty):
    listed(empty, "DKK", 150, 150, 25)
    empty.load("fx.csv", "date,EUR/DKK\n2025-05-05,7.5\n2025-05-06,6\n2025-05-07,6\n")
    assert empty.load("securities.csv", "security,currency\nGUM,EUR\n", "--set date=2025-05-07") == ""
    # 20 euros, then 25, then 25 again.
    assert [empty.level(day, currency="EUR") for day in ("2025-05-06", "2025-05-07")] == pytest.approx(
        [1250] * 2
    )


def test_a_rate_for_a_hundred_that_nothing_marks_is_an_error_of_check(empty):
    empty.load("fx.csv", "date,base,quote,rate\n2025-05-06,USD,CNY,720.5\n")
    assert "error,fx_scale" in empty.run("check --format csv").stdout


def test_a_count_that_undoes_a_bonus_is_a_finding(empty):
    listed(empty, "USD", 30, 15)
    empty.load("actions.csv", "ex_date,security,action,ratio\n2025-05-06,GUM,bonus,1\n")
    empty.load("shares.csv", "date,security,shares\n2025-05-05,GUM,700\n2025-05-06,GUM,700\n")
    assert "count_undoes_action" in [finding["kind"] for finding in empty.lines("check")]
