"""`custom-bond`. Unless a test says so, bonds are zeros in euros at 100, and the base date is 31 January 2025."""

import datetime as dt

import numpy as np
import pytest
from bond_market import BASE, EFFECTIVE, REBALANCE, RULEBOOK, ZERO, Bonds, indicators, level
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from indexcore import InputError, Ledger, MissingDataError
from indexcore.errors import RuleError
from rules.sample import bonds as sample

SELECTION = "2025-02-25"
DAYS = [BASE, SELECTION, REBALANCE, EFFECTIVE]


class Euros(Bonds):
    def zero(self, code, amount=100, days=DAYS, **terms):
        usual = ZERO | {"issuer_country": "DE", "currency": "EUR"}
        return self.bond(code, amount, **usual | terms).quotes(days, **{code: (100, 100)})

    def index(self, calendar="TARGET2", base=BASE, **parameters):
        parameters = {"longest_holiday": 366, **parameters}
        return self.calc("custom-bond", base, currency="EUR", calendar=calendar, parameters=parameters)


def kept_out(index, day=BASE):
    return {code: row["rule"].split()[1] for code, row in index.review(day).items() if not row["selected"]}


def test_issuers_by_country_sector_and_name():
    market = Euros().zero("A").zero("B", issuer_country="FR").zero("C", sector="agency", issuer="Bank A.G.")
    market.zero("D", currency="USD").zero("E", bond_type="bill")
    others = {"D": "currency", "E": "type"}
    assert kept_out(market.index()) == others
    assert kept_out(market.index(issuer_countries=["de"], sectors=["Sovereign"])) == others | dict.fromkeys(
        "BC", "issuer"
    )
    index = market.index(issuers=["bank ag", "FR", "Bank B"])
    assert sorted(index.held(BASE)) == ["B", "C"]
    assert "not in `bonds`: Bank B" in index.warnings()[0]


def test_a_maturity_band_leaves_out_its_lower_edge_and_takes_in_its_upper():
    market = Euros()
    for code, maturity in zip(
        "ABCDE", ["2026-01-31", "2026-02-01", "2028-01-31", "2028-02-28", "2028-02-29"], strict=True
    ):
        market.zero(code, maturity=maturity)
    index = market.index(minimum_months=12, maximum_months=36)
    assert (sorted(index.held(BASE)), sorted(index.held(EFFECTIVE))) == (["B", "C"], ["C", "D"])


def test_an_issuer_cap_is_shared_by_its_bonds_and_drifts_until_the_next_rebalance():
    """Germany's 80% becomes 50%. A then gains a tenth on a weight of 3/8."""
    market = (
        Euros()
        .zero("A", 600)
        .zero("B", 200)
        .zero("C", 150, issuer_country="FR")
        .zero("D", 50, issuer_country="IT")
    )
    index = market.quotes(DAYS[1:], A=110).index(issuer_cap=0.5)
    assert index.held(BASE) == approx({"A": 0.375, "B": 0.125, "C": 0.375, "D": 0.125})
    assert index.held(BASE, "factor") == approx({"A": 0.625, "B": 0.625, "C": 2.5, "D": 2.5})
    assert level(index, EFFECTIVE) == approx(1037.5)
    assert index.held(EFFECTIVE) == approx({"A": 33 / 86, "B": 10 / 86, "C": 0.375, "D": 0.125})
    assert (index.review(EFFECTIVE)["A"]["issuer"], index.review(EFFECTIVE)["A"]["new_weight"]) == (
        "DE",
        approx(33 / 86),
    )


def test_caps_on_a_named_issuer_a_country_and_a_bond():
    market = Euros().zero("A", 500, issuer="Bund").zero("B", 300, sector="agency", issuer="Bank")
    market.zero("C", 200, issuer_country="FR")
    assert market.index(issuer_caps={"BANK": 0.16}).held(BASE) == approx({"A": 0.6, "B": 0.16, "C": 0.24})
    assert market.index(country_cap=0.64).held(BASE) == approx({"A": 0.4, "B": 0.24, "C": 0.36})
    assert market.index(bond_cap=0.4).held(BASE) == approx({"A": 0.4, "B": 0.36, "C": 0.24})


