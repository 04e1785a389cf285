"""Recording that a person has looked at findings."""

from collections.abc import Sequence

from attrs import evolve

from indexcore.inputs.checks import accepting
from indexcore.model.table import Table
from indexcore.store.attribution import current_reason, current_user
from indexcore.store.draft import Draft
from indexcore.store.store import Store
from indexcore.wording import some


def accept(store: Store, ids: Sequence[str]) -> Table:
    """Accept the findings in one commit, as the current user and for the current reason."""
    if store.position() == 0:
        raise store.absent()

    def work(draft: Draft) -> Table:
        table = accepting.accept(draft, ids, current_reason(), current_user())
        return evolve(table, position=store.commit(draft, "accept", some(table.column("id"))))

    return store.write(work)
