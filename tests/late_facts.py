"""Facts that arrive after the days that they touch were calculated."""

from situations import INDEX


def record(index):
    """Return all that a reader of the index sees: levels, events, and each day's holdings."""
    levels = [(r["date"], r["variant"], r["currency"], r["level"]) for r in index.ledger.levels(INDEX)]
    events = [(r["date"], r["type"], r["security"], r["rule"], r["detail"]) for r in index.events()]
    return levels, events, {day: index.held(day, "index_shares") for day in index.levels(levels[0][1])}


def assert_catches_up(index, fresh, withdraw=False, **tables):
    """Import the rows into a calculated index: it must then equal `fresh`, which always had them."""
    index.ledger.import_tables(tables, withdraw=withdraw)
    index.ledger.calc()
    assert record(index) == record(fresh)
    assert index.ledger.audit().passed
