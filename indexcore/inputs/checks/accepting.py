"""Recording that a person has looked at findings."""

from collections.abc import Sequence

from indexcore.errors import NotFoundError, UsageError
from indexcore.inputs.checks.acceptors import acceptors
from indexcore.inputs.checks.run import find
from indexcore.inputs.checks.scope import Scope
from indexcore.market.market import Market
from indexcore.model import acceptances
from indexcore.model.table import Table
from indexcore.store.draft import Draft
from indexcore.wording import some


def accept(draft: Draft, ids: Sequence[str], reason: str, user: str) -> Table:
    """Append an acceptance of each finding that this user has not accepted yet, and return a row for each."""
    if not ids or not reason.strip():
        raise UsageError("Give the id of at least one finding, and a reason.")
    known = {f.id: f for f in find(Scope.of(draft, Market.of(draft), [], None, None))}
    if unknown := [id for id in ids if id not in known]:
        raise NotFoundError(f"There is no finding {some(unknown)}. `indexcore check` gives the ids.")
    users, chosen = acceptors(draft), [known[id] for id in dict.fromkeys(ids)]
    for f in chosen:
        if user not in users.get(f.id, ()):
            event = acceptances.FindingAccepted(f.id, user, reason, f.kind, f.date, f.subject, f.detail)
            draft.append(acceptances.STREAM, event)
    rows = [(f.id, f.kind, f.date, f.subject, f.detail, True) for f in chosen]
    return Table(("id", "kind", "date", "security", "detail", "accepted"), rows)
