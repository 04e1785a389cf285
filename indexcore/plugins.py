"""Finding rulebooks, projections and their data through entry points, ours and a third party's alike."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from indexcore.errors import IndexcoreError, NotFoundError, did_you_mean

RULEBOOKS, PROJECTIONS = "indexcore.rulebooks", "indexcore.projections"
VOCABULARIES, SAMPLES = "indexcore.vocabularies", "indexcore.samples"
_KINDS = {RULEBOOKS: "rulebook", PROJECTIONS: "query", VOCABULARIES: "vocabulary", SAMPLES: "sample"}


@cache
def _installed(group: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=group)}


def names(group: str) -> list[str]:
    return sorted(_installed(group))


@cache
def load(group: str, name: str) -> Any:
    kind = _KINDS[group]
    if name not in _installed(group):
        raise NotFoundError(f"No {kind} {name!r} is installed; {did_you_mean(name, names(group))}")
    try:
        return _installed(group)[name].load()
    except (ImportError, AttributeError) as error:
        raise IndexcoreError(
            f"The {kind} {name!r} cannot be loaded: {error}. Another package may have the same top-level "
            "name, as django-rules has `rules`: give indexcore an environment of its own."
        ) from error
