"""A generated market in which every rulebook meets every corporate action and decision.

`witness-1.0.0.db.xz` is the ledger that release 1.0.0 made of it, with `python witness.py SEED FILE`.
It is never made again.
"""

import datetime as dt
import lzma
import os
import random
import sys
import tempfile
from pathlib import Path

from indexcore import Ledger

FIRST, BASE, LAST = dt.date(2025, 4, 1), dt.date(2025, 5, 6), dt.date(2025, 7, 4)
DAYS = [day for n in range((LAST - FIRST).days + 1) if (day := FIRST + dt.timedelta(n)).weekday() < 5]
SHUT = {"SH": "04-04 05-01 05-02 05-05 06-02", "HK": "04-04 04-18 04-21 05-01 05-05 07-01"}
LIVE = [day for day in DAYS if day > BASE and not any(f"{day:%m-%d}" in shut for shut in SHUT.values())]
COMPANIES = 22
A = [f"{600001 + n}.SH" for n in range(COMPANIES)]
H = [f"{n + 1:04}.HK" for n in range(COMPANIES)]
BONDS = [f"B{n}" for n in range(8)]
# Each kind with its terms, and its ex-price as a share of the last close. An amount is a share of that close too.
REPRICINGS = [
    ("dividend", None, 0.03, 0.97),
    ("special_dividend", None, 0.1, 0.9),
    ("capital_repayment", None, 0.05, 0.95),
    ("split", 2, None, 0.5),
    ("bonus", 0.25, None, 0.8),
    ("rights", 0.25, 0.5, 0.9),
    ("rights", 0.25, 1.5, 1),
    ("buyback", 0.1, 1.3, 0.97),
    ("spin_off", 0.5, 0.3, 0.85),
    ("stock_distribution", 0.05, 0.5, 0.97),
]
EXITS = [("delisting", None, None), ("nationalisation", None, 0.6), ("insolvency", None, 0.01)]
EXITS += [("merger", 0.7, 0.2), ("conversion", 2, None)]


