"""Grids whose columns come in blocks, one for each security or date, turned into a row for each key."""

import re
from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from indexcore.inputs.reading.grids import headers
from indexcore.inputs.reading.grids.cells import Cells
from indexcore.inputs.reading.grids.grid import Body, Grid, Request
from indexcore.inputs.reading.grids.headers import Header, Heading
from indexcore.inputs.reading.problems import FileFindings, UnreadableError, shown
from indexcore.inputs.reading.spellings import cell_text


@frozen
class Blocks:
    """The blocks of a grid's columns, each with a label: a security's code or a date.

    `stacked` is the heading as the file has it. `heading` is that of the same data with one block below
    another, and a first column for the label. `places` maps each label, and each column of `heading`, to a
    column of the file.
    """

    heading: Heading
    stacked: Heading
    places: dict[str, dict[int, int]]

    @classmethod
    def of(cls, stacked: Heading) -> "Blocks":
        """Group a heading's columns by their labels. A column with no label is shared by all the blocks."""
        fields: dict[str, Header] = {}
        places: dict[str, dict[int, int]] = {label: {} for label in stacked.labels if label}
        for header, label in zip(stacked.headers, stacked.labels, strict=False):
            if header.text:
                same = re.sub(r"\d{4}-?\d\d-?\d\d", "", header.text.lower())
                field = fields.setdefault(same, evolve(header, at=len(fields) + 1))
                for block in [places[label]] if label else places.values():
                    if block.setdefault(field.at, header.at) != header.at:
                        raise UnreadableError(
                            f"two columns give it for {label}; remove one", stacked.row, header.text
                        )
        _check_alike(list(fields.values()), places, stacked.row)
        found = [Header(0, stacked.labelled, (stacked.labelled,)), *fields.values()]
        label, first = next(iter(places.items()))
        head = [
            (row, [label, *(_cell(cells, first.get(field.at)) for field in fields.values())])
            for row, cells in stacked.head
        ]
        return cls(evolve(stacked, headers=found, cells=[h.text for h in found], head=head), stacked, places)

    @property
    def of_pairs(self) -> bool:
        """Whether the blocks are of exchange rates, under codes such as `CNY=X`."""
        return all(label.upper().endswith(("=X", " CURNCY")) for label in self.places)

    def body(self, grid: Grid, request: Request, findings: FileFindings) -> Body:
        """Return the blocks one below the other, less the rows in which a block has no figure."""
        asked = {at: numeric for at, numeric in request.wanted.items() if at}
        wanted = {block[at]: asked[at] for block in self.places.values() for at in asked if at in block}
        whole = request.whole_rows and not any(
            label
            for header, label in zip(self.stacked.headers, self.stacked.labels, strict=False)
            if header.keys[0] in headers.names_of("date")
        )  # blocks that have dates of their own may end at different rows
        body = grid.body(
            evolve(request, header=self.stacked.cells, wanted=wanted, whole_rows=whole), findings
        )
        count = len(body.rows)
        columns = {at: _stacked(body, [block.get(at) for block in self.places.values()]) for at in asked}
        labels = Cells(list(self.places), np.arange(len(self.places), dtype=np.int32).repeat(count))
        long = Body(np.tile(body.rows, len(self.places)), {**columns, 0: labels}, labels)
        figures = [
            columns[at].where(map(cell_text.is_blank, columns[at].values)) for at in asked if asked[at]
        ]
        return long.keep(~np.logical_and.reduce(figures)) if figures else long


def _check_alike(fields: Sequence[Header], places: dict[str, dict[int, int]], row: int | None) -> None:
    """Refuse a field that is headed otherwise in some blocks, as with another unit. Those would not be read."""
    firsts: dict[str, Header] = {}
    for field in fields:
        first = firsts.setdefault(field.keys[0], field)
        if any(field.at in block and first.at not in block for block in places.values()):
            raise UnreadableError(
                f"it is not headed like {shown(first.text)}; import the two apart", row, field.text
            )


def _cell(cells: Sequence[object], at: int | None) -> object:
    return cells[at] if at is not None and at < len(cells) else None


def _stacked(body: Body, places: Sequence[int | None]) -> Cells:
    """Join the body's columns at `places` end to end, with blanks for a block that lacks the column."""
    if len(set(places)) == 1 and places[0] is not None:
        return body.columns[places[0]].take(np.tile(np.arange(len(body.rows)), len(places)))
    blank = Cells.repeated(None, len(body.rows))
    return Cells.joined([blank if at is None else body.columns[at] for at in places])
