"""Recording an index's definition, an amendment or its end."""

import datetime as dt
import os
from collections.abc import Callable, Mapping
from typing import Any

from attrs import frozen

from indexcore.api.arguments import PathLike
from indexcore.model.definition import Definition
from indexcore.store import streams
from indexcore.store.draft import Draft
from indexcore.store.store import Store


@frozen
class DefineReport:
    """`change` is `defined`, `corrected`, `amended`, `ended` or `unchanged`."""

    index: str
    change: str
    position: int


def define(store: Store, source: PathLike | Mapping[str, Any], start: dt.date | None) -> DefineReport:
    """Record a definition from a file, a rulebook's name or its fields; with `start`, as an amendment."""
    from indexcore.engine import defining
    from indexcore.inputs.reading import definition_files

    fields, name = (
        (source, "definition") if isinstance(source, Mapping) else definition_files.read(os.fspath(source))
    )
    files = () if isinstance(source, Mapping) else (name,)
    change = "amended" if start else "corrected"
    return _record(store, lambda draft: defining.define(draft, fields, name, start), change, files)


def end(store: Store, index: str, on: dt.date) -> DefineReport:
    """Record the last day on which an index can have a level."""
    from indexcore.engine import defining

    return _record(store, lambda draft: defining.end(draft, index, on), "ended", ())


def _record(
    store: Store, append: Callable[[Draft], Definition], change: str, files: tuple[str, ...]
) -> DefineReport:
    def work(draft: Draft) -> DefineReport:
        index = append(draft).id
        first = draft.version(streams.definition(index)) == 1
        done = "unchanged" if not draft.pending else "defined" if first else change
        return DefineReport(index, done, store.commit(draft, "define", f"{index} {done}", files))

    return store.write(work)
