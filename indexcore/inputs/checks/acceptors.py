"""Who has accepted which finding."""

from indexcore.model import acceptances
from indexcore.store.reader import Reader


def acceptors(reader: Reader) -> dict[str, list[str]]:
    """The users who have accepted each finding, by its id."""

    def read() -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for entry in reader.whole(acceptances.STREAM):
            found.setdefault(entry.event.id, []).append(entry.event.user)
        return found

    return reader.remember("acceptors", read)
