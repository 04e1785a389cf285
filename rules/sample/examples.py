"""A few rows of each input table, cut from the generated market, that are enough for a rulebook to calculate."""

import datetime as dt
from typing import Any

import polars as pl
from attrs import Factory, frozen

from indexcore.demo.sample import Example
from indexcore.model.schema import SCHEMAS
from rules.sample import market, outside
from rules.sample.listings import H_LINE

INDEX = "MY-INDEX"
# The last days of April close a review window, and the base date follows them.
FIRST, BASE_DATE, LAST = dt.date(2025, 4, 29), dt.date(2025, 5, 6), dt.date(2025, 5, 8)
_BONDS = 4


@frozen
class Cut:
    """The part of the generated market that one example takes, and the parameters that its definition must give."""

    a_shares: int = 3
    h_shares: int = 2
    red_chips: int = 0
    lists: str = ""  # a pattern of the names of the lists to keep
    attributes: str = ""  # likewise
    every_bond_column: bool = False
    more_tables: tuple[str, ...] = ()
    parameters: dict[str, Any] = Factory(dict)
    sources: dict[str, dict[str, Any]] = Factory(dict)


_CUSTOM = {"lists": ["CSI-ALL-SHARE"], "count": 5, "cap": 0.3}
_STOCKS = {"underlying": {"series": outside.STOCKS}}
_ON_SERIES: dict[str, dict[str, Any]] = {  # the parameters of those that need no table but `series`
    "leveraged": _STOCKS | {"exposure": 2, "rate": outside.RATE},
    "risk-control": _STOCKS | {"target": 0.1, "rate": outside.RATE},
    "decrement": _STOCKS | {"fee": 0.05},
    "blend": {
        "components": [{"series": outside.STOCKS, "weight": 0.6}, {"series": outside.BONDS, "weight": 0.4}]
    },
}
_UNDERLYING = {
    **{"id": "UNDERLYING", "rulebook": "custom", "base_date": BASE_DATE, "base_value": 1000},
    **{"currency": "CNY", "calendar": "XHKG", "parameters": {"lists": ["FTSE-GEIS"]}},
}
_EXAMPLES = {
    "hedged": Cut(
        *(0, 3, 0, "GEIS"),
        more_tables=("securities", "prices", "shares", "memberships"),
        parameters={"underlying": {"index": "UNDERLYING", "variant": "total"}},
        sources={"underlying.toml": _UNDERLYING},
    ),
    "ftse-china-ah50": Cut(50, 2, lists="FTSE"),
    H_LINE: Cut(0, 47),
    "csi-a50": Cut(60, 0, lists="CSI|CONNECT", attributes="industry|esg"),
    "sp-china-hk-shariah-liquid": Cut(0, 5, 2, lists="SP-", attributes="shariah"),
    "custom": Cut(6, 0, lists="CSI", more_tables=("shares", "actions"), parameters=_CUSTOM),
    "custom-bond": Cut(every_bond_column=True),
    "composition": Cut(3, 0, more_tables=("actions",)),
}


def example(rulebook: str, tables: tuple[str, ...]) -> Example:
    """Return a small market for a rulebook that needs these tables."""
    cut, terms = _EXAMPLES.get(rulebook, Cut()), {"currency": "CNY", "calendar": "XSHG"}
    if rulebook in _ON_SERIES:
        levels = {"series": outside.series(dt.date(2025, 1, 2), LAST)}
        return Example(levels, INDEX, BASE_DATE, LAST, terms, _ON_SERIES[rulebook])
    return Example(_tables(cut, tables), INDEX, BASE_DATE, LAST, terms, cut.parameters, cut.sources)


