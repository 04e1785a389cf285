"""Each finding, and the nearest thing to it that must stay quiet."""

import datetime as dt
import json

import numpy as np
import polars as pl
import pytest
from commands import run as run_command
from situations import Situation

from indexcore import IndexcoreError, Ledger
from rules.sample import market

# Every weekday from 7 July to 30 September 2025 is a session in Shanghai and Hong Kong.
DAYS = [str(day) for day in np.busday_offset("2025-07-07", range(60))]
A, STAR, H, OTHER = "600001.SH", "688001.SH", "0001.HK", "0002.HK"


def history(code, closes, situation=None, **columns):
    situation = situation or Situation()
    for day, close in zip(DAYS, closes, strict=False):
        situation.closes(day, {code: close}, **columns)
    return situation


def moving(days, level=10):
    return [level + n % 2 / 10 for n in range(days)]


def table(situation, **options):
    ledger = Ledger(":memory:")
    ledger.import_tables(situation.tables)
    return ledger.check(**options)


def found(situation, **options):
    return [(f["severity"], f["kind"], str(f["date"]), f["security"]) for f in table(situation, **options)]


@pytest.mark.parametrize(
    ("code", "close", "severity"),
    [
        (H, 144, None),
        (H, 146, "warning"),
        (H, 70, None),
        (H, 68, "warning"),
        (H, 10, "error"),
        (A, 110, None),
        (A, 90, None),
        (A, 83.33, "warning"),  # a missing bonus of 2 for 10
        (STAR, 80, None),
        (STAR, 76.92, "warning"),
    ],
)
def test_a_jump_with_no_action(code, close, severity):
    assert found(history(code, [100, close])) == ([(severity, "jump", DAYS[1], code)] if severity else [])


def test_the_daily_limit_compounds_over_missing_days_and_spares_a_new_listing():
    assert found(history(A, [100, None, 121])) == []
    assert found(history(A, [100, 160]).security(A, listed_on=DAYS[0])) == []


def test_a_slip_that_comes_straight_back_is_one_finding():
    (row,) = table(history(H, [50, 505, 51]))
    assert row["detail"] == "The close goes from 50 to 505 (+910%), and back to 51."


@pytest.mark.parametrize(
    ("action", "terms", "close"),
    [
        ("split", {"ratio": 4}, 25),
        ("split", {"ratio": 0.1}, 1000),
        ("bonus", {"ratio": 1}, 50),
        ("rights", {"ratio": 1, "amount": 20}, 60),
        ("special_dividend", {"amount": 40}, 60),
        ("dividend", {"amount": 5, "currency": "USD"}, 61),
        ("spin_off", {"ratio": 1, "amount": 45, "other_security": OTHER}, 55),
        ("spin_off", {"ratio": 1, "other_security": OTHER}, 55),
    ],
)
def test_an_action_explains_its_jump_even_within_a_gap(action, terms, close):
    situation = history(H, [100, None, close]).security(OTHER).fx(DAYS[0], "USD/HKD", 7.8)
    assert found(situation.action(DAYS[1], H, action, **terms)) == []


def test_an_action_with_the_wrong_ratio_is_named():
    (row,) = table(history(H, [100, 50]).action(DAYS[1], H, "split", ratio=0.5))
    assert (row["kind"], row["detail"]) == ("jump", "The close goes from 200, after its split, to 50 (-75%).")


def test_an_action_with_no_jump():
    assert found(history(H, [100, 101]).action(DAYS[1], H, "split", ratio=2)) == [
        ("error", "action_without_jump", DAYS[1], H)
    ]
    assert found(history(H, [100, 100]).action(DAYS[1], H, "dividend", amount=5)) == []
    assert found(history(H, [100, 99]).action(DAYS[1], H, "dividend", amount=120)) == [
        ("error", "action_without_jump", DAYS[1], H)
    ]


def test_an_action_a_day_late_shows_on_both_days():
    situation = history(H, [100, 50, 50.5]).action(DAYS[2], H, "split", ratio=2)
    assert [row[1:3] for row in found(situation)] == [("action_without_jump", DAYS[2]), ("jump", DAYS[1])]


