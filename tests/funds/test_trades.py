"""`trades`, and `reconcile` with share counts, with orders that a pencil can check."""

import json

import pytest
from bond_market import BASE, Bonds, two_zeros
from commands import run
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from situations import Situation

from indexcore import IndexcoreError, InputError, MissingDataError, NotFoundError, UsageError
from indexcore.desk.trading import lots
from indexcore.inputs.reading.files.sources import NamedBytes

MON, TUE, WED, FRI = "2025-03-03", "2025-03-04", "2025-03-05", "2025-03-07"


def two_shares():
    """60% in A at 100, and 40% in B at 50. C is at 20, and is no constituent."""
    return Situation().basket(MON, {"A": 6, "B": 8}).closes(MON, {"A": 100, "B": 50, "C": 20})


def ledger_of(market, **fields):
    return market.calc("composition", MON, currency="USD", calendar="weekdays", **fields).ledger


def upload(text, name="fund.csv", encoding="utf-8"):
    return NamedBytes(name, text.encode(encoding))


def orders(table):
    return {row["security"]: row["quantity"] * (1 if row["side"] == "buy" else -1) for row in table}


REPLICA = upload("security,shares\nA,600\nB,800\n")


def test_a_new_fund_buys_the_index_and_one_that_holds_it_does_nothing():
    ledger = ledger_of(two_shares())
    assert orders(ledger.trades("X", cash=100_000)) == {"A": 600, "B": 800}
    assert orders(ledger.trades("X", size=123_457)) == orders(ledger.trades("X", REPLICA)) == {}
    assert orders(ledger.trades("X", REPLICA, cash=-25_000)) == {"A": -150, "B": -200}


def test_what_the_index_lacks_is_sold_whole_and_sales_come_first():
    table = ledger_of(two_shares()).trades("X", upload("security,shares\nA,900\nC,500\n"))
    assert list(orders(table).items()) == [("A", -300), ("C", -500), ("B", 800)]
    figures = ("price", "fund_value", "held", "held_after", "old_weight", "new_weight", "index_weight")
    assert [next(iter(table))[name] for name in figures] == approx([100, 30_000, 900, 600, 0.9, 0.6, 0.6])
    assert "sales of 40,000 and purchases of 40,000, which leave 0 in cash" in table.notes[1]


def test_the_next_review_is_found_and_a_size_stands_for_the_holdings():
    ledger = ledger_of(two_shares().basket(FRI, {"A": 0.5, "C": 0.5}, by="weight"))
    table = ledger.trades("X", size=100_000, review=True)
    assert orders(table) == {"B": -800, "A": -100, "C": 2500} == orders(ledger.trades("X", REPLICA, on=FRI))
    assert {str(day) for day in table.column("date")} == {FRI}
    assert table.notes[-1].startswith("Pro forma")
    with pytest.raises(NotFoundError, match="has no review"):
        ledger_of(two_shares()).trades("X", size=1, review=True)


def test_orders_are_in_board_lots_and_in_each_securitys_currency():
    prices = {"600001.SH": 70, "688001.SH": 70, "0001.HK": 80, "0002.HK": 80}
    market = Situation().basket(MON, dict.fromkeys(prices, 0.25), by="weight").closes(MON, prices)
    market.fx(MON, "USD/CNY", 7).fx(MON, "USD/HKD", 8).attribute(MON, "0001.HK", board_lot="500")
    table = ledger_of(market).trades("X", cash=8 * 49_360, currency="hkd")  # 1,234 shares of each
    assert orders(table) == {"600001.SH": 1200, "688001.SH": 1234, "0001.HK": 1000, "0002.HK": 1234}
    row = next(row for row in table if row["security"] == "600001.SH")
    assert (row["currency"], row["local_value"], row["fund_value"]) == ("CNY", 84_000, approx(96_000))
    assert table.warnings == ("Not rounded to board lots, for want of the attribute `board_lot`: 0002.HK.",)


