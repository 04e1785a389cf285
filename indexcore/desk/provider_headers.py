"""What providers and funds call the columns of their levels, weights, share counts and net asset values."""

from collections.abc import Mapping
from functools import cache

from indexcore.inputs.reading.grids import headers
from indexcore.inputs.reading.grids.headers import Header, Heading
from indexcore.inputs.reading.problems import NoTableError, UnreadableError, shown
from indexcore.inputs.reading.spellings import words

LEVEL, WEIGHT, SHARES, NAV, DISTRIBUTION = "level", "weight", "shares", "nav", "distribution"
NEEDED = {
    LEVEL: ("date", LEVEL),
    WEIGHT: ("security", WEIGHT),
    SHARES: ("security", SHARES),
    NAV: ("date", NAV),
}
COLUMNS = {
    LEVEL: ("date", "index", "variant", "currency", LEVEL),
    WEIGHT: ("date", "index", "security", "exchange", WEIGHT),
    SHARES: ("date", "index", "security", "exchange", SHARES),
    NAV: ("date", "index", "currency", NAV, DISTRIBUTION),
}
# These have the fund's distributions reinvested in them already.
_REINVESTED = (
    *("adj nav", "adjusted nav", "nav adjusted", "total return nav", "nav total return", "nav tr"),
    *("复权单位净值", "复权净值", "adj close", "adjusted close"),
)
# Headers that only such files have, best first. They come before those that `import` knows.
_HEADERS: dict[str, tuple[str, ...]] = {
    "date": ("observation date",),
    "variant": ("variant", "return type", "index variant"),
    "security": ("con_code",),
    WEIGHT: ("index weight", "weighting", "closing weight", "weight pct", "of index"),
    LEVEL: ("level", "index level", "index value", "closing level", "收盘点位", "点位", "收盘指数"),
}
_OF_FUNDS: dict[str, dict[str, tuple[str, ...]]] = {
    SHARES: {
        SHARES: (
            *(
                "shares",
                "shares held",
                "number of shares",
                "no of shares",
                "share count",
                "shares/par",
                "share/par",
            ),
            *(
                "quantity",
                "qty",
                "units",
                "position",
                "holding",
                "nominal",
                "face value",
                "par value",
                "face",
                "par",
            ),
            *(
                "持仓数量",
                "持股数量",
                "持有数量",
                "股票数量",
                "证券数量",
                "股票余额",
                "持仓",
                "股数",
                "数量",
                "持股數量",
                "數量",
            ),
        )
    },
    NAV: {
        "date": ("nav date", "valuation date", "净值日期", "估值日期"),
        "index": ("fund code", "基金代码"),
        NAV: (
            *_REINVESTED,
            *(
                "nav per share",
                "nav per unit",
                "unit nav",
                "net asset value per share",
                "nav",
                "net asset value",
            ),
            *("单位净值", "基金份额净值", "份额净值", "净值", "單位淨值", "每單位資產淨值"),
        ),
        DISTRIBUTION: ("distribution", "distributions", "ex-dividends", "dividend", "dividends", "每份分红"),
    },
}
_VARIANTS = {
    "price": ("pr", "price return", "价格"),
    "total": ("tr", "gtr", "gross", "total return", "gross return", "gross total return", "全收益"),
    "net": ("nr", "ntr", "net return", "net total return", "净收益"),
}


def variant_of(word: str) -> str:
    """Return our name for a provider's name of a variant."""
    return next(
        (v for v, others in _VARIANTS.items() if words.folded(word) in map(words.folded, others)),
        word.lower(),
    )


def is_reinvested(text: str) -> bool:
    """Return whether a header says that its NAVs include the distributions."""
    return not set(headers.parsed(text)[0]).isdisjoint(map(words.folded, _REINVESTED))


@cache
def names(figure: str) -> dict[str, tuple[str, int]]:
    """Map each folded header, in a file of this figure, to its column and its rank: the lower the better."""
    usual = {**headers.names("prices"), **headers.names("compositions")}
    found = {"value": (LEVEL, 100)}
    found |= {key: (LEVEL if column == "close" else column, rank) for key, (column, rank) in usual.items()}
    for offset, own in ((0, _HEADERS), (-100, _OF_FUNDS.get(figure, {}))):
        for column, texts in own.items():
            found |= {words.folded(t): (column, offset + rank - len(texts)) for rank, t in enumerate(texts)}
    renamed = {LEVEL: NAV} if figure == NAV else {}
    return {key: (renamed.get(column, column), rank) for key, (column, rank) in found.items()}


def columns(heading: Heading, figure: str, mapped: Mapping[str, str]) -> dict[str, Header] | None:
    """Return the header of each column of a file of this figure, or `None` if one that it needs is lacking."""
    ranked = _ranked(heading, figure, mapped)
    if figure in (LEVEL, NAV):
        named = [header for header in heading.headers if header.text]
        if len(named) == 2 and set(ranked) == {"date"}:  # the other header is the index's or fund's name
            ranked[figure] = [(0, header) for header in named if header != ranked["date"][0][1]]
        if "index" not in ranked and "security" in ranked:
            ranked["index"] = ranked["security"]  # a vendor files an index under a code, as it does a share
    if not set(NEEDED[figure]) <= set(ranked):
        return None
    return {column: _only(column, ranked[column]) for column in COLUMNS[figure] if column in ranked}


def best(heading: Heading, figure: str, column: str, mapped: Mapping[str, str]) -> Header | None:
    """Return the header that best names one column, if any does."""
    ranked = _ranked(heading, figure, mapped).get(column)
    return _only(column, ranked) if ranked else None


def _ranked(heading: Heading, figure: str, given: Mapping[str, str]) -> dict[str, list[tuple[float, Header]]]:
    mapped, known = {words.folded(text): column for text, column in given.items()}, names(figure)
    ranked: dict[str, list[tuple[float, Header]]] = {}
    unused = dict.fromkeys(mapped)
    for header in heading.headers:
        whole = words.folded(header.text)
        rank: float
        if told := next((key for key in (whole, *header.keys) if key in mapped), None):
            column, rank = mapped[told], -1000
            unused.pop(told, None)
        else:
            column, rank = next((known[key] for key in header.keys if key in known), ("", 0))
        if column:
            ranked.setdefault(column, []).append((rank, header))
    if unused:
        raise NoTableError(f"--map names {shown(next(iter(unused)))}, and no column has that header")
    return ranked


def _only(column: str, ranked: list[tuple[float, Header]]) -> Header:
    """Return the best header. Two equally good ones for a figure are refused."""
    top = min(rank for rank, _ in ranked)
    found = [header for rank, header in ranked if rank == top]
    if len(found) > 1 and column in NEEDED:
        texts = " and ".join(shown(header.text) for header in found)
        raise UnreadableError(f"{texts} could each be the {column}; choose with --map HEADER={column}")
    return found[0]