def test_closes_off_the_tick_look_adjusted_but_single_precision_does_not():
    assert found(history(A, [close * 0.98765 for close in moving(6)])) == [
        ("warning", "adjusted_prices", DAYS[0], A)
    ]
    assert found(history(A, [float(np.float32(close)) for close in moving(12, 612.2)])) == []


def test_closes_that_ignore_their_dividends_look_adjusted():
    tables = market.generate(first=dt.date(2025, 4, 1), last=dt.date(2025, 9, 30))
    prices = tables["prices"]
    for day, code, amount in (
        tables["actions"].filter(action="dividend").select("ex_date", "security", "amount").rows()
    ):
        earlier = (pl.col("security") == code) & (pl.col("date") < day)
        prices = prices.with_columns(
            close=pl.when(earlier).then((pl.col("close") - amount).round(2)).otherwise("close")
        )
    ledger = Ledger(":memory:")
    ledger.import_tables(tables | {"prices": prices})
    assert {(f["kind"], f["security"]) for f in ledger.check()} >= {("adjusted_prices", "XSHG")}


def test_a_close_that_stands_still():
    assert found(history(H, [9] + [10] * 10)) == [("warning", "stale_price", DAYS[10], H)]
    assert found(history(H, [9] + [10] * 9 + [11])) == []
    assert found(history(H, [10] * 12, traded_value=0)) == []
    assert found(history(H, [10] * 12).attribute(DAYS[1], H, status="suspended")) == []


def test_closes_that_are_missing():
    def gap(days):
        return history(H, [10, *[None] * days, 10.5], history(OTHER, moving(days + 2)))

    assert found(gap(5)) == [("warning", "stale_price", DAYS[5], H)]
    assert found(gap(4)) == []
    assert found(gap(5).attribute(DAYS[1], H, status="suspended")) == []


def test_closes_that_end_matter_only_in_a_constituent():
    situation = history(H, [10], history(OTHER, moving(8))).basket(DAYS[0], {H: 1, OTHER: 1})
    assert found(situation) == []
    checked = situation.calc("composition", DAYS[0], currency="HKD").ledger.check()
    assert [row["security"] for row in checked if row["kind"] == "stale_price"] == [H]
    situation.action(DAYS[1], H, "delisting")
    assert situation.calc("composition", DAYS[0], currency="HKD").ledger.check().rows == []


def test_yesterdays_file_under_todays_date():
    closes = {f"{n:04}.HK": 10 + n for n in range(1, 11)}
    assert found(Situation().closes(DAYS[:2], closes)) == [("error", "stale_price", DAYS[1], "XHKG")]
    assert found(Situation().closes(DAYS[:2], closes).closes(DAYS[1], {H: 11.1})) == []


def rates(pair, values, days=None):
    situation = history(H, moving(days or len(values))).security(A)
    for day, rate in zip(DAYS, values, strict=False):
        if rate:
            situation.fx(day, pair, rate)
    return situation


def test_rates_that_stop_or_stand_still():
    assert found(rates("USD/CNY", [7.1], days=7)) == [("warning", "stale_fx", DAYS[6], "USD/CNY")]
    assert found(rates("USD/CNY", [7.1], days=6)) == []
    assert found(rates("USD/CNY", [7.1], days=60), start=DAYS[59]) == [
        ("warning", "stale_fx", DAYS[59], "USD/CNY")
    ]
    assert found(rates("USD/CNY", [7.1] * 10)) == [("warning", "stale_fx", DAYS[9], "USD/CNY")]
    assert found(rates("USD/AED", [3.6725] * 10, days=20).security("X", currency="AED")) == []
    assert found(rates("USD/JPY", [150], days=20)) == []  # nothing is priced in it