def test_a_lot_that_is_no_number_is_refused():
    with pytest.raises(IndexcoreError, match="board_lot of A is 'one hundred'"):
        ledger_of(two_shares().attribute(MON, "A", board_lot="one hundred")).trades("X", cash=1000)


def test_the_nearest_lots_are_cut_where_the_cash_would_not_do():
    market = two_shares().attribute(MON, "A", board_lot="100").attribute(MON, "B", board_lot="100")
    # 570 and 760 are nearest to 600 and 800, which cost 100,000. A is 3,000 over, and B only 2,000.
    assert orders(ledger_of(market).trades("X", cash=95_000)) == {"A": 500, "B": 800}


@given(
    st.lists(
        st.tuples(
            st.integers(0, 5000),
            st.integers(0, 9),
            st.floats(0.5, 500),
            st.sampled_from([(1, 0), (100, 0), (1, 200)]),
        ),
        min_size=1,
        max_size=6,
    ).filter(lambda lines: any(line[1] for line in lines)),
    st.floats(1, 1e6),
)
def test_orders_never_overdraw_or_go_short_and_end_within_a_lot_of_the_target(lines, cash):
    held, parts, worth, board = ({str(n): cell for n, cell in enumerate(c)} for c in zip(*lines, strict=True))
    value = cash + sum(held[code] * worth[code] for code in held)
    target = {code: value * part / sum(parts.values()) / worth[code] for code, part in parts.items()}
    found = lots.orders(held, target, worth, {code: lots.BoardLot(*lot) for code, lot in board.items()}, cash)
    assert sum(found[code] * worth[code] for code in found) <= cash + 1e-9 * value
    for code, order in found.items():
        size, least = board[code]
        assert held[code] + order >= 0
        assert order in (0, -held[code]) or (order % size == 0 and abs(order) >= least)
        assert abs(held[code] + order - target[code]) <= max(size, least)


@pytest.mark.parametrize(
    ("action", "terms", "expected"),
    [
        ("split", {"ratio": 2}, {}),
        ("dividend", {"amount": 5}, {}),
        ("spin_off", {"ratio": 0.5, "amount": 20, "other_security": "C"}, {}),
        # 30,000 of cash goes into the 70,000 that is left.
        ("special_dividend", {"amount": 50}, {"A": 257, "B": 343}),
        # Taking up the rights costs 25,000 of 125,000.
        ("rights", {"ratio": 1, "amount": 125 / 3}, {"A": -240, "B": -160}),
        # The index drops A, for which the fund gets 1,200 B.
        ("merger", {"ratio": 2, "other_security": "B"}, {}),
        ("delisting", {}, {"A": -600, "B": 1200}),
        ("insolvency", {"amount": 10}, {"B": 120}),
    ],
)
def test_holdings_are_taken_through_the_actions_of_the_open(action, terms, expected):
    assert orders(ledger_of(two_shares().action(TUE, "A", action, **terms)).trades("X", REPLICA)) == expected


@pytest.mark.parametrize(("action", "ratio"), [("merger", 10), ("conversion", 5)])
def test_a_split_of_the_heir_on_the_same_day_counts_as_it_does_in_the_index(action, ratio):
    """A deal's ratio is in the acquirer's new shares, and a conversion's in the class's old ones. 600 A are 6,000 C."""
    market = two_shares().action(TUE, "A", action, ratio=ratio, other_security="C")
    table = ledger_of(market.action(TUE, "C", "split", ratio=2)).trades("X", REPLICA, cash=10_000)
    assert {row["security"]: row["held"] for row in table} == {"B": 800, "C": 6000}


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        # 100 D give 200 E, which become 1,000 at 10.
        (
            ("D", "spin_off", 2, 10, "E"),
            ("E", "split", 5, None, None),
            {"D": -100, "E": -1000, "A": 108, "B": 144},
        ),
        # They give 2,000 of cash, and then 8,000 more.
        (("D", "special_dividend", None, 20, None), ("D", "merger", None, 80, None), {"A": 60, "B": 80}),
        # They become 200 E, which are bought out for 10,000.
        (("D", "conversion", 2, None, "E"), ("E", "merger", None, 50, None), {"A": 60, "B": 80}),
    ],
)
def test_old_holdings_are_taken_through_each_ex_date_in_turn(first, second, expected):
    market = two_shares().closes([TUE, WED], {"A": 100, "B": 50}).closes(MON, {"D": 100})
    market.closes([TUE, WED], {"D": 80}).closes(TUE, {"E": 50}).closes(WED, {"E": 10})
    for day, (code, action, ratio, amount, other) in ((TUE, first), (WED, second)):
        market.action(day, code, action, ratio=ratio, amount=amount, other_security=other)
    assert orders(ledger_of(market).trades("X", upload(f"date,security,shares\n{MON},D,100\n"))) == expected


