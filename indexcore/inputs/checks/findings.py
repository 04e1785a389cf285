"""What a check reports."""

import datetime as dt
import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Literal

from attrs import field, frozen

from indexcore.model.table import Table
from indexcore.wording import counted, some

# An error can hardly be right. A warning may be, and needs a look. A notice is for later.
Severity = Literal["error", "warning", "notice"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "notice")
COLUMNS = (
    "severity",
    "kind",
    "date",
    "security",
    "detail",
    "advice",
    "id",
    "accepted",
    "effect_bp",
    "indices",
)
_SUMMARISED = 3
_NO_DAY = "undated"


@frozen
class CheckFinding:
    """Something suspect in the inputs or in an index's days, with advice on what to do.

    `subject` is a security, a currency pair, an exchange, a calendar, a list or an index.
    """

    severity: Severity
    kind: str
    date: dt.date
    subject: str
    detail: str
    advice: str
    # The offending values. They must not depend on later days, or on the days and indices that are checked.
    evidence: Sequence[str | float | dt.date | None] = ()
    # The day in the id. It differs from `date` where that moves, as the last day of a run does.
    began: dt.date | None = field(kw_only=True)
    effect_bp: float | None = field(default=None, kw_only=True)  # the size of its effect on a level
    indices: tuple[str, ...] = field(default=(), kw_only=True)  # those whose days it holds until accepted

    @began.default
    def _date(self) -> dt.date:
        return self.date

    @cached_property
    def id(self) -> str:
        """The finding's day and a hash of its kind, subject and evidence.

        The day tells `accept` where to search. The wording is not hashed, so that it can change.
        """
        values = (f"{value:.12g}" if isinstance(value, float) else str(value) for value in self.evidence)
        digest = hashlib.sha256("\n".join((self.kind, self.subject, *values)).encode()).hexdigest()
        return f"{self.began.isoformat().replace('-', '') if self.began else _NO_DAY}-{digest[:10]}"


def is_id(text: str) -> bool:
    return re.fullmatch(f"((19|20|21)[0-9]{{6}}|{_NO_DAY})-[0-9a-f]{{10}}", text) is not None


def day_of(finding_id: str) -> dt.date | None:
    """The day with which an id starts, if it has one."""
    with suppress(ValueError):
        return dt.date.fromisoformat(finding_id.partition("-")[0])
    return None


def gravest_first(finding: CheckFinding) -> tuple[object, ...]:
    """Return a key that sorts findings by severity, and then by date."""
    return (SEVERITIES.index(finding.severity), finding.date, finding.subject, finding.kind, finding.detail)


def table(findings: Iterable[tuple[CheckFinding, bool]], position: int) -> Table:
    """Return a table of findings, each given with whether it is accepted: the gravest first, then by date."""
    ordered = sorted(findings, key=lambda pair: gravest_first(pair[0]))
    rows = [
        (
            *(f.severity, f.kind, f.date, f.subject, f.detail, f.advice),
            *(f.id, accepted, f.effect_bp, some(f.indices) or None),
        )
        for f, accepted in ordered
    ]
    count = sum(accepted for _, accepted in ordered)
    found = _by_severity(f.severity for f, _ in ordered) or "nothing"
    note = f"Found {found}; {count:,} accepted." if count else f"Found {found}."
    return Table(COLUMNS, rows, (note,), position=position)


def any_as_grave(found: Table, severity: Severity) -> bool:
    """Whether a finding that is not accepted is this grave, or graver."""
    grave = SEVERITIES[: SEVERITIES.index(severity) + 1]
    return any(row["severity"] in grave and not row["accepted"] for row in found)


def summary(found: Table) -> list[str]:
    """A few lines about the findings that are not accepted, and none if there are none."""
    open_ones = [row for row in found if not row["accepted"]]
    lines = [f"{f['date']} {f['security']}: {f['detail']}" for f in open_ones[:_SUMMARISED]]
    counts = _by_severity(f["severity"] for f in open_ones)
    whole = f"The inputs of these days have {counts}. `indexcore check` says what to do."
    return [*lines, whole] if lines else []


def _by_severity(severities: Iterable[str]) -> str:
    return ", ".join(counted(n, name) for name, n in Counter(severities).items())
