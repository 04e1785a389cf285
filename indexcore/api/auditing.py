"""Auditing a ledger."""

from typing import TYPE_CHECKING

from indexcore.api.base import LedgerBase, TimeLike, as_optional_time
from indexcore.model.progress import Progress, silent

if TYPE_CHECKING:
    from indexcore.auditing.findings import AuditReport


class Auditing(LedgerBase):
    def audit(
        self,
        *indices: str,
        expect: str | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
        strict: bool = True,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> "AuditReport":
        """Verify the hash chain, run the rules of these indices, or all, again, and compare with the record.

        `expect` is a head hash noted earlier, which some position must still have. A failed audit raises
        `IndexcoreError`; unless `strict` is false, when the report tells.
        """
        from indexcore.auditing.audit import audit
        from indexcore.engine.workers import Workers

        moment = as_optional_time(known_at)
        report = audit(self._store, indices, expect, at_position, moment, Workers(jobs, scheduler), progress)
        if strict:
            report.raise_if_failed()
        return report
