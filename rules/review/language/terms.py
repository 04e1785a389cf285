"""A parsed expression."""

from collections.abc import Iterator

from attrs import field, frozen

from rules.review.language.functions import CONDITIONS
from rules.review.language.statistics import STATISTICS
from rules.review.measures.catalogue import MEASURES


@frozen(cache_hash=True)
class Term:
    """A node of a parsed expression.

    Attributes:
        name: An operator, function, statistic or measure; `number` or `text` for a constant; or `member` for a list.
            Or one that reads a value: `attribute` as a number, `word` for an attribute as text, `grouping` for an
            attribute or column as text, and `present` for whether an attribute is known.
        operands: The terms that it is applied to.
        settings: Its constant arguments, such as a measure's months or an attribute's name and default.
        label: The name of its column in `review`, if it is shown.
        near: A named field whose name this attribute may be a misspelling of.
    """

    name: str
    operands: tuple["Term", ...] = ()
    settings: tuple[float | str, ...] = ()
    label: str | None = field(default=None, eq=False)
    near: str | None = field(default=None, eq=False)  # the named field that an attribute may be a slip for

    def parts(self) -> Iterator["Term"]:
        """Yield this term and all those inside it."""
        yield self
        for operand in self.operands:
            yield from operand.parts()

    @property
    def is_condition(self) -> bool:
        """Whether it can only be true, false or missing."""
        if self.name in ("if", "fill"):
            branches = self.operands[self.name == "if" :]
            return all(b.is_condition or b in (TRUE, FALSE) for b in branches)
        return self.name in CONDITIONS

    @property
    def is_whole(self) -> bool:
        """Whether its values are whole numbers."""
        measure = MEASURES.get(self.name)
        return self.is_condition or self.name in ("rank", "count") or bool(measure and measure.is_whole)

    @property
    def is_relative(self) -> bool:
        """Whether a security's value depends on the other securities."""
        return any(part.name in STATISTICS for part in self.parts())


TRUE, FALSE = Term("number", settings=(1.0,)), Term("number", settings=(0.0,))
