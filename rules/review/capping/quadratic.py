"""A solver that minimises the sum of x^2 / size, with bounds on each x and on some sums of them, called rows.

The answer is x = clip(size x scale, low, high), where a variable's scale is the sum of the Lagrange multipliers of its
rows. Newton's method finds the multipliers. It runs in 150-digit decimals, which are the same on every machine, and are
exact enough for rows that repeat or only just agree. A row is allowed to be missed at an enormous cost, so there is
always an answer. The rows that it misses are those that conflict.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal, localcontext
from operator import itemgetter
from typing import TypeAlias

from attrs import frozen

from indexcore.errors import RuleError

FREE = 1e32  # the size of a variable whose value is to cost nothing
SMALLEST_SIZE = 1e-24
TOLERANCE = 1e-12  # for a sum: limits such as three thirds agree only to the last bits of a float

_DIGITS = Context(prec=150, rounding=ROUND_HALF_EVEN)
_GIVE = Decimal("1e-48")  # a row is missed by its multiplier x this
_SOLVED = Decimal("1e-60")
_STRAIN = Decimal("1e-18") / _GIVE  # a multiplier this large means that rows conflict
_LIGHT = Decimal(1000)  # more than any sizes add up to, unless one is `FREE`
_MOST_STEPS = 100_000
_ZERO, _ONE = Decimal(0), Decimal(1)

Column: TypeAlias = tuple[tuple[int, int], ...]  # the rows that a variable is in, each with its coefficient
Variable: TypeAlias = tuple[float, float, float]  # size, low, high
_Exact: TypeAlias = tuple[Decimal, Decimal, Decimal]


@frozen
class LinearRow:
    """The sum of coefficient x variable is from `low` to `high`. `terms` has the coefficients by variable."""

    terms: Mapping[int, int]
    low: float
    high: float


@frozen
class Solution:
    """The variables' `values`, and the rows' `multipliers`.

    If the rows conflict, `missed_rows` are those that take part. `held_up` and `held_down` are then the variables whose
    lower and upper bounds do.
    """

    values: list[float]
    missed_rows: list[int]
    held_up: list[int]
    held_down: list[int]
    multipliers: Sequence[Decimal] = ()


def solve(variables: Sequence[Variable], rows: Sequence[LinearRow], start: Sequence[Decimal]) -> Solution:
    """Return the values with the least sum of x^2 / size that meet the bounds and the rows.

    `start` has a first guess of each row's multiplier. Any will do, but those of a similar problem save steps.
    """
    terms: list[list[tuple[int, int]]] = [[] for _ in variables]
    for number, row in enumerate(rows):
        for variable, coefficient in row.terms.items():
            terms[variable].append((number, coefficient))
    columns = list(map(tuple, terms))
    with localcontext(_DIGITS):
        exact = [(Decimal(size), Decimal(low), Decimal(high)) for size, low, high in variables]
        alike: dict[Column, list[_Exact]] = defaultdict(list)
        for column, figures in zip(columns, exact, strict=True):
            alike[column].append(figures)
        # Each row becomes an equation with the middle of its range, by a free variable that spans the range.
        middles = [(Decimal(row.low) + Decimal(row.high)) / 2 for row in rows]
        for number, (row, middle) in enumerate(zip(rows, middles, strict=True)):
            if half := Decimal(row.high) - middle:
                alike[((number, 1),)].append((Decimal(FREE), -half, half))
        multipliers = _multipliers([_Cell(*pair) for pair in alike.items()], middles, start)
        scales = {column: _scale(column, multipliers) for column in alike}
        values = [
            float(min(max(size * scales[column], low), high))
            for column, (size, low, high) in zip(columns, exact, strict=True)
        ]
        if all(abs(multiplier) * _GIVE <= TOLERANCE for multiplier in multipliers):
            return Solution(values, [], [], [], multipliers)
        return Solution(
            values,
            [number for number, multiplier in enumerate(multipliers) if abs(multiplier) > _STRAIN],
            [number for number, column in enumerate(columns) if scales[column] < -_STRAIN],
            [number for number, column in enumerate(columns) if scales[column] > _STRAIN],
        )


class _Cell:
    """The variables that are in the same rows, and so have the same scale.

    Their sum is a piecewise linear function of that scale, with a slope and an intercept between each two `kinks`.
    """

    def __init__(self, column: Column, variables: Sequence[_Exact]) -> None:
        turns = [(low / size, size, -low) for size, low, _ in variables]
        turns += [(high / size, -size, high) for size, _, high in variables]
        turns.sort(key=itemgetter(0))
        self.column, self.kinks = column, [turn[0] for turn in turns]
        self.slopes, self.intercepts = [_ZERO], [sum((low for _, low, _ in variables), _ZERO)]
        for _, steeper, higher in turns:
            self.slopes.append(self.slopes[-1] + steeper)
            self.intercepts.append(self.intercepts[-1] + higher)


def _scale(column: Column, multipliers: Sequence[Decimal]) -> Decimal:
    """Return the sum of multiplier x coefficient over a variable's rows."""
    return sum((multipliers[row] * coefficient for row, coefficient in column), _ZERO)


