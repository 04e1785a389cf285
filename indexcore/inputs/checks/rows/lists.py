"""Lists that do not have the size that their name promises."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.rows.window import SearchWindow
from indexcore.inputs.checks.suspicions import DAY, ListReach, Suspicion, list_key
from indexcore.inputs.reading.spellings import vocabulary
from indexcore.model.schema import MEMBERSHIPS
from indexcore.wording import counted


def sizes(window: SearchWindow) -> Iterator[Suspicion]:
    """Yield a suspicion for each spell in which a list has the wrong size, even one that began before the window."""
    if not window.market.facts.parts(MEMBERSHIPS):  # then the vocabularies need not be loaded
        return
    for name, size in vocabulary.installed().list_sizes.items():
        rows = window.market.facts.all(MEMBERSHIPS)
        dates = sorted({row.date for row in rows if row.list == name and row.date <= window.last})
        members = window.market.member_list(name).on
        counts = {day: len(members(day)) for day in dates}
        starts = [next(days) for _, days in groupby(dates, counts.get)]
        for day, end in pairwise([*starts, window.last + DAY]):
            if end > window.first and len(given := members(day)) != size:
                detail = f"The list has {counted(len(given), 'member')} from this day, not {size}."
                advice = "Import the missing `add` or `remove` rows."
                finding = CheckFinding("warning", "list_size", day, name, detail, advice, sorted(given))
                yield Suspicion(finding, {list_key(name)}, ListReach(day, end - DAY), through=end - DAY)