class Generated:
    """Tables by name in `rows`, and definitions in `definitions`. The same seed gives the same of both."""

    def __init__(self, seed):
        self.random, self.rows, self.gone = random.Random(seed), {}, {}
        for n in range(COMPANIES):
            self._company(n)
        self._lists()
        self._fx()
        self._bonds()
        self.definitions = list(self._definitions())
        for definition in self.definitions:
            self._decisions(definition)
            if definition["rulebook"] == "composition":
                self._baskets(definition["id"])

    def add(self, table, **row):
        self.rows.setdefault(table, []).append(row)

    @property
    def tables(self):
        columns = {
            name: dict.fromkeys(key for row in rows for key in row) for name, rows in self.rows.items()
        }
        return {name: [columns[name] | row for row in rows] for name, rows in self.rows.items()}

    def _company(self, n):
        """The first five leave the market, each in its own way. A company's two lines act on the same days."""
        pick = self.random
        last = pick.choice(LIVE[12:]) if n < len(EXITS) else None
        kinds = [REPRICINGS[0], REPRICINGS[n % len(REPRICINGS)], pick.choice(REPRICINGS[:8])]
        plan = dict(zip(pick.sample([day for day in LIVE if day < (last or LAST)], 3), kinds, strict=True))
        if last:
            plan[last] = (*EXITS[n], 1)
        price = pick.uniform(10, 60)
        for lines in (A, H):
            self._line(lines[n], f"C{n}", price * pick.uniform(0.9, 1.2), FIRST, plan, lines)

    def _line(self, code, company, price, first, plan, peers):
        pick, market = self.random, code[-2:]
        currency, exchange, share_class = ("HKD", "XHKG", "H") if market == "HK" else ("CNY", "XSHG", "A")
        listing = {"currency": currency, "exchange": exchange, "share_class": share_class, "country": "CN"}
        self.add("securities", security=code, company=company, **listing)
        shares = round(pick.uniform(1, 4) * 1e9) * (3 if plan and peers.index(code) < 12 else 1)
        self.add(
            "shares", date=FIRST, security=code, shares=shares, free_float=round(pick.uniform(0.3, 1), 2)
        )
        news = pick.choice([{"shares": round(shares * pick.choice([1.02, 1.2]))}, {"free_float": 0.45}])
        self.add("shares", date=pick.choice(LIVE), security=code, **news)
        start = pick.randrange(len(LIVE) - 4)
        suspended = LIVE[start : start + 3] if plan and pick.random() < 0.3 else []
        for day, status in zip(LIVE[start : start + 4 : 3], ("suspended", "trading"), strict=True):
            if suspended:
                self.add("attributes", date=day, security=code, attribute="status", value=status)
        for day in DAYS[DAYS.index(first) :]:
            if day in plan:
                price = self._act(code, company, price, day, plan[day], peers)
            if code in self.gone:
                break
            price *= pick.gauss(1, 0.015)
            if f"{day:%m-%d}" not in SHUT[market] and day not in suspended:
                value = round(shares * price * pick.uniform(0.001, 0.003))
                self.add("prices", date=day, security=code, close=round(price, 3), traded_value=value)

    def _act(self, code, company, price, day, terms, peers):
        kind, ratio, amount, left = terms
        other = (
            peers[COMPANIES - 1 - peers.index(code) % 4] if kind in ("merger", "stock_distribution") else None
        )
        if other == code:
            return price
        if kind in ("spin_off", "conversion"):
            other = ("601" if code.endswith("SH") else "1") + code[-6:]
            worth = price * amount if amount else price / ratio
            self._line(other, f"{company}-{kind}", worth, day, {}, peers)
        amount = amount and round(amount * price, 3)
        self.add(
            "actions",
            ex_date=day,
            security=code,
            action=kind,
            ratio=ratio,
            amount=amount,
            other_security=other,
        )
        if terms[:3] in EXITS:
            self.gone[code] = day
        return price * left

    def _lists(self):
        pick = self.random
        lists = {"FTSE-CHINA-A50": A[:16], "FTSE-GEIS": H[:-1], "CSI-ALL-SHARE": A, "STOCK-CONNECT": A}
        lists |= {"SP-CHINA-BMI-SHARIAH": H[:18], "SP-GREATER-BAY-AREA": H[14:]}
        for name, codes in lists.items():
            for code in codes:
                self.add("memberships", date=FIRST, list=name, security=code, change="add")
            reason = pick.choice([None, "shariah_review"])
            leaver = {"security": pick.choice(codes[5:]), "change": "remove", "reason": reason}
            self.add("memberships", date=pick.choice(LIVE), list=name, **leaver)
        self.add("memberships", date=pick.choice(LIVE), list="FTSE-CHINA-A50", security=A[17], change="add")
        for n, (a, h) in enumerate(zip(A, H, strict=True)):
            values = {"industry": f"I{n % 19}", "industry_group": f"G{n % 4}", "esg_rating": "AAAAAAC"[n % 7]}
            for name, value in values.items():
                self.add("attributes", date=FIRST, security=a, attribute=name, value=value)
            self.add("attributes", date=FIRST, security=h, attribute="shariah", value=str(n != 13))

    def _fx(self):
        for quote, rate in {"CNY": 7.2, "CNH": 7.21, "HKD": 7.8, "GBP": 0.8, "EUR": 0.9, "AED": 3.67}.items():
            for day in DAYS:
                self.add(
                    "fx", date=day, base="USD", quote=quote, rate=round(rate * self.random.gauss(1, 0.002), 5)
                )

    def _bonds(self):
        pick, issuer = self.random, {"issuer_country": "CN", "sector": "sovereign", "currency": "CNY"}
        for n, code in enumerate(BONDS):
            start = dt.date(2023, 5 + n % 2, 10 + n)
            terms = {"coupon": 2 + n / 4, "frequency": 2, "maturity": start.replace(year=2025 + n)}
            self.add("bonds", security=code, bond_type="fixed", accrual_start=start, **issuer, **terms)
            self.add("amounts", date=FIRST, security=code, amount=(n + 1) * 1e10)
            for day in DAYS:
                bid = round(pick.gauss(100, 0.3), 3)
                if day < terms["maturity"]:
                    self.add("prices", date=day, security=code, bid=bid, ask=bid + 0.05)
        for code, terms in (
            ("B1", {"action": "redemption", "amount": 101}),
            ("B2", {"action": "redemption", "ratio": 0.4, "amount": 99}),
            ("B3", {"action": "default"}),
            ("B4", {"action": "exchange", "ratio": 0.5, "other_security": "B7"}),
        ):
            self.add("actions", ex_date=pick.choice(LIVE), security=code, **terms)

    def _definitions(self):
        def index(name, rulebook, parameters, **terms):
            start = {"base_date": BASE, "base_value": 1000}
            return {"id": name, "rulebook": rulebook, "parameters": parameters, **start, **terms}

        buffer = {"count": 14, "select_within": 12, "keep_within": 16}
        caps = {"largest_cap": 0.14, "cap": 0.1}
        yield index("AH50", "ftse-china-ah50", {})
        yield index("HLINE", "solactive-gs-china-ah-h-line", {"basket": dict.fromkeys(H[:14] + H[-4:], 5000)})
        yield index("CSI", "csi-a50", {"count": 14, "cap": 0.12, "top_cap": 0.5, "liquid_share": 0.95})
        yield index("SHARIAH", "sp-china-hk-shariah-liquid", buffer | caps | {"non_trading_months": 1})
        yield index("BOND", "solactive-china-government-bond", {})
        treatments = ["ftse", "solactive", "csi", "sp"]
        self.random.shuffle(treatments)
        terms = {"currency": "HKD", "calendar": "XHKG"}
        for by, treatment in zip(("shares", "weight", "price", "float_cap"), treatments, strict=True):
            weighting = by if by in ("price", "float_cap") else "given"
            yield index(by.upper(), "composition", {"weighting": weighting, "treatment": treatment}, **terms)
        screens = [{"measure": "traded_value", "months": 1, "top": 0.9}]
        own = buffer | {"lists": ["CSI-ALL-SHARE"], "measure_screens": screens, "replace": True, "cap": 0.12}
        own |= {"group_by": "industry_group", "group_cap": 0.35, "price_sessions_before": 4}
        for weighting, treatment in zip(("float_cap", "equal"), treatments, strict=False):
            parameters = own | {"weighting": weighting, "treatment": treatment}
            yield index(f"CUSTOM-{weighting}", "custom", parameters, currency="CNY", calendar="XSHG")

    def _baskets(self, index):
        for day in (BASE, self.random.choice(LIVE[20:])):
            listed = [code for code in A[:10] + H[:10] + H[-4:] if self.gone.get(code, dt.date.max) > day]
            codes = listed if day == BASE else self.random.sample(listed, 12)
            for code in codes:
                size = {"weight": 1 / len(codes)} if index == "WEIGHT" else {"shares": 1000}
                self.add("compositions", index=index, date=day, security=code, **size)

    def _decisions(self, definition):
        pick, index = self.random, definition["id"]
        codes = BONDS[5:] if index == "BOND" else (A if index == "CSI" or "CUSTOM" in index else H)[5:]
        kinds = [("remove", None), ("remove", "9"), ("add", "3000"), ("factor", "0.5"), ("price", "30")]
        kinds += [("share_class", "A")] + [("add", None)] * (index not in ("HLINE", "SHARES", "WEIGHT"))
        review = dt.date(2025, 6, {"CSI": 16, "BOND": 2}.get(index, 23))
        for (kind, value), code in zip(kinds, pick.sample(codes * 3, len(kinds)), strict=True):
            day = review if pick.random() < 0.25 and value != "9" else pick.choice(LIVE)
            row = {"index": index, "date": day, "decision": kind, "security": code}
            if not any(row.items() <= other.items() for other in self.rows.get("decisions", ())):
                self.add("decisions", **row, value=value, reason="Generated")
        if pick.random() < 0.4:
            kind, days = pick.choice([("cutoff", -6), ("effective", 2)])
            moved = str(review + dt.timedelta(days))
            self.add("decisions", index=index, date=review, decision=kind, value=moved, reason="Generated")


def fill(ledger, seed):
    """Two calculations, with a correction between them that restates the first."""
    generated = Generated(seed)
    ledger.import_tables(generated.tables)
    for definition in generated.definitions:
        ledger.define(definition)
    ledger.calc(to=LIVE[8], strict=False)
    ledger.import_tables({"prices": [{"date": LIVE[5], "security": H[6], "close": 33.3}]})
    return ledger.calc(strict=False)


if __name__ == "__main__":
    os.environ["INDEXCORE_USER"] = "sample"
    with tempfile.TemporaryDirectory() as folder:
        with Ledger(Path(folder, "witness.db")) as ledger:
            fill(ledger, int(sys.argv[1])).raise_if_stopped()
            print(ledger.audit().head_hash)
        with Path(sys.argv[2]).open("xb") as target:
            target.write(lzma.compress(Path(folder, "witness.db").read_bytes()))