def test_an_index_of_one_share_each_sells_what_a_split_gives():
    market = Situation().basket(MON, {"A": 1, "B": 1}).closes(MON, {"A": 100, "B": 50})
    ledger = ledger_of(market.action(TUE, "A", "split", ratio=2), parameters={"weighting": "price"})
    assert orders(ledger.trades("X", size=15_000)) == {"A": -50, "B": 50}


def test_dated_holdings_are_taken_through_later_splits_only():
    ledger = ledger_of(two_shares().action(TUE, "A", "split", ratio=2).closes(TUE, {"A": 50, "B": 50}))
    for day, shares in ((MON, 600), (TUE, 1200)):
        assert not ledger.trades("X", upload(f"date,security,shares\n{day},A,{shares}\n{day},B,800\n"))
    ahead = upload(f"date,security,shares\n{WED},A,1200\n{WED},B,800\n")
    with pytest.raises(IndexcoreError, match=f"holdings are those of {WED}"):
        ledger.trades("X", ahead)
    assert not ledger.trades("X", ahead, map={"date": ""})


def test_bonds_are_ordered_in_face_value_and_a_coupon_stays_in_cash():
    market = Bonds().bond("A", accrual_start="2024-02-08", maturity="2030-02-08", coupon=3.66)
    ledger = market.quotes(BASE, A=96.42).quotes("2025-02-07", A=96.35).run().ledger  # 100 with its interest
    (row,) = ledger.trades("X", cash=1_000_000)
    assert (row["quantity"], row["price"], row["fund_value"]) == approx((1_000_000, 96.34, 963_400))
    table = ledger.trades("X", upload("ISIN,Nominal\nA,1000000\n"))
    assert not table and "leave 36,600 in cash" in table.notes[1]


@pytest.mark.parametrize(("share", "cash"), [(None, "1,100,000"), (0.25, "275,000")])
def test_a_redeemed_bond_is_cash_and_no_order(share, cash):
    ledger = two_zeros().action("2025-02-03", "A", "redemption", ratio=share, amount=110).run().ledger
    table = ledger.trades("X", size=2_000_000)
    assert not table and f"leave {cash} in cash" in table.notes[1]


def test_an_exchange_of_bonds_is_warned_of():
    ledger = two_zeros().action("2025-02-03", "A", "exchange", other_security="B").run().ledger
    assert ledger.trades("X", size=2_000_000).warnings == (
        "The orders do not allow for the exchange of A on 2025-02-03.",
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Ticker;Quantity;Price\nA;900;1\nC;500;1\n", "utf-8-sig"),
        ("证券代码,证券名称,持仓数量,可用数量\nA,甲,900,0\nC,丙,500,0\n合计,,1400,0\n", "gbk"),
        ("Symbol,Shares Held\nA,400\nC,500\nA,500\nCASH,12.5\nB,0\n", "utf-16"),
        (
            'A Fund\nFund Holdings as of,"Mar 03, 2025"\n \n'
            "Ticker,Name,Asset Class,Weight (%),Shares,Price,Exchange,Currency\n"
            "A,A CORP,Equity,89.9,900.00,1,NASDAQ,USD\nC,C INC,Equity,10,500.00,1,NASDAQ,USD\n"
            "USD,USD CASH,Cash,0.1,100.00,100,-,USD\n",
            "utf-8",
        ),
        (
            "date,fund,company,ticker,cusip,shares,market value($),weight(%)\n"
            "3/3/2025,F,A INC,A,1,900,1,90\n3/3/2025,F,C INC,C,2,500,1,10\n",
            "utf-8",
        ),
    ],
)
def test_holdings_are_read_as_funds_and_brokers_write_them(text, encoding):
    table = ledger_of(two_shares()).trades("X", upload(text, encoding=encoding))
    assert orders(table) == {"A": -300, "C": -500, "B": 800}


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("A,600\nZ,1", "row 3, column security: 'Z' is in neither"),
        ("A,-600", "row 2, column shares: a holding cannot be below zero"),
        ("A,1e300", "row 2, column shares: the number is too large"),
        ("CASH,5", "only cash"),
        ("A,many", "row 2, column shares"),
        ("A,600\nB,", "row 3, column shares: it is blank"),
    ],
)
def test_a_bad_holding_is_refused_with_its_row(rows, said):
    with pytest.raises(InputError, match=said):
        ledger_of(two_shares()).trades("X", upload(f"security,shares\n{rows}\n"))