@pytest.mark.parametrize(
    ("terms", "error", "fault"),
    [
        ({"issuer_country": "FR"}, RuleError, "under `issuer_cap`, the weights add up to only 80%"),
        ({"sector": "corporate"}, MissingDataError, "needs the `issuer` of B"),
        ({"issuer": "Bund"}, MissingDataError, "`issuer` of A, since other sovereign bonds"),
    ],
)
def test_an_issuer_cap_that_cannot_be_applied_stops_the_index(terms, error, fault):
    with pytest.raises(error, match=fault):
        Euros().zero("A").zero("B", **terms).index(issuer_cap=0.4)


@settings(max_examples=20)
@given(
    st.lists(st.tuples(st.sampled_from("PQRST"), st.integers(1, 1000)), min_size=3, max_size=9),
    st.integers(21, 70),
)
def test_an_issuer_cap_is_capping_and_spreading_over_and_over(issues, percent):
    cap, market, sizes = percent / 100, Euros(), {}
    for place, (issuer, amount) in enumerate(issues):
        market.zero(f"B{place}", amount, days=[BASE], issuer=issuer)
        sizes[issuer] = sizes.get(issuer, 0) + amount
    assume(len(sizes) * percent > 100)
    full = set()
    for _ in sizes:
        scale = (1 - cap * len(full)) / sum(size for name, size in sizes.items() if name not in full)
        full |= {name for name, size in sizes.items() if size * scale > cap}
    held = market.index("weekdays", issuer_cap=cap).held(BASE)
    expected = [amount * (cap / sizes[name] if name in full else scale) for name, amount in issues]
    assert [held[code] for code in sorted(held)] == approx(expected, abs=1e-12)


def two_currencies():
    """B is 200 dollars, at 2 to the euro, and pays 36 for 100 on 26 February. It accrues 0.1 a day."""
    terms = {
        "currency": "USD",
        "issuer_country": "US",
        "bond_type": "fixed",
        "coupon": 36,
        "day_count": "30E/360",
    }
    market = Euros().zero("A").zero("B", 200, accrual_start="2020-02-26", maturity="2030-02-26", **terms)
    return market.quotes(DAYS, B=(66.6, 66.6)).fx(BASE, "EUR/USD", 2)


def test_a_foreign_bond_is_valued_at_each_days_rate_and_its_coupon_at_the_last_closes():
    market = two_currencies().fx(SELECTION, "EUR/USD", 1).fx("2025-02-26", "EUR/USD", 4)
    index = market.index(bond_currencies=["EUR", "USD"], currencies=["USD"])
    assert index.held(BASE) == approx({"A": 0.5, "B": 0.5})
    assert level(index, SELECTION) == approx(5 * (100 + 2 * 102.5))
    assert level(index, REBALANCE) == approx(5 * (100 + 72 + 66.8 / 2))
    assert index.level(REBALANCE, "total", "USD") == approx(2 * level(index, REBALANCE))
    figures = indicators(index, REBALANCE)
    assert (figures["cash"], figures["market_value"], figures["coupon"]) == approx((72, 133.4, 12))
    assert index.review(EFFECTIVE)["B"]["new_weight"] == approx(205 / 305)
    for day in (SELECTION, "2025-02-26", EFFECTIVE):
        rounding = [row for row in index.ledger.explain("X", day) if row["step"] == "rounding"]
        assert rounding[0]["contribution"] == approx(0, abs=1e-9)
    assert index.ledger.audit().passed


def test_foreign_principal_and_redemptions_are_converted_too():
    market = (
        Euros().zero("A").zero("B", 200, currency="USD", maturity="2025-02-10").zero("C", 400, currency="USD")
    )
    market.fx(BASE, "EUR/USD", 2, "london-1600").action(
        "2025-02-11", "C", "redemption", ratio=0.5, amount=110
    )
    index = market.index(bond_currencies=["EUR", "USD"], minimum_months=0, fix="London-1600")
    assert (indicators(index, "2025-02-11")["cash"], level(index, "2025-02-11")) == approx((210, 1025))


