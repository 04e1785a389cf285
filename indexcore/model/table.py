"""What a query returns."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from attrs import field, frozen

if TYPE_CHECKING:
    import polars

Cell: TypeAlias = str | float | int | bool | dt.date | dt.datetime | None
Row: TypeAlias = tuple[Cell, ...]
NOTEBOOK_ROWS = 60


@frozen(repr=False)
class Table:
    """Rows under named columns: the answer to every query. Iterating it gives each row as a dict.

    Args:
        columns: The columns' names.
        rows: A tuple of values for each row, in that order.
        notes: Sentences that say what the table is.
        warnings: Why it may not be relied on, such as that the index is stale.
        position: The ledger position that it answers for.
        shown_as: For a column whose name does not tell a terminal how to show it, the name of one that it is like:
            `{"ours": "weight"}` makes `ours` a percentage.
    """

    columns: tuple[str, ...]
    rows: Sequence[Row]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    position: int | None = None
    shown_as: Mapping[str, str] = field(factory=dict, eq=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {', '.join(self.columns)}>"

    def column(self, name: str) -> list[Any]:
        """Return one column's values, in row order.

        Args:
            name: The column's name.

        Raises:
            ValueError: There is no such column.
        """
        at = self.columns.index(name)
        return [row[at] for row in self.rows]

    def to_polars(self) -> "polars.DataFrame":
        """Return the rows as a polars DataFrame. A column that mixes kinds, such as numbers and words, becomes text."""
        import polars

        return polars.DataFrame(
            [polars.Series(name, _of_one_kind(self.column(name))) for name in self.columns]
        )

    def to_pandas(self) -> Any:
        """Return the rows as a pandas DataFrame, with dates as `datetime64`."""
        import pandas

        frame = pandas.DataFrame(list(self.rows), columns=list(self.columns))
        for name in self.columns:
            kinds = _kinds(self.column(name))
            if kinds in ({dt.date}, {dt.datetime}):
                zoned = any(getattr(cell, "tzinfo", None) for cell in self.column(name))
                frame[name] = pandas.to_datetime(frame[name], utc=zoned)
        return frame

    def _repr_html_(self) -> str:
        from html import escape

        def line(tag: str, cells: Sequence[Cell]) -> str:
            texts = ("" if cell is None else escape(str(cell)) for cell in cells)
            return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

        body = "".join(line("td", row) for row in self.rows[:NOTEBOOK_ROWS])
        more = [f"The first {NOTEBOOK_ROWS} of {len(self):,} rows."] if len(self) > NOTEBOOK_ROWS else []
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        remarks = "".join(f"<p>{escape(text)}</p>" for text in (*more, *self.notes, *warnings))
        table = f"<table><thead>{line('th', self.columns)}</thead><tbody>{body}</tbody></table>"
        # Without these classes, a notebook sets the text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{remarks}</div>'


def _kinds(cells: Sequence[Cell]) -> set[type]:
    return {float if issubclass(kind, float) else kind for kind in set(map(type, cells)) - {type(None)}}


def _of_one_kind(cells: Sequence[Any]) -> Sequence[Cell]:
    """Return a column's cells as one type: floats if it mixes numbers, and text if it mixes anything else.

    Otherwise polars turns `True` among numbers into 1, and a date among words into a blank.
    """
    kinds = _kinds(cells)
    if len(kinds) <= 1:
        return cells
    convert: Callable[[Any], Cell] = float if kinds == {int, float} else _as_text
    return [None if cell is None else convert(cell) for cell in cells]


def _as_text(cell: Cell) -> str:
    if isinstance(cell, dt.date):
        return cell.isoformat()
    return str(cell).lower() if isinstance(cell, bool) else str(cell)
