"""A ledger of generated data, to try things on."""

import os
from typing import Self

from indexcore.api.base import DEFAULT_LOCATION, PathLike
from indexcore.api.calculating import Calculating
from indexcore.api.indices import Indices
from indexcore.api.inputs import Inputs
from indexcore.model.progress import Progress, silent
from indexcore.store.location import MEMORY


class Demo(Indices, Calculating, Inputs):
    @classmethod
    def demo(cls, location: PathLike | None = None, *, progress: Progress = silent) -> Self:
        """Open a new ledger with a generated market, five calculated indices and one corrected close.

        Nothing that exists is changed. If the default location is taken, a new name beside it is
        used: see `location`. Any other must be new, or hold an earlier demo, which is opened as it is.
        """
        from indexcore.demo import placing

        named = location or os.environ.get("INDEXCORE_LEDGER")
        if named == MEMORY:
            return cls._demo_in_memory(progress)
        ledger = cls(named or placing.free_name(DEFAULT_LOCATION))
        try:
            if not placing.holds_demo(ledger._store):
                with cls._demo_in_memory(progress) as filled:
                    placing.copy(filled._store, ledger._store)
        finally:
            ledger.close()  # it connects again when it is used
        return ledger

    @classmethod
    def _demo_in_memory(cls, progress: Progress) -> Self:
        from indexcore.demo import market, story

        ledger = cls(MEMORY)
        first, correction = story.imports()
        ledger.import_tables(first, progress=progress)
        for definition in market.definitions().values():
            ledger.define(definition)
        ledger.calc(progress=progress)
        ledger.import_tables(correction)
        ledger.calc(progress=progress)
        return ledger
