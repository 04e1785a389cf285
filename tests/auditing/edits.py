"""A small generated market with an index of every rulebook, and strategies for changes to each of its tables."""

import datetime as dt
from functools import cache

from hypothesis import strategies as st

from indexcore.model.schema import SCHEMAS
from rules.sample import market

FIRST, LAST = dt.date(2025, 4, 21), dt.date(2025, 7, 2)
BASE = dt.date(2025, 5, 6)
INDICES = (*market.RULEBOOKS, "BASKET")
REVIEWS = {"AH50": dt.date(2025, 6, 23), "CSIA50": dt.date(2025, 6, 16), "SHARIAH": dt.date(2025, 6, 23)}
AMENDMENTS = {
    "AH50": [{"switch_to_a": 0.5}, {"switch_to_h": 1.5}, {"connect_days": 3}],
    "HLINE": [{"withholding": {"CN": 0.2, "HK": 0.1}}],
    "CSIA50": [{"cap": 0.06}, {"count": 40}, {"share_change": 0.01}],
    "SHARIAH": [{"cap": 0.1}, {"min_advt": 5e7}, {"review_friday": 2}],
    "CGB": [{"minimum_amount": 9e10}, {"selection_days": 3}, {"minimum_months": 24}],
    "BASKET": [{"withholding": {"CN": 0.3}}],
}

# Base dates, cut-offs, price dates, effective days, month ends, holidays and the last days.
_EVENTFUL = (
    "06-18 04-30 05-06 05-07 05-22 05-30 06-02 06-09 06-11 06-13 06-16 06-20 06-23 06-30 07-01 07-02 07-03"
)
days = st.sampled_from([dt.date.fromisoformat(f"2025-{day}") for day in _EVENTFUL.split()]) | st.dates(
    FIRST, LAST + dt.timedelta(days=4)
)
factors = st.sampled_from([0.5, 0.9, 1.01, 1.45, 3.0])


@cache
def tables():
    generated = market.generate(first=FIRST, last=LAST, a_shares=market.FEWEST_A_SHARES)
    found = {name: frame.to_dicts() for name, frame in generated.items()}
    listed = [row["security"] for row in found["securities"]]
    found["compositions"] = [
        {"index": "BASKET", "date": day, "security": code, "weight": 0.25}
        for day, codes in (
            (BASE, listed[:2] + listed[-2:]),
            (dt.date(2025, 6, 16), listed[1:3] + listed[-3:-1]),
        )
        for code in codes
    ]
    return found


@cache
def definitions():
    basket = {"id": "BASKET", "rulebook": "composition", "base_date": BASE, "base_value": 100}
    return market.definitions(first=FIRST, last=LAST) | {
        "BASKET": basket | {"currency": "USD", "calendar": "XHKG"}
    }


def key_of(table, row):
    return {name: row.get(name) for name in SCHEMAS[table].key}


def first_day(table, rows):
    """No level before this may move. Schedules are announced ahead, so calendars and moved reviews reach back."""
    dated_by = SCHEMAS[table].dated_by
    if (
        dated_by is None
        or table == "calendars"
        or any(r.get("decision") in ("cutoff", "effective") for r in rows)
    ):
        return dt.date.min
    return min(row.get("announced_on") or row[dated_by] for row in rows)


