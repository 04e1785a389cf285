"""Faults that users of index tools have met, each from input rows to the level.

Three more are tested with their subjects: month-end coupons in rules/bonds/test_arithmetic.py, renamed event
classes in store/test_commits.py, and snapshots in auditing/test_restating.py.
"""

import datetime as dt

import pytest
from ah50_market import ALONE, DUAL_A, DUAL_H, Market
from attrs import evolve
from pytest import approx
from situations import Situation

from indexcore import InputError, Ledger, MissingDataError
from indexcore.errors import RuleError
from indexcore.market import sessions

A, H, OTHER, CHILD = "600036.SH", "0700.HK", "0005.HK", "0006.HK"
MONDAY, TUESDAY, WEDNESDAY = "2025-03-03", "2025-03-04", "2025-03-05"
every_treatment = pytest.mark.parametrize("treatment", ["ftse", "solactive", "csi", "sp"])


def holding(situation, codes, base=MONDAY, treatment="ftse", **fields):
    """An index of a million shares of each, calculated."""
    situation.basket(base, dict.fromkeys(codes, 1e6))
    return situation.calc(
        "composition", base, parameters={"treatment": treatment}, **{"currency": "HKD"} | fields
    )


def importing(tmp_path, name, text, *known):
    situation, path = Situation(), tmp_path / name
    for code in known:
        situation.security(code)
    ledger = Ledger(":memory:")
    ledger.import_tables(situation.tables)
    path.write_text(text)
    ledger.import_files(path)
    return ledger


@every_treatment
@pytest.mark.parametrize(
    ("action", "terms", "closes"),
    [
        ("rights", {"ratio": 1, "amount": 50}, {H: 75}),
        ("spin_off", {"ratio": 1, "amount": 30, "other_security": CHILD}, {H: 70, CHILD: 30}),
        ("special_dividend", {"amount": 20}, {H: 80}),
    ],
)
def test_a_close_at_the_ex_price_leaves_the_price_level_alone(treatment, action, terms, closes):
    situation = Situation().closes([MONDAY, TUESDAY], {H: 100, OTHER: 100}).closes(TUESDAY, closes)
    situation.action(TUESDAY, H, action, **terms)
    assert holding(situation, [H, OTHER], treatment=treatment).level(TUESDAY) == approx(1000)


@every_treatment
@pytest.mark.parametrize("order", [1, -1])
def test_a_dividend_and_a_bonus_on_one_day_leave_total_return_flat(treatment, order):
    situation = Situation().closes(MONDAY, {H: 10}).closes(TUESDAY, {H: 4.5})
    for action, terms in [("dividend", {"amount": 1}), ("bonus", {"ratio": 1})][::order]:
        situation.action(TUESDAY, H, action, **terms)
    assert holding(situation, [H], treatment=treatment).level(TUESDAY, "total") == approx(1000)


@every_treatment
def test_a_drop_by_the_dividend_leaves_total_return_flat(treatment):
    situation = (
        Situation().closes(MONDAY, {H: 10}).closes(TUESDAY, {H: 9}).action(TUESDAY, H, "dividend", amount=1)
    )
    index = holding(situation, [H], treatment=treatment)
    assert (index.level(TUESDAY), index.level(TUESDAY, "total")) == approx((900, 1000))


@every_treatment
def test_a_split_within_a_gap_adjusts_the_carried_price(treatment):
    days = [f"2025-03-{day:02}" for day in (3, 4, 5, 6, 7, 10, 11, 12)]
    situation = Situation().closes(days, {OTHER: 100}).closes(days[0], {H: 100}).closes(days[7], {H: 25})
    index = holding(situation.action(days[3], H, "split", ratio=4), [H, OTHER], treatment=treatment)
    assert index.levels() == approx(dict.fromkeys(days, 1000))
    assert [index.held(day, "price")[H] for day in days] == [100] * 3 + [25] * 5
    assert [index.held(day, "carried")[H] for day in days] == [False, *[True] * 6, False]


def test_with_shanghai_shut_its_prices_are_carried_at_the_days_rate():
    before, shut = "2024-02-08", "2024-02-09"
    situation = Situation().closes(before, {A: 100, H: 110}).closes(shut, {H: 99})
    situation.fx(before, "CNY/HKD", 1.1).fx(shut, "CNY/HKD", 1.32)
    assert holding(situation, [A, H], before).level(shut) == approx(1000 * (132 + 99) / (110 + 110))


