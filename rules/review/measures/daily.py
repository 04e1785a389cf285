"""Averages of daily prices, traded values and share counts over a window, for a whole universe at once.

Most are added up a day at a time, since a year of 5,000 securities is too large to copy at each step of arithmetic.
"""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from indexcore.errors import MissingDataError
from indexcore.model.actions import CASH_ACTIONS, CONVERSIONS
from indexcore.model.arrays import Flags, Floats, Integers
from indexcore.model.schema import ACTIONS, SHARES
from indexcore.wording import some
from rules.equity.base_opening import Codes
from rules.review.longlist import Longlist
from rules.review.measures.sessions import Attendance
from rules.review.windows import Window

T = TypeVar("T")


class DailyFigures:
    """The daily figures of `securities` in a window, with amounts in the index's currency.

    By default the securities are the candidates with no verdict yet. Sessions are those of `calendar`, or else of each
    security's own exchange. A gap is a session with no close and no suspension. Warnings cite `clause`.
    """

    def __init__(
        self,
        longlist: Longlist,
        clause: str,
        window: Window,
        calendar: str | None = None,
        securities: Codes | None = None,
    ) -> None:
        self._longlist, self._market, self._clause, self._window = longlist, longlist.market, clause, window
        self.securities = longlist.standing if securities is None else securities
        self.attendance = Attendance(self._market, self.securities, window, calendar)
        self._days, self._closed = self.attendance.days, self.attendance.closed
        self._place = {security: i for i, security in enumerate(self.securities)}

    def with_a_close(self) -> frozenset[str]:
        """Return the securities that have a close in the window."""
        return frozenset(_flagged(self.securities, self._closed.any(axis=0)))

    def with_gaps(self) -> frozenset[str]:
        """Return the securities that have a session with no close and no suspension."""
        return frozenset(_flagged(self.securities, self.attendance.gaps.any(axis=0)))

    def warn_of_missing_days(self) -> None:
        """Warn of the sessions on which no security has a close, since a file is then probably missing."""
        if days := _flagged(self._days, self.attendance.gaps.any(axis=1) & ~self._closed.any(axis=1)):
            fault = f"No candidate has a close on {len(days)} of the sessions from {self._window}"
            self._longlist.opening.warn(self._clause, f"{fault}: {some([str(day) for day in days])}.")

    def non_trading_days(self) -> Floats:
        """Count the sessions with a suspension, no close, or a traded value of 0. A second row omits the gaps."""
        attendance = self.attendance
        nothing = np.array([row == 0 for row in attendance.quotes("traded_value")])
        idle = attendance.sessions & ~attendance.unless_suspended(self._closed & ~nothing)
        return np.array([idle.sum(axis=0), (idle & ~attendance.gaps).sum(axis=0)], float)

    def traded_value_per_session(self) -> Floats:
        """Return the sum of traded value / the number of sessions. A second row omits the gaps.

        That row is infinite for a security whose every session is a gap, since it might have traded any amount.
        """
        is_session = self.attendance.sessions
        total = self._totals(is_session, self._converted(self._traded(is_session)))[0]
        sessions, gaps = is_session.sum(axis=0), self.attendance.gaps.sum(axis=0)
        unknown = (gaps == sessions) & (gaps > 0)
        without_gaps = np.where(unknown, np.inf, total / np.maximum(sessions - gaps, 1))
        return np.array([total / np.maximum(sessions, 1), without_gaps])

    def traded_value_per_close(self) -> Floats:
        """Return the average traded value over the days with a close."""
        return self._averages(self._traded(self._closed))

    def market_cap(self) -> Floats:
        """Return the average of close x shares over the days with a close."""
        self._require(self.securities, "share count")
        return self._averages((row, closes * shares) for row, closes, shares, _ in self._sizes())

    def float_cap(self, securities: Codes) -> Floats:
        """Return the average of close x shares x free float, for these securities only."""
        self._require(securities, "share count", "free float")
        sizes = ((row, closes * shares * free_float) for row, closes, shares, free_float in self._sizes())
        return self._averages(sizes)[self._places(securities)]

    def traded_values(self) -> Floats:
        """Return the traded values, a row a day: 0 with no close; NaN if blank, suspended or not a session."""
        return self._matrix(self._converted(self._traded(self._closed)))

    def turnovers(self) -> Floats:
        """Return `traded_values` as fractions of each day's free float capitalisation; NaN where that is 0."""
        self._require(self.securities, "share count", "free float")
        return self._matrix(
            (row, traded / np.where(free_float * shares > 0, closes * shares * free_float, np.nan))
            for (row, traded), (_, closes, shares, free_float) in zip(
                self._traded(self._closed), self._sizes(), strict=True
            )
        )

    def _matrix(self, rows: Iterable[tuple[int, Floats]]) -> Floats:
        """Stack daily rows into a matrix, with 0 where there is no close and NaN where a security cannot trade."""
        values = np.zeros(self._closed.shape)
        for row, figures in rows:
            np.copyto(values[row], figures, where=self._closed[row])
        values[~self.attendance.unless_suspended(self.attendance.sessions.copy())] = np.nan
        return values

    def _averages(self, rows: Iterable[tuple[int, Floats]]) -> Floats:
        """Return the means in the index's currency over the days with a close, or 0 where there is none."""
        total, count = self._totals(self._closed, self._converted(rows))
        return total / np.maximum(count, 1)

    def _totals(self, counted: Flags, rows: Iterable[tuple[int, Floats]]) -> tuple[Floats, Integers]:
        """Return the sum and the number of each security's `counted` figures, added day after day."""
        total, count = np.zeros(len(self.securities)), np.zeros(len(self.securities), np.int64)
        for row, figures in rows:
            known = counted[row] & ~np.isnan(figures)
            np.add(total, figures, out=total, where=known)
            count += known
        return total, count

    def _traded(self, wanted: Flags) -> Iterator[tuple[int, Floats]]:
        """Return the row number and traded values of each day on which `wanted` flags a security. Blanks are NaN."""
        _ = self._blanks
        rows = np.flatnonzero(wanted.any(axis=1)).tolist()
        return ((row, self._market.quoted("traded_value", self.securities, self._days[row])) for row in rows)

    def _sizes(self) -> Iterator[tuple[int, Floats, Floats, Floats]]:
        """Yield the row number, closes, shares and free float of each day on which any security has a close."""
        counts = np.empty((2, len(self.securities)))
        for row, closed in enumerate(self._closed):
            if row in self._counts:
                places, counts[:, places] = self._counts[row]
            if closed.any():
                yield (
                    row,
                    self._market.quoted("close", self.securities, self._days[row]),
                    counts[0],
                    counts[1],
                )

    def _converted(self, rows: Iterable[tuple[int, Floats]]) -> Iterable[tuple[int, Floats]]:
        """Return daily rows of amounts in the index's currency, each at its day's rates."""
        rates, columns = self._rates
        return ((row, figures * rates[row, columns]) for row, figures in rows) if columns.any() else rows

    @cached_property
    def _valued(self) -> Flags:
        """Where a traded value is given."""
        return self.attendance.where("traded_value")

    @cached_property
    def _blanks(self) -> list[str]:
        """The securities with a close but no traded value on some day.

        The first use warns of them, or raises `MissingDataError` if one has no traded value at all.
        """
        blank = self.attendance.unless_suspended(self._closed > self._valued).any(axis=0)
        if lacking := _flagged(self.securities, blank & ~self._valued.any(axis=0)):
            raise MissingDataError(
                f"There is no traded value from {self._window} for {some(lacking)}. "
                "Import it in `prices`, as the column `traded_value`."
            )
        fault = f"Liquidity from {self._window} is measured without some days, whose traded value is blank"
        self._longlist.warn(self._clause, found := _flagged(self.securities, blank), fault)
        return found

    @cached_property
    def _rates(self) -> tuple[Floats, Integers]:
        """The exchange rates, with a row a day and a column a currency; and each security's column.

        Column 0 is the index's currency. A rate is read only for a day with a close or a traded value in that currency.
        """
        quote, changing = self._longlist.opening.state.basis.currency, self._market.redenominated()
        # A security whose currency changes has a column to itself.
        listings = self.attendance.listings
        kinds = [f"~{row.security}" if row.security in changing else row.currency for row in listings]
        column_of = {kind: i for i, kind in enumerate([quote, *sorted(set(kinds) - {quote})])}
        columns = np.array([column_of[kind] for kind in kinds], np.int64)
        rates = np.ones((len(self._days), len(column_of)))
        for column in range(1, len(column_of)):
            places = np.flatnonzero(columns == column)
            for row in np.flatnonzero((self._closed[:, places] | self._valued[:, places]).any(axis=1)):
                rates[row, column] = self._market.rates(
                    (self.securities[places[0]],), quote, self._days[row]
                )[0]
        return rates, columns

    @cached_property
    def _counts(self) -> dict[int, tuple[list[int], Floats]]:
        """The changes of share counts, by row: the columns that change, and their new shares and free float.

        The first row has every security.
        """
        market, first = self._market, self._window.first
        news: dict[dt.date, set[str]] = {first: set(self.securities)}
        for count in market.rows(SHARES, first):
            news.setdefault(count.date, set()).add(count.security)
        for action in market.rows(ACTIONS, first):
            if action.action not in CASH_ACTIONS:
                news.setdefault(action.ex_date, set()).add(action.security)
            if action.action in CONVERSIONS and action.other_security:
                news[action.ex_date].add(action.other_security)
        return {
            row: (self._places(changed), np.array(market.share_counts(changed, day, required=False)))
            for row, day in enumerate(self._days)
            if (changed := tuple(sorted(s for s in news.get(day, ()) if s in self._place)))
        }

    def _require(self, securities: Codes, *wanted: str) -> None:
        """Raise `MissingDataError` if one of the securities lacks a figure on a day with a close.

        `wanted` names the figures to check, for the message: the share count, and then perhaps the free float.
        """
        for which, what in enumerate(wanted):
            if not any(np.isnan(counts[which]).any() for _, counts in self._counts.values()):
                continue
            lacking = np.zeros(self._closed.shape, bool)
            for row, _, *counts in self._sizes():
                lacking[row] = self._closed[row] & np.isnan(counts[which])
            if (lacking := lacking[:, self._places(securities)]).any():
                raise MissingDataError(
                    f"There is no {what} for {some(_flagged(securities, lacking.any(axis=0)))} on some "
                    f"days with a close from {self._window}, the first of them "
                    f"{self._days[int(lacking.any(axis=1).argmax())]}. Import it in `shares`."
                )

    def _places(self, securities: Codes) -> list[int]:
        return [self._place[security] for security in securities]


def _flagged(items: Sequence[T], flags: ArrayLike) -> list[T]:
    """Return the items whose flag is true."""
    return list(compress(items, np.asarray(flags).tolist()))