def _multipliers(
    cells: Sequence[_Cell], targets: Sequence[Decimal], start: Sequence[Decimal]
) -> list[Decimal]:
    """Return the multipliers at which each row's sum is its target, less `_GIVE` x its multiplier."""
    multipliers = list(start)
    for _ in range(_MOST_STEPS):
        gaps = [target - _GIVE * y for target, y in zip(targets, multipliers, strict=True)]
        matrix: list[dict[int, Decimal]] = [{row: _GIVE} for row in range(len(targets))]
        scales = [_scale(cell.column, multipliers) for cell in cells]
        for cell, scale in zip(cells, scales, strict=True):
            piece = bisect_right(cell.kinks, scale)
            slope = cell.slopes[piece]
            amount = cell.intercepts[piece] + slope * scale
            for row, coefficient in cell.column:
                gaps[row] -= amount * coefficient
                for other, times in cell.column if slope else ():
                    matrix[row][other] = matrix[row].get(other, _ZERO) + slope * (coefficient * times)
        if all(abs(gap) < _SOLVED for gap in gaps):
            return multipliers
        direction = _eliminated(matrix, gaps)
        step = _step(cells, scales, direction, gaps)
        multipliers = [y + step * change for y, change in zip(multipliers, direction, strict=True)]
    raise RuleError("The search for the closest weights does not settle.")


def _eliminated(matrix: Sequence[Mapping[int, Decimal]], gaps: Sequence[Decimal]) -> list[Decimal]:
    """Solve a sparse, symmetric, positive definite system by Gaussian elimination, sparsest rows first.

    A row that is not at a bound has so large a diagonal that eliminating it barely changes the other rows. That change
    is skipped, which saves most of the work; the next Newton step corrects for it.
    """
    idle = [
        entries[row] > _LIGHT and all(abs(x) < _LIGHT for other, x in entries.items() if other != row)
        for row, entries in enumerate(matrix)
    ]
    order = sorted(range(len(matrix)), key=lambda row: (not idle[row], len(matrix[row])))
    place = {row: at for at, row in enumerate(order)}
    upper = [{place[c]: x for c, x in matrix[row].items() if place[c] > place[row]} for row in order]
    pivots, sides = [matrix[row][row] for row in order], [gaps[row] for row in order]
    for at, row in enumerate(order):
        entries = sorted(upper[at].items())
        for done, (other, entry) in enumerate(entries, 1):
            times, target = entry / pivots[at], upper[other]
            sides[other] -= times * sides[at]
            if not idle[row]:
                pivots[other] -= times * entry
                for column, x in entries[done:]:
                    target[column] = target.get(column, _ZERO) - times * x
    for at in reversed(range(len(order))):
        sides[at] = (sides[at] - sum((x * sides[c] for c, x in upper[at].items()), _ZERO)) / pivots[at]
    return [sides[place[row]] for row in range(len(order))]


def _step(
    cells: Sequence[_Cell], scales: Sequence[Decimal], direction: Sequence[Decimal], gaps: Sequence[Decimal]
) -> Decimal:
    """Return the fraction of Newton's step to take, by an exact line search across the kinks. It is at most 1."""
    gain = sum((gap * change for gap, change in zip(gaps, direction, strict=True)), _ZERO)
    curvature, bends = _GIVE * sum(change * change for change in direction), []
    for cell, scale in zip(cells, scales, strict=True):
        change = _scale(cell.column, direction)
        start, weight = bisect_right(cell.kinks, scale), change * abs(change)
        curvature += cell.slopes[start] * abs(weight)
        end = (bisect_right if change > 0 else bisect_left)(cell.kinks, scale + change)
        for at in range(min(start, end), max(start, end)) if change else ():
            bends.append(
                ((cell.kinks[at] - scale) / change, (cell.slopes[at + 1] - cell.slopes[at]) * weight)
            )
    step = _ZERO
    for reached, bend in [*sorted(bends, key=itemgetter(0)), (_ONE, _ZERO)]:
        if (used := curvature * (reached - step)) >= gain:
            return step + gain / curvature
        step, gain, curvature = reached, gain - used, curvature + bend
    return _ONE
