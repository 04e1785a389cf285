"""Days as rulebooks name them, such as "the Monday after the third Friday of the month before"."""

import datetime as dt
import re
from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from typing import Any, Protocol
from unicodedata import normalize

from attrs import Attribute, frozen

from rules.equity import days
from rules.equity.days import DAY, IsOpen
from rules.review.windows import month_end

LONGEST_TEXT, LARGEST_COUNT, MOST_MONTHS = 200, 90, 12
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = "january|february|march|april|may|june|july|august|september|october|november|december"
_NUMBERS = {
    word: number
    for words in (
        "one two three four five six seven eight nine ten eleven twelve",
        "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    )
    for number, word in enumerate(words.split(), 1)
}
_SURELY_IN_A_MONTH = {"session": 31, "day": 31, "weekday": 23, **dict.fromkeys(_WEEKDAYS, 4)}
# Applied in order, to leave one spelling of each thing.
_SPELLINGS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"[\s,_-]+|\.$", " "),
    (r"\bthe ", ""),
    (r"\b(trading|business|calculation) day", "session"),
    (r"\bcalendar day", "day"),
    (r"\b(previous|preceding) month", "month before"),
    (r"\bafter close (of|on)\b", "day after"),
    (r"\b(last|previous) (\w+ (on or )?before (?!$))", r"\2"),
    (r"\bnext (\w+ (on or )?after)", r"\1"),
    (r"\b(\w+) to last\b", r"\1 last"),
    (rf"\b({'|'.join(_NUMBERS)})\b", lambda found: str(_NUMBERS[found[1]])),
    (r"\b(\d+)(st|nd|rd|th)\b", r"\1"),
)
_UNIT = f"(?P<unit>{'|'.join(_SURELY_IN_A_MONTH)})"
_STEP = re.compile(rf"((?P<count>[1-9]\d*) )?{_UNIT}s? (?P<inclusive>on or )?(?P<way>before|after) ")
_ANCHOR = re.compile(
    rf"((?P<count>[1-9]\d*) )?(?P<last>last )?(?<= ){_UNIT}"
    rf"( (of|in) (month|(?P<month>{_MONTHS}))|( of| in)? (?P<months>\d+ )?months? (?P<before>before))?"
)
_EFFECTIVE = ("effective day", "effective date")


class ReviewDays(Protocol):
    """What a `NamedDay` needs to know of a review. `month` is `None` for the base date's."""

    effective: dt.date
    month: dt.date | None
    is_session: IsOpen


@frozen
class _Step:
    """A move to the `count`th day of a kind: a later one if `count` is positive, else an earlier one."""

    unit: str
    count: int
    inclusive: bool = False  # whether the day that it starts from counts

    def taken_from(self, day: dt.date, is_session: IsOpen) -> dt.date:
        """Return the day that this step leads to from `day`."""
        counts = _test_of(self.unit, is_session)
        if self.count < 0:
            return days.before(day + DAY * self.inclusive, -self.count, counts)
        day -= DAY * self.inclusive
        for _ in range(self.count):
            day = days.after(day, counts)
        return day


@frozen
class _DayOfMonth:
    """The `count`th day of a kind in a month, from its end if `count` is negative."""

    unit: str
    count: int
    months_before: int
    named_month: int | None

    def in_review_of(self, month: dt.date, is_session: IsOpen) -> dt.date:
        """Return this day for the review of `month`. If the month has too few such days, use the last one counted."""
        back = (month.month - self.named_month) % 12 if self.named_month else self.months_before
        last, counts = month_end(month, back), _test_of(self.unit, is_session)
        found = [day for day in (last.replace(day=n + 1) for n in range(last.day)) if counts(day)]
        if not found:  # the market is shut for the whole month
            return days.on_or_before(last, counts)
        return found[: self.count][-1] if self.count > 0 else found[self.count :][0]


@frozen
class _Parsed:
    """A named day after parsing: a day to start from, and the steps to take from it."""

    anchor: _DayOfMonth | None  # `None` is the review's effective day
    steps: tuple[_Step, ...]  # in the order in which they are taken

    @cached_property
    def counts_sessions(self) -> bool:
        """Whether the day depends on a calendar's holidays."""
        return any(part and part.unit == "session" for part in (self.anchor, *self.steps))

    @cached_property
    def month_offsets(self) -> range:
        later, earlier = (any(step.count * way > 0 for step in self.steps) for way in (1, -1))
        return range(-2 if later else -1, 2 if earlier else 1)

    def day(self, month: dt.date, is_session: IsOpen, effective: dt.date | None) -> dt.date:
        """Return the day for the review of `month`. `effective` is needed only if there is no anchor."""
        day = self.anchor.in_review_of(month, is_session) if self.anchor else effective
        assert day is not None
        for step in self.steps:
            day = step.taken_from(day, is_session)
        return day


