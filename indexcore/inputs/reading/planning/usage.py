"""Tracks which of an import's options had an effect, so that one that had none is always reported."""

from collections.abc import Sequence

from indexcore.errors import Problem
from indexcore.inputs.reading.grids.headers import Heading
from indexcore.inputs.reading.layouts.layout import Layout
from indexcore.inputs.reading.planning import columns
from indexcore.inputs.reading.planning.plans import TablePlan
from indexcore.inputs.reading.problems import Findings, shown
from indexcore.model.schema import AMOUNTS, MEMBERSHIPS, PAIR_TABLES, PRICES, SERIES, SHARES

# Why each option may have had nothing to do.
_REASONS = {
    "security": "no file lacks a column for its security",
    "index": "no imported table belongs to an index",
    "pair": "no file holds exchange rates",
    "exchange": "no file has codes of securities",
    "wide": "no file has a date and then a column for each security or currency",
    "sheet": "no file has a sheet of that name",
    "encoding": "no file is text",
    "timezone": "no date is written as a time in UTC",
    "skip_blank": "it is for prices, fx, shares and amounts",
    "unadjusted": "no file holds closes or adjusted dividends",
}


class Usage:
    """The record of which of the `given` options were used."""

    def __init__(self, given: Layout, findings: Findings) -> None:
        self._given = given
        self._findings = findings
        self._used: set[tuple[str, str]] = set()
        self._contradictions: list[tuple[str, Problem]] = []

    def note(self, option: str, key: str = "") -> None:
        self._used.add((option, key))

    def note_plans(self, plans: Sequence[TablePlan], heading: Heading) -> None:
        """Note the options that had an effect on one grid's plans."""
        for text, column in self._given.map.items():
            named = [
                header.at for header in heading.headers if columns.mapped(header, {text: column}) is not None
            ]
            read = {plan.columns[column].at for plan in plans if column in plan.columns}
            if named and (not column or not read.isdisjoint(named)):
                self.note("map", text)
        for plan in plans:
            self._used.update(("unit", name) for name in plan.given if plan.is_number(name))
            self._used.update(("filled", name) for name in plan.values)
            self._used.update(("set", name) for name in plan.given)
            applies = {
                "security": "security" in plan.values
                or ("security" in plan.columns and plan.schema.dated_by),
                "index": "index" in plan.values or (plan.schema is MEMBERSHIPS and "list" in plan.values),
                "pair": plan.schema in PAIR_TABLES,
                "exchange": "exchange" in plan.given,
                "wide": plan.spread,
                "skip_blank": plan.schema in (PRICES, SHARES, AMOUNTS, SERIES, *PAIR_TABLES)
                or "action" in plan.values,
                "unadjusted": plan.schema is PRICES or plan.layout.split_adjusted,
            }
            self._used.update((option, "") for option, did in applies.items() if did)

    def note_contradiction(self, column: str, problem: Problem) -> None:
        """Note that a file's own column differs from the value that was given for it."""
        self._contradictions.append((column, problem))

    def report(self) -> None:
        """Refuse the options whose failure changes what is recorded, and warn of the rest."""
        findings, given = self._findings, self._given
        for column, problem in self._contradictions:
            # With several files, the value may be meant for the others.
            if ("filled", column) in self._used or column == "reason":
                findings.warn(
                    f"it has its own {column}, so the one that was given was not used for it.", problem.file
                )
            else:
                findings.refuse(problem)
        if findings.lost_a_file:
            return
        for key in self._unused("where", (*given.where, *given.unless)):
            findings.refuse(Problem("--where", None, None, f"no file has a column {shown(key)}"))
        for text in self._unused("map", list(given.map)):
            findings.warn(
                f"`--map {text}={given.map[text]}` was not used: no table read that header as that column."
            )
        for column in self._unused("unit", list(given.unit)):
            findings.warn(f"`--unit {column}=...` was not used: no file has figures in that column.")
        for column in self._unused("set", list(given.set)):
            fate = (
                "fills none. Without --reason, it is kept as the reason in `log`."
                if column == "reason"
                else "was not used."
            )
            findings.warn(f"No imported table has the column {column}, so `--set {column}=...` {fate}")
        for option, reason in _REASONS.items():
            if getattr(given, option) and (option, "") not in self._used:
                findings.warn(f"`--{option.replace('_', '-')}` was not used: {reason}.")

    def _unused(self, option: str, keys: Sequence[str]) -> list[str]:
        return [key for key in keys if (option, key) not in self._used]
