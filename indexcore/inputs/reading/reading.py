"""From sources to batches. A file that cannot be read does not keep the faults of the others from being found."""

import hashlib
import re
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePath

from attrs import evolve

from indexcore.inputs.reading import bars, formats, headers, layouts, objects, sources, wide
from indexcore.inputs.reading.batch import Batch
from indexcore.inputs.reading.grid import Grid, Request
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.parsing import Parser
from indexcore.inputs.reading.planner import Planner
from indexcore.inputs.reading.plans import Names, Plan
from indexcore.inputs.reading.problems import FileFindings, Findings, NoTableError, UnreadableError
from indexcore.inputs.reading.sources import File, InMemory, NamedBytes, Source
from indexcore.model.inputs import SourceFile
from indexcore.model.progress import Progress
from indexcore.model.schema import FX, PRICES


class Reading:
    """`files` starts with those that a draft has already, so that a row's file has one place in a commit."""

    def __init__(
        self, options: Options, findings: Findings, files: Iterable[SourceFile], withdraw: bool
    ) -> None:
        self._options = options
        self._findings = findings
        self._withdraw = withdraw
        self.files = list(files)
        self.batches: list[Batch] = []
        self.read_elsewhere: Callable[[Grid, Names, FileFindings], bool] = lambda *_: False

    def read(self, given: Iterable[Source], progress: Progress) -> None:
        files = sources.files_in(given, self._findings)
        for done, file in enumerate(files):
            progress("Reading", done, len(files))
            self._file(file)

    def _file(self, file: File, *, in_archive: bool = False) -> None:
        findings = FileFindings(self._findings, sources.name_of(file))
        try:
            if isinstance(file, InMemory):
                self.files.append(SourceFile(findings.label, ""))
                grid = objects.grid_of(file.table)
                if grid.head:
                    self._grid(grid, Names(findings.label), findings)
            else:
                self._content(file, findings, in_archive)
        except UnreadableError as error:
            findings.refuse_file(error)

    def _content(self, file: Path | NamedBytes, findings: FileFindings, in_archive: bool) -> None:
        name, content = findings.label, sources.content_of(file)
        if sources.is_archive(name, content):
            if in_archive:
                raise UnreadableError("an archive inside an archive is not opened")
            for member in sources.members(name, content, self._findings):
                self._file(member, in_archive=True)
            return
        first = len(self.files)
        self.files.append(SourceFile(name, ""))
        with ThreadPoolExecutor(1) as beside:  # hashing a large file takes a good part of the time to read it
            digest = beside.submit(hashlib.sha256, content)
            self._tables(name, content, findings)
        self.files[first:] = [evolve(file, sha256=digest.result().hexdigest()) for file in self.files[first:]]

    def _tables(self, name: str, content: bytes, findings: FileFindings) -> None:
        grids = [
            grid for grid in formats.grids(sources.gunzipped(content), self._options, findings) if grid.head
        ]
        if not grids:
            raise UnreadableError("the file is empty")
        path = PurePath(name)
        stem = re.sub(r"(\.(?!hk|sh|sz|ss|bj)[a-z]{2,7})?(\.gz)?$", "", path.name, flags=re.I)
        self._sheets(grids, Names(stem, path.parent.name), findings)

    def _sheets(self, grids: list[Grid], names: Names, findings: FileFindings) -> None:
        """A sheet of notes may stand among the tables."""
        others: list[tuple[FileFindings, NoTableError]] = []
        for grid in grids:
            own = (
                findings if grid.sheet is None else evolve(findings, label=f"{findings.label}[{grid.sheet}]")
            )
            if len(grids) > 1:
                self.files.append(evolve(self.files[-1], name=own.label))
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
        if self.read_elsewhere(grid, names, findings):
            return
        options = self._options
        also = layouts.signs() | {key for text in options.map for key in headers.parsed(text)[0]}
        given = options.header or layouts.implied_header(names.file, grid.head[0][1])
        heading = headers.find(grid, given, also, findings)
        planner = Planner(heading, names, options, self._withdraw, findings)
        plans = wide.plans(planner) or list(map(self._needed, planner.plans()))
        wanted = {header.at: plan.is_number(name) for plan in plans for name, header in plan.columns.items()}
        wanted |= {header.at: True for plan in plans for header, _ in plan.spread}
        whole_rows = plans[0].schema in (PRICES, FX) and not plans[0].layout.ragged
        body = grid.body(Request(heading.skip, heading.cells, wanted, whole_rows), findings)
        if not len(body.rows):
            if not grid.bare and not self._findings.total:
                findings.warn("there are no rows under the header.")
            return
        for plan in plans:
            batch = Parser(plan, grid.separator, options).batch(body, len(self.files) - 1, findings)
            if plan.schema in (PRICES, FX) and plan.layout.name and not self._withdraw:
                bars.check_daily(batch, plan.layout)
            if plan.schema is PRICES and not self._withdraw:
                batch = bars.checked(batch, plan.layout, heading.title, options)
            self.batches.append(batch)

    def _needed(self, plan: Plan) -> Plan:
        """To withdraw a row its key is enough, whatever else it holds."""
        if not self._withdraw or plan.layout.together:
            return plan
        keys = (*plan.schema.key, "pair", "exchange")
        return evolve(plan, columns={name: header for name, header in plan.columns.items() if name in keys})
