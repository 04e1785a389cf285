"""An index on one HTML page. Every figure comes from a query, and the template only lays them out."""

import datetime as dt
import os
from collections.abc import Iterable
from functools import cache
from math import fsum
from pathlib import Path
from typing import Any

import jinja2
from attrs import field, frozen

from indexcore import saving
from indexcore.desk.charts import Chart, line_chart
from indexcore.desk.queries import ask
from indexcore.engine.index_view import IndexView
from indexcore.history import staleness
from indexcore.history.history import DAY
from indexcore.model.arrays import drawdowns, floats
from indexcore.model.underlyings import underlyings
from indexcore.version import VERSION

Record = dict[str, Any]
_WIDE, _HALF = (720, 210), (348, 150)
_YEAR = dt.timedelta(days=365)
_VARIANTS = {"price": "Price", "total": "Total return", "net": "Net return"}
# The indicators that can be charted, each with its title and the factor that makes it a percentage.
_CHARTED = {
    "discount": ("Discount to the same companies' A shares", 100),
    "yield": ("Yield", 1),
    "exposure": ("Exposure", 100),
}


@frozen
class Factsheet:
    """An index's factsheet for one day.

    Attributes:
        index: The index's id.
        day: The day.
        html: The page, which has no scripts and needs no network.
        warnings: Why it may not be relied on, such as stale levels. They are on the page too.
    """

    index: str
    day: dt.date
    html: str = field(repr=False)
    warnings: tuple[str, ...]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file, whole or not at all.

        Args:
            path: The file. One that exists is replaced, unless it is a ledger.

        Raises:
            IndexcoreError: The file cannot be written.
        """
        saving.save(path, self.html.encode())

    def _repr_html_(self) -> str:
        """Show the page in a notebook, inside a frame so that its styles do not affect the notebook's."""
        from html import escape

        return f'<iframe sandbox srcdoc="{escape(self.html)}" width="100%" height="900" frameborder="0"></iframe>'


def factsheet(index: IndexView, on: dt.date | None, currency: str | None) -> Factsheet:
    """Return an index's factsheet for a day, by default its last, in a currency, by default its own."""
    recorded = index.recorded(on)
    on, basis, definition = recorded.close.day, recorded.closed.basis, index.definition
    currency = (currency or basis.currency).upper()
    performance = _grouped(ask(index, "performance", on=on, currency=currency), "period")
    warnings = staleness.warnings(index.history)
    html = _template().render(
        definition=definition,
        basis=basis,
        end_date=index.end_date,
        built_on=[str(own) for own in underlyings(definition.parameters_on(on))] or definition.sources_on(on),
        on=on,
        currency=currency,
        variants=_VARIANTS,
        closes=list(ask(index, "divisors", start=on, end=on)),
        periods={name: {row["variant"]: row for row in rows} for name, rows in performance.items()},
        indicators=recorded.close.indicators,
        indicator_chart=_indicator_chart(index, on, recorded.close.indicators),
        **_level_charts(index, on, currency),
        **_holdings(index, on, "discount" in recorded.close.indicators),
        **_turnover(index, on),
        warnings=warnings,
        position=index.reader.position,
        head_hash=index.reader.head_hash.hex(),
        version=VERSION,
    )
    return Factsheet(definition.id, on, html, warnings)


def _level_charts(index: IndexView, on: dt.date, currency: str) -> dict[str, Chart]:
    rows = _grouped(ask(index, "levels", end=on, currency=currency), "variant")
    levels = {variant: {row["date"]: row["level"] for row in own} for variant, own in rows.items()}
    variant, first = next(iter(levels.items()))
    below = dict(zip(first, (100 * drawdowns(floats(first.values()))).tolist(), strict=True))
    live = index.definition.live_date
    return {
        "level_chart": line_chart(levels, _WIDE, live),
        "drawdown_chart": line_chart({variant: below}, _HALF, live, "%"),
    }


def _indicator_chart(index: IndexView, on: dt.date, names: Iterable[str]) -> tuple[str, Chart] | None:
    for name in filter(_CHARTED.__contains__, names):
        title, scale = _CHARTED[name]
        points = {
            row["date"]: row["value"] * scale for row in ask(index, "indicators", end=on, indicator=name)
        }
        return title, line_chart({name: points}, _HALF, index.definition.live_date, "%")
    return None


def _holdings(index: IndexView, on: dt.date, always_split: bool) -> Record:
    constituents = list(ask(index, "constituents", on=on))
    classes = _grouped(constituents, "share_class")
    split = [
        (f"{name} shares" if name else "Other", len(rows), fsum(row["weight"] for row in rows))
        for name, rows in sorted(classes.items(), key=lambda item: item[0] or "~")
    ]
    return {
        "constituents": constituents,
        "split": split if always_split or {"A", "H"} <= set(classes) else [],
    }


def _turnover(index: IndexView, on: dt.date) -> Record:
    """Return the last three years' reviews and the last year's turnover. The first basket does not count."""
    start = max(on - 3 * _YEAR, index.definition.base_date + DAY)
    reviews = list(ask(index, "reviews", start=start, end=on)) if start <= on and index.has_basket else []
    since = max(on - _YEAR, index.definition.base_date)
    year = [row["turnover"] for row in reviews if row["effective"] > since]
    return {
        "reviews": reviews[::-1],
        "turnover": fsum(year),
        "turnover_reviews": len(year),
        "turnover_since": since,
    }


def _grouped(rows: Iterable[Record], column: str) -> dict[Any, list[Record]]:
    groups: dict[Any, list[Record]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def _percent(fraction: float | None, sign: str = "") -> str:
    return "–" if fraction is None else f"{fraction:{sign}z,.2%}".replace("-", "−")


def _amount(value: float) -> str:
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{value / size:,.2f} {word}"
    return f"{value:,.2f}"


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("page")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=_percent, amount=_amount, figure="{:z,.2f}".format)
    return environment.get_template("factsheet.html")