def ah50_in_march():
    """The review's cut-off is Wednesday 19 March. The ratio is 1.1 on the 17th and 18th, and else 1."""
    days = [f"2025-03-{day}" for day in (14, 17, 18, 19, 20, 21, 24)]
    situation = Situation().security(A, company="C").security(H, company="C").closes(days, {A: 10, H: 10})
    situation.closes(days[1:3], {A: 11}).member(days[0], "FTSE-CHINA-A50", A).member(days[0], "FTSE-GEIS", H)
    for currency in ("CNY", "CNH", "HKD", "GBP", "EUR"):
        situation.fx(days[0], f"USD/{currency}", 1)
    return situation.shares(days[0], A, 1e9, 1).shares(days[0], H, 1e9, 1)


def test_a_typhoon_entered_as_a_calendar_row_moves_the_cut_off():
    index = ah50_in_march().calc("ftse-china-ah50", "2025-03-14")
    assert list(index.held("2025-03-24")) == [A]
    index.ledger.import_tables({"calendars": [{"date": "2025-03-19", "calendar": "XHKG", "open": False}]})
    index.ledger.calc()
    assert list(index.held("2025-03-24")) == [H]


def test_a_new_release_of_the_calendar_library_changes_no_result(monkeypatch):
    index = ah50_in_march().calc("ftse-china-ah50", "2025-03-14")
    levels, released = index.levels(), sessions.from_library
    monkeypatch.setattr(
        sessions, "from_library", lambda *asked: evolve(released(*asked), years={"2025": bytes(46)})
    )
    index.ledger.import_tables(Situation().closes("2025-03-14", {H: 10}, traded_value=5).tables)
    assert index.ledger.calc().table.column("restated_from") == [None]
    assert index.levels() == levels
    assert index.ledger.audit().passed


def test_past_the_calendars_horizon_a_message_says_how_to_go_on():
    horizon = max(map(int, sessions.from_library("XSHG", 2025).years))
    last, later = (dt.date.fromisocalendar(*week, 3) for week in ((horizon, 51), (horizon + 1, 2)))
    days = [last + dt.timedelta(days=n) for n in range((later - last).days + 1)]
    situation = (
        Situation().closes([day for day in days if day.weekday() < 5], {A: 10}).basket(str(last), {A: 1})
    )
    index = situation.define("composition", last, currency="CNY", calendar="XSHG")
    with pytest.raises(MissingDataError, match=f"XSHG is not known for {horizon + 1}.*`calendars` table"):
        index.ledger.calc()
    assert max(index.levels()) >= f"{horizon}-12-28"
    index.ledger.import_tables(
        {"calendars": [{"date": f"{horizon + 1}-01-01", "calendar": "XSHG", "open": False}]}
    )
    index.ledger.calc()
    assert max(index.levels()) == str(later)


def test_a_base_date_in_2004_works():
    situation = Situation().closes("2004-12-31", {A: 10}).closes("2005-01-04", {A: 11})
    index = holding(situation, [A], "2004-12-31", currency="CNY", calendar="XSHG")
    assert index.levels() == approx({"2004-12-31": 1000, "2005-01-04": 1100})


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        (H, ["00700.HK", "0700.HK", "700.HK", "700 HK Equity"]),
        (A, ["600036.SS", "sh.600036", "SH600036", "600036.XSHG"]),
    ],
)
def test_the_spellings_of_a_code_are_one_security(tmp_path, code, spellings):
    rows = "".join(f"2025-03-0{3 + n},{spelling},10\n" for n, spelling in enumerate(spellings))
    ledger = importing(tmp_path, "prices.csv", f"date,security,close\n{rows}", A, H)
    assert ledger.inputs("prices").column("security") == [code] * 4


def test_bare_digits_are_taken_only_if_one_security_fits(tmp_path):
    text = f"date,security,close\n{MONDAY},2513,10\n"
    assert importing(tmp_path, "prices.csv", text, "002513.SZ", H).inputs("prices").column("security") == [
        "002513.SZ"
    ]
    for known in (["002513.SZ", "2513.HK"], [H]):
        with pytest.raises(InputError, match="2513"):
            importing(tmp_path, "prices.csv", text, *known)


