"""What a check reports."""

import datetime as dt
import hashlib
from collections import Counter
from collections.abc import Container, Iterable
from typing import Literal

from attrs import frozen

from indexcore.model.table import Table
from indexcore.wording import counted

# An error can hardly be right. A warning may be, and needs a look. A notice is for later.
Severity = Literal["error", "warning", "notice"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "notice")
COLUMNS = ("severity", "kind", "date", "security", "detail", "advice", "id", "accepted", "effect_bp")
_SUMMARISED = 3


@frozen
class CheckFinding:
    """`subject` is a security, or else a currency pair, an exchange, a calendar or a list."""

    severity: Severity
    kind: str
    date: dt.date
    subject: str
    detail: str
    advice: str
    effect_bp: float | None = None

    @property
    def id(self) -> str:
        text = f"{self.kind}|{self.date}|{self.subject}|{self.detail}"
        return hashlib.sha256(text.encode()).hexdigest()[:12]


def table(findings: Iterable[CheckFinding], position: int, accepted: Container[str] = ()) -> Table:
    """The gravest first, then by date."""
    ordered = sorted(
        findings, key=lambda f: (SEVERITIES.index(f.severity), f.date, f.subject, f.kind, f.detail)
    )
    rows = [
        (f.severity, f.kind, f.date, f.subject, f.detail, f.advice, f.id, f.id in accepted, f.effect_bp)
        for f in ordered
    ]
    note = f"Found {_by_severity(f.severity for f in ordered)}." if rows else "Found nothing."
    return Table(COLUMNS, rows, (note,), position=position)


def any_as_grave(found: Table, severity: Severity) -> bool:
    grave = SEVERITIES[: SEVERITIES.index(severity) + 1]
    return any(row["severity"] in grave and not row["accepted"] for row in found)


def summary(found: Table) -> list[str]:
    """A few lines about a table of findings, and none if it is empty."""
    lines = [
        f"{f['date']} {f['security']}: {f['detail']}" for f, _ in zip(found, range(_SUMMARISED), strict=False)
    ]
    counts = _by_severity(found.column("severity"))
    whole = f"The inputs of these days have {counts}. `indexcore check` says what to do."
    return [*lines, whole] if lines else []


def _by_severity(severities: Iterable[str]) -> str:
    return ", ".join(counted(n, name) for name, n in Counter(severities).items())
