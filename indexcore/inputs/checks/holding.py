"""The findings that keep an index's day from being published."""

import datetime as dt

from indexcore.engine.defining import policy_of
from indexcore.inputs.checks.acceptors import acceptors
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.run import find
from indexcore.inputs.checks.scope import Scope
from indexcore.market.market import Market
from indexcore.store.reader import Reader


def holding(reader: Reader, index: str, day: dt.date, since: dt.date | None = None) -> list[CheckFinding]:
    """The unaccepted warnings and errors that bear on a calculated day, or on any day from `since` to it."""
    scope = Scope.of(reader, Market.of(reader), [index], since or day, day)
    needed, users = 1 + policy_of(scope.definitions[0]).four_eyes, acceptors(reader)
    return [f for f in find(scope) if f.severity != "notice" and len(users.get(f.id, ())) < needed]