def test_a_least_amount_is_in_the_indexs_currency_unless_it_is_given_by_currency():
    both = {"bond_currencies": ["EUR", "USD"]}
    market = two_currencies().amount("2020-01-01", "A", 150)
    assert kept_out(market.index(**both, minimum_amount=101)) == {"B": "amount"}
    assert kept_out(market.index(**both, minimum_amount=151, minimum_amounts={"usd": 200})) == {"A": "amount"}


def test_one_currencys_holiday_drops_none_of_its_bonds_but_its_missing_file_stops_calc():
    market = Euros().zero("A").zero("B", currency="USD", days=[BASE, "2025-02-24"]).fx(BASE, "EUR/USD", 1)
    both = {"bond_currencies": ["EUR", "USD"]}
    assert sorted(market.index(**both).held(EFFECTIVE)) == ["A", "B"]
    assert sorted(market.index(**both, holidays_by_currency=False).held(EFFECTIVE)) == ["A"]
    with pytest.raises(MissingDataError, match=f"No constituent in USD has had a bid since {BASE}"):
        market.quotes("2025-02-07", A=100).index(**both, longest_holiday=10)


def bill():
    """Issued at 98 for 200 days. By the base date 0.30 has accrued, and by 25 February 0.55."""
    terms = {"accrual_start": "2025-01-01", "maturity": "2025-07-20", "issue_price": 98}
    return (
        Euros().zero("A", 1000, **terms).quotes([*DAYS, "2025-07-18"], A=97.7).zero("B", days=["2025-07-21"])
    )


def test_a_zero_accrues_from_its_issue_price_and_repays_par():
    market = bill().quotes("2025-08-01", B=100)
    index = market.index(accrue_discount=True, minimum_months=0, review_months=[7])
    assert level(index, SELECTION) == approx(1000 * 98.25 / 98)
    assert level(index, "2025-07-21") == approx(1000 * 100 / 98)
    assert level(market.index(accrue_discount=False, review_months=[]), SELECTION) == 1000


def test_a_zero_that_is_redeemed_at_no_stated_price_pays_what_has_accrued_to_its_issue_price():
    index = (
        bill().action(SELECTION, "A", "redemption", ratio=0.5).index(accrue_discount=True, review_months=[])
    )
    assert indicators(index, SELECTION)["cash"] == approx(5 * 98.55)


def test_whether_prices_include_the_discount_is_not_guessed():
    with pytest.raises(RuleError, match=r"`issue_price` for A.*`accrue_discount = true`"):
        bill().index()


@pytest.mark.parametrize("price", [0, 0.98, 980])
def test_an_issue_price_is_for_100(price):
    with pytest.raises(InputError, match=r"issue_price.*not a price for 100"):
        Euros().zero("A", issue_price=price).index()


def test_act_365f_counts_one_end_day_unless_the_exchanges_way_is_asked_for():
    market = Euros().zero("A", bond_type="fixed", coupon=3.65, day_count="ACT/365F")
    prices = [market.index(exchange_accrual=way).held(BASE, "price")["A"] for way in (False, True)]
    assert prices == approx([100.10, 100.11])


def test_any_calendar_and_any_day_of_any_month():
    """Riyadh trades from Sunday to Thursday."""
    market = Euros().zero("A", days=["2025-02-02", "2025-04-30"])
    timing = {"review_months": [3], "effective_day": "session after the second Thursday", "selection_days": 4}
    index = market.index("XSAU", "2025-02-02", **timing)
    assert [str(row["date"]) for row in index.events("reviewed")] == ["2025-02-02", "2025-03-16"]
    assert (
        "selection day 2025-03-09, rebalance day 2025-03-13"
        in index.ledger.review("X", "2025-03-16").notes[0]
    )


@pytest.mark.parametrize(
    ("parameters", "fault"),
    [
        ({"minimum_months": 12, "maximum_months": 12}, "must be above `minimum_months`"),
        ({"issuer_countries": ["Germany"]}, "two letters, such as DE, not 'GERMANY'"),
        ({"bond_currencies": ["€"]}, "three letters"),
        ({"issuer_cap": 35}, 'write 0.35 or "35%"'),
        ({"issuer_caps": {"Bank A": 0.1, "BANK-A": 0.2}}, "one issuer twice"),
        ({"day_count": "ACT/364"}, "is not possible"),
        ({"effective_day": "month end"}, "names no day"),
    ],
)
def test_figures_that_cannot_be_meant_are_refused(parameters, fault):
    with pytest.raises(InputError, match=fault):
        Euros().zero("A").index(**parameters)


