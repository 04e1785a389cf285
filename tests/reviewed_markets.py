"""Pencil-size markets for the rulebooks that select their own constituents.

Every price is 1, so that a security's capitalisation is its share count. The base date is Monday 3 June 2024,
and the first reviews take effect on 17 June (CSI) and 24 June (S&P, and `custom` as it comes).
"""

import datetime as dt
from functools import cache

import exchange_calendars
from situations import Situation

LONG_AGO = "2023-01-02"
BASE = "2024-06-03"
BMI, BAY = "SP-CHINA-BMI-SHARIAH", "SP-GREATER-BAY-AREA"
HKD_PER_USD = 8


@cache
def sessions(calendar, first, last):
    found = exchange_calendars.get_calendar(calendar, start="2022-01-01", end="2025-12-31")
    return [str(day) for day in found.sessions_in_range(first, last).date]


def weekdays(first, last):
    start, end = dt.date.fromisoformat(first), dt.date.fromisoformat(last)
    days = (start + dt.timedelta(i) for i in range((end - start).days + 1))
    return [str(day) for day in days if day.weekday() < 5]


def verdicts(review):
    """Each candidate's clause, less the rulebook's name, and whether it is in."""
    return {code: (row["rule"].split(" ", 1)[1], row["selected"]) for code, row in review.items()}


def selected(review):
    return "".join(sorted(code for code, row in review.items() if row["selected"]))


def weights(review):
    return {code: row["new_weight"] for code, row in review.items() if row["selected"]}


class Shanghai(Situation):
    """The windows of the base date and of June hold one close, on 30 April, unless a test adds more."""

    def __init__(self, until="2024-06-18"):
        super().__init__()
        self.days = ["2024-04-30", *sessions("XSHG", BASE, until)]

    def stock(self, code, size, industry=None, group="G", free_float=1, traded=100, connect=True):
        self.security(code, currency="CNY", exchange="XSHG").shares(LONG_AGO, code, size, free_float)
        self.attribute(LONG_AGO, code, industry=industry or code, industry_group=group, esg_rating="A")
        self.member(LONG_AGO, "CSI-ALL-SHARE", code)
        if connect:
            self.member(LONG_AGO, "STOCK-CONNECT", code)
        return self.closes(self.days, {code: 1}, traded_value=traded)

    def stocks(self, **sizes):
        for code, size in sizes.items():
            self.stock(code, size)
        return self

    def index(self, base=BASE, **parameters):
        """Liquidity and caps are off unless a test turns them on."""
        return self.calc("csi-a50", base, parameters={"liquid_share": 1, "cap": 1, "top_cap": 1} | parameters)


class HongKong(Situation):
    """The windows of the base date and of June are December to May: 121 sessions, 61 of them from March."""

    def __init__(self, until="2024-06-25", first="2023-12-01"):
        super().__init__()
        self.days = sessions("XHKG", first, until)
        self.fx(LONG_AGO, "USD/HKD", HKD_PER_USD).fx(LONG_AGO, "USD/AED", 4)

    def stock(self, code, millions, size=100, lists=(BMI,), shariah="true", **listing):
        """It trades so many million USD a day."""
        self.security(code, **{"currency": "HKD", "exchange": "XHKG"} | listing).shares(
            LONG_AGO, code, size, 1
        )
        for name in lists:
            self.member(LONG_AGO, name, code)
        if shariah:
            self.attribute(LONG_AGO, code, shariah=shariah)
        return self.trades([day for day in self.days if day >= listing.get("listed_on", "")], code, millions)

    def stocks(self, **millions):
        for code, traded in millions.items():
            self.stock(code, traded)
        return self

    def trades(self, days, code, millions, close=1):
        value = None if millions is None else millions * 1e6 * HKD_PER_USD
        return self.closes(days, {code: close}, traded_value=value)

    def index(self, base=BASE, **parameters):
        """Caps are off unless a test turns them on."""
        return self.calc(
            "sp-china-hk-shariah-liquid", base, parameters={"largest_cap": 1, "cap": 1} | parameters
        )


class NewYork(Situation):
    """For `custom`: weekdays, dollars, and one list."""

    def __init__(self, until="2024-06-25", first=BASE):
        super().__init__()
        self.days = weekdays(first, until)

    def stock(self, code, size, traded=100, free_float=1, **attributes):
        self.shares(LONG_AGO, code, size, free_float).member(LONG_AGO, "ALL", code)
        return self.attribute(LONG_AGO, code, **attributes).closes(self.days, {code: 1}, traded_value=traded)

    def stocks(self, **sizes):
        for code, size in sizes.items():
            self.stock(code, size)
        return self

    def index(self, **parameters):
        return self.calc("custom", BASE, currency="USD", parameters={"lists": ["all"]} | parameters)
