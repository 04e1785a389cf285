"""What clients are told, and that they are told it once."""

import datetime as dt

import pytest
from desks import CODES, DAYS, closes


def action(n, code, kind, **terms):
    return {"ex_date": DAYS[n], "security": code, "action": kind, **terms}


def told(desk, *kinds):
    return [(n["kind"], DAYS.index(n["effective"]), n["security"]) for n in desk.notices(*kinds)]


def test_a_coming_review_names_what_enters_and_leaves(desk):
    basket = [{"index": "X", "date": DAYS[6], "security": code, "shares": 10} for code in (*CODES[1:], "NEW")]
    desk.enter(compositions=basket, prices=closes(0, NEW=25))
    assert told(desk) == [("review", 6, None), ("addition", 6, "NEW"), ("deletion", 6, "AAA")]
    assert desk.ledger.notices().columns[:5] == ("date", "index", "kind", "effective", "detail")


def test_a_notice_is_given_once_and_stays_in_the_files_until_it_takes_effect(desk):
    desk.work(0)
    desk.enter(actions=[action(4, "AAA", "dividend", amount=0.1)])
    desk.enter(actions=[action(4, "NEW", "split", ratio=2)])
    desk.work(1, 2, 3, 4, 5)
    (notice,) = desk.notices()
    assert (notice["date"], notice["detail"]) == (DAYS[1], "AAA: dividend, amount 0.1.")
    dates = [[row["date"] for row in desk.rows(f"X-{DAYS[n]}-notices.csv")] for n in range(6)]
    assert dates == [[], ["2025-03-04"], ["2025-03-04"], ["2025-03-04"], [], []]


@pytest.mark.parametrize(
    ("given", "effective", "short"), [(1, 2, True), (1, 3, False), (4, 5, True), (3, 5, False)]
)
def test_less_than_two_trading_days_are_short_notice(desk, given, effective, short):
    """Day 4 is a Friday, and day 5 three calendar days later."""
    desk.work(*range(given))
    desk.enter(actions=[action(effective, "AAA", "delisting", announced_on=DAYS[0])])
    desk.work(given)
    found = [(n["kind"], n["short_notice"], "Short notice" in n["detail"]) for n in desk.notices()]
    assert found == [("adjustment", short, short), ("deletion", short, short)]


def test_a_closed_day_is_no_trading_day(desk):
    closure = {"date": DAYS[1], "calendar": "XNYS", "open": False}
    desk.enter(calendars=[closure], actions=[action(2, "AAA", "split", ratio=2)])
    assert [(n["kind"], n["short_notice"]) for n in desk.notices()] == [
        ("disruption", False),
        ("adjustment", True),
    ]


def test_a_change_that_took_effect_untold_is_told_late(desk):
    desk.work(1)
    desk.enter(actions=[action(2, "AAA", "dividend", amount=0.1)], prices=closes(2))
    desk.work(2, 3)
    assert [(n["date"], n["short_notice"]) for n in desk.notices()] == [(DAYS[2], True)]


def test_an_action_is_not_published_before_it_is_announced(desk):
    desk.enter(actions=[action(9, "AAA", "delisting", announced_on=DAYS[2])])
    desk.work(0, 1)
    assert [(n["date"], n["published_at"]) for n in desk.notices()] == [(DAYS[2], None)] * 2
    assert desk.rows("X-2025-03-04-notices.csv") == []


def test_a_notice_that_no_longer_holds_is_withdrawn(desk):
    desk.enter(actions=[action(9, "AAA", "dividend", amount=0.1)])
    desk.work(1)
    desk.enter(actions=[action(9, "AAA", "dividend", amount=0.2)])
    desk.work(2, 3)
    assert [n["detail"] for n in desk.notices()][1:] == [
        "AAA: dividend, amount 0.2.",
        "The notice of 2025-03-04 is withdrawn. It said: AAA: dividend, amount 0.1.",
    ]
    assert [row["detail"] for row in desk.rows("X-2025-03-06-notices.csv")] == ["AAA: dividend, amount 0.2."]


def test_amendments_and_the_end_are_announced(desk):
    desk.work(1)
    desk.ledger.define({"id": "X", "parameters": {"withholding": {"HK": 0.5}}}, start=DAYS[30])
    desk.work(2, 3)
    desk.ledger.end("X", DAYS[3])
    desk.ledger.calc()
    desk.publish(3)
    assert told(desk) == [("amendment", 30, None), ("termination", 3, None)]
    assert None not in [notice["published_at"] for notice in desk.notices()]


def test_disruptions_are_a_stop_carried_prices_and_a_day_that_was_not_published(desk):
    desk.work(1)
    desk.enter(prices=closes(3))
    (notice,) = desk.notices("disruption")
    assert (notice["effective"], "delayed" in notice["detail"]) == (DAYS[2], True)
    desk.ledger.calc(carry=True)
    desk.enter(prices=closes(4, AAA=None))
    details = [notice["detail"] for notice in desk.notices("disruption")]
    assert details[0] == "No level was published for 2025-03-05, 2025-03-06."
    assert "XNYS" in details[1] and "no close for AAA" in details[2]


@pytest.mark.parametrize("index", ["AH50", "SHARIAH"])
def test_on_the_eve_of_a_review_the_notices_name_what_then_happened(demo, tmp_path, index):
    before, after = (
        set(demo.constituents(index, day).column("security")) for day in ("2025-09-19", "2025-09-22")
    )
    rows = [
        r
        for r in demo.publish(index, tmp_path, on="2025-09-19").tables["notices"]
        if r["effective"].day == 22
    ]
    assert {row["security"] for row in rows if row["kind"] == "addition"} == after - before != set()
    assert {row["security"] for row in rows if row["kind"] == "deletion"} == before - after


@pytest.mark.parametrize(
    ("index", "settled_by"),
    [("AH50", "cut-off"), ("CSIA50", "window to"), ("SHARIAH", "reference date"), ("CGB", "selection day")],
)
def test_a_reviews_changes_are_a_pro_forma_until_its_cut_off(demo, tmp_path, index, settled_by):
    """Share classes go to and fro with each day's prices, and only the cut-off's count."""
    changing = (
        r for r in demo.reviews(index, start="2025-06-01") if r["added"] + r["removed"] + r["switched"]
    )
    review = next(changing)
    cut_off = dt.date.fromisoformat(review["data_dates"].partition(f"{settled_by} ")[2][:10])
    days = [day for day in demo.levels(index, end=cut_off).column("date") if day < cut_off]

    def changes(on):
        rows = demo.publish(index, tmp_path, on=on, action_days=60).tables["notices"]
        return [
            r["detail"]
            for r in rows
            if r["effective"] == review["effective"] and r["kind"] in ("addition", "deletion")
        ]

    assert {"Pro forma" in detail for detail in changes(days[-1])} == {True}
    assert {"Pro forma" in detail for detail in changes(cut_off)} == {False}
