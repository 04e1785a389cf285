"""Recording that a person has looked at findings."""

from collections.abc import Sequence

from indexcore.errors import NotFoundError, UsageError
from indexcore.inputs.checks.acceptors import acceptors, plain_name
from indexcore.inputs.checks.findings import day_of, is_id
from indexcore.inputs.checks.rows.window import RETURN_WITHIN
from indexcore.inputs.checks.run import Assessment, assess
from indexcore.inputs.checks.scope import Scope
from indexcore.market.market import Market
from indexcore.model import acceptances
from indexcore.model.table import Row, Table
from indexcore.store.draft import Draft
from indexcore.store.reader import Reader
from indexcore.wording import some

COLUMNS = ("id", "kind", "date", "security", "detail", "accepted")


def accept(draft: Draft, ids: Sequence[str], reason: str, user: str) -> Table:
    """Append an acceptance of each finding that this user has not accepted yet, and return a row for each.

    `accepted` is false where an index's `four_eyes` policy waits for a second user. Nothing is appended if an
    id is unknown, which raises `NotFoundError`.
    """
    if not ids or not reason.strip():
        raise UsageError("Give the id of at least one finding, and a reason.")
    chosen = _find(draft, list(dict.fromkeys(id.strip().lower() for id in ids)))
    users, name = acceptors(draft), plain_name(user)
    rows: list[Row] = []
    waiting: list[str] = []
    for assessment in chosen:
        f, before = assessment.found, users.get(assessment.found.id, set())
        if name not in before:
            event = acceptances.FindingAccepted(f.id, user, reason, f.kind, f.date, f.subject, f.detail)
            draft.append(acceptances.STREAM, event)
        if not (is_accepted := len(before | {name}) >= assessment.users_needed):
            waiting.append(f.id)
        rows.append((f.id, f.kind, f.date, f.subject, f.detail, is_accepted))
    warning = f"Under `four_eyes`, a second user must accept {some(waiting)} too."
    return Table(COLUMNS, rows, warnings=(warning,) if waiting else ())


def _find(reader: Reader, ids: Sequence[str]) -> list[Assessment]:
    """Return the assessment of each finding, by its id. Raise `NotFoundError` if one is unknown.

    The days that the ids name are searched first, and the whole ledger only if that is not enough.
    """
    market, found = Market.of(reader), dict[str, Assessment]()
    if all(map(is_id, ids)):
        days = [day for id in ids if (day := day_of(id))]
        spans = [(min(days), max(days) + RETURN_WITHIN)] if days else []
        for first, last in (*spans, (None, None)):
            found = assess(Scope.of(reader, market, (), first, last)) | found
            if found.keys() >= set(ids):
                return [found[id] for id in ids]
    unknown = [id for id in ids if not is_id(id)] or [id for id in ids if id not in found]
    raise NotFoundError(
        f"There is no finding {some([repr(id[:40]) for id in unknown])}, and nothing was accepted. "
        "`indexcore check` gives the ids; one changes when its data does."
    )
