"""Warnings about rows that are valid and are recorded, but that the user should look at."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np

from indexcore.inputs.reading.problems import Findings
from indexcore.inputs.reading.spellings import codes
from indexcore.inputs.staging.facts import Row
from indexcore.inputs.staging.prices import Day, ImportedPrices
from indexcore.inputs.staging.register import Register
from indexcore.market.facts import Facts
from indexcore.market.prices import Prices
from indexcore.market.provenance import PriceChanges, Provenance
from indexcore.model.schema import ACTIONS, ALIASES, BONDS, PRICES, SECURITIES, Schema
from indexcore.wording import counted, some

JUMP = 3.0  # a move by this factor suggests a slipped decimal point; `check` looks more closely
LOOK_BACK = dt.timedelta(days=14)
_KEPT = 1000
_LOW_COUPON = 0.2


def _returning(findings: Findings, places: Sequence[str], count: int) -> None:
    """Warn that `count` rows bring back values which were corrected or withdrawn before."""
    if count:
        rows = f"{counted(count, 'row')} bring{'s' if count == 1 else ''}"
        findings.warn(
            f"{rows} back a value that was corrected or withdrawn: {'; '.join(places[:3])}. Is the file an old one?"
        )


def of_facts(
    schema: Schema[Any], rows: Sequence[Row], past: Provenance, register: Register, findings: Findings
) -> None:
    """Warn of doubtful rows among those that an import changes, in any table but prices.

    It looks for old values coming back, an exchange that does not fit a code, a coupon given as a fraction,
    and an alias that takes over a known code.
    """
    places = []
    days = {schema.date_of(row.after) for row in rows}
    first = min(filter(None, days), default=dt.date.min)
    replaced = {part: past.replaced(schema, part, first) for part in set(map(schema.part_of, days))}
    for row in rows:
        earlier = replaced[schema.part_of(schema.date_of(row.after))].get(schema.key_of(row.after), ())
        if positions := [position for fact, position in earlier if fact == row.after]:
            places.append(f"{row.batch.place(row.at)} (changed at position {positions[-1]})")
    _returning(findings, places, len(places))
    if odd := [row.after.security for row in rows if schema is SECURITIES and _off_its_exchange(row.after)]:
        findings.warn(f"The exchange does not fit the code of {some(odd)}.")
    if low := [r.after.security for r in rows if schema is BONDS and 0 < r.after.coupon < _LOW_COUPON]:
        findings.warn(f"A coupon is in percent (3.7 for 3.7%), and is under {_LOW_COUPON} for {some(low)}.")
    aliases = [row.after for row in rows if schema is ALIASES]
    if taken := [row.alias for row in aliases if row.alias in register and row.alias != row.security]:
        findings.warn(f"Rows for {some(taken)} now go to another security from the alias's date on.")


def _off_its_exchange(row: Any) -> bool:
    digits, _, suffix = row.security.partition(".")
    return digits.isdigit() and suffix in ("SH", "SZ", "HK") and codes.SUFFIXES.get(row.exchange) != suffix


class PriceWatch:
    """Looks for jumps and for old values coming back, in an import's prices. Call `see` for each day, then `warn`."""

    def __init__(self, imported: ImportedPrices, known: Prices, past: Provenance) -> None:
        self._imported = imported
        self._known = known
        self._past = past
        self._month: tuple[str, dict[dt.date, list[PriceChanges]]] = ("", {})
        self._returned: list[str] = []
        self._returned_count = 0
        first = imported.days[0]
        since = first - LOOK_BACK
        self._closes, self._days = known.latest("close", imported.codes, first - dt.timedelta(days=1), since)
        self._jumps: list[tuple[str, dt.date, dt.date, str]] = []

    def see(self, rows: Day) -> None:
        if rows.changed.any():
            self._look_for_old_values(rows)
        before, now = self._closes[rows.ranks], rows.after["close"]
        recent = self._days[rows.ranks] >= (rows.day - LOOK_BACK).toordinal()
        for i in np.flatnonzero(((now > before * JUMP) | (now < before / JUMP)) & recent & rows.changed):
            if len(self._jumps) < _KEPT:
                since = dt.date.fromordinal(self._days[rows.ranks[i]])
                place = self._imported.place(rows.rows[i])
                text = f"{rows.codes[i]} from {before[i]:g} to {now[i]:g} on {rows.day} ({place})"
                self._jumps.append((rows.codes[i], since, rows.day, text))
        self._closes[rows.ranks], self._days[rows.ranks] = now, rows.day.toordinal()

    def _look_for_old_values(self, rows: Day) -> None:
        """Note the rows that restore a value which an earlier import had corrected or withdrawn."""
        part = PRICES.part_of(rows.day)
        if rows.day not in self._known.month(part).rows:
            return
        if self._month[0] != part:
            self._month = part, {}
            for change in self._past.price_changes(part):
                self._month[1].setdefault(change.day, []).append(change)
        positions = np.zeros(len(rows.codes), int)
        for change in self._month[1][rows.day][1:]:
            _, here, there = np.intersect1d(rows.codes, change.codes, assume_unique=True, return_indices=True)
            for name, values in rows.after.items():
                old = change.before[name][there]
                back = (
                    (values[here] == old)
                    & (old != change.after[name][there])
                    & (old != rows.before[name][here])
                )
                positions[here[back]] = change.position
        found = np.flatnonzero(positions)
        self._returned_count += len(found)
        self._returned += [
            f"{self._imported.place(rows.rows[i])} (changed at position {positions[i]})" for i in found[:3]
        ]

    def warn(self, facts: Facts, findings: Findings) -> None:
        """Warn of old values, and of jumps that no corporate action explains. `facts` must include the import's own."""
        _returning(findings, self._returned, self._returned_count)
        jumps = [
            text
            for code, since, day, text in self._jumps
            if not any(action.security == code for action in facts.between(ACTIONS, since, day))
        ]
        if jumps:
            findings.warn(f"A close jumps with no corporate action: {some(jumps, 3, '; ')}.")
