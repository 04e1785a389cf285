"""Lists that do not have the size that their name promises."""

from collections.abc import Iterator

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.scope import Scope
from indexcore.inputs.reading import vocabulary
from indexcore.model.schema import MEMBERSHIPS
from indexcore.wording import counted


def sizes(scope: Scope) -> Iterator[CheckFinding]:
    for name, size in vocabulary.installed().list_sizes.items():
        if scope.named and not any(name in d.parameters.values() for d in scope.definitions):
            continue
        dates = {row.date for row in scope.market.facts.all(MEMBERSHIPS) if row.list == name}
        # The list that is in force on the first day counts, however long ago it was given.
        start = max((day for day in dates if day <= scope.first), default=scope.first)
        before = size
        for day in sorted(day for day in dates if start <= day <= scope.last):
            count = len(scope.market.member_list(name).on(day))
            if count not in (size, before):
                detail = f"The list has {counted(count, 'member')} from this day, not {size}."
                yield CheckFinding(
                    "warning", "list_size", day, name, detail, "Import the missing `add` or `remove` rows."
                )
            before = count
