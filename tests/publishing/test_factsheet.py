import datetime as dt
import re
from html.parser import HTMLParser
from math import sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st
from situations import Situation

from indexcore.desk.charts import line_chart, round_marks


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self._texts = set(), set(), []
        self.feed(html)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self._texts.append(data)


def periods(ledger, on=None):
    return {row["period"]: row for row in ledger.performance("X", on, variant="price")}


def test_statistics_by_pencil(market, calc):
    whole = periods(calc(market))["since base date"]
    # Returns are 1/10, -1/10 and 2/10: from their mean they are 1/30, -5/30 and 4/30.
    assert whole["volatility"] == pytest.approx(sqrt((1 + 25 + 16) / 900 / 2 * 252))
    assert (whole["return"], whole["max_drawdown"]) == pytest.approx((0.188, -0.1))
    assert whole["annual_return"] is None


def test_periods_start_from_the_close_before_them(calc):
    closes = {"2023-03-01": 100, "2023-12-29": 80, "2024-02-29": 110, "2025-01-28": 1, "2025-01-31": 160}
    situation = Situation().basket("2023-03-01", {"AAA": 1})
    close = None
    for day in (dt.date(2023, 3, 1) + dt.timedelta(days=n) for n in range(731)):
        close = {**closes, "2025-02-28": 121}.get(str(day), close)
        if day.weekday() < 5:
            situation.closes(str(day), {"AAA": close})
    ledger = calc(situation, "2023-03-01", live_date="2024-06-03")
    found = periods(ledger)
    assert list(found) == [
        "1 month",
        "3 months",
        "6 months",
        "1 year",
        "since base date",
        "2025",
        "2024",
        "2023",
    ]
    assert found["1 month"]["return"] == pytest.approx(121 / 160 - 1)  # month's end to month's end
    assert found["1 year"]["return"] == pytest.approx(0.1)
    assert found["since base date"]["annual_return"] == pytest.approx(0.1)  # 21% in 730 days
    assert [found[year]["return"] for year in ("2023", "2024", "2025")] == pytest.approx([-0.2, 0.375, 0.1])
    assert (found["6 months"]["back_tested"], found["1 year"]["back_tested"]) == (False, True)
    assert periods(ledger, "2025-02-10")["1 month"]["start"] == dt.date(2025, 1, 10)


def test_the_page_shows_the_figures_and_where_they_come_from(market, calc):
    ledger = calc(market.basket("2025-03-06", {"AAA": 10}))
    text = Page(ledger.report("X", on="2025-03-05").html).text
    assert "Price level 990.00 Day −10.00%" in text and "Since base date −1.00%" in text
    assert "59.00 USD 59.60%" in text
    assert f"position 3 · head hash {ledger.log().column('hash')[-1]}" in text and "not affiliated" in text
    assert "ack-tested," not in text
    assert "2025-03-06 0 1 40.40%" in Page(ledger.report("X").html).text  # BBB left with 400 of 990


def test_the_back_tested_part_is_marked(market, calc):
    html = calc(market, live_date="2025-03-05").report("X").html
    assert "Back-tested, before 2025-03-05" in html and "Since base date †" in Page(html).text
    assert '<rect class="back-tested" x="48" y="8" width="438.7"' in html  # two thirds of 658


def test_users_text_stays_text_and_nothing_is_fetched(market, calc):
    name = '<img src=x>"&{{ 1 }}招商</title>'
    sheet = calc(market.security("AAA", name=name), name=name, identifiers={"ticker": name}).report("X")
    page = Page(sheet.html)
    assert page.text.count(name) == 4
    assert not page.tags & {"img", "script", "link"} and not page.attributes & {"src", "href"}
    assert not re.search(r"url\(|@import|https?:", sheet.html)
    assert Page(sheet._repr_html_()).tags == {"iframe"}


def test_a_history_of_one_day_and_a_stale_one(market, calc, run, tmp_path):
    ledger = calc(market)
    assert "Price level 1,000.00 Day –" in Page(ledger.report("X", on="2025-03-03").html).text
    ledger.import_tables({"prices": [{"date": "2025-03-05", "security": "AAA", "close": 61}]})
    result = run("report", "X", "--output", tmp_path / "x.html")
    assert "may be stale" in result.stderr and "may be stale" in (tmp_path / "x.html").read_text("utf-8")
    assert run("report", "X", "--at-position", 3).stdout == ledger.report("X", at_position=3).html


@pytest.mark.parametrize(
    ("index", "own"),
    [
        ("AH50", {"Discount indicator", "H shares"}),
        ("CGB", {"Modified duration"}),
        ("CSIA50", set()),
        ("HLINE", set()),
    ],
)
def test_each_kind_of_index_has_its_own_sections(demo, index, own):
    text = Page(demo.report(index).html).text
    assert {part for part in ("Discount indicator", "H shares", "Modified duration") if part in text} == own


def test_a_chart_puts_points_where_its_axes_say():
    days = [dt.date(2025, month, 1) for month in (1, 3, 7)]
    chart = line_chart({"a": dict(zip(days, (100, 150, 120), strict=True))}, (400, 128), None)
    across, up = ({tick.label: tick.at for tick in ticks} for ticks in (chart.across, chart.up))
    expected = [("Jan 2025", "100"), ("Mar 2025", "150"), ("Jul 2025", "120")]
    assert chart.lines["a"] == " ".join(f"{across[x]},{up[y]}" for x, y in expected)
    assert (up["150"], up["100"]) == (chart.top, chart.bottom)


@given(st.lists(st.integers(-(10**9), 10**9), min_size=2, max_size=2), st.integers(-8, 3))
def test_marks_take_in_the_values_and_their_labels_differ(ends, power):
    low, high = sorted(end * 10.0**power for end in ends)
    marks, decimals = round_marks(low, high)
    slack = (marks[1] - marks[0]) * 1e-6
    assert marks[0] - slack <= low and high <= marks[-1] + slack
    assert 2 <= len({f"{mark:.{decimals}f}" for mark in marks}) == len(marks) <= 8