@frozen
class NamedDay:
    """A day of a review in words, such as "last session of the month before" or "Monday after the third Friday".

    Args:
        words: They end in a day of a month, counted from either end, or in "the effective day". Steps such as "Monday
            after" or "5 sessions before" may come first.

    Raises:
        ValueError: The words name no day.
    """

    words: str

    def __attrs_post_init__(self) -> None:
        _parse(self.words)

    def __call__(self, review: ReviewDays) -> dt.date:
        """Return the day for a review. For the base date's review it is the base date."""
        if review.month is None:
            return review.effective
        return self.in_review_of(review.month, review.is_session, review.effective)

    def in_review_of(self, month: dt.date, is_session: IsOpen, effective: dt.date | None = None) -> dt.date:
        """Return the day for the review of the month that `month` is in. It need not be a session."""
        parsed = _parse(self.words)
        if parsed.counts_sessions:
            return parsed.day(month, is_session, effective)
        return _without_calendar(self.words, month, effective)

    @property
    def counts_from_its_month(self) -> bool:
        """Whether it starts from a day of the review's own month."""
        anchor = _parse(self.words).anchor
        return anchor is not None and not anchor.months_before and anchor.named_month is None

    @property
    def month_offsets(self) -> range:
        """The months, counted from today's, whose review could take effect today.

        Steps can carry a day out of its month: "Monday after the last Friday" may fall in the next one.
        """
        return _parse(self.words).month_offsets


def names_a_day(_: object, attribute: "Attribute[Any]", words: str | None) -> None:
    """Validate a parameter that is blank or names a day."""
    try:
        if words:
            NamedDay(words)
    except ValueError as error:
        raise ValueError(f"`{attribute.name}`: {error}") from None


@lru_cache(maxsize=1024)
def _without_calendar(words: str, month: dt.date, effective: dt.date | None) -> dt.date:
    """Return a named day that counts no sessions. It is cached, because every open asks for it."""
    return _parse(words).day(month, days.is_weekday, effective)


def _test_of(unit: str, is_session: IsOpen) -> IsOpen:
    """Return the test of whether a day is of the kind that `unit` names."""
    if unit in _WEEKDAYS:
        return lambda day: day.weekday() == _WEEKDAYS.index(unit)
    return {"session": is_session, "weekday": days.is_weekday}.get(unit, lambda _: True)


@cache
def _parse(words: str) -> _Parsed:
    """Parse the words of a named day. Raises `ValueError` if they name none."""
    if len(words) > LONGEST_TEXT:
        raise ValueError(f"a day is named in at most {LONGEST_TEXT} characters")
    text = normalize("NFKC", words).lower().strip()
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text).strip()
    steps: list[_Step] = []
    while step := _STEP.match(text):
        if (count := int(step["count"] or 1)) > LARGEST_COUNT:
            raise ValueError(f"{words!r} counts more than {LARGEST_COUNT} days")
        steps.insert(
            0, _Step(step["unit"], count if step["way"] == "after" else -count, bool(step["inclusive"]))
        )
        text = text[step.end() :]
    return _Parsed(None if text in _EFFECTIVE else _day_of_month(words, text), tuple(steps))


def _day_of_month(words: str, text: str) -> _DayOfMonth:
    """Parse `text`, the end of `words` after its steps, as a day of a month. Raises `ValueError` if it is none."""
    found = _ANCHOR.fullmatch(text)
    if found is None:
        raise ValueError(
            f'{words!r} names no day: {text!r} is not understood. Write one like "third Friday", "last session of '
            'the month before", "Monday after the second Friday" or "5 sessions before the effective day"'
        )
    unit, count = found["unit"], int(found["count"] or 1)
    if count > _SURELY_IN_A_MONTH[unit]:
        raise ValueError(
            f'{words!r} counts more {unit}s than every month has. Count from its end: "last {unit}"'
        )
    if (months_before := int(found["months"] or 1) if found["before"] else 0) > MOST_MONTHS:
        raise ValueError(f"{words!r} goes back more than {MOST_MONTHS} months")
    named_month = _MONTHS.split("|").index(found["month"]) + 1 if found["month"] else None
    return _DayOfMonth(unit, -count if found["last"] else count, months_before, named_month)
