"""Defining indices, and listing them and their rulebooks."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from indexcore.api.base import DateLike, LedgerBase, PathLike, TimeLike, as_date, as_optional_date
from indexcore.model.definition import Definition
from indexcore.model.table import Table
from indexcore.store.draft import Draft


@frozen
class DefineReport:
    """`change` is `defined`, `corrected`, `amended`, `ended` or `unchanged`."""

    index: str
    change: str
    position: int


class Indices(LedgerBase):
    def define(self, source: PathLike | Mapping[str, Any], *, start: DateLike | None = None) -> DefineReport:
        """Record a definition: a TOML file, its fields as a dict, or the name of a rulebook.

        Defining a known index again corrects it, and `calc` then restates it. With `start`, its
        parameters are amended from that day, and earlier days are left alone.
        """
        from indexcore.engine import defining, definition_files

        fields, name = (
            (source, "definition")
            if isinstance(source, Mapping)
            else definition_files.read(os.fspath(source))
        )
        day = as_optional_date(start)
        files = () if isinstance(source, Mapping) else (name,)
        return self._define(
            lambda draft: defining.define(draft, fields, name, day), "amended" if day else "corrected", files
        )

    def end(self, index: str, on: DateLike) -> DefineReport:
        """End an index: `on` is the last day that can have a level. Its history stays readable."""
        from indexcore.engine import defining

        return self._define(lambda draft: defining.end(draft, index, as_date(on)), "ended", ())

    def indices(self, *, at_position: int | None = None, known_at: TimeLike | None = None) -> Table:
        """Every index, with its last level and what is in doubt about it."""
        from indexcore.history.overview import overview

        return overview(self._reader(at_position, known_at))

    @staticmethod
    def rulebooks(name: str | None = None) -> Table:
        """The installed rulebooks and the tables that each needs; or one rulebook's parameters."""
        from indexcore.engine import catalogue

        return catalogue.parameters(name) if name else catalogue.rulebooks()

    @staticmethod
    def template(rulebook: str, folder: PathLike) -> list[Path]:
        """Write the tables that a rulebook needs, with example rows, and last a definition. Overwrites nothing."""
        from indexcore.templates.folder import write

        return write(rulebook.strip().lower(), Path(folder))

    def _define(
        self, append: Callable[[Draft], Definition], change: str, files: tuple[str, ...]
    ) -> DefineReport:
        from indexcore.store import streams

        def work(draft: Draft) -> DefineReport:
            index = append(draft).id
            first = draft.version(streams.definition(index)) == 1
            done = "unchanged" if not draft.pending else "defined" if first else change
            return DefineReport(index, done, self._store.commit(draft, "define", f"{index} {done}", files))

        return self._store.write(work)