def test_a_slipped_decimal_point_is_warned_of_and_its_correction_restates():
    situation = (
        Situation().closes(MONDAY, {H: 612.2}).closes(TUESDAY, {H: 609.6}).closes(WEDNESDAY, {H: 5.854})
    )
    index = situation.basket(MONDAY, {H: 1}).define("composition", MONDAY, currency="HKD")
    (finding,) = index.ledger.calc(check=True).findings
    assert (finding["kind"], str(finding["date"]), finding["security"]) == ("jump", WEDNESDAY, H)
    index.ledger.import_tables({"prices": [{"date": WEDNESDAY, "security": H, "close": 585.4}]})
    report = index.ledger.calc(check=True)
    assert (report.table.column("restated_from"), report.findings.rows) == ([dt.date(2025, 3, 5)], [])
    assert index.level(WEDNESDAY) == approx(1000 * 585.4 / 612.2)


@pytest.mark.parametrize("close", ["0", "-1.25"])
def test_a_close_that_is_not_above_zero_is_refused(tmp_path, close):
    with pytest.raises(InputError, match=r"prices\.csv, row 3, column close: .*unadjusted"):
        importing(tmp_path, "prices.csv", f"date,security,close\n{MONDAY},{H},1\n{TUESDAY},{H},{close}\n", H)


def test_a_free_float_is_a_percentage_only_with_its_sign(tmp_path):
    text = f"date,security,free_float\n{MONDAY},{H},85"
    assert importing(tmp_path, "shares.csv", f"{text}%\n", H).inputs("shares").column("free_float") == [0.85]
    with pytest.raises(InputError, match=r"row 2, column free_float: .*85%"):
        importing(tmp_path, "shares.csv", f"{text}\n", H)


def test_one_for_three_is_exactly_a_third(tmp_path):
    ledger = importing(tmp_path, "actions.csv", f"ex_date,security,action,ratio\n{MONDAY},{H},bonus,1:3\n", H)
    assert ledger.inputs("actions").column("ratio") == [1 / 3]


def two_indices(situation):
    """X, of float cap weights, and beside it Y, of one share of OTHER."""
    situation.closes([MONDAY, TUESDAY], {H: 100, OTHER: 100}).basket(MONDAY, {OTHER: 1})
    situation.shares(MONDAY, OTHER, 1, 1).add(
        "compositions", index="Y", date=MONDAY, security=OTHER, shares=1
    )
    fields = {"currency": "HKD", "parameters": {"weighting": "float_cap"}}
    ledger = situation.define("composition", MONDAY, **fields).ledger
    ledger.define(
        {"id": "Y", "rulebook": "composition", "base_date": MONDAY, "base_value": 1, "currency": "HKD"}
    )
    return ledger


def test_index_shares_of_a_share_with_no_free_float_stop_that_index_alone():
    ledger = two_indices(Situation().shares(MONDAY, H, 100, 0).decision(TUESDAY, "add", H, 50))
    with pytest.raises(RuleError, match=f"gives {H} 50.* index shares, but its free float"):
        ledger.calc()
    assert [len(ledger.levels(index, variant="price")) for index in "XY"] == [1, 2]


def test_an_index_may_end_on_the_last_date_there_is():
    ledger = two_indices(Situation())
    ledger.end("X", "9999-12-31")
    ledger.calc()
    assert [len(ledger.levels(index, variant="price")) for index in "XY"] == [2, 2]
    assert ledger.audit().passed


@pytest.mark.parametrize("code", [ALONE, DUAL_A, DUAL_H])
def test_withdrawing_the_listing_of_a_constituents_line_stops_the_index_and_keeps_its_history(code):
    market = Market(last="2025-03-14").onwards("2025-03-12", {DUAL_H: 12})
    index = market.run()
    levels = index.levels()
    index.ledger.import_tables({"securities": [{"security": code}]}, withdraw=True)
    for _ in range(2):
        with pytest.raises(MissingDataError, match=code):
            index.ledger.calc()
    assert index.levels() == levels
    assert index.ledger.audit().passed
    index.ledger.import_tables({"securities": market.tables["securities"]})
    assert index.ledger.calc().table.column("restated_from") == [None]
