"""Evaluating parsed expressions for the securities of one review."""

from math import isnan, nan

import numpy as np

from indexcore.errors import MissingDataError
from indexcore.model.arrays import Floats
from rules.equity.base_opening import Codes
from rules.review.groupings import folded
from rules.review.language import reading
from rules.review.language.functions import FUNCTIONS, OPERATORS
from rules.review.language.statistics import STATISTICS, within_groups
from rules.review.language.terms import Term
from rules.review.longlist import Longlist
from rules.review.measures.catalogue import MEASURES
from rules.review.measures.subjects import Subjects


class Evaluation:
    """Evaluates terms for one review, and caches them, so that a term has one value for a security throughout.

    Values are arrays with a column for each security and two rows: the figure, and the figure without the sessions on
    which a close is missing. NaN is a missing value. Text is held as a number that stands for it.
    """

    def __init__(self, longlist: Longlist, whole_months: bool) -> None:
        self._longlist, self._whole_months = longlist, whole_months
        self._known: dict[Term, tuple[dict[str, int], Floats]] = {}
        self._codes: dict[str, float] = {}

    @classmethod
    def of(cls, longlist: Longlist, whole_months: bool) -> "Evaluation":
        """Return the evaluation that all the fields of a review share."""
        return longlist.remember(("fields", whole_months), lambda: cls(longlist, whole_months))

    def values(self, term: Term, securities: Codes, clause: str) -> Floats:
        """Return the term's values, and record those of each labelled part for `review` to show."""
        if term.name in STATISTICS:
            # The peers come first, so that a committee's addition cannot move their scores.
            peers = self._longlist.peers
            self._extend(term, peers, peers, clause)
            self._extend(term, securities, tuple(sorted({*peers, *securities})), clause)
        else:
            self._extend(term, securities, None, clause)
        places, known = self._known.get(term, ({}, np.empty((2, 0))))
        values = known[:, [places[code] for code in securities]]
        if term.label and term.name not in ("text", "word", "grouping"):
            kind = int if term.is_whole else float
            figures = zip(securities, values[0].tolist(), strict=True)
            self._longlist.note(term.label, {code: kind(x) for code, x in figures if not isnan(x)})
        return values

    def _extend(self, term: Term, securities: Codes, among: Codes | None, clause: str) -> None:
        """Evaluate the term for those of the securities that are not cached yet, and cache them.

        A statistic is evaluated over all of `among`, but only the new securities' values are kept.
        """
        places, known = self._known.get(term, ({}, np.empty((2, 0))))
        if new := tuple(code for code in securities if code not in places):
            of = Subjects(self._longlist, among or new, clause, self._whole_months)
            with np.errstate(all="ignore"):
                values = np.broadcast_to(self._calculate(term, of), (2, len(of.securities))) + 0.0
            values[0, np.isinf(values[0])] = nan
            if among:
                columns = {code: i for i, code in enumerate(among)}
                values = values[:, [columns[code] for code in new]]
            places = places | {code: i for i, code in enumerate(new, len(places))}
            self._known[term] = places, np.concatenate([known, values], axis=1)

    def _calculate(self, term: Term, of: Subjects) -> Floats:
        """Return the term's values for the subjects, in any shape that broadcasts to two rows."""
        name, settings = term.name, term.settings
        if name in MEASURES:
            return MEASURES[name].calculate(of, *settings)
        if not term.operands:
            return np.array(self._read(term, of), float)
        operands = [self.values(operand, of.securities, of.clause) for operand in term.operands]
        if name in STATISTICS:
            stacked = np.array(operands)
            rows = (0,) if np.array_equal(stacked[:, 0], stacked[:, 1], equal_nan=True) else (0, 1)
            shares = [float(setting) for setting in settings]
            return np.array([within_groups(name, stacked[0, i], list(stacked[1:, i]), *shares) for i in rows])
        return (FUNCTIONS[name].calculate if name in FUNCTIONS else OPERATORS[name])(*operands)

    def _read(self, term: Term, of: Subjects) -> float | list[float]:
        """Return the values of a term with no operands: a constant, an attribute, a column or a membership."""
        first = term.settings[0]
        match term.name:
            case "number":
                return float(first)
            case "text":
                return self._code(str(first))
            case "attribute":
                return reading.numbers(term, of)
            case "present":
                return reading.presence(term, of)
            case "member":
                if not of.market.has_list(str(first), of.day):
                    raise MissingDataError(f"`memberships` has no list {first} by {of.day}. Import it.")
                members = of.market.members(str(first), of.day)
                return [code in members for code in of.securities]
        texts = reading.texts(term, of)
        self._longlist.note(term.label or str(first), texts)
        return [self._code(texts[code]) if code in texts else nan for code in of.securities]

    def _code(self, text: str) -> float:
        """Return the number that stands for a text. Case and outer spaces do not count."""
        return self._codes.setdefault(folded(text), float(len(self._codes)))
