"""`performance --against`, with the standard library's statistics as the oracle."""

import datetime as dt
import json
from math import sqrt
from statistics import correlation, linear_regression, stdev

import pytest
from commands import run
from pytest import approx
from situations import Situation

from indexcore import InputError, NotFoundError, UsageError
from indexcore.inputs.reading.files.sources import NamedBytes

DAYS = ["2025-03-03", "2025-03-04", "2025-03-05", "2025-03-06"]
OURS, THEIRS = [0.1, -0.1, 0.2], [0.09, -0.1, 0.1]  # the returns of A and of B
NAVS = [10, 10.9, 9.81, 10.791]


@pytest.fixture
def ledger(tmp_path):
    """X holds A in dollars, and Y holds B in Hong Kong dollars."""
    market = Situation().basket(DAYS[0], {"A": 1}).security("B", currency="HKD")
    market.add("compositions", index="Y", date=DAYS[0], security="B", shares=1)
    for day, a, b, rate in zip(DAYS, [100, 110, 99, 118.8], NAVS, [8, 8, 10, 10], strict=True):
        market.closes(day, {"A": a, "B": b * rate}).fx(day, "USD/HKD", rate)
    terms = {"currency": "USD", "calendar": "weekdays"}
    with market.define("composition", DAYS[0], tmp_path / "x.db", **terms).ledger as ledger:
        other = {"id": "Y", "rulebook": "composition", "base_date": DAYS[0], "base_value": 1}
        ledger.define(other | terms | {"currency": "HKD"})
        ledger.calc()
        yield ledger


def navs(header="date,nav", cells=NAVS, days=DAYS):
    rows = (f"{day},{cell}" for day, cell in zip(days, cells, strict=True))
    return NamedBytes("nav.csv", "\n".join([header, *rows]).encode())


def whole(table):
    return next(row for row in table if row["period"] in ("since base date", "all days"))


def test_a_fund_is_judged_by_the_index(ledger):
    row = whole(ledger.performance("X", against=navs()))
    assert (row["return"], row["against_return"]) == approx((0.188, 0.0791))
    assert row["tracking_difference"] == approx(-0.1089)
    assert row["tracking_error"] == approx(stdev([-0.01, 0, -0.1]) * sqrt(252))
    assert row["correlation"] == approx(correlation(OURS, THEIRS))
    assert row["beta"] == approx(linear_regression(OURS, THEIRS).slope)


def test_an_index_is_judged_by_the_other_in_its_own_currency(ledger):
    table = ledger.performance("X", against="Y")
    assert (whole(table)["against_return"], whole(table)["tracking_difference"]) == approx((0.0791, 0.1089))
    assert whole(table)["beta"] == approx(linear_regression(THEIRS, OURS).slope)
    assert "Y is converted from HKD to USD at X's daily rates." in table.notes
    itself = whole(ledger.performance("X", against="X"))
    assert (itself["tracking_error"], itself["correlation"], itself["beta"]) == (0, 1, 1)


@pytest.mark.parametrize(
    "file",
    [
        navs("As Of,NAV per Share,Ex-Dividends", ["10,--", "10.4,0.5", "9.36,--", "10.296,--"]),
        navs("净值日期,单位净值,复权单位净值,累计净值", [f"1,{nav},2" for nav in NAVS[::-1]], DAYS[::-1]),
        navs("Date,NAV (HKD)", [80, 87.2, 98.1, 107.91]),
        navs("Date,Market Price,NAV", [f"1,{nav}" for nav in NAVS]),
        navs("Date,My Fund"),
    ],
)
def test_navs_are_read_as_funds_give_them(ledger, file):
    assert whole(ledger.performance("X", against=file))["against_return"] == approx(0.0791)


def test_two_distributions_of_one_day_are_refused_and_a_repeated_row_counts_once(ledger):
    def file(second):
        cells = ["10,", "10.4,0.5", f"10.4,{second}", "9.36,", "10.296,"]
        return navs("date,nav,distribution", cells, [*DAYS[:2], *DAYS[1:]])

    assert whole(ledger.performance("X", against=file(0.5)))["against_return"] == approx(0.0791)
    with pytest.raises(InputError, match=r"row 4, column distribution: .*0\.2 here, and 0\.5"):
        ledger.performance("X", against=file(0.2))


def test_only_days_in_common_count(ledger):
    row = whole(
        ledger.performance("X", against=navs(cells=[1, 1.1, 5], days=[DAYS[1], DAYS[3], "2025-03-07"]))
    )
    assert (row["period"], str(row["start"]), row["tracking_error"]) == ("all days", DAYS[1], None)
    assert row["tracking_difference"] == approx(0.1 - 0.08)
    with pytest.raises(NotFoundError, match="needs two days in common"):
        ledger.performance("X", against=navs(cells=[1, 2], days=["2020-01-02", DAYS[0]]))


def test_weekly_navs_are_annualised_by_52_and_a_year_has_an_annual_difference():
    fridays = [str(dt.date(2023, 1, 6) + dt.timedelta(weeks=n)) for n in range(54)]
    market = Situation().basket(fridays[0], {"A": 1}).closes(fridays, {"A": 100})
    index = market.define("composition", fridays[0], currency="USD", calendar="weekdays")
    index.ledger.calc(carry=True)
    row = whole(index.ledger.performance("X", against=navs(cells=[100] * 53 + [99], days=fridays)))
    assert row["tracking_error"] == approx(stdev([0] * 52 + [-0.01]) * sqrt(52))
    assert row["annual_difference"] == approx(0.99 ** (365 / 371) - 1)
    assert row["beta"] is None


def test_bad_navs_and_idle_options_are_refused(ledger):
    with pytest.raises(InputError, match="row 3, column nav: a NAV must be above zero"):
        ledger.performance("X", against=navs(cells=[1, 0, 1, 1]))
    with pytest.raises(InputError, match="row 3, column nav: it is blank"):
        ledger.performance("X", against=navs("date,nav,distribution", ["1,", ",0.1", "1,", "1,"]))
    with pytest.raises(UsageError, match="--sheet is only for a NAV file"):
        ledger.performance("X", against="Y", sheet="S")
    with pytest.raises(NotFoundError, match="There is no index 'YY'"):
        ledger.performance("X", against="YY")


def test_the_command_opens_a_path_and_the_query_behind_the_route_never_does(ledger, tmp_path):
    (path := tmp_path / "nav.csv").write_bytes(navs().content)
    done = run("--ledger", ledger.location, "performance", "X", "--against", path, "--format", "json")
    assert whole(json.loads(done.stdout))["against_return"] == approx(0.0791)
    with pytest.raises(NotFoundError, match="There is no index"):
        ledger.query("performance", "X", against=str(path))
