"""Recorded ticks as a table, for `inputs`."""

import datetime as dt
from collections.abc import Iterator

from indexcore.errors import NotFoundError, UsageError
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.reading.spellings import codes
from indexcore.inputs.staging.register import Register
from indexcore.live import lines, tape
from indexcore.market.facts import Facts
from indexcore.model.table import Row, Table
from indexcore.model.ticks import MINUTE, Ticks, moment_of, pair_of
from indexcore.store.reader import Reader

MOST_ROWS = 1_000_000


def listed(reader: Reader, security: str | None, start: dt.date | None, end: dt.date | None) -> Table:
    """Return the recorded ticks as a table, in order of time. Times and days are in UTC."""
    first, last = start or dt.date.min, end or dt.date.max
    code = None if security is None else _code(reader, security)
    rows: list[Row] = []
    for day in (day for day in tape.days(reader) if first <= day <= last):
        minutes = {minute for minute, names in tape.sightings(reader, day) if code is None or code in names}
        for minute in sorted(minutes):
            rows += _rows(tape.of_minute(reader, minute), code)
            if len(rows) > MOST_ROWS:
                raise UsageError(
                    f"There are more than the limit of {MOST_ROWS:,} ticks by {moment_of(minute * MINUTE)}. "
                    "Narrow them with --security, --from and --to."
                )
    return Table(lines.COLUMNS, rows, position=reader.position)


def _code(reader: Reader, security: str) -> str:
    try:
        return Register(Facts(reader)).on(codes.canonical(security.strip()), None, None)
    except UnreadableError as error:
        raise NotFoundError(f"{error}.") from None


def _rows(ticks: Ticks, code: str | None) -> Iterator[Row]:
    if code is not None:
        ticks = ticks.take(ticks.picks == ticks.instruments.index(code))
    cells = [(None, pair) if (pair := pair_of(name)) else (name, None) for name in ticks.instruments]
    for time, pick, price in zip(
        *(a.tolist() for a in (ticks.times, ticks.picks, ticks.prices)), strict=True
    ):
        yield (moment_of(time), *cells[pick], price)
