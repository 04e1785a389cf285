"""The words that rulebooks look for in input tables: their lists, attributes, fixes and reasons.

A package of rulebooks declares them in a TOML file, whose path is an entry point of the group
`indexcore.vocabularies`. Imports then record each in the form that the rules compare.
"""

import tomllib
from functools import cache
from typing import Literal

import cattrs
from attrs import Factory, frozen

from indexcore import plugins

# `truth` is true or false, a `grade` is in capitals, and a `group` is a name that securities share.
ValueKind = Literal["text", "truth", "grade", "group"]


@frozen
class Vocabulary:
    """The words that rulebooks declare. `spellings` maps a kind of word, then a canonical word, to its other
    spellings.
    """

    spellings: dict[str, dict[str, tuple[str, ...]]] = Factory(dict)
    attributes: dict[str, ValueKind] = Factory(dict)
    list_sizes: dict[str, int] = Factory(dict)  # of lists that always have the same number of members
    acronyms: list[str] = Factory(list)  # words in the names of figures that are shown in capitals
    fractions: list[str] = Factory(list)  # indicators that are shown as percentages


@cache
def installed() -> Vocabulary:
    """Return all the installed vocabularies, merged into one."""
    whole = Vocabulary()
    for name in plugins.names(plugins.VOCABULARIES):
        text = plugins.load(plugins.VOCABULARIES, name).read_text("utf-8")
        part = cattrs.structure(tomllib.loads(text), Vocabulary)
        whole.attributes.update(part.attributes)
        whole.list_sizes.update(part.list_sizes)
        whole.acronyms.extend(part.acronyms)
        whole.fractions.extend(part.fractions)
        part.spellings["attribute"] = dict.fromkeys(part.attributes, ()) | part.spellings.get("attribute", {})
        for kind, words in part.spellings.items():
            whole.spellings.setdefault(kind, {}).update(words)
    return whole
