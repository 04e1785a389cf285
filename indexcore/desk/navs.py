"""Reading a fund's net asset values."""

import datetime as dt
from collections.abc import Mapping
from math import inf, isnan
from pathlib import PurePath
from typing import Any

import numpy as np

from indexcore.desk import provider_files, provider_rows
from indexcore.desk.provider_files import File
from indexcore.desk.provider_headers import DISTRIBUTION, NAV, is_reinvested
from indexcore.desk.provider_rows import Terms
from indexcore.errors import IndexcoreError
from indexcore.model.navs import NavHistory
from indexcore.wording import counted, some


def read(source: File, code: str | None, reading: Mapping[str, Any]) -> NavHistory:
    """Return a file's NAVs, each distribution reinvested at the NAV of its own day.

    `code` chooses a fund in a file of several, and `reading` are options of `import`. Raises `InputError` for bad rows.
    """
    file = provider_files.read(source, (NAV,), reading)
    batch, reinvested = file.batch, is_reinvested(file.header)
    paid = None if reinvested else batch.numbers.get(DISTRIBUTION)
    navs: dict[dt.date, float] = {}
    payouts: dict[dt.date, float] = {}
    currencies, named = file.column("currency"), set()
    for i, day, nav in provider_rows.rows(file, Terms(code=code)):
        if nav <= 0:
            batch.refuse_row(i, NAV, f"a NAV must be above zero, and this is {nav:g}")
        provider_rows.keep(navs, day, nav, file, i)
        named.add(currencies[i])
        if paid is not None and not isnan(payout := float(paid[i])) and payout:
            if not 0 < payout < inf:
                batch.refuse_row(
                    i, DISTRIBUTION, f"a distribution must be above zero, and this is {payout:g}"
                )
            provider_rows.keep(payouts, day, payout, file, i, DISTRIBUTION)
    if paid is not None:
        lost = np.isnan(batch.numbers[NAV]) & (paid > 0)
        batch.refuse(lost, NAV, lambda _: "it is blank, and the day's distribution is reinvested at it")
    batch.findings.check()
    if len(stated := sorted(named - {None})) > 1:
        raise IndexcoreError(
            f"{batch.label} has NAVs in several currencies: {some(stated)}. Keep those of one."
        )

    units, values = 1.0, {}
    for day, nav in sorted(navs.items()):
        units *= 1 + payouts.get(day, 0.0) / nav
        values[day] = units * nav
    how = (
        "which has the distributions in it"
        if reinvested
        else "with no distribution added back: it has no column for them"
        if paid is None
        else f"with {counted(len(payouts), 'distribution')} reinvested"
    )
    note = f"The NAV is the column {file.header!r}, {how}."
    return NavHistory(
        PurePath(batch.label).name, values, next(iter(stated), None), (note,), batch.findings.warnings
    )
