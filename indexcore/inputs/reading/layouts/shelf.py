"""The user's layouts in one import: those that are named, and those that lie among its files."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

from attrs import evolve

from indexcore.errors import Problem, UsageError
from indexcore.inputs.reading.files import sources
from indexcore.inputs.reading.files.sources import NamedBytes, Source
from indexcore.inputs.reading.grids.grid import Grid
from indexcore.inputs.reading.layouts import layout_files, matching
from indexcore.inputs.reading.layouts.layout import Layout
from indexcore.inputs.reading.layouts.layout_files import OwnLayout
from indexcore.inputs.reading.problems import Findings, UnreadableError

PathLike: TypeAlias = str | os.PathLike[str]


class Shelf:
    """Holds the user's layouts for one import, and chooses among them for each file.

    `inbox` is a folder from which only some files are imported. Its layouts apply too, and then no layout is
    reported as unused.
    """

    def __init__(
        self, named: PathLike | Sequence[PathLike] | None = None, inbox: PathLike | None = None
    ) -> None:
        self._layouts: list[OwnLayout] = []
        self._idle: dict[str, bool] = {}  # each named file that is still unused, and whether it has `files`
        self._of_inbox = inbox is not None
        for path in named if isinstance(named, list | tuple) else [named] if named else ():
            if not isinstance(path, str | os.PathLike):
                raise UsageError(f"{path!r:.60} is not the path of a layout.")
            self._add_named(Path(path).expanduser())
        if inbox is not None:
            self._layouts += layout_files.among(sources.toml_in(Path(inbox)), Path(inbox))

    def _add_named(self, file: Path | NamedBytes) -> None:
        layouts = layout_files.read(file)
        self._layouts += map(OwnLayout, layouts)
        self._idle[_file_of(layouts[0])] = any(layout.files for layout in layouts)

    def add_among(self, files: Iterable[Path | NamedBytes]) -> None:
        """Add the layouts among a folder's or an archive's TOML files."""
        self._layouts += layout_files.among(files)

    def take_layouts(self, given: Iterable[Source]) -> list[Source]:
        """Take the layouts that are among the sources or in their folders, and return the other sources."""
        others = []
        for source in given:
            file = (
                Path(source).expanduser()
                if isinstance(source, str | os.PathLike) and os.fspath(source)
                else source
            )
            if isinstance(file, Path) and os.path.isdir(file):  # noqa: PTH112 (Path.is_dir can raise)
                self.add_among(sources.toml_in(file))
            elif isinstance(file, Path | NamedBytes) and layout_files.is_layout(file):
                self._add_named(file)
                continue
            others.append(source)
        return others

    def _for(self, name: str) -> list[Layout]:
        return [each.layout for each in self._layouts if each.is_for(name)]

    def ways_to_open(self, name: str, given: Layout, workbook: bool) -> list[Layout]:
        """Return the options that open a file: one set, or one for each sheet that its layouts name."""
        layouts = self._for(name)
        layouts = [each for each in layouts if each.files] or layouts
        if workbook:
            sheets = dict.fromkeys(given.sheet or each.sheet for each in layouts)
            return (
                [evolve(given, sheet=sheet) for sheet in sheets] if sheets and None not in sheets else [given]
            )
        encodings = {each.encoding for each in layouts}
        if given.encoding or not any(encodings):
            return [given]
        if len(encodings) > 1:
            raise UnreadableError(
                'its layouts differ in their encoding; name the files of each, as in files = ["a*.csv"]'
            )
        return [evolve(given, encoding=encodings.pop())]

    def choose(self, name: str, grid: Grid) -> Layout:
        """Return the user's layout for a grid. Refuse the file if a layout names it but does not fit its headers."""
        layouts = self._for(name)
        chosen = matching.own(layouts, grid)
        naming = [each for each in layouts if each.files]
        if naming and not chosen.files and grid.sheet is None:
            raise UnreadableError(
                f"the layout {naming[0].name} is for this file, which lacks some of its signs"
            )
        self._idle.pop(_file_of(chosen), None)
        return chosen

    def report(self, findings: Findings) -> None:
        """Report the named layouts that were not used: a warning if one is for certain files, and otherwise
        an error.
        """
        for name, has_files in ({} if self._of_inbox or findings.lost_a_file else self._idle).items():
            if has_files:
                findings.warn("not used, since no file has a name that it is for.", name)
            else:
                findings.refuse(Problem(name, None, None, "no file has all the headers that its signs name"))


def _file_of(layout: Layout) -> str:
    """Return the name of the TOML file that a user's layout came from."""
    return layout.name.partition(": ")[0]
