"""Who has accepted which finding, and how many must."""

from indexcore.model import acceptances
from indexcore.model.policy import Policy
from indexcore.store.reader import Reader


def acceptors(reader: Reader) -> dict[str, set[str]]:
    """The users who have accepted each finding, by its id. Names that differ only in case are one user."""

    def read() -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for entry in reader.whole(acceptances.STREAM):
            found.setdefault(entry.event.id, set()).add(plain_name(entry.event.user))
        return found

    return reader.remember("acceptors", read)


def plain_name(user: str) -> str:
    return user.strip().casefold()


def users_needed(policy: Policy) -> int:
    return 2 if policy.four_eyes else 1