def test_with_the_solactive_indexs_figures_it_is_that_index():
    dates = np.arange("2024-11-01", "2025-03-06", dtype="datetime64[D]")
    tables = sample.governments(np.random.default_rng(3), dates[np.is_busday(dates)])
    frame = tables["bonds"].to_pandas().assign(currency="CNY", issuer_country="CN")
    ledger, start = Ledger(":memory:"), {"base_date": dt.date(2024, 11, 4), "base_value": 1000}
    ledger.import_tables(tables | {"bonds": frame})
    figures = {
        "minimum_amount": 5e9,
        "selection_days": 6,
        "calendars": ["SIFMA"],
        "closed_days": ["12-24", "12-31"],
    }
    ledger.define({"id": "THEIRS", "rulebook": RULEBOOK, **start})
    ledger.define(
        {
            "id": "OURS",
            "rulebook": "custom-bond",
            "currency": "CNY",
            "calendar": "TARGET2",
            **start,
            "parameters": figures,
        }
    )
    ledger.calc()
    assert len(ledger.levels("OURS")) == 18 + 18 + 21 + 19 + 3  # the business days of each month
    assert list(ledger.levels("OURS")) == list(ledger.levels("THEIRS"))


def coupon_bonds():
    """A accrues 0.01 a day, and has 3.55 by the base date. It pays 3.65 on 10 February, and its bid rises by 2."""
    terms = {"bond_type": "fixed", "coupon": 3.65, "day_count": "ACT/365F", "maturity": "2030-02-10"}
    market = Euros().zero("A", 300, accrual_start="2020-02-10", **terms).zero("B", 100, issuer_country="FR")
    return market.quotes([SELECTION, REBALANCE], A=(102, 102)).quotes(EFFECTIVE, A=(104, 104))


def test_a_price_index_has_neither_accrued_interest_nor_coupons():
    index = coupon_bonds().index(variants=["price"])
    levels = [index.level(day) for day in ("2025-02-10", REBALANCE, EFFECTIVE)]
    assert levels == approx([1000, 1000 * 406 / 400, 1000 * 412 / 400])
    assert indicators(index, SELECTION)["cash"] == 0
    assert index.ledger.audit().passed


def test_a_price_index_holds_what_the_total_return_index_does():
    clean, total = (coupon_bonds().index(variants=[v], issuer_cap=0.5) for v in ("price", "total"))
    for day in (BASE, EFFECTIVE):
        assert clean.held(day, "index_shares") == total.held(day, "index_shares")
        assert indicators(clean, day)["yield"] == indicators(total, day)["yield"]


def test_a_zero_that_accrues_repays_its_issue_price_to_a_price_index():
    market = bill().quotes("2025-08-01", B=100)
    index = market.index(accrue_discount=True, minimum_months=0, review_months=[7], variants=["price"])
    assert index.level("2025-07-21") == approx(1000 * 98 / 97.7)


def test_a_bond_index_has_one_variant():
    with pytest.raises(InputError, match="define a second index"):
        coupon_bonds().index(variants=["price", "total"])


def test_a_currencys_own_minimum_takes_the_place_of_the_general_one():
    market = Euros().zero("A", 100).zero("B", 99)
    index = market.index(minimum_amount=500, minimum_amounts={"eur": 100})
    assert index.held(BASE) == {"A": 1}
    assert index.review(BASE)["B"]["reason"] == "Its amount is below 100 EUR."


def test_without_gap_stops_calc_a_gap_is_carried_with_one_warning():
    """The last bid is of Friday 31 January, so 5 February is the last day of a holiday of five."""
    market = Euros().zero("A", days=[BASE, "2025-02-12"])
    index = market.index(longest_holiday=5, gap_stops_calc=False)
    assert [str(row["date"]) for row in index.events("warning")] == ["2025-02-06"]
    assert level(index, "2025-02-11") == approx(1000)
