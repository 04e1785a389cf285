"""Fields: the figures by which a review screens, ranks and weights its candidates."""

from collections.abc import Mapping
from math import isnan
from typing import NewType

import numpy as np
from attrs import evolve, field, frozen

from indexcore.errors import MissingDataError
from indexcore.model.arrays import Floats
from indexcore.wording import some
from rules.equity.base_opening import Codes
from rules.equity.days import DAY
from rules.review.language.evaluation import Evaluation
from rules.review.language.parsing import parse
from rules.review.language.terms import Term
from rules.review.longlist import Longlist
from rules.review.measures.catalogue import MEASURES
from rules.review.measures.subjects import Subjects

# The type of a parameter whose value is an expression.
Expression = NewType("Expression", str)


@frozen
class FieldValues:
    """A field's `figures`, for each security that has a value.

    A gap is a session on which a security has no close and is not suspended. `but_for_gaps` has the values with
    those sessions left out, so that a review can warn where missing data alone decides a verdict.
    """

    figures: dict[str, float]
    but_for_gaps: dict[str, float]


@frozen
class Field:
    """A figure of each candidate, as of the review's reference date.

    Args:
        name: An expression, such as `float_cap` or `zscore(esg, sector) / volatility(12)`.
        months: A measure's window: `Field("traded_value", 6)` is short for `Field("traded_value(6)")`.
        whole_months: Whether windows start on the first of a month.
        fields: Expressions by name, which `name` may use.
        label: The name of its column in `review`.

    Raises:
        ValueError: The expression is not valid.
    """

    name: str
    months: int = 0
    whole_months: bool = field(default=False, kw_only=True)
    fields: Mapping[str, str] = field(factory=dict, kw_only=True, eq=False, repr=False)
    term: Term = field(init=False, repr=False)
    label: str = field(kw_only=True)

    @term.default
    def _parsed(self) -> Term:
        name = self.name.strip().lower()
        if self.months and (name not in MEASURES or name in self.fields):
            parse(self.name, self.fields)  # a misspelt measure gets a suggestion
            raise ValueError("months go only with a measure's name; in an expression, write volatility(12)")
        return parse(f"{name}({self.months})" if self.months else self.name, self.fields)

    @label.default
    def _usual_label(self) -> str:
        return self.term.label or " ".join(self.name.split())

    @property
    def daily_months(self) -> int:
        """The longest window, in months, over which it reads every session's close."""
        daily = (p for p in self.term.parts() if p.name in MEASURES and MEASURES[p.name].reads_every_session)
        return max((int(part.settings[0]) for part in daily if part.settings), default=0)

    def values(self, longlist: Longlist, clause: str, securities: Codes) -> Floats:
        """Return its value for each of the securities, NaN if missing, and record them for `review` to show."""
        return np.array(self._evaluated(longlist, clause, securities)[0])

    def required(self, longlist: Longlist, clause: str, securities: Codes) -> Floats:
        """Return `values`, or raise `MissingDataError` if any is missing."""
        values = self.values(longlist, clause, securities)
        if lacking := [securities[i] for i in np.flatnonzero(np.isnan(values))]:
            raise MissingDataError(
                f"The review of {longlist.opening.day} has no `{self.label}` for {some(lacking)}"
                f"{self._cause(longlist, clause, lacking[0])}. Import what it needs, screen them out, "
                "or give a default with fill()."
            )
        return values

    def measure(self, longlist: Longlist, clause: str) -> FieldValues:
        """Return its values for the candidates that have no verdict yet. Those with no value are left out."""
        standing = longlist.standing
        figures, others = self._evaluated(longlist, clause, standing)
        others = np.where(np.isnan(others), figures, others)
        known = [
            row for row in zip(standing, figures.tolist(), others.tolist(), strict=True) if not isnan(row[1])
        ]
        return FieldValues({code: x for code, x, _ in known}, {code: x for code, _, x in known})

    def refuse_missing(self, longlist: Longlist, clause: str) -> FieldValues:
        """Refuse, with a warning, the undecided candidates that have no value. Return the values of the others."""
        measure = self.measure(longlist, clause)
        self.keep_out(longlist, clause, [code for code in longlist.standing if code not in measure.figures])
        return measure

    def keep_out(self, longlist: Longlist, clause: str, lacking: list[str]) -> None:
        """Refuse these securities, which have no value, with one warning for each cause."""
        causes = self._short_histories(longlist, clause, tuple(lacking))
        for cause in sorted({causes.get(code, "") for code in lacking}):
            alike = [code for code in lacking if causes.get(code, "") == cause]
            longlist.refuse(clause, f"It has no `{self.label}`{cause}.", *alike)
            longlist.warn(clause, alike, f"Kept out for want of a `{self.label}`{cause}")

    def _short_histories(self, longlist: Longlist, clause: str, securities: Codes) -> dict[str, str]:
        """Return a remark to add to a message, for each security whose closes begin too late for the field."""
        returns = [
            part
            for part in self.term.parts()
            if part.name in MEASURES and MEASURES[part.name].needs_earlier_close
        ]
        if not (returns and securities):
            return {}
        months = max(int(part.settings[0]) for part in returns)
        first = Subjects(longlist, securities, clause, self.whole_months).window(months).first
        closed_on = longlist.market.latest("close", securities, first - DAY)[1]
        words = f" (the price history is too short: it needs a close before {first})"
        return {code: words for code, ordinal in zip(securities, closed_on, strict=True) if not ordinal}

    def _evaluated(self, longlist: Longlist, clause: str, securities: Codes) -> Floats:
        """Return two rows with a column for each security: the values, and the values without gaps."""
        term = evolve(self.term, label=self.label)
        return Evaluation.of(longlist, self.whole_months).values(term, securities, clause)

    def _cause(self, longlist: Longlist, clause: str, security: str) -> str:
        """Return a remark in brackets on why the security has no value, or "" if the cause is not known."""
        if short := self._short_histories(longlist, clause, (security,)):
            return short[security]
        evaluation = Evaluation.of(longlist, self.whole_months)
        for part in self.term.parts():
            inner = part.label and part is not self.term and not part.operands
            if inner and isnan(evaluation.values(part, (security,), clause)[0, 0]):
                return f" ({security} has no `{part.label}`)"
        return ""
