"""The days of a generated market."""

import datetime as dt

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from indexcore.errors import UsageError
from indexcore.market import sessions

_SESSIONS_A_YEAR = 235
_FEWEST_SESSIONS = 15
_DAY = np.timedelta64(1, "D")


@frozen(eq=False)
class Days:
    """Weekdays, and on which of them each market is open. A day is known by its place in `dates`."""

    dates: NDArray[np.datetime64]
    shanghai: NDArray[np.bool_]
    hong_kong: NDArray[np.bool_]

    @classmethod
    def between(cls, first: dt.date, last: dt.date) -> "Days":
        dates = np.arange(np.datetime64(first), np.datetime64(last) + _DAY, _DAY)
        dates = dates[np.is_busday(dates)]
        days = cls(dates, open_days("XSHG", dates), open_days("XHKG", dates))
        if not len(dates) or len(days._live()) < _FEWEST_SESSIONS:
            raise UsageError("A generated market needs two whole months or more.")
        return days

    def __len__(self) -> int:
        return len(self.dates)

    def date(self, place: int) -> dt.date:
        day: dt.date = self.dates[place].item()
        return day

    @property
    def base(self) -> int:
        """The place of the base date: the first day with both markets open, after a month of history for the review."""
        return int(self._live()[0])

    def years(self) -> list[NDArray[np.intp]]:
        """Return the places of the days after the base date with both markets open, in runs of about a year."""
        later = self._live()[1:]
        return np.array_split(later, max(1, round(len(later) / _SESSIONS_A_YEAR)))

    def _live(self) -> NDArray[np.intp]:
        """Return the places of the days after the first month on which both markets are open."""
        months = self.dates.astype("datetime64[M]")
        return np.flatnonzero(self.shanghai & self.hong_kong & (months > months[0]))


def open_days(calendar: str, dates: NDArray[np.datetime64]) -> NDArray[np.bool_]:
    """Return whether the exchange is open on each date. Raises `UsageError` if its holidays are not known."""
    found = []
    for day in dates.tolist():
        recorded = sessions.from_library(calendar, day.year)
        if recorded is None or (bits := recorded.years.get(str(day.year))) is None:
            raise UsageError(
                f"No market can be generated for {day.year}: {calendar}'s holidays are not known."
            )
        found.append(np.unpackbits(np.frombuffer(bits, np.uint8))[day.timetuple().tm_yday - 1])
    return np.array(found, bool)
