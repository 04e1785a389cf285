"""Two shares at 100, ten index shares of each, for a week: 1000, 1050, 1100, 1100, 1200."""

import sqlite3
from contextlib import closing

from eventsourcing.persistence import StoredEvent
from situations import Situation

from indexcore.store.chain import GENESIS, seal, unseal

MON, TUE, WED, THU, FRI = WEEK = [f"2025-03-{day:02}" for day in range(3, 8)]
TERMS = {"currency": "USD", "calendar": "weekdays"}


def week():
    situation = Situation().basket(MON, {"A": 10, "B": 10})
    for day, a, b in zip(WEEK, (100, 110, 120, 120, 130), (100, 100, 100, 100, 110), strict=True):
        situation.closes(day, {"A": a, "B": b, "C": 50})
    return situation


def calculated(situation=None, **fields):
    return (situation or week()).calc("composition", MON, **TERMS | fields)


def close(day, code, price):
    return {"prices": [{"date": day, "security": code, "close": price}]}


def stored(path, table="stored_events"):
    with closing(sqlite3.connect(path)) as connection:
        order = "rowid" if table == "stored_events" else "originator_version"
        rows = connection.execute(
            f"SELECT originator_id, originator_version, topic, state FROM {table} ORDER BY {order}"
        )
        return [unseal(StoredEvent(*row)) for row in rows]


def rewrite(path, change):
    """Puts `change(entry)` in place of each event, and seals the whole chain again. The snapshots go."""
    previous = GENESIS
    with closing(sqlite3.connect(path)) as connection, connection:
        for entry in stored(path):
            place = entry.originator_id, entry.originator_version
            sealed = seal(*place, entry.position, change(entry), previous)
            connection.execute(
                "UPDATE stored_events SET topic = ?, state = ? WHERE originator_id = ? AND originator_version = ?",
                (sealed.topic, sealed.state, *place),
            )
            previous = sealed.hash
        connection.execute("DELETE FROM stored_snapshots")
