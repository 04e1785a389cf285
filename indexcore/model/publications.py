"""What clients were told, and which files of an inbox were read."""

import datetime as dt
from typing import TypeAlias

from attrs import frozen

from indexcore.model.inputs import SourceFile
from indexcore.model.topics import topic

DayLevels: TypeAlias = dict[str, float]  # by variant and currency, as in "price USD"


@frozen
class Contents:
    """The form of a day's files, and how many calendar days they look ahead."""

    format: str = "csv"
    action_days: int = 30
    review_days: int = 14


@frozen
class Notice:
    """Something that clients are told on `day`. It is `short` if that leaves them too few trading days.

    A `provisional` one rests on a review that awaits its data. It holds for that day's files only.
    """

    day: dt.date
    kind: str
    effective: dt.date
    detail: str
    security: str | None = None
    short: bool = False
    provisional: bool = False


@frozen
class Correction:
    """A published day that now calculates differently. `after` is empty if the day has no level any more."""

    day: dt.date
    before: DayLevels
    after: DayLevels
    why: str
    stands: str = ""  # why the policy lets `before` stand; empty if the day is restated


@topic("desk.published")
@frozen
class Published:
    """One set of files for one index and day. Its time is that of its commit.

    The last four fields sum up the index's earlier publications, so that the next one need not read them all.
    """

    day: dt.date
    issue: int  # counts the day's sets from 1
    levels: DayLevels  # empty if the set holds only notices
    files: dict[str, str]  # each name with its SHA-256, the manifest last
    position: int  # the ledger position that the files were made from, and name
    user: str
    reason: str
    contents: Contents
    holdings: str  # a digest of the closing and next-open constituents; empty if the set holds only notices
    corrections: tuple[Correction, ...]
    notices: tuple[Notice, ...]  # those given here for the first time
    withdrawn: tuple[Notice, ...]  # earlier ones that hold no more
    published_to: dt.date  # the latest day published so far
    waiting_from: dt.date | None  # the first published day whose correction is still held
    notices_from: int  # the first of the index's publications with a notice that has yet to take effect
    definition: int  # the version of the definition whose changes have been announced


@topic("desk.inbox_read")
@frozen
class InboxRead:
    """Files that `run` read, and that no import lists, because they changed no table."""

    files: tuple[SourceFile, ...]
