"""Stops a file whose title or name speaks of a unit that its headers do not state."""

import re
from collections.abc import Sequence

from indexcore.inputs.reading.planning.plans import Names, TablePlan
from indexcore.inputs.reading.problems import UnreadableError, shown
from indexcore.inputs.reading.spellings import units, words

# A singular after a number is a figure of the title's own, as in "5 billion".
_LARGE = re.compile(
    r"(?<![a-z\d,.])(?:in )?(?:(?<!\d )|(?=\w+s\b))(?P<unit>thousand|million|billion|000(?=s)|(?<=['’])000)s?\b"
    r"|(?:单位[:：] ?(?:人民币)?|[(（](?=百?[千万亿][股元]?[)）]))(?P<chinese>百万|[千万亿])",
    re.I,
)
_SMALL = re.compile(r"(?<!per )\bcents\b|per 10+ shares|每(?:10|十)股", re.I)
_FOR_MANY = re.compile(r"(?i:per) 100+\b|(?<![\d.])100+ ?(?:外币|日元|[A-Z]{3})|\b[A-Z]{3}100+\b")
# By table: the column that such a unit would apply to, and the words for one.
_SPOKEN_OF = {
    "shares": ("shares", _LARGE),
    "amounts": ("amount", _LARGE),
    "prices": ("traded_value", _LARGE),
    "actions": ("amount", _SMALL),
    "fx": ("rate", _FOR_MANY),
    "forwards": ("rate", _FOR_MANY),
}


def check(plans: Sequence[TablePlan], title: str, names: Names) -> None:
    """Refuse figures with no unit under a title such as `Figures in thousands`, which may or may not mean them."""
    for plan in plans:
        if plan.schema.name not in _SPOKEN_OF:
            continue
        column, pattern = _SPOKEN_OF[plan.schema.name]
        for place, text in (("title", title), ("name", f"{names.file} | {names.sheet}".replace("_", " "))):
            if (said := pattern.search(text)) and _lacks_unit(plan, column):
                unit = (
                    (said["unit"] or said["chinese"]).replace("000", "1000") if said.lastgroup else "FACTOR"
                )
                raise UnreadableError(
                    f"its {place} says {shown(said[0])}, and {column} has no unit of its own; "
                    f"give --unit {column}={unit} if that is their unit, or --unit {column}=1"
                )


def _lacks_unit(plan: TablePlan, column: str) -> bool:
    """Tell whether a column is read, and nothing says how large its unit is. A currency alone does not."""
    header = plan.header_of(column)
    if header is None or column in plan.layout.unit:
        return False
    if column == "rate":  # a pair in a cell or a header may say for how many units it is
        return not header.unit and {"base", "quote"} <= plan.values.keys() and "per" not in plan.columns
    only_currency = words.unit_currency(header.unit) and units.of_header(header.unit) == 1
    return not header.unit or bool(only_currency)
