"""Files of ticks, as `import` reads them."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from indexcore.inputs.reading.grids.grid import Body, Grid, Request
from indexcore.inputs.reading.planning.plans import Names
from indexcore.inputs.reading.problems import KEPT, FileFindings, Findings, UnreadableError
from indexcore.inputs.staging.register import Register
from indexcore.inputs.staging.report import Counts
from indexcore.live import lines
from indexcore.live.parsing import TickParser
from indexcore.live.recording import Filing
from indexcore.model.ticks import Ticks
from indexcore.store.draft import Draft
from indexcore.wording import counted

NAME = "ticks"
_CHUNK_ROWS = 100_000
_NAMED = re.compile(r"ticks?(?![a-z])", re.I)
_TIME_OF_DAY = re.compile(r"[T ](?!00:00:00)\d\d:\d\d.*(Z|[-+]\d\d(:?\d\d)?)$")


class TickFiles:
    """The ticks of one import."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        """Take the import's `options`. Its other tables are to be read with `other_options`."""
        self._table, self._withdraw = options.get("table"), options.get("withdraw")
        self._skip_unknown = bool(options.get("skip_unknown"))
        self._chosen = str(self._table).lower() == NAME
        self.other_options = {**options, "table": None} if self._chosen else options
        self._bodies: list[tuple[FileFindings, list[int | None], Body]] = []

    def claim(self, grid: Grid, names: Names, findings: FileFindings) -> bool:
        """Take a grid's rows, and return true, if it holds ticks: by its name, or by its columns and a first
        time of day.
        """
        named = self._chosen or any(map(_NAMED.match, (names.sheet, "" if names.table else names.file)))
        if not self._chosen and (self._table or (names.table and not named)):
            return False
        headers = ((skip, cells, lines.places_in(cells)) for skip, (_, cells) in enumerate(grid.head, 1))
        skip, header, places = next((found for found in headers if found[2]), (0, (), None))
        if not named and not (places and _starts_with_a_tick(grid, skip, places[0] or 0)):
            return False
        if self._withdraw:
            raise UnreadableError(
                "ticks cannot be withdrawn; to correct one, give its time with the right price"
            )
        if places is None:
            raise UnreadableError(f"ticks need {lines.NEEDED}", grid.head[0][0])
        wanted = {at: False for at in places if at is not None}
        self._bodies.append((findings, places, grid.body(Request(skip, header, wanted, True), findings)))
        return True

    def stage(self, draft: Draft, register: Register, findings: Findings) -> dict[str, Counts]:
        """Append the ticks to the draft, unless the import has a fault."""
        if not self._bodies:
            return {}
        parser = TickParser(register, skip_unknown=self._skip_unknown)
        ticks = Ticks.joined([part for body in self._bodies for part in self._parsed(parser, *body)])
        self._bodies.clear()
        new = 0 if findings.total else Filing().append(draft, ticks)
        return {NAME: Counts(new=new, known=len(ticks) - new)}

    def _parsed(
        self, parser: TickParser, findings: FileFindings, places: list[int | None], body: Body
    ) -> Iterator[Ticks]:
        blank = [None] * len(body.rows)
        columns = (blank if at is None else body.columns[at].to_list() for at in places)
        rows = zip(body.rows.tolist(), zip(*columns, strict=True), strict=True)
        skipped = 0
        for _ in range(0, len(body.rows), _CHUNK_ROWS):
            parsed = parser.parse(findings.label, islice(rows, _CHUNK_ROWS), KEPT)
            unknown = parsed.refusals.unknown if self._skip_unknown else 0
            findings.all.refuse_each(parsed.refusals.refused - unknown, parsed.refusals.problems.__getitem__)
            skipped += unknown
            yield parsed.ticks
        if skipped:
            findings.warn(f"skipped {counted(skipped, 'row')} of unknown securities.")


def _starts_with_a_tick(grid: Grid, skip: int, time: int) -> bool:
    cells = grid.head[skip][1][time:] if skip < len(grid.head) else ()
    return bool(cells and _TIME_OF_DAY.search(str(cells[0]).strip()))
