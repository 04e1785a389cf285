"""When a `custom` index is reviewed, and which variants it has. The defaults are in timing.toml."""

from attrs import field, frozen

from rules.equity.variants import Variant
from rules.review.named_days import NamedDay, names_a_day
from rules.review.parameters import ReviewParameters
from rules.review.recurrence import check_data_day
from rules.review.schedule import DateRule, DaysBeforeFriday, MonthEnd, Schedule, SessionsBefore
from rules.validators import months, not_empty, refuse_faults, within

_USUAL_FRIDAY = 3


@frozen(kw_only=True)
class TimingParameters(ReviewParameters):
    effective_day: str | None = field(default=None, validator=names_a_day)
    reference_months_before: int = field(validator=within(0, 12))
    reference_day: str | None = field(default=None, validator=names_a_day)
    price_days_before_friday: int = field(validator=within(0, 60))
    price_sessions_before: int = field(validator=within(0, 60))
    price_day: str | None = field(default=None, validator=names_a_day)
    reweight_months: tuple[int, ...] = field(validator=months)
    reweight_day: str | None = field(default=None, validator=names_a_day)
    rebalance_days: int
    variants: tuple[Variant, ...] = field(validator=not_empty)

    def __attrs_post_init__(self) -> None:
        refuse_faults(self.faults())
        recurrences = self.schedule("").recurrences
        for name, words in (("reference_day", self.reference_day), ("price_day", self.price_day)):
            for recurrence in recurrences if words else ():
                check_data_day(name, NamedDay(words or ""), tuple(recurrence.months), recurrence.effective)

    def faults(self) -> dict[str, bool]:
        """Return a message for each way in which the parameters can conflict, with whether they do."""
        by_friday, by_sessions = bool(self.price_days_before_friday), bool(self.price_sessions_before)
        return {
            "give `price_days_before_friday` or `price_sessions_before`, and leave the other at 0": by_friday
            and by_sessions,
            "with `price_day`, leave `price_days_before_friday` and `price_sessions_before` at 0": bool(
                self.price_day and (by_friday or by_sessions)
            ),
            "with `reference_day`, leave `reference_months_before` at 0": bool(
                self.reference_day and self.reference_months_before
            ),
            f"with `effective_day`, leave `review_friday` at {_USUAL_FRIDAY}": bool(
                self.effective_day and self.review_friday != _USUAL_FRIDAY
            ),
            "with `effective_day` or `reweight_day`, write `price_days_before_friday` as a `price_day`": bool(
                by_friday and (self.effective_day or self.reweight_day)
            ),
            "`reweight_day` needs `reweight_months`": bool(self.reweight_day and not self.reweight_months),
        }

    def schedule(self, calendar: str) -> Schedule:
        """Return the schedule that the parameters describe, on the sessions of `calendar`."""
        prices: DateRule = DaysBeforeFriday(self.price_days_before_friday)
        if self.price_sessions_before:
            prices = SessionsBefore(self.price_sessions_before)
        month_end = MonthEnd(self.reference_months_before) if self.reference_months_before else None
        return Schedule(
            calendar=calendar,
            months=self.review_months,
            friday=self.review_friday,
            effective=_named(self.effective_day),
            prices=_named(self.price_day) or prices,
            reference=_named(self.reference_day) or month_end,
            reweight_months=self.reweight_months,
            reweight=_named(self.reweight_day),
            rebalance_days=self.rebalance_days,
        )


def _named(words: str | None) -> NamedDay | None:
    """Return the day that the words name, or `None` if they are empty, which is how an amendment unsets a day."""
    return NamedDay(words) if words else None
