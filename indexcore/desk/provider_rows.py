"""Choosing the rows of a provider's or a fund's file, and matching their codes with the ledger's."""

import datetime as dt
from collections.abc import Iterator
from math import isnan
from typing import Any, TypeVar

from attrs import frozen

from indexcore.desk.provider_files import ProviderFile
from indexcore.desk.provider_headers import SHARES
from indexcore.engine.index_view import IndexView
from indexcore.errors import IndexcoreError, NotFoundError, UsageError
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.staging.register import Register, UnknownCodeError
from indexcore.wording import some

K = TypeVar("K")
LARGEST_FIGURE = 1e18


@frozen
class Terms:
    """What to compare. Each field is the option of `indexcore reconcile` with the same name."""

    tolerance: float = 0.0
    variant: str | None = None
    currency: str | None = None
    rebase: bool = False
    on: dt.date | None = None
    open: bool = False
    start: dt.date | None = None
    end: dt.date | None = None
    code: str | None = None

    def covers(self, day: dt.date) -> bool:
        return (self.on or self.start or day) <= day <= (self.on or self.end or day)


def rows(file: ProviderFile, terms: Terms) -> Iterator[tuple[int, dt.date, float]]:
    """Yield the place, day and figure of each row that the terms choose.

    A blank level, weight or NAV is passed over with a warning. A blank share count is refused, since the holding
    would be taken for none.
    """
    if "date" not in file.batch.cells and terms.on is None:
        raise UsageError(f"{file.batch.label} has no column of dates. Give its day with --on.")
    codes, blank = file.column("index"), []
    chosen = _chosen_code(file, terms.code)
    days: list[Any] = [day or terms.on for day in file.column("date")]
    for i, (day, figure) in enumerate(zip(days, file.figures, strict=True)):
        if isinstance(day, UnreadableError):
            file.batch.refuse_row(i, "date", str(day))
        elif not terms.covers(day) or (chosen and codes[i] != chosen):
            continue
        elif file.figure == SHARES and not figure >= 0:
            file.batch.refuse_row(
                i, SHARES, "it is blank" if isnan(figure) else "a holding cannot be below zero"
            )
        elif isnan(figure):
            blank.append(str(file.batch.rows[i]))
        elif not abs(figure) < LARGEST_FIGURE:
            file.batch.refuse_row(i, file.figure, "the number is too large")
        else:
            yield i, day, figure
    if blank:
        file.batch.warn(f"not compared, since there is no {file.figure}: row {some(blank)}.")


def baskets(
    index: IndexView, file: ProviderFile, terms: Terms, *, refuse_unknown: bool = False
) -> dict[dt.date, dict[str, float]]:
    """Return each day's weights or share counts by the ledger's codes. Several lots of one security are added up."""
    register = Register(index.market.facts)
    securities, exchanges = file.column("security"), file.column("exchange")
    found: dict[dt.date, dict[str, float]] = {}
    repeated: dict[str, None] = {}
    for i, day, figure in rows(file, terms):
        code, exchange = securities[i], exchanges[i] if isinstance(exchanges[i], str) else None
        try:
            code = register.on(code, exchange, day)
        except UnknownCodeError as error:
            code = register.listed_as(code, exchange)
            if refuse_unknown and figure:
                file.batch.refuse_row(
                    i, "security", f"{error}; import it with a price, or give --skip-unknown"
                )
        except UnreadableError as error:
            file.batch.refuse_row(i, "security", str(error))
        basket = found.setdefault(day, {})
        if file.figure == SHARES and code in basket:
            basket[code], repeated[code] = basket[code] + figure, None
        else:
            keep(basket, code, figure, file, i)
    file.batch.findings.check()
    if repeated:
        file.batch.warn(f"added up, since each has several rows: {some(list(repeated))}.")
    return found


def keep(known: dict[K, float], key: K, figure: float, file: ProviderFile, i: int, column: str = "") -> None:
    """Add the figure of row `i` to `known`, and refuse the row if an earlier one gave another.

    `column` is where the figure stands, if that is not the file's main column.
    """
    if known.setdefault(key, figure) != figure:
        file.batch.refuse_row(
            i, column or file.figure, f"{key} has {figure!r} here, and {known[key]!r} in an earlier row"
        )


def _chosen_code(file: ProviderFile, code: str | None) -> str | None:
    """Return the index code whose rows are read, or `None` for all rows.

    With no `code` given, a file may have several only if they differ in variant or currency, as one index's
    series do.
    """
    codes: list[str] = sorted(set(filter(None, file.column("index"))))
    if code is not None:
        fitting = [c for c in codes if c.upper().lstrip("0") == code.upper().lstrip("0")]
        if len(fitting) != 1:
            raise NotFoundError(
                f"{file.batch.label} has no one index {code!r}. It has {some(codes) or 'no codes'}."
            )
        return fitting[0]
    named = ("index",) if file.figure == SHARES else ("index", "variant", "currency")
    series = set(zip(*map(file.column, named), strict=True))
    if len({row[1:] for row in series if row[0]}) < len(codes):
        raise IndexcoreError(
            f"{file.batch.label} holds several indices: {some(codes)}. Choose one with --code."
        )
    return None
