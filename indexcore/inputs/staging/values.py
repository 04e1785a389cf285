"""Puts the `value` of an attribute or a decision in canonical form. Another column says what kind of value it is."""

from difflib import get_close_matches
from typing import Any

from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import cell_text, vocabulary, words
from indexcore.inputs.reading.spellings.dates import DateStyle
from indexcore.inputs.reading.spellings.numbers import Notation, decimal_mark
from indexcore.inputs.staging.validation import LARGEST
from indexcore.model.facts import SCHEDULE_DECISIONS
from indexcore.model.schema import ATTRIBUTES, DECISIONS

_OPEN_ENDED = ("list", "attribute", "fix", "calendar")
_GROUPING = ("index", "company", "value")


def with_canonical_values(batch: Batch, options: Options) -> Batch:
    if "value" not in batch.cells or batch.schema not in (ATTRIBUTES, DECISIONS):
        return batch
    given = batch.cells["value"]
    kinds = batch.cells["attribute" if batch.schema is ATTRIBUTES else "decision"]
    style = options.date_style.settled_by(given.values)
    values: list[str | None] = []
    for i, (kind, cell) in enumerate(zip(kinds.to_list(), given.to_list(), strict=True)):
        try:
            if batch.schema is ATTRIBUTES:
                values.append(cell and _attribute(kind, cell))
            else:
                values.append(kind and _decision(kind, cell, style, options.decimal))
        except UnreadableError as error:
            values.append(None)
            batch.refuse_row(i, "value", str(error))
    return batch.with_cells(value=Cells.of(values))


def _attribute(attribute: str | None, text: str) -> str | None:
    kind = vocabulary.installed().attributes.get(attribute or "")
    if kind == "truth":
        return "true" if words.truth(text) else "false"
    if attribute == "status":
        return words.one_of("status", text)
    if kind == "grade":
        return (cell_text.name_of(text) or text).upper()
    if kind == "group" and cell_text.name_of(text) is None:
        raise UnreadableError(f"{shown(text)} is no {attribute}; leave the row out")
    return text


def _decision(decision: str, cell: Any, style: DateStyle, mark: str | None) -> str | None:
    if (text := cell_text.value_of(cell)) is None:
        return None
    if decision in SCHEDULE_DECISIONS:
        return str(style.read(cell))
    if decision == "share_class":
        return words.one_of("share_class", text)
    mark = mark or decimal_mark([text]) or (None if "," in text else ".")
    number = Notation(mark, percent=-2 if decision == "factor" else None).read(cell) or 0.0
    if not 0 <= number <= LARGEST or (number == 0 and decision != "remove"):
        raise UnreadableError(f"{shown(text)} is out of range for the decision {decision}")
    return cell_text.text_of(number)


def warn_of_spellings(batch: Batch) -> None:
    """Warn of names that look misspelt. Any name may be recorded, but rules would treat a misspelt one as different."""
    for column in _GROUPING:
        if column in batch.cells and (column != "value" or batch.schema is ATTRIBUTES):
            _warn_of_twins(batch, column)
    for column in _OPEN_ENDED:
        if column in batch.cells:
            known = words.known(column)
            for word in sorted(set(batch.cells[column].values) - {None, *known})[:100]:
                if near := get_close_matches(word, known, 1, 0.85):
                    batch.warn(f"no built-in rulebook reads the {column} {word!r}; did you mean {near[0]!r}?")


def _warn_of_twins(batch: Batch, column: str) -> None:
    """Warn if two names in a column differ only in case, spaces or punctuation."""
    cells = batch.cells[column]
    if column == "value":
        kinds, declared = batch.cells["attribute"], vocabulary.installed().attributes
        cells = cells.take(kinds.where(declared.get(kind) == "group" for kind in kinds.values))
    first: dict[str, str] = {}
    for word in filter(None, cells.values):
        if (twin := first.setdefault(words.folded(word), word)) != word:
            batch.warn(f"in {column}, {shown(twin)} and {shown(word)} count as two; is one misspelt?")
            return
