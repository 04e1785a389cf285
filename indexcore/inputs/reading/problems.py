"""Collects every fault and doubt of one reading, so that all are reported at once."""

from collections.abc import Callable

from attrs import frozen

from indexcore.errors import InputError, Problem
from indexcore.wording import some

KEPT = 1000
QUOTED = 60


class UnreadableError(ValueError):
    """A cell, or a whole file, cannot be read. The caller knows where it is, and adds that."""

    def __init__(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(cause)
        self.row = row
        self.column = column


class AmbiguousError(UnreadableError):
    """A cell can be read in more than one way, and an option must say which."""


class NoTableError(UnreadableError):
    """Nothing in a file or sheet looks like one of the tables."""


class Findings:
    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.total = 0
        self.lost_a_file = False
        self._warnings: dict[str, dict[str, None]] = {}

    def refuse(self, problem: Problem) -> None:
        self.refuse_each(1, lambda _: problem)

    def refuse_each(self, count: int, problem: Callable[[int], Problem]) -> None:
        """Count them all, but build only as many as anyone would read."""
        self.problems += map(problem, range(min(count, KEPT - len(self.problems))))
        self.total += count

    def warn(self, warning: str, file: str = "") -> None:
        self._warnings.setdefault(warning, {})[file] = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each once, however many files it concerns."""
        named = ((some(list(files), 3), warning) for warning, files in self._warnings.items())
        return tuple(f"{files}: {warning}" if files else warning for files, warning in named)

    def check(self) -> None:
        if self.total:
            raise InputError(sorted(self.problems, key=lambda p: (p.file, p.row or 0)), self.total)


@frozen
class FileFindings:
    """The findings, as the reader of one file or sheet adds to them."""

    all: Findings
    label: str

    def refuse(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        self.all.refuse(Problem(self.label, row, column, cause))

    def refuse_file(self, error: UnreadableError) -> None:
        self.all.lost_a_file = True
        self.refuse(str(error), error.row, error.column)

    def warn(self, warning: str) -> None:
        self.all.warn(warning, self.label)


def shown(cell: object) -> str:
    """A cell as a message quotes it: short, and with nothing that could steer a terminal."""
    text = str(cell)
    return repr(text if len(text) <= QUOTED else f"{text[:QUOTED]}...")