class Edits:
    """Changes aimed at one index, and at a few securities that it holds or might."""

    def __init__(self, index, codes):
        self._index, self._codes = index, codes
        self._code = st.sampled_from(codes)

    def tables(self):
        own = ["bonds", "amounts"] if self._index == "CGB" else ["securities", "shares", "fx", "taxes"]
        listed = {"AH50": ["memberships"], "BASKET": ["compositions"]}.get(self._index, [])
        screened = ["memberships", "attributes"] if self._index in REVIEWS else []
        names = ["prices", "prices", "actions", "actions", "decisions", "calendars", "aliases"]
        return names + own + listed + screened

    def of(self, table):
        """New or corrected rows. The simplest that hypothesis can draw still change the index."""
        return st.composite(lambda draw: getattr(self, f"_{table}")(draw))()

    def _known(self, table, **cells):
        return [row for row in tables()[table] if all(row[name] == cell for name, cell in cells.items())]

    def _prices(self, draw):
        """One row; or a whole market's, such as a day that had none."""
        day, factor, code = draw(days), draw(factors), draw(self._code)
        usual = self._known("prices", security=code)[-1]
        rows = self._known("prices", date=usual["date"]) if draw(st.integers(0, 3)) == 3 else [usual]
        scaled = ("close", "traded_value", "bid", "ask")
        return [row | {"date": day} | {n: row[n] and row[n] * factor for n in scaled} for row in rows]

    def _fx(self, draw):
        row = draw(st.sampled_from(self._known("fx", date=FIRST)))
        return [row | {"date": draw(days), "rate": row["rate"] * draw(factors)}]

    def _shares(self, draw):
        figure = draw(st.sampled_from([{"shares": 1e9}, {"shares": 3e11}, {"free_float": 0.12}]))
        return [{"date": draw(days), "security": draw(self._code), **figure}]

    def _actions(self, draw):
        day, (code, other) = draw(days), draw(st.permutations(self._codes))[:2]
        of_bonds = [
            {"action": "redemption", "amount": 101},
            {"action": "redemption", "ratio": 0.5, "amount": 99},
            {"action": "default"},
            {"action": "exchange", "other_security": other},
        ]
        of_shares = [
            {"action": "dividend", "amount": 0.2},
            {"action": "dividend", "amount": 0.02, "currency": "USD"},
            {"action": "special_dividend", "amount": 0.3},
            {"action": "split", "ratio": 2},
            {"action": "bonus", "ratio": 0.3},
            {"action": "rights", "ratio": 0.25, "amount": 1},
            {"action": "buyback", "ratio": 0.01, "amount": 200},
            {"action": "spin_off", "ratio": 0.1, "amount": 2, "other_security": other},
            {"action": "merger", "ratio": 0.5, "other_security": other},
            {"action": "delisting"},
            {"action": "delisting", "announced_on": day - dt.timedelta(days=9)},
            {"action": "conversion", "ratio": 2, "other_security": other},
            {"action": "insolvency", "amount": 0.01},
        ]
        terms = draw(st.sampled_from(of_bonds if self._index == "CGB" else of_shares))
        return [{"ex_date": day, "security": code, **terms}]

    def _decisions(self, draw):
        kinds = [("remove", None), ("add", None), ("add", "1000000"), ("factor", "0.5"), ("price", "77")]
        kinds += [("share_class", "A"), ("cutoff", "2025-05-28"), ("effective", "2025-06-10")]
        decision, value = draw(st.sampled_from([*kinds, ("effective", "2025-06-26")]))
        row = {
            "index": self._index,
            "decision": decision,
            "value": value,
            "reason": "Generated",
        }
        if decision in ("cutoff", "effective"):
            return [row | {"date": REVIEWS.get(self._index, dt.date(2025, 7, 1))}]
        return [row | {"date": draw(days), "security": draw(self._code)}]

    def _calendars(self, draw):
        names = ["SIFMA", "TARGET2"] if self._index == "CGB" else ["XSHG", "XHKG", "CONNECT-NORTH"]
        return [{"date": draw(days), "calendar": draw(st.sampled_from(names)), "open": draw(st.booleans())}]

    def _memberships(self, draw):
        code = draw(self._code)
        row = draw(st.sampled_from(self._known("memberships", security=code) or tables()["memberships"]))
        return [
            row | {"date": draw(days), "security": code, "change": draw(st.sampled_from(["remove", "add"]))}
        ]

    def _attributes(self, draw):
        pairs = [
            ("status", "suspended"),
            ("status", "no_firm_quote"),
            ("shariah", "false"),
            ("esg_rating", "D"),
        ]
        name, value = draw(st.sampled_from([*pairs, ("industry", "Industry 01")]))
        return [{"date": draw(days), "security": draw(self._code), "attribute": name, "value": value}]

    def _compositions(self, draw):
        day, codes = draw(days), draw(st.permutations(self._codes))[:2]
        return [{"index": self._index, "date": day, "security": code, "weight": 0.5} for code in codes]

    def _securities(self, draw):
        change = draw(st.sampled_from([{"country": "HK"}, {"name": "Renamed"}, {"currency": "USD"}]))
        return [self._known("securities", security=draw(self._code))[0] | change]

    def _bonds(self, draw):
        changes = [{"coupon": 4.5}, {"maturity": dt.date(2025, 6, 25)}, {"sector": "corporate"}]
        return [self._known("bonds", security=draw(self._code))[0] | draw(st.sampled_from(changes))]

    def _amounts(self, draw):
        return [
            {"date": draw(days), "security": draw(self._code), "amount": draw(st.sampled_from([1e9, 2e11]))}
        ]

    def _taxes(self, draw):
        return [{"date": draw(days), "country": "CN", "rate": draw(st.sampled_from([0.0, 0.2]))}]

    def _aliases(self, draw):
        return [{"date": draw(days), "alias": "OLD-NAME", "security": draw(self._code)}]
