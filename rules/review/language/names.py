"""The names that an expression can use, how each is written, and how `review` heads its columns."""

import re
from collections.abc import Sequence

from indexcore.spelling import is_slip
from rules.review.groupings import COLUMNS
from rules.review.language.functions import FUNCTIONS
from rules.review.language.statistics import STATISTICS
from rules.review.language.syntax import OWN_KEYWORDS
from rules.review.measures.catalogue import MEASURES


def _usage(measure: str) -> str:
    """Return each way to write the measure, with and without its optional argument."""
    settings = MEASURES[measure].settings
    forms = [settings[:-1], settings] if settings and settings[-1].optional else [settings]
    return " or ".join(f"{measure}({', '.join(s.name for s in form)})" if form else measure for form in forms)


USAGE = (
    {name: _usage(name) for name in MEASURES}
    | {name: function.usage for name, function in FUNCTIONS.items()}
    | {name: f"{name}(x) or {name}(x, group)" for name in STATISTICS}
    | {
        "winsorise": "winsorise(x, 5%) or winsorise(x, 5%, group)",
        "attribute": "attribute('name') or attribute('name', default)",
        "member": "member('LIST')",
        "lookup": "lookup(rating, {'A': 2, 'B': 1}), with any default after the table",
    }
)

# Names that a field cannot have: measures that need no arguments, and columns that other steps of a review record.
TAKEN = frozenset(
    {name for name, kind in MEASURES.items() if all(setting.optional for setting in kind.settings)}
    | {"rank", "factor", "uncapped_weight", "banded_free_float"}
)
_SHORTEST_CHECKED = 8  # a name near a shorter measure, such as `prices` or `share`, may well be an attribute


def check_field(name: str) -> None:
    """Raise `ValueError` unless a definition can give a field this name."""
    if not name.isidentifier() or name != name.lower() or len(name) > 64:
        raise ValueError("a field's name is up to 64 small letters, digits and underscores, a letter first")
    if name in (*TAKEN, *COLUMNS, *OWN_KEYWORDS, "true", "false"):
        raise ValueError(f"the name {name!r} has a meaning already; choose another")


def check_attribute(name: str) -> None:
    """Raise `ValueError` if this bare name is more likely a mistake than an attribute."""
    if name == "listed_on":
        raise ValueError("`listed_on` is a date; use listing_months or listing_days")
    for measure in MEASURES if not re.search(r"\d", name) else ():
        if len(measure) >= _SHORTEST_CHECKED and is_slip(name, measure):
            raise ValueError(
                f"{name!r} is not a measure; did you mean {measure!r}? An attribute is attribute({name!r})"
            )


def measure_label(name: str, settings: Sequence[float]) -> str:
    """Return a measure's column: `float_cap`, `volatility_12m` or `momentum(12, 1)`."""
    if len(settings) == 1 and MEASURES[name].settings[0].name == "months":
        return f"{name}_{settings[0]}m"
    return f"{name}({', '.join(f'{setting:.15g}' for setting in settings)})" if settings else name
