"""Input events: what the ledger was told."""

import datetime as dt
from typing import Annotated, Any

from attrs import field, frozen

from indexcore.model.arrays import Floats, named_bits, pack_integers
from indexcore.model.basis import STORED_IF_SET
from indexcore.model.topics import topic


@frozen
class Origins:
    """Where each row of an event came from: its file's place in `InputsChanged.files`, and its row."""

    files: bytes
    rows: bytes

    @classmethod
    def of(cls, files: Any, rows: Any) -> "Origins":
        return cls(pack_integers(files), pack_integers(rows))


@topic("input.facts")
@frozen
class FactsRecorded:
    """Whole rows of one part of one table. They replace the rows with their keys, or withdraw them.

    No row of this event, or of an earlier one of the part, is dated after `latest`. A reader of later days can
    therefore stop here. It is `None` for a table that is not divided, and in the events of release 1.0.0.
    """

    table: str
    facts: tuple[Any, ...]
    origins: Origins
    withdrawn: bool = False
    latest: dt.date | None = None


@topic("input.prices")
@frozen
class PricesRecorded:
    """Whole price rows of one day, in columns. NaN is a blank cell; a wholly blank column is left out."""

    day: dt.date
    securities: bytes  # pack_codes, in order of code
    columns: dict[str, Floats] = field(eq=named_bits)
    origins: Origins
    withdrawn: bool = False


@frozen
class SourceFile:
    """A file that was imported.

    `layout` names the layouts that read it. `options` holds the options that the user gave for it, as a line of TOML.
    """

    name: str
    sha256: str
    layout: str = ""
    options: str = ""


@frozen
class TableChange:
    """What one import did to one table: enough to tell which indices to look at again, and from when."""

    table: str
    parts: tuple[str, ...]
    new: int
    corrected: int
    withdrawn: int
    reaches_back_to: dt.date  # no day before this one can be affected
    indices: tuple[str, ...] = ()  # for tables whose rows belong to an index
    securities: bytes = b""  # for prices: pack_codes of those touched


def _with_layouts(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | {"files": [file | {"layout": "", "options": ""} for file in fields["files"]]}


@topic("input.changed", [_with_layouts])
@frozen
class InputsChanged:
    """The last event of an import or a revert, which sums up its files and changes.

    `parts` lists every part of every table so far. `kinds` has, by table and then by kind of row, the first and the
    last part that ever had such a row, so that a search for rare rows can skip the rest. Release 1.0.0 recorded no
    `kinds`.
    """

    files: tuple[SourceFile, ...]
    changes: tuple[TableChange, ...]
    parts: dict[str, tuple[str, ...]]
    kinds: Annotated[dict[str, dict[str, tuple[str, ...]]] | None, STORED_IF_SET] = None


@topic("input.files")
@frozen
class FilesIndexed:
    """The SHA-256 of each file named by a stream's events up to version `through`, since the last such event."""

    through: int
    hashes: tuple[str, ...]


@topic("input.calendar")
@frozen
class CalendarRecorded:
    """A calendar library's sessions, copied so that its later releases cannot change history."""

    calendar: str
    source: str
    years: dict[str, bytes]  # a bit a day from 1 January, most significant first; 1 is open
