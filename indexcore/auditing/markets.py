"""The market as each calculation knew it."""

from functools import lru_cache

from indexcore.market.market import Market
from indexcore.store import streams
from indexcore.store.reader import Reader

_KEPT = 4


class Markets:
    """Shared by the indices that one process audits. Calendars come from the ledger alone."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.after = lru_cache(maxsize=_KEPT)(self._after)

    def _after(self, imports: int) -> Market:
        """As it stood from that many imports until the next one."""
        reader = self._reader
        following = reader.entries(streams.INPUTS, imports + 1, imports + 1)
        position = following[0].position - 1 if following else reader.position
        market = Market(Reader(reader.database, reader.location, position))
        market.calendars.recorded_only = True
        return market
