"""Levels that jump for no reason that another check has found."""

from collections.abc import Iterator, Sequence

from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.results.days import BP, Bearing, IndexDay
from indexcore.inputs.checks.suspicions import DAY


def jumps(today: IndexDay, others: Sequence[Bearing]) -> Iterator[Bearing]:
    """Yield a finding if a level jumps, and the day's `others` findings explain less than half of the move.

    A level that returns to where it stood two closes ago is not reported.
    """
    most = today.thresholds.level_jump
    for variant, old in today.before.levels.items() if today.before else ():
        new = today.close.levels[variant]
        if old > 0 and abs(move := new / old - 1) > most:
            explained = sum(b.finding.effect_bp or 0 for b in others if b.finding.date > today.since)
            earlier = today.checked.history.last_close(today.since - DAY)
            is_back = earlier and abs(new - earlier.levels[variant]) < abs(new - old) / 3
            if explained < abs(move) * BP / 2 and not is_back:
                finding = CheckFinding(
                    "warning",
                    "level_jump",
                    today.day,
                    today.index,
                    f"The {variant} level goes from {old:g} to {new:g} ({move:+.0%}).",
                    f"`indexcore explain {today.index} --on {today.day}` says what moved it.",
                    (old, new),
                )
                yield Bearing.of(finding, move)
            return
