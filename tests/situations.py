"""Small markets, written row by row, for tests that a pencil can check."""

from collections import defaultdict

from indexcore import Ledger

LISTINGS = {"SH": ("CNY", "XSHG", "A"), "SZ": ("CNY", "XSHE", "A"), "HK": ("HKD", "XHKG", "H")}
INDEX = "X"


class Situation:
    """Rows go in as the tables' columns. A row with the key of an earlier one takes its place."""

    def __init__(self):
        self._rows = defaultdict(dict)

    def add(self, table, key=None, **row):
        self._rows[table][key or len(self._rows[table])] = row
        return self

    def security(self, code, **columns):
        """Chinese and Hong Kong codes get their currency, exchange and class; any other is American."""
        currency, exchange, share_class = LISTINGS.get(code.rpartition(".")[2], ("USD", "XNYS", None))
        row = {"currency": currency, "exchange": exchange, "share_class": share_class, "country": "CN"}
        return self.add("securities", code, security=code, **row | columns)

    def closes(self, days, closes, **columns):
        """The same closes on one day or on each of several. `None` takes a close away."""
        for day in [days] if isinstance(days, str) else days:
            for code, close in closes.items():
                if code not in self._rows["securities"]:
                    self.security(code)
                self.add("prices", (str(day), code), date=str(day), security=code, close=close, **columns)
                if close is None:
                    del self._rows["prices"][str(day), code]
        return self

    def fx(self, day, pair, rate, fix=None):
        base, quote = pair.split("/")
        return self.add("fx", (day, pair, fix), date=day, base=base, quote=quote, rate=rate, fix=fix)

    def shares(self, day, code, shares=None, free_float=None):
        return self.add("shares", (day, code), date=day, security=code, shares=shares, free_float=free_float)

    def action(self, day, code, action, **terms):
        return self.add("actions", ex_date=day, security=code, action=action, **terms)

    def member(self, day, name, *codes, change="add", reason=None):
        for code in codes:
            self.add(
                "memberships",
                (day, name, code),
                date=day,
                list=name,
                security=code,
                change=change,
                reason=reason,
            )
        return self

    def attribute(self, day, code, **values):
        for name, value in values.items():
            self.add("attributes", (day, code, name), date=day, security=code, attribute=name, value=value)
        return self

    def basket(self, day, holdings, by="shares"):
        for code, amount in holdings.items():
            self.add("compositions", index=INDEX, date=day, security=code, **{by: amount})
        return self

    def decision(self, day, decision, code=None, value=None):
        value = None if value is None else str(value)
        return self.add(
            "decisions", index=INDEX, date=day, decision=decision, security=code, value=value, reason="Test"
        )

    @property
    def tables(self):
        found = {}
        for name, rows in self._rows.items():
            columns = dict.fromkeys(column for row in rows.values() for column in row)
            if rows:
                found[name] = [columns | row for row in rows.values()]
        return found

    def define(self, rulebook, base_date, location=":memory:", **fields):
        ledger = Ledger(location)
        ledger.import_tables(self.tables)
        ledger.define(
            {"id": INDEX, "rulebook": rulebook, "base_date": base_date, "base_value": 1000, **fields}
        )
        return Index(ledger)

    def calc(self, rulebook, base_date, **fields):
        index = self.define(rulebook, base_date, **fields)
        index.ledger.calc()
        return index


class Index:
    """Short ways to ask about the one index of a situation."""

    def __init__(self, ledger):
        self.ledger = ledger

    def levels(self, variant="price", currency=None):
        rows = list(self.ledger.levels(INDEX, variant=variant, currency=currency))
        return {str(row["date"]): row["level"] for row in rows if row["currency"] == rows[0]["currency"]}

    def level(self, day, variant="price", currency=None):
        return self.levels(variant, currency)[day]

    def held(self, day, column="weight", open=False):
        return {row["security"]: row[column] for row in self.ledger.constituents(INDEX, day, open=open)}

    def events(self, type=None, day=None):
        return list(self.ledger.events(INDEX, type=type, start=day, end=day))

    def warnings(self):
        return [row["detail"] for row in self.events("warning")]

    def review(self, day):
        return {row["security"]: row for row in self.ledger.review(INDEX, day)}
