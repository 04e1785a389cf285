"""Exchange rates that are upside down, off by a power of ten, or out of line with their history."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile
from math import exp, log, log10

import numpy as np
from attrs import frozen

from indexcore.errors import MissingDataError
from indexcore.inputs.checks.findings import CheckFinding, Severity
from indexcore.inputs.checks.rows import surprise
from indexcore.inputs.checks.rows.moves import is_way_back
from indexcore.inputs.checks.rows.window import RETURN_WITHIN, SearchWindow
from indexcore.inputs.checks.suspicions import DAY, RateReach, Suspicion, pair_key
from indexcore.market.fx import Rates
from indexcore.model.facts import FxRate
from indexcore.model.schema import FX
from indexcore.model.thresholds import LEAST_SIGMAS

JUMP = 0.10
# The least and the most that a US dollar can plausibly buy.
_DOLLAR = {
    "USD": (1, 1),
    "CNY": (5, 10),
    "CNH": (5, 10),
    "HKD": (7, 9),
    "AED": (3.5, 4),
    "GBP": (0.45, 1.05),
    "EUR": (0.6, 1.25),
    "JPY": (60, 250),
    "SGD": (1.1, 2),
    "TWD": (20, 40),
    "KRW": (700, 2100),
    "INR": (25, 130),
}
_FAR_OUTSIDE = 2  # times beyond those bounds, which the rates of other decades pass
_AGREE = 0.015  # how near two rates must be to count as the same
_TURN_OVER = "Swap `base` and `quote`: one `base` buys `rate` of `quote`."
_RESCALE = "Give the rate for one `base`, not for 10 or 100 of it, and check its decimal point."
_CORRECT = "Correct the rate, if it is wrong."


@frozen
class _Fault:
    """What is wrong with a rate, which is `ratio` times what it should be."""

    severity: Severity
    kind: str
    detail: str
    advice: str
    ratio: float
    sigmas: float = np.inf


def suspicions(window: SearchWindow, rows: Sequence[FxRate]) -> Iterator[Suspicion]:
    """Yield the wrong rates among one pair's rows, which are in order of date. A run with one fault gives one."""
    plausible: list[FxRate] = []
    for run in _runs(rows):
        if fault := _implausible(run[0]):
            yield from _suspicion(window, fault, run, rows)
        else:
            plausible += run
    found = list(_out_of_line(window, plausible, rows))
    suspect = {row for s in found if isinstance(s.reach, RateReach) and s.certain for row in s.reach.rows}
    yield from found
    sound = [row for row in plausible if row not in suspect] if suspect else plausible
    yield from _against_other_pairs(window, sound, rows)


def _runs(rows: Sequence[FxRate]) -> list[Sequence[FxRate]]:
    """Divide one pair's rows into runs that are all plausible, or all implausible in the same way."""
    if not rows:
        return []
    (least, most), rates = _bounds(rows[0]), [row.rate for row in rows]
    if least <= min(rates) and max(rates) <= most:
        return [rows]
    runs = groupby(rows, lambda row: (fault := _implausible(row)) and fault.kind)
    return [list(run) for _, run in runs]


def pair_name(row: FxRate) -> str:
    return f"{row.base}/{row.quote} {row.fix or ''}".rstrip()


def _bounds(row: FxRate) -> tuple[float, float]:
    """Return the least and the most that the pair's rate can plausibly be."""
    if row.base not in _DOLLAR or row.quote not in _DOLLAR:
        return 0.0, np.inf
    base, quote = _DOLLAR[row.base], _DOLLAR[row.quote]
    return quote[0] / base[1], quote[1] / base[0]


def _implausible(row: FxRate) -> _Fault | None:
    """Return the fault of a rate that is outside the known range of its pair, or `None`."""
    least, most = _bounds(row)
    if least <= row.rate <= most:
        return None
    if least <= 1 / row.rate <= most:
        detail = f"One {row.base} buys about {1 / row.rate:.4g} {row.quote}, not {row.rate:g}."
        return _Fault("error", "inverted_fx", detail, _TURN_OVER, row.rate**2)
    if least / _FAR_OUTSIDE <= row.rate <= most * _FAR_OUTSIDE:
        return None
    detail = f"One {row.base} buys between {least:.3g} and {most:.3g} {row.quote}, not {row.rate:g}."
    return _Fault(
        "error", "fx_scale", detail, _RESCALE, 10.0 ** round(log10(row.rate / (least * most) ** 0.5))
    )