def _tables(cut: Cut, names: tuple[str, ...]) -> dict[str, pl.DataFrame]:
    """Return the named tables, cut down to a few securities. With bonds and no `securities`, there are no shares."""
    names = (*names, *cut.more_tables)
    whole = market.generate(first=dt.date(2025, 4, 1), last=dt.date(2025, 6, 30))
    in_hong_kong = pl.col("exchange") == "XHKG"
    shares = [
        *whole["securities"].filter(~in_hong_kong)["security"][: cut.a_shares],
        *whole["securities"].filter(in_hong_kong)["security"][: cut.h_shares],
        *whole["securities"].filter(pl.col("share_class").is_null())["security"][: cut.red_chips],
    ]
    bonds = whole["bonds"].filter(pl.col("accrual_start") < FIRST)["security"][-_BONDS:].to_list()
    codes = (bonds if "bonds" in names else []) + (
        shares if "securities" in names or "bonds" not in names else []
    )
    found = {name: _cut(frame, codes) for name, frame in whole.items()} | _written_out(
        codes, codes[-1] in bonds
    )
    found["securities"] = found["securities"].with_columns(listed_on=FIRST)
    found["prices"] = found["prices"].filter(pl.col("date") >= FIRST)
    found["fx"] = (
        found["fx"].filter(pl.col("date") >= FIRST, pl.col("fix") == pl.col("fix").first()).drop("fix")
    )
    found["forwards"], found["series"] = outside.forwards(found["fx"]), outside.series(FIRST, LAST)
    found["memberships"] = found["memberships"].filter(pl.col("list").str.contains(cut.lists))
    found["attributes"] = found["attributes"].filter(pl.col("attribute").str.contains(cut.attributes))
    if cut.every_bond_column:
        optional = {"day_count": pl.lit("ACT/ACT"), "issuer": pl.lit("Example Treasury")}
        blank = {name: pl.lit(None, pl.String) for name in ("first_coupon", "issue_price")}
        found["bonds"] = found["bonds"].with_columns(**optional, **blank)
    if "securities" not in names and "bonds" not in names:
        names = ("securities", *names)  # no other table is taken without it
    return {name: _ordered(name, found[name]) for name in names if name in found}


def _cut(frame: pl.DataFrame, codes: list[str]) -> pl.DataFrame:
    """Return the frame's rows for these securities, up to the example's last day."""
    if "security" in frame.columns:
        frame = frame.filter(pl.col("security").is_in(codes))
    return frame.filter(pl.col("date") <= LAST) if "date" in frame.columns else frame


def _written_out(codes: list[str], only_bonds: bool) -> dict[str, pl.DataFrame]:
    """Return fixed rows for the tables that the generated market may have none of on the example's few days."""
    first = codes[0]
    dividend = {"action": "dividend", "ratio": None, "amount": 0.1, "currency": None, "other_security": None}
    action = dividend | {"action": "redemption", "ratio": 0.1, "amount": 100} if only_bonds else dividend
    rows: dict[str, list[dict[str, Any]]] = {
        "actions": [{"ex_date": LAST, "security": codes[-1], **action}],
        "compositions": [
            {"index": INDEX, "date": BASE_DATE, "security": code, "shares": 1000} for code in codes
        ],
        "calendars": [{"date": dt.date(2025, 5, 1), "calendar": "XSHG", "open": False}],
        "decisions": [
            {
                "index": INDEX,
                "date": dt.date(2025, 6, 3),
                "decision": "remove",
                "security": first,
                "reason": "Example",
            }
        ],
        "aliases": [{"date": FIRST, "alias": "EXAMPLE", "security": first}],
        "currencies": [{"date": LAST, "security": codes[-1], "currency": "HKD"}] if not only_bonds else [],
        "taxes": [{"date": FIRST, "country": "CN", "rate": 0.1}],
    }
    return {name: pl.DataFrame(table) for name, table in rows.items() if table}


def _ordered(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Return the frame with its table's columns in order. `prices` drops those that are blank."""
    blank = [c for c in frame.columns if name == "prices" and frame[c].is_null().all()]
    return frame.select(c for c in SCHEMAS[name].columns if c in frame.columns and c not in blank)
