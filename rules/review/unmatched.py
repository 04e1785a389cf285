"""Finding the text in a definition that no row of the data has, such as 'sever' for 'severe'."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from attrs import frozen

from indexcore.market.market import Market
from indexcore.model.schema import ATTRIBUTES
from indexcore.spelling import likely
from indexcore.wording import some
from rules.review.groupings import COLUMNS, folded
from rules.review.language.terms import Term

# Sets of valid values, of which data often has only some. A missing one gets no warning if the data has another.
_FAMILIES = (
    {"true", "false"},
    {"trading", "suspended"},
    {"st", "*st"},
    {"star", "star market", "科创板"},
    {"xshg", "xshe", "bjse"},
)


@frozen
class Sought:
    """The `texts` that a `parameter` looks for in the attribute or column `subject`.

    `defaults` are the values that the definition itself gives to securities that have none.
    """

    parameter: str
    subject: str
    texts: tuple[str, ...]
    defaults: tuple[str, ...] = ()


def sought_in(parameter: str, expression: Term) -> Iterator[Sought]:
    """Yield the texts that an expression compares with an attribute or a column, or looks up."""
    for part in expression.parts():
        if part.name in ("in", "lookup"):
            first, others = part.operands[0], part.operands[1:] if part.name == "in" else part.operands[2::2]
            texts = tuple(str(side.settings[0]) for side in (first, *others) if side.name == "text")
            for side in others if first.name == "text" else (first,):
                if texts and side.name != "text":
                    subject, *defaults = map(str, side.settings)
                    yield Sought(parameter, subject, texts, tuple(defaults))


def values_of(market: Market, subjects: Collection[str]) -> dict[str, set[str]]:
    """Return every value that a security has ever had for these attributes, or columns of `securities`."""
    found: dict[str, set[str]] = {subject: set() for subject in subjects}
    for row in market.facts.all(ATTRIBUTES) if subjects else ():
        if row.attribute in found:
            found[row.attribute].add(row.value)
    for column in found.keys() & set(COLUMNS):
        for code, listing in market.securities.items():
            found[column].add(getattr(listing, column) or (code if column == "company" else ""))
        if column == "currency":
            found[column].update(row.currency for rows in market.redenominated.values() for row in rows)
    return found


def unmatched(sought: Iterable[Sought], values: Mapping[str, Collection[str]], holder: str) -> Iterator[str]:
    """Yield a warning for each sought text that is not among the `values` of its subject.

    `holder` is the noun for the message, such as "security" or "bond". A subject with no values at all is passed over:
    it either has a default, or stops the calculation.
    """
    wanted: dict[str, dict[str, tuple[str, Sought]]] = defaultdict(dict)
    for each in sought:
        for text in each.texts:
            if folded(text) not in map(folded, each.defaults):
                wanted[each.subject].setdefault(folded(text), (text, each))
    for subject, texts in wanted.items():
        had = {folded(value): value for value in sorted(values[subject]) if value}
        others = [value for key, value in had.items() if key not in texts]
        for key, (text, each) in texts.items():
            if not had or key in had:
                continue
            near = likely(text, others)
            if near or not any(key in family and family & had.keys() for family in _FAMILIES):
                hint = f"Did you mean {near!r}?" if near else f"The data has {some(list(had.values()))}."
                yield f"`{each.parameter}` names {text!r}, but no {holder} has that `{subject}`. {hint}"


def attributes_in(parameter: str, expression: Term) -> Iterator[Sought]:
    """Yield each attribute or column that an expression reads, with its default."""
    for part in expression.parts():
        if part.name in ("attribute", "word", "grouping", "present"):
            subject, *defaults = map(str, part.settings)
            yield Sought(parameter, subject, (), tuple(defaults))


def unknown_attributes(sought: Iterable[Sought], market: Market) -> Iterator[str]:
    """Yield a warning for each attribute that is named, but has no row in `attributes`.

    If the definition gives it a default, warn only if its name looks like a misspelling of another.
    """
    named = [each for each in sought if each.subject not in COLUMNS]
    if not (named and market.securities):  # an index may be defined before anything is imported
        return
    known = sorted({row.attribute for row in market.facts.all(ATTRIBUTES)})
    settled = set(known)
    for each in named:
        if each.subject not in settled and ((near := likely(each.subject, known)) or not each.defaults):
            settled.add(each.subject)
            hint = f"Did you mean {near!r}?" if near else "Import it in `attributes`."
            yield f"`{each.parameter}` names the attribute {each.subject!r}, which no security has. {hint}"
