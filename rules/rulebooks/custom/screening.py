"""Who is eligible for a `custom` index. The defaults are in screening.toml."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import attrs
from attrs import field, frozen

from indexcore.errors import MissingDataError
from rules.equity.opening import Opening
from rules.review.declared import check_expressions
from rules.review.fields import Expression, Field
from rules.review.longlist import Block, Longlist
from rules.review.screens import (
    AttributeScreen,
    Screens,
    entrants_not_suspended,
    priced,
)
from rules.review.thresholds import Threshold, WhenMissing
from rules.review.universe import EVERY_SECURITY, Universe
from rules.rulebooks.custom.timing import TimingParameters
from rules.validators import fraction, list_names, not_empty, within


@frozen
class MeasureScreen:
    """One of `measure_screens`, which is short for a screen of the field `measure(months)`."""

    measure: Literal["traded_value", "non_trading_days", "market_cap", "float_cap"]
    months: int = field(default=0, validator=within(0, 36))
    at_least: float | None = field(default=None, validator=within(0, 1e18))
    at_most: float | None = field(default=None, validator=within(0, 1e18))
    top: float | None = field(default=None, validator=fraction)

    def __attrs_post_init__(self) -> None:
        if (self.at_least, self.at_most, self.top) == (None, None, None):
            raise ValueError("give `at_least`, `at_most` or `top`")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("`at_least` cannot be above `at_most`")
        if self.measure in ("traded_value", "non_trading_days") and not self.months:
            raise ValueError(f"{self.measure} needs the `months` to measure it over")
        if self.measure == "non_trading_days" and self.top is not None:
            raise ValueError("`top` would keep those that trade least; use `at_most`")


@frozen(kw_only=True)
class FieldScreen:
    """One of `screens`: a field and its bounds. For constituents, `constituents_top` replaces `top`, and so on."""

    field: Expression
    at_least: float | None = None
    at_most: float | None = None
    top: float | None = attrs.field(default=None, validator=fraction)
    bottom: float | None = attrs.field(default=None, validator=fraction)
    constituents_at_least: float | None = None
    constituents_at_most: float | None = None
    constituents_top: float | None = attrs.field(default=None, validator=fraction)
    constituents_bottom: float | None = attrs.field(default=None, validator=fraction)
    missing: WhenMissing = "refuse"
    stage: int = attrs.field(default=1, validator=within(1, 20))

    def __attrs_post_init__(self) -> None:
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("`at_least` cannot be above `at_most`")
        usual = self._bounds("")
        for name, bound in self._bounds("constituents_").items():
            if name not in usual:
                raise ValueError(f"`constituents_{name}` needs `{name}`, the bound for the others")
            if bound > usual[name] if name == "at_least" else bound < usual[name]:
                raise ValueError(f"`constituents_{name}` cannot be harder to meet than `{name}`")

    def threshold(self, measured: Field) -> Threshold:
        """Return the test of the field. Raises `ValueError` if it has no bound, and is no condition either."""
        usual, easier = self._bounds(""), self._bounds("constituents_")
        if not usual and not measured.term.is_condition:
            raise ValueError("give `at_least`, `at_most`, `top` or `bottom`, or make `field` a comparison")
        for_constituents = Threshold(measured, **usual | easier) if easier else None
        return Threshold(measured, **usual, for_constituents=for_constituents, missing=self.missing)

    def _bounds(self, prefix: str) -> dict[str, Any]:
        """Return the bounds that are given under `prefix`, by their names without it."""
        bounds = {name: getattr(self, prefix + name) for name in ("at_least", "at_most", "top", "bottom")}
        return {name: bound for name, bound in bounds.items() if bound is not None}


@frozen(kw_only=True)
class ScreeningParameters(TimingParameters):
    lists: tuple[str, ...] = field(converter=list_names, validator=not_empty)
    exchanges: tuple[str, ...] = field(converter=list_names)
    attribute_screens: tuple[AttributeScreen, ...]
    screen_columns: bool
    measure_screens: tuple[MeasureScreen, ...]
    follow_lists: bool
    stay_reasons: tuple[str, ...]
    drop_suspended_entrants: bool
    fields: dict[str, Expression] = field(factory=dict)
    screens: tuple[FieldScreen, ...] = ()

    def __attrs_post_init__(self) -> None:
        check_expressions(self, self.fields)
        for number, screen in enumerate(self.screens, 1):
            try:
                screen.threshold(self.measured(screen.field))
            except ValueError as error:
                raise ValueError(f"`screens[{number}]`: {error}") from None
        super().__attrs_post_init__()

    def universe(self) -> Universe:
        return Universe(
            self.lists,
            exchanges=self.exchanges,
            attribute_screens=self.attribute_screens,
            screen_columns=self.screen_columns,
        )

    def measured(self, expression: str, months: int = 0) -> Field:
        """Return the field of an expression, which may use the definition's named `fields`."""
        return Field(expression, months, whole_months=self.reference_months_before > 0, fields=self.fields)

    def eligibility(self, also: Sequence[Field]) -> tuple[Block, ...]:
        """Return the steps before the selection: the universe, and then each stage of screens.

        The last stage also measures the named fields and those in `also`, so that `review` shows them.
        """
        stages = {
            1: [
                Threshold(
                    self.measured(s.measure, s.months), at_least=s.at_least, at_most=s.at_most, top=s.top
                )
                for s in self.measure_screens
            ]
        }
        for screen in self.screens:
            stages.setdefault(screen.stage, []).append(screen.threshold(self.measured(screen.field)))
        shown = [*also, *map(self.measured, sorted(self.fields))]
        tests = [Screens(stages[n], also=shown if n == max(stages) else ()) for n in sorted(stages)]
        buyable = [entrants_not_suspended] if self.drop_suspended_entrants else []
        return self._require_lists, self.universe(), priced, *buyable, *tests

    def between_reviews(self) -> list[Callable[[Opening], None]]:
        """Return the rule that removes those who leave the lists between reviews, if there is one."""
        return (
            [partial(self.universe().remove_leavers, staying=self.stay_reasons)] if self.follow_lists else []
        )

    def _require_lists(self, longlist: Longlist) -> None:
        """Raise `MissingDataError` if `memberships` does not have one of the lists."""
        for name in self.lists:
            if name != EVERY_SECURITY and not longlist.market.has_list(name):
                raise MissingDataError(
                    f"`memberships` has no list {name} by {longlist.opening.day}. Import it, or correct `lists`."
                )
