"""Checks of the prices that an index's day used: carried closes, repeated closes, and asks far from their bids."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.results.days import BP, Bearing, IndexDay
from indexcore.inputs.checks.results.rates import is_bank_holiday
from indexcore.inputs.checks.rows.calendars import may_be_open
from indexcore.inputs.checks.rows.series import places, prices_of
from indexcore.inputs.checks.rows.stale import should_trade
from indexcore.wording import some

BONDS = "bonds"
_MOVING_DAYS = 3  # on each of which a close must have changed before it counts as unchanged
_SOUGHT_WITHIN = dt.timedelta(days=20)
_WIDEST_SPREAD = 0.02
_NAMED = 3


def carried(today: IndexDay) -> Iterator[Bearing]:
    """Yield a finding for each open exchange if too much of the index's weight has no close and no `status`."""
    most = today.thresholds.carried_weight
    if today.weight(today.close.carried) <= most:
        return
    by_exchange: dict[str, list[str]] = {}
    for code in today.close.carried:
        if exchange := _open_exchange(today, code):
            by_exchange.setdefault(exchange, []).append(code)
    lacking = {exchange: _unexcused(today, codes) for exchange, codes in by_exchange.items()}
    if today.weight(code for codes in lacking.values() for code in codes) > most:
        yield from (_carried(today, exchange, codes) for exchange, codes in lacking.items() if codes)


def _open_exchange(today: IndexDay, code: str) -> str | None:
    """Return a constituent's exchange, or `None` if that is closed today.

    For a bond it is `BONDS`, which is open when the banks of the bond's currency are.
    """
    if security := today.market.securities.get(code):
        return security.exchange if may_be_open(today.market, security.exchange, today.day) else None
    currency = today.basket.currencies[today.basket.place[code]]
    return None if is_bank_holiday(today.market, currency, today.day) else BONDS


def _unexcused(today: IndexDay, codes: list[str]) -> list[str]:
    """Return those of the carried securities that should have had a price today, and still have none.

    If a price has arrived since the calculation, the inputs are right and the index is merely stale.
    """
    arrived = prices_of(today.market, today.opened.basis.priced_by, codes, today.day)
    ordinals = np.array([today.day.toordinal()])
    return [
        code
        for code in codes
        if code not in arrived
        and code not in today.opened.spun_off
        and should_trade(today.market, code, ordinals)[0]
    ]


def _carried(today: IndexDay, exchange: str, codes: list[str]) -> Bearing:
    weight, column = today.weight(codes), today.opened.basis.priced_by
    finding = CheckFinding(
        "warning",
        "carried_weight",
        today.day,
        exchange,
        f"{weight:.1%} of {today.index} is carried: no {column} and no `status` for {len(codes):,} of its "
        f"{len(today.basket):,} constituents ({some(codes, _NAMED)}).",
        f"Import the missing {column}s, the `status` suspended, or a `calendars` row if the market was shut.",
        (today.index, *codes),
    )
    return Bearing.of(finding, _as_if_they_moved(today, codes))


def unchanged(today: IndexDay) -> Iterator[Bearing]:
    """Yield a finding if too much of the index repeats yesterday's close, after moving on each day before."""
    same = today.close.prices == today.opened.prices
    most, column = today.thresholds.unchanged_weight, today.opened.basis.priced_by
    if today.before is None or np.count_nonzero(same) - len(today.close.carried) < 2:
        return
    if today.weights[same].sum() <= most:
        return
    codes = [today.basket.securities[at] for at in places(same)]
    days, prices = today.market.prices.window(column, tuple(codes), today.day - _SOUGHT_WITHIN, today.day)
    if len(days) < _MOVING_DAYS + 2 or days[-2] < today.since:
        return
    steps = np.abs(np.diff(prices[-_MOVING_DAYS - 2 :], axis=0))
    stopped = places((steps[:-1] > 0).all(axis=0) & (steps[-1] == 0))
    codes = [codes[at] for at in stopped]
    if len(codes) >= 2 and (weight := today.weight(codes)) > most:
        finding = CheckFinding(
            "warning",
            "unchanged_weight",
            today.day,
            today.index,
            f"{weight:.1%} of {today.index} has the {column} of the day before: {some(codes, _NAMED)}.",
            "Import that day's own prices.",
            (*codes, *prices[-1, stopped].tolist()),
        )
        yield Bearing.of(finding, _as_if_they_moved(today, codes))


def spreads(today: IndexDay) -> Iterator[Bearing]:
    """Yield a finding for each bond that enters at an ask far from its bid. The index loses the gap for good."""
    if today.before is None or today.opened.basis.priced_by != "bid":
        return
    entrants = tuple(code for code in today.basket.securities if code not in today.before.basket)
    bids, asks = (today.market.prices.latest(side, entrants, today.since)[0] for side in ("bid", "ask"))
    for at in places(np.abs(asks / bids - 1) > _WIDEST_SPREAD):
        code, bid, ask = entrants[at], float(bids[at]), float(asks[at])
        effect = float(today.opened.weights[today.basket.place[code]]) * (1 - bid / ask)
        if abs(effect) * BP > today.thresholds.move_bp:
            detail = f"It enters at an ask of {ask:g}, but its bid is {bid:g}."
            finding = CheckFinding(
                "warning", "spread", today.day, code, detail, "Correct the ask.", (bid, ask)
            )
            yield Bearing.of(finding, effect, lasts=True)


def _as_if_they_moved(today: IndexDay, codes: list[str]) -> float | None:
    """Return by what fraction the level would differ if these securities had moved as the other constituents did.

    It is `None` on the base date, or if there are no others.
    """
    weights = today.weights.copy()
    weights[today.basket.places([*codes, *today.close.carried])] = 0
    if today.before is None or not weights.sum() > 0:
        return None
    return today.weight(codes) * float(np.average(today.moves, weights=weights))