def test_unknown_holdings_can_be_left_out_but_unpriced_ones_cannot():
    ledger = ledger_of(two_shares().security("D"))
    table = ledger.trades("X", upload("security,shares\nA,600\nB,800\nZ,1\n"), skip_unknown=True)
    assert not table and table.warnings[0].endswith("does not know them: Z.")
    with pytest.raises(MissingDataError, match="The fund holds D"):
        ledger.trades("X", upload("security,shares\nD,1\n"))


@pytest.mark.parametrize(
    "options",
    [{}, {"size": 0}, {"cash": float("nan")}, {"size": 1, "holdings": REPLICA}, {"size": 1, "sheet": "S"}],
)
def test_options_that_make_no_sense(options):
    with pytest.raises(UsageError):
        ledger_of(two_shares()).trades("X", **options)


def test_the_command_takes_a_path_and_amounts_as_people_write_them(tmp_path):
    ledger_of(two_shares(), location=tmp_path / "x.db").close()
    (tmp_path / "h.csv").write_bytes(REPLICA.content)
    command = (
        "--ledger",
        tmp_path / "x.db",
        "trades",
        "X",
        "--holdings",
        tmp_path / "h.csv",
        "--format",
        "json",
    )
    for cash in ("0.1m", "100,000", "100K", "1e5"):
        assert orders(json.loads(run(*command, "--cash", cash).stdout)) == {"A": 600, "B": 800}
    assert run(*command, "--cash", "1,5m").exit_code == 2


def test_share_counts_reconcile_at_any_size_of_fund():
    found = ledger_of(two_shares()).reconcile("X", upload("ticker,quantity\nA,60\nB,80\n"), on=MON)
    assert found.agrees and found.largest_bp == approx(0, abs=1e-9)


def test_share_counts_are_valued_at_our_prices():
    file = upload(f"date,ticker,shares,price\n{MON},A,50,1\n{MON},B,80,1\n{MON},C,50,1\n")
    found = ledger_of(two_shares()).reconcile("X", file)
    assert found.table.column("difference_bp") == approx([1000, 0, -1000])
    assert found.table.column("status") == ["differs", "agrees", "only theirs"]
    assert found.table.column("our_shares") == [approx(60), approx(80), None]
    assert found.table.column("their_shares") == [50, 80, 50]


def test_a_holding_with_no_price_is_a_break():
    found = ledger_of(two_shares()).reconcile("X", upload("ticker,shares\nA,60\nB,80\nZ,1\n"), on=MON)
    assert not found.agrees and found.table.column("status") == ["agrees", "agrees", "only theirs"]


def test_a_file_with_both_is_reconciled_by_its_weights_unless_told():
    ledger, file = ledger_of(two_shares()), upload("ticker,weight,shares\nA,50,60\nB,50,80\n")
    assert not ledger.reconcile("X", file, on=MON).agrees
    assert ledger.reconcile("X", file, on=MON, map={"shares": "shares"}).agrees
