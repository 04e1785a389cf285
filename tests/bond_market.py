"""Small bond markets. The usual bond accrues 0.01 a day in 2025, and its amount is 1e8 index shares."""

from situations import Situation

RULEBOOK = "solactive-china-government-bond"
BASE = "2025-01-31"  # a Friday and a rebalance day
SELECTION, REBALANCE, EFFECTIVE = "2025-02-20", "2025-02-28", "2025-03-03"
ZERO = {"bond_type": "zero", "coupon": 0}


class Bonds(Situation):
    def bond(self, code, amount=1e10, **terms):
        """By default 3.65% once a year on 21 January: 0.10 has accrued by the base date."""
        usual = {
            "issuer_country": "CN",
            "sector": "sovereign",
            "currency": "CNY",
            "bond_type": "fixed",
            "coupon": 3.65,
            "frequency": 1,
            "accrual_start": "2020-01-21",
            "maturity": "2030-01-21",
        }
        self.add("bonds", code, security=code, **usual | terms)
        return self if amount is None else self.amount("2020-01-01", code, amount)

    def amount(self, day, code, amount):
        return self.add("amounts", (day, code), date=day, security=code, amount=amount)

    def quotes(self, days, **quotes):
        """Each is a bid, or a bid and an ask."""
        for day in [days] if isinstance(days, str) else days:
            for code, quote in quotes.items():
                bid, ask = quote if isinstance(quote, tuple) else (quote, None)
                self.add("prices", (str(day), code), date=str(day), security=code, bid=bid, ask=ask)
        return self

    def run(self, base_date=BASE, amendments=(), **parameters):
        """Prices may be weeks apart without a warning, unless a test asks for one."""
        parameters = {"longest_holiday": 366, **parameters}
        return self.calc(RULEBOOK, base_date, parameters=parameters, amendments=list(amendments))


def two_zeros(*days):
    """A and B, of equal size, at 100 on the base date and on these days."""
    return Bonds().bond("A", **ZERO).bond("B", **ZERO).quotes([BASE, *days], A=(100, 100), B=(100, 100))


def level(index, day):
    return index.level(day, "total")


def indicators(index, day):
    return {row["indicator"]: row["value"] for row in index.ledger.indicators("X", start=day, end=day)}