def test_an_inverted_pair():
    assert found(rates("HKD/USD", [7.8, 7.81])) == [("error", "inverted_fx", DAYS[0], "HKD/USD")]
    assert found(rates("CNH/USD", [7.1])) == [("error", "inverted_fx", DAYS[0], "CNH/USD")]
    assert found(rates("HKD/USD", [0.128, 0.1281])) == []
    assert found(rates("EUR/USD", [1.17, 0.855, 1.171])) == [("error", "inverted_fx", DAYS[1], "EUR/USD")]


def test_an_inverted_pair_near_one_shows_against_the_others():
    def triangle(pair):
        return rates(pair, [1.083]).fx(DAYS[0], "USD/HKD", 7.8).fx(DAYS[0], "USD/CNY", 7.2)

    assert found(triangle("HKD/CNY")) == [("error", "inverted_fx", DAYS[0], "HKD/CNY")]
    assert found(triangle("CNY/HKD")) == []


def test_a_rate_that_jumps():
    assert found(rates("USD/CNY", [7.1, 8.1])) == [("warning", "jump", DAYS[1], "USD/CNY")]


def test_a_close_on_a_closed_day():
    situation = Situation().closes("2025-10-01", {A: 10, STAR: 10})
    (row,) = table(situation)
    assert (row["kind"], row["security"]) == ("closed_day", A)
    assert "1 more" in row["detail"]
    assert found(situation.add("calendars", date="2025-10-01", calendar="XSHG", open=True)) == []


@pytest.mark.parametrize(("day", "amount", "count"), [(3, 0.1, 1), (3, 0.2, 0), (21, 0.1, 0)])
def test_the_same_action_under_two_dates(day, amount, count):
    situation = history(H, moving(2)).action(DAYS[1], H, "dividend", amount=0.1)
    situation.action(DAYS[day], H, "dividend", amount=amount)
    assert found(situation) == [("warning", "duplicate_action", DAYS[day], H)] * count


def dual(a_closes):
    situation = history(H, [30, 10, 10.1, 10], history(A, a_closes)).action(DAYS[1], H, "bonus", ratio=2)
    return situation.security(A, company="C").security(H, company="C")


def test_lines_on_different_share_bases():
    (row,) = table(dual([30, 30.1, 30, 10]).action(DAYS[3], A, "split", ratio=3))
    assert (row["kind"], str(row["date"]), row["security"]) == ("share_basis", DAYS[1], H)
    assert f"{A} not until {DAYS[3]}" in row["detail"]
    assert found(dual(moving(4, 30))) == [("warning", "share_basis", DAYS[1], H)]
    assert found(dual([30, 10]).action(DAYS[1], A, "bonus", ratio=2)) == []


def test_two_bonus_issues_of_one_day_add_up():
    """One new share and one more for each old one make three, as on the H line; not four."""
    situation = dual([30, 10])
    for name in ("from profits", "from reserves"):
        situation.action(DAYS[1], A, "bonus", ratio=1, id=name)
    assert found(situation) == []


def test_a_rate_that_stands_still_in_a_shares_later_currency():
    situation = history(H, moving(12))
    for day in DAYS[:12]:
        situation.fx(day, "SEK/HKD", 0.8)
    assert found(situation) == []
    situation.add("currencies", date=DAYS[20], security=H, currency="SEK")
    assert found(situation) == [("warning", "stale_fx", DAYS[11], "SEK/HKD")]


def test_a_parent_list_that_is_not_50():
    codes = [f"{600001 + n}.SH" for n in range(51)]
    situation = (
        Situation().closes(DAYS[0], dict.fromkeys(codes, 10)).member(DAYS[0], "FTSE-CHINA-A50", *codes[:50])
    )
    assert found(situation) == []
    situation.member(DAYS[2], "FTSE-CHINA-A50", codes[50]).member(
        DAYS[4], "FTSE-CHINA-A50", codes[0], change="remove"
    )
    assert found(situation) == [("warning", "list_size", DAYS[2], "FTSE-CHINA-A50")]


