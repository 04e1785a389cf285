"""Invented companies, their shares, and the lists that they are in."""

import numpy as np
import polars as pl
from attrs import frozen
from numpy.typing import NDArray

from indexcore.engine.rulebook import rulebook_class
from rules.sample.days import Days

H_LINE = "solactive-gs-china-ah-h-line"
PARENT_SIZE = 50
# An A share's place is its rank by size. These two have no H share.
SUSPENDED = 8
REPLACED = PARENT_SIZE - 3
_RED_CHIPS = 16
_STEMS = ("Amber Peak", "Blue Heron", "Cedar Gate", "Dawn River", "Elm Harbour", "Far Lantern", "Grey Crane")
_TRADES = ("Bank", "Energy", "Motors", "Pharma", "Steel", "Foods", "Shipping", "Telecom", "Cement", "Optics")
_CHINESE_STEMS = ("云杉岭", "青鹭湾", "望舒", "砚溪", "栖霞渡", "松涛谷", "星槎")
_CHINESE_TRADES = ("银行", "能源", "汽车", "医药", "钢铁", "食品", "航运", "通信", "水泥", "光电")


@frozen(eq=False)
class Listings:
    """The generated market's lines: A shares from the largest down, then H shares, then those only in Hong Kong."""

    codes: pl.Series
    company: NDArray[np.intp]  # of each line. An A share's company has its own place.
    a_shares: int

    @classmethod
    def of(cls, a_shares: int) -> "Listings":
        h_codes = sorted(rulebook_class(H_LINE).defaults()["basket"])
        dual = [rank for rank in range(a_shares) if rank % 3 != 2][: len(h_codes)]
        codes = [f"{1 + n:06}.SZ" if n % 4 == 3 else f"{600_001 + n}.SH" for n in range(a_shares)]
        codes += [*h_codes, *(f"{7001 + n}.HK" for n in range(_RED_CHIPS))]
        company = [*range(a_shares), *dual, *range(a_shares, a_shares + _RED_CHIPS)]
        return cls(pl.Series("security", codes), np.array(company), a_shares)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def companies(self) -> int:
        return self.a_shares + _RED_CHIPS

    @property
    def in_hong_kong(self) -> NDArray[np.bool_]:
        return np.arange(len(self)) >= self.a_shares

    @property
    def h_shares(self) -> NDArray[np.intp]:
        return np.arange(self.a_shares, len(self) - _RED_CHIPS)

    @property
    def capitalisation(self) -> NDArray[np.float64]:
        """Each line's capitalisation on the first day. The largest are large enough for the caps to bind."""
        rank = np.where(self.company < self.a_shares, self.company, 3 * (self.company - self.a_shares))
        return np.where(self.in_hong_kong, 0.4, 1.0) * 2.2e12 / (rank + 1.0) ** 0.8

    def securities(self, days: Days) -> pl.DataFrame:
        rows = []
        for line, (code, company) in enumerate(zip(self.codes, self.company.tolist(), strict=True)):
            share_class = "A" if line < self.a_shares else "H" if company < self.a_shares else None
            rows.append(
                {
                    "security": code,
                    "currency": "CNY" if share_class == "A" else "HKD",
                    "exchange": {"SH": "XSHG", "SZ": "XSHE", "HK": "XHKG"}[code[-2:]],
                    "name": _name(company),
                    "company": f"C{company + 1:04}",
                    "share_class": share_class,
                    "country": "CN" if share_class else "HK",
                    "listed_on": days.date(0),
                }
            )
        return pl.DataFrame(rows)

    def memberships(self, days: Days) -> pl.DataFrame:
        """Return the table `memberships`.

        Each year the A50 replaces one company, and one share leaves or rejoins a list.
        """
        mainland, hong_kong = range(self.a_shares), range(self.a_shares, len(self))
        lists = {
            "FTSE-CHINA-A50": mainland[:PARENT_SIZE],
            "FTSE-GEIS": self.h_shares.tolist(),
            "CSI-ALL-SHARE": mainland,
            "STOCK-CONNECT": [line for line in mainland if line % 29 != 28],
            "SP-CHINA-BMI-SHARIAH": hong_kong[:-_RED_CHIPS],
            "SP-GREATER-BAY-AREA": hong_kong[-_RED_CHIPS:],
        }
        rows = [(0, name, line, "add") for name, lines in lists.items() for line in lines]
        for number, year in enumerate(days.years()):
            place = int(year[len(year) * 7 // 10])
            first, second = ("add", "remove") if number % 2 else ("remove", "add")
            rows += [
                (place, "FTSE-CHINA-A50", REPLACED, first),
                (place, "FTSE-CHINA-A50", PARENT_SIZE + 1, second),
                (place, "SP-GREATER-BAY-AREA", hong_kong[-_RED_CHIPS + 3], first),
            ]
        return self._table(days, rows, "list", "change")

    def attributes(self, days: Days) -> pl.DataFrame:
        industries = min(self.a_shares * 3 // 4, 90)
        rows = []
        for line in range(self.a_shares):
            industry = line % industries
            rows += [
                (0, "industry", line, f"Industry {industry + 1:02}"),
                (0, "industry_group", line, f"Group {industry % 18 + 1:02}"),
                (0, "esg_rating", line, "C" if line % 41 == 20 else ("AA", "A", "BBB", "BB")[line % 4]),
            ]
        rows += [
            (0, "shariah", line, "false" if (line - self.a_shares) % 7 == 4 else "true")
            for line in range(self.a_shares, len(self))
        ]
        for start, end in suspensions(days):
            rows += [(start, "status", SUSPENDED, "suspended"), (end, "status", SUSPENDED, "trading")]
        return self._table(days, rows, "attribute", "value")

    def _table(self, days: Days, rows: list[tuple[int, str, int, str]], key: str, value: str) -> pl.DataFrame:
        """Return a table from rows of (day's place, name, line, text). `key` and `value` head the name and text."""
        named = [(days.date(place), name, self.codes[line], text) for place, name, line, text in rows]
        return pl.DataFrame(named, ["date", key, "security", value], orient="row")


def suspensions(days: Days) -> list[tuple[int, int]]:
    """Return, for each year, the day on which one share is suspended and the day on which it trades again."""
    return [(int(year[len(year) // 4]), int(year[len(year) // 4 + 4])) for year in days.years()]


def in_favour(days: Days, lines: Listings) -> list[tuple[slice, int]]:
    """Return each year's days on which one red chip trades heavily enough to enter a liquid index, and its line."""
    return [
        (slice(year[len(year) * 7 // 10], year[-1] + 1), len(lines) - _RED_CHIPS + (8 + number) % _RED_CHIPS)
        for number, year in enumerate(days.years())
    ]


def _name(company: int) -> str:
    series, place = divmod(company, len(_STEMS) * len(_TRADES))
    stem, trade = place % len(_STEMS), place % len(_TRADES)
    chinese = company % 3 == 1
    name = _CHINESE_STEMS[stem] + _CHINESE_TRADES[trade] if chinese else f"{_STEMS[stem]} {_TRADES[trade]}"
    return f"{name} {series + 1}" if series else name
