"""Reads an import's sources into batches. It goes on after a bad file, so that all faults are found at once."""

import hashlib
import re
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePath

from attrs import evolve

from indexcore.inputs.reading import limits
from indexcore.inputs.reading.extracting import Extractor
from indexcore.inputs.reading.files import formats, objects, sources
from indexcore.inputs.reading.files.sources import File, InMemory, NamedBytes, Source
from indexcore.inputs.reading.grids.grid import Grid
from indexcore.inputs.reading.layouts import layout_files
from indexcore.inputs.reading.layouts.layout import Layout
from indexcore.inputs.reading.layouts.shelf import Shelf
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.parsing.batch import Batch
from indexcore.inputs.reading.planning.plans import Names
from indexcore.inputs.reading.planning.usage import Usage
from indexcore.inputs.reading.problems import FileFindings, Findings, NoTableError, UnreadableError
from indexcore.model.inputs import SourceFile
from indexcore.model.progress import Progress


class Reading:
    """The reading of one import's files, whose rows collect in `batches`.

    `files` starts with those that the draft has already, so that a file has one index in the whole commit.
    `layouts` collects, for each grid that was read, a layout that would read it again with no options.
    `read_elsewhere` is offered each grid first, and returns whether it has taken it, as `live` does with ticks.
    """

    def __init__(
        self, options: Options, shelf: Shelf, findings: Findings, files: Iterable[SourceFile], withdraw: bool
    ) -> None:
        self._given = Layout.of_options(options)
        self._shelf = shelf
        self._findings = findings
        self._withdraw = withdraw
        self._usage = Usage(self._given, findings)
        self._bytes = 0
        self.files = list(files)
        self.batches: list[Batch] = []
        self.layouts: list[Layout] = []
        self.read_elsewhere: Callable[[Grid, Names, FileFindings], bool] = lambda *_: False

    def read(self, given: Iterable[Source], progress: Progress) -> None:
        """Read all the sources, then report the options and layouts that were not used. Faults go to the findings."""
        files = sources.files_in(self._shelf.take_layouts(given), self._findings)
        self._bytes = sum(map(sources.size_of, files))
        for done, file in enumerate(files):
            progress("Reading", done, len(files))
            self._file(file)
        self._usage.report()
        self._shelf.report(self._findings)

    def _file(self, file: File, *, in_archive: bool = False) -> None:
        findings = FileFindings(self._findings, sources.name_of(file))
        try:
            if isinstance(file, InMemory):
                self.files.append(SourceFile(findings.label, ""))
                grid = objects.grid_of(file.table)
                if grid.head:
                    self._grid(grid, Names(findings.label, name=findings.label), findings)
            else:
                self._content(file, findings, in_archive)
        except UnreadableError as error:
            findings.refuse_file(error)

    def _content(self, file: Path | NamedBytes, findings: FileFindings, in_archive: bool) -> None:
        """Read a file's tables or an archive's members, and note each file's hash."""
        name, content = findings.label, sources.content_of(file)
        if sources.is_archive(name, content):
            if in_archive:
                raise UnreadableError("an archive inside an archive is not opened")
            self._shelf.add_among(sources.members(name, content, self._findings, toml=True))
            for member in sources.members(name, content, self._findings):
                self._file(member, in_archive=True)
            return
        first = len(self.files)
        self.files.append(SourceFile(name, ""))
        if len(content) < limits.MEBIBYTE:
            digest = hashlib.sha256(content)
            self._tables(name, content, findings)
        else:
            with ThreadPoolExecutor(1) as beside:  # hashing is slow enough to be worth a thread
                hashing = beside.submit(hashlib.sha256, content)
                self._tables(name, content, findings)
            digest = hashing.result()
        self.files[first:] = [evolve(file, sha256=digest.hexdigest()) for file in self.files[first:]]

    def _tables(self, name: str, content: bytes, findings: FileFindings) -> None:
        """Open a file's content as grids, and read them."""
        content = sources.gunzipped(content)
        if formats.is_text(content):
            self._usage.note("encoding")
        grids = [
            grid
            for options in self._shelf.ways_to_open(name, self._given, formats.is_workbook(content))
            for grid in formats.grids(content, options, findings, self._bytes - len(content))
            if grid.head
        ]
        if not grids:
            raise UnreadableError("the file is empty")
        if any(grid.sheet == self._given.sheet for grid in grids):
            self._usage.note("sheet")
        path = PurePath(name)
        stem = re.sub(r"(\.(?!hk|sh|sz|ss|bj)[a-z]{2,7})?(\.gz)?$", "", path.name, flags=re.I)
        self._sheets(grids, Names(stem, path.parent.name, name=name), findings)

    def _sheets(self, grids: Sequence[Grid], names: Names, findings: FileFindings) -> None:
        """Read each of a file's grids. A sheet that holds no table, such as notes, is refused only if all are
        like it.
        """
        others: list[tuple[FileFindings, NoTableError]] = []
        for grid in grids:
            own = (
                findings if grid.sheet is None else evolve(findings, label=f"{findings.label}[{grid.sheet}]")
            )
            if len(grids) > 1:
                self.files.append(SourceFile(own.label, ""))
            try:
                self._grid(grid, evolve(names, sheet=grid.sheet or ""), own)
            except UnreadableError as error:
                if isinstance(error, NoTableError) and not Names(grid.sheet or "").table:
                    others.append((own, error))
                else:
                    own.refuse_file(error)
        for own, refusal in others:
            if len(others) == len(grids):
                own.refuse_file(refusal)
            else:
                own.warn("not read, since it holds none of the tables.")

    def _grid(self, grid: Grid, names: Names, findings: FileFindings) -> None:
        """Read one grid into batches, unless `read_elsewhere` takes it, and note the layouts that read it."""
        own = self._shelf.choose(names.name, grid)
        if not own.table and self.read_elsewhere(grid, names, findings):
            return
        extractor = Extractor(self._given, own, self._withdraw, self._usage, findings)
        extract = extractor.extract(grid, names, len(self.files) - 1)
        self.batches += extract.batches
        told = self._given.over(own)
        used = "; ".join(filter(None, (own.name, extract.vendor)))
        self.files[-1] = evolve(self.files[-1], layout=used, options=layout_files.one_line(told))
        self.layouts.append(evolve(told, signs=own.signs or extract.signs))