def test_a_calendar_about_to_end():
    def until(day):
        situation = Situation().security("X", exchange="XZZZ").closes(day, {"X": 10})
        return situation.add("calendars", date="2025-01-01", calendar="XZZZ", open=False)

    assert found(until("2025-11-14")) == []
    assert found(until("2025-11-17")) == [("notice", "calendar_ending", "2025-11-17", "XZZZ")]
    assert found(until("2026-01-05")) == [("warning", "calendar_ending", "2026-01-05", "XZZZ")]
    assert found(until("2025-12-01").add("calendars", date="2026-01-01", calendar="XZZZ", open=False)) == []


def test_a_bid_that_jumps_unless_the_bond_is_in_default():
    situation = Situation().add(
        "bonds",
        **{
            "security": "B",
            "issuer_country": "CN",
            "sector": "sovereign",
            "currency": "CNY",
            "bond_type": "fixed",
        },
        **{"coupon": 3, "frequency": 1, "accrual_start": "2024-01-15", "maturity": "2030-01-15"},
    )
    situation.add("prices", date=DAYS[0], security="B", bid=100).add(
        "prices", date=DAYS[1], security="B", bid=80
    )
    assert found(situation) == [("warning", "jump", DAYS[1], "B")]
    assert found(situation.action(DAYS[1], "B", "default")) == []


def test_days_are_narrowed_and_a_long_suspension_is_still_bridged():
    situation = history(H, [100, *[None] * 57, 10, 10.1]).attribute(DAYS[1], H, status="suspended")
    assert found(situation, start=DAYS[58]) == [("error", "jump", DAYS[58], H)]
    assert found(situation, start=DAYS[59]) == found(situation, end=DAYS[57]) == []
    assert found(situation, start=dt.date.min, end=dt.date.max) == [("error", "jump", DAYS[58], H)]


@pytest.fixture
def slipped(tmp_path):
    """An index of H alone. Both H and OTHER have a slipped decimal point on the third day."""
    situation = history(H, [10, 10.1, 102, 101], history(OTHER, [10, 10.1, 102, 101])).basket(DAYS[0], {H: 1})
    ledger = situation.define("composition", DAYS[0], tmp_path / "x.db", currency="HKD").ledger
    yield ledger, lambda *words: run_command(*words, "--ledger", ledger.location)
    ledger.close()


def test_an_index_narrows_it_to_the_securities_that_it_has_used(slipped):
    ledger, _ = slipped
    with pytest.raises(IndexcoreError, match="Run `calc`"):
        ledger.check("X")
    ledger.calc()
    assert (ledger.check("X").column("security"), ledger.check().column("security")) == ([H], [H, OTHER])


def test_calc_summarises_only_the_days_that_it_calculated(slipped):
    _, run = slipped
    assert run("calc", "--to", DAYS[1]).stderr == ""
    result = run("calc", "--to", DAYS[2], "--format", "json")
    assert json.loads(result.stdout)["position"] == 4
    assert f"{DAYS[2]} {H}: The close goes from 10.1 to 102" in result.stderr
    assert "have 1 error." in result.stderr
    assert run("calc").stderr == run("calc").stderr == ""


def test_calc_can_leave_it_out(slipped):
    assert slipped[1]("calc", "--no-check").stderr == ""


def test_the_command_fails_only_on_request_and_answers_as_of_a_position(slipped):
    ledger, run = slipped
    assert (run("check").exit_code, run("check", "--fail-on", "warning").exit_code) == (0, 1)
    ledger.import_tables(history(H, moving(4), history(OTHER, moving(4))).tables)
    assert run("check", "--fail-on", "notice").exit_code == 0
    assert len(json.loads(run("check", "--at-position", "2", "--format", "json").stdout)) == 2
    assert run("check", "--from", DAYS[2], "--to", DAYS[1]).exit_code == 2


def test_it_finds_byd_in_real_data_and_little_else(shared):
    ledger = Ledger(":memory:")
    ledger.import_files(shared / "cases" / "ah50-real" / "data")
    # The second is a real suspension, for which the data has no `status` row.
    assert [(f["kind"], f["security"]) for f in ledger.check()] == [
        ("share_basis", "1211.HK"),
        ("stale_price", "601088.SH"),
    ]
