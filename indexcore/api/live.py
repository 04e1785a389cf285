"""Recording ticks, and following the levels that they give."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, BinaryIO

from indexcore.api.base import LedgerBase
from indexcore.errors import UsageError

if TYPE_CHECKING:
    from indexcore.live.feed import Step
    from indexcore.live.following import Follower
    from indexcore.live.recording import Recorder
    from indexcore.live.report import TickReport


class Live(LedgerBase):
    def record_ticks(self, ticks: bytes | Iterable[Mapping[str, Any]]) -> "TickReport":
        """Record trades and spot rates in one commit. Bad ones are left out, and the report says why.

        Give dicts with `time`, `price`, and `security` or `pair`; or the bytes of CSV with a header,
        of JSON Lines, or of a JSON array.
        """
        from indexcore.live.lines import rows_of

        return self._recorder.record("ticks", rows_of("ticks", ticks))

    def live(self, *indices: str) -> "Follower":
        """Follow these indices through the ticks that any process records. Call its `poll` for levels."""
        from indexcore.live.following import Follower

        if not indices:
            raise UsageError("Name at least one index to follow.")
        return Follower(self._store, indices)

    def stream(self, feed: BinaryIO, *indices: str) -> "Iterator[Step]":
        """Record a feed of CSV or JSON Lines until it ends. Each step has a `report`, `levels` and `warnings`."""
        from indexcore.live.feed import steps

        return steps(feed, self._recorder, self.live(*indices))

    @cached_property
    def _recorder(self) -> "Recorder":
        from indexcore.live.recording import Recorder

        return Recorder(self._store)