def _compared(rate: float, other: float, source: str) -> _Fault | None:
    """Return a fault if a rate is the inverse of one that it should be near, or a power of ten from it."""
    ratio, said = rate / other, f"The rate is {rate:g}, but {source} {other:.6g}"
    if abs(log(rate * other)) < _AGREE and abs(log(ratio)) > 4 * _AGREE:
        return _Fault("error", "inverted_fx", f"{said}, which is its inverse.", _TURN_OVER, ratio)
    if (power := round(log10(ratio))) and abs(ratio / 10**power - 1) < JUMP:
        return _Fault(
            "error", "fx_scale", f"{said}: a factor of {10 ** abs(power):,} apart.", _RESCALE, ratio
        )
    return None


def _out_of_line(
    window: SearchWindow, rows: Sequence[FxRate], all_rows: Sequence[FxRate]
) -> Iterator[Suspicion]:
    """Yield the rates that move too far from the one before. A move that only undoes such a one is not reported."""
    if len(rows) < 2:
        return
    days = np.array([row.date.toordinal() for row in rows])
    moves = np.diff(np.log([row.rate for row in rows]), prepend=np.nan)
    weeks = np.maximum(np.diff(days, prepend=days[0]) // 7, 0)
    alone = surprise.Peers.of(surprise.RATES, [(days, moves[:, None])])
    measured, sigmas = (
        surprise.measure(alone, moves[None], 1 + 5 * weeks[None], LEAST_SIGMAS),
        np.zeros(len(rows)),
    )
    sigmas[measured.row] = measured.sigmas
    outliers = np.flatnonzero((sigmas > LEAST_SIGMAS) | (np.abs(moves) > 4 * _AGREE)).tolist()
    while outliers:
        at = outliers.pop(0)
        row, before, move = rows[at], rows[at - 1].rate, float(moves[at])
        detail = f"The rate goes from {before:g} to {row.rate:g} ({row.rate / before - 1:+.1%})."
        fault = _compared(row.rate, before, "the rate before is") or (
            _Fault("warning", "jump", detail, _CORRECT, exp(move))
            if abs(row.rate / before - 1) > JUMP
            else _Fault("warning", "move", detail, _CORRECT, exp(move), float(sigmas[at]))
        )
        # A rate may really move and stay there. One that is inverted or rescaled is wrong until it comes back.
        is_error = fault.severity == "error"
        soon = (n for n in outliers if is_error or rows[n].date - row.date <= RETURN_WITHIN)
        if back := next(
            (n for n in soon if is_way_back(move, moves[n]) and abs(move + moves[n]) < JUMP), None
        ):
            outliers.remove(back)
        yield from _suspicion(window, fault, rows[at : back or (len(rows) if is_error else at + 1)], all_rows)


def _against_other_pairs(
    window: SearchWindow, rows: Sequence[FxRate], all_rows: Sequence[FxRate]
) -> Iterator[Suspicion]:
    """Yield the runs at the start and the end of a pair's rows that disagree with the rate through other pairs.

    A pair that is wrong throughout never jumps, and shows only in this way.
    """

    def fault_of(row: FxRate) -> _Fault | None:
        other = _through_others(window, row)
        return _compared(row.rate, other, "other pairs give") if other else None

    earliest = list(takewhile(fault_of, rows))
    latest = list(takewhile(fault_of, reversed(rows[len(earliest) :])))[::-1]
    for run in (earliest, latest):
        if run and (fault := fault_of(run[0])):
            yield from _suspicion(window, fault, run, all_rows)


def _through_others(window: SearchWindow, row: FxRate) -> float | None:
    same_day = window.market.facts.between(FX, row.date - DAY, row.date)
    others = (other for other in same_day if other != row and not _implausible(other))
    try:
        return Rates(others, row.fix).rate(row.base, row.quote, row.date)
    except MissingDataError:
        return None


def _suspicion(
    window: SearchWindow, fault: _Fault, run: Sequence[FxRate], rows: Sequence[FxRate]
) -> Iterator[Suspicion]:
    first, after = run[0], bisect_right(rows, run[-1].date, key=lambda row: row.date)
    last = rows[after].date - DAY if after < len(rows) else window.last
    if last >= window.first - RETURN_WITHIN:
        count = f" {len(run):,} rates are like this." if len(run) > 1 else ""
        finding = CheckFinding(
            fault.severity,
            fault.kind,
            first.date,
            pair_name(first),
            fault.detail + count,
            fault.advice,
            (first.rate,),
        )
        reach = RateReach(first.date, last, frozenset(run), fault.ratio, fault.sigmas)
        about = {pair_key(first.base, first.quote, first.fix)}
        yield Suspicion(finding, about, reach, certain=fault.kind != "move", through=run[-1].date)
