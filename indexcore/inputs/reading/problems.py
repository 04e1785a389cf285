"""Collects every fault and doubt of one reading, so that all are reported at once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from attrs import frozen

from indexcore.errors import InputError, Problem
from indexcore.wording import some

KEPT = 1000  # problems; any more are only counted
QUOTED = 60  # characters of a cell, in a message
Value = TypeVar("Value")


class UnreadableError(ValueError):
    """A cell, or a whole file, cannot be read. The caller adds the file's name, and the place if it is not given."""

    def __init__(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(cause)
        self.row = row
        self.column = column


class AmbiguousError(UnreadableError):
    """A cell can be read in more than one way, and an option must say which."""


class NoTableError(UnreadableError):
    """Nothing in a file or sheet looks like one of the tables."""


class Findings:
    """The problems and warnings of one import. `lost_a_file` says that some file could not be read at all."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.total = 0
        self.lost_a_file = False
        self._warnings: dict[str, dict[str, None]] = {}

    def refuse(self, problem: Problem) -> None:
        self.refuse_each(1, lambda _: problem)

    def refuse_each(self, count: int, problem: Callable[[int], Problem]) -> None:
        """Record `count` problems, which `problem` builds by number. All are counted, but only `KEPT` are
        built in all.
        """
        self.problems += map(problem, range(min(count, KEPT - len(self.problems))))
        self.total += count

    def warn(self, warning: str, file: str = "") -> None:
        self._warnings.setdefault(warning, {})[file] = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings, each given once, after the names of the files that it concerns."""
        named = ((some(list(files), 3), warning) for warning, files in self._warnings.items())
        return tuple(f"{files}: {warning}" if files else warning for files, warning in named)

    def check(self) -> None:
        """Raise `InputError` if any problem was found."""
        if self.total:
            raise InputError(sorted(self.problems, key=lambda p: (p.file, p.row or 0)), self.total)


@frozen
class FileFindings:
    """Adds to an import's findings under the name of one file or sheet."""

    all: Findings
    label: str

    def refuse(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        self.all.refuse(Problem(self.label, row, column, cause))

    def refuse_file(self, error: UnreadableError) -> None:
        self.all.lost_a_file = True
        self.refuse(str(error), error.row, error.column)

    def warn(self, warning: str) -> None:
        self.all.warn(warning, self.label)


@contextmanager
def refusing(cause: str) -> Iterator[None]:
    """Refuse the file if a library fails on its bytes. `cause` has `{}` for the library's own message.

    A damaged file makes libraries raise errors of any class, and those written in Rust may panic.
    """
    try:
        yield
    except (UnreadableError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise UnreadableError(cause.format(str(error).partition("\n")[0])) from None


def forgiving(read: Callable[[Any], Value]) -> Callable[[Any], Value | None]:
    """Wrap a cell's parser so that it returns `None`, a blank, for a cell that it cannot read."""

    def attempt(cell: Any) -> Value | None:
        with suppress(UnreadableError):
            return read(cell)
        return None

    return attempt


def shown(cell: object) -> str:
    """Quote a cell for a message: cut short, and with control characters escaped."""
    text = str(cell)
    return repr(text if len(text) <= QUOTED else f"{text[:QUOTED]}...")
