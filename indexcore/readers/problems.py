"""Collects every fault and doubt of one reading, so that all are reported at once."""

from collections.abc import Callable, Sequence

from indexcore.errors import InputError, Problem

KEPT = 1000
NAMED = 8


class UnreadableError(ValueError):
    """A cell, or a whole file, cannot be read. The caller knows where it is, and adds that."""

    def __init__(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(cause)
        self.row = row
        self.column = column


class Findings:
    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.total = 0
        self.warnings: list[str] = []

    def refuse(self, problem: Problem) -> None:
        self.refuse_each(1, lambda _: problem)

    def refuse_each(self, count: int, problem: Callable[[int], Problem]) -> None:
        """Count them all, but build only as many as anyone would read."""
        self.problems += map(problem, range(min(count, KEPT - len(self.problems))))
        self.total += count

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def check(self) -> None:
        if self.total:
            raise InputError(sorted(self.problems, key=lambda p: (p.file, p.row or 0)), self.total)


def some(names: Sequence[str], most: int = NAMED) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
