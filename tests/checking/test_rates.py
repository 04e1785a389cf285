"""Exchange rates that are missing or wrong, in an index that uses them."""

import pytest
from checking.markets import DAYS, calculated, found, held, market, scaled
from situations import Situation

from indexcore import Ledger


def with_rates(wrong, pair="USD/HKD", rate=7.8, days=8):
    situation = market(days=days)
    for day in range(days):
        if given := wrong.get(day, rate * (1 + day % 2 / 1e4)):
            situation.fx(DAYS[day], pair, given)
    return situation


def test_the_days_rate_is_missing():
    situation = with_rates({4: None})
    for terms in ({"currency": "USD"}, {"currencies": ["USD"]}):
        ledger = calculated(situation, **terms)
        assert (found(ledger), held(ledger)) == ([("missing_fx", 4, "USD/HKD")], [4])
    assert found(calculated(situation)) == []  # an index that is all in HKD


def test_a_currency_has_no_rate_on_its_own_holiday():
    assert DAYS[40] == "2025-09-01"  # Labor Day
    assert found(calculated(with_rates({40: None}, days=42), currency="USD")) == []


def test_a_long_gap_becomes_one_finding():
    ledger = calculated(with_rates(dict.fromkeys(range(1, 12)), days=13), currency="USD")
    assert found(ledger) == [
        *(("missing_fx", day, "USD/HKD") for day in range(1, 6)),
        ("stale_fx", 11, "USD/HKD"),
    ]
    assert held(ledger) == list(range(1, 12))


def test_usd_cny_at_717_is_an_error_with_no_rate_before_it():
    ledger = Ledger(":memory:")
    rates = Situation().fx(DAYS[0], "USD/CNY", 717).fx(DAYS[0], "JPY/CNY", 4.78).fx(DAYS[0], "HKD/CNY", 92.2)
    ledger.import_tables(rates.fx(DAYS[0], "EUR/CNY", 8.4).tables)
    assert [(f["severity"], f["kind"], f["security"]) for f in ledger.check()] == [
        ("error", "fx_scale", pair) for pair in ("HKD/CNY", "JPY/CNY", "USD/CNY")
    ]


@pytest.mark.parametrize(("currency", "rate"), [("USD", 7.8), ("SEK", 0.82)])
def test_a_power_of_ten_holds_the_days_that_use_it(currency, rate):
    pair = f"{currency}/HKD"
    ledger = calculated(with_rates({2: rate / 10, 3: rate / 10}, pair, rate), currency=currency)
    (row,) = ledger.check()
    assert (row["severity"], row["kind"], held(ledger)) == ("error", "fx_scale", [2, 3])
    assert row["effect_bp"] == pytest.approx(90_000, rel=0.01)
    assert found(ledger, start=DAYS[4]) == []


def test_a_pair_that_is_a_power_of_ten_out_throughout_shows_against_the_others():
    situation = Situation().fx(DAYS[0], "SEK/HKD", 82).fx(DAYS[0], "USD/HKD", 7.8).fx(DAYS[0], "USD/SEK", 9.5)
    ledger = Ledger(":memory:")
    ledger.import_tables(situation.tables)
    assert ("fx_scale", 0, "SEK/HKD") in found(ledger)


def test_a_rate_that_is_out_of_line_is_weighed_by_the_share_of_the_index_that_it_converts():
    def with_american(shares):
        situation = scaled(with_rates({4: 7.8 * 1.05}), "OAK", 1 / 7.8, range(8))
        return calculated(situation.basket(DAYS[0], {"OAK": shares}))

    (row,) = with_american(5000).check()
    assert (row["kind"], row["security"]) == ("move", "USD/HKD")
    assert row["effect_bp"] == pytest.approx(250, rel=0.01)
    assert found(with_american(5)) == []


def test_a_wrong_rate_on_the_base_date_stays_in_the_level():
    assert held(calculated(with_rates({0: 780}, days=4), currencies=["USD"])) == [0, 1, 2, 3]
