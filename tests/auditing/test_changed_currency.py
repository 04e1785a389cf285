"""Queries about a share that is quoted in dollars until Tuesday, and from Wednesday in kronor, ten to the dollar."""

from auditing.small import FRI, MON, THU, TUE, WED, calculated, week


def in_kronor():
    situation = week().add("currencies", date=WED, security="A", currency="SEK")
    for day in (MON, TUE, WED, THU, FRI):
        situation.fx(day, "USD/SEK", 10).fx(day, "GBP/SEK", 12).fx(day, "GBP/USD", 1.2)
    return situation.closes([WED, THU, FRI], {"A": 1200})


def test_a_coming_amount_is_in_the_currency_of_its_ex_date():
    situation = in_kronor().action(TUE, "A", "dividend", amount=1).action(THU, "A", "dividend", amount=10)
    assert calculated(situation).ledger.actions("X", MON).column("currency") == ["USD", "SEK"]


def test_an_explanation_shows_the_rate_of_the_days_currency():
    ledger = calculated(in_kronor()).ledger

    def rates(day):
        details = ledger.explain("X", day, security="A").column("detail")
        return [detail for detail in details if detail.startswith("fx:")]

    assert (rates(TUE), rates(THU)) == ([], ["fx: base USD, quote SEK, rate 10"])


def test_a_restatement_names_the_rate_at_which_a_dividend_was_converted():
    ledger = calculated(in_kronor().action(FRI, "A", "dividend", amount=1, currency="GBP")).ledger
    rates = {"SEK": 13, "USD": 1.3}
    ledger.import_tables({"fx": [{"date": THU, "base": "GBP", "quote": q, "rate": rates[q]} for q in rates]})
    ledger.calc()
    (causes,) = ledger.restatements("X", variant="total").column("corrections")
    assert [cause.partition(":")[0] for cause in causes.split("; ")] == [f"fx {THU} GBP SEK"]
