"""The five rulebooks over ten years of a generated market with 5,000 A shares, each with its profile."""

import cProfile
import datetime as dt
import pstats
from pathlib import Path

from benchmarks.measuring import Result, copy_of, timed
from indexcore import Ledger
from rules.sample import market

A_SHARES, FIRST, LAST = 5000, dt.date(2015, 1, 5), dt.date(2025, 12, 31)
PACKAGES = ("indexcore", "rules")


def run(folder: Path) -> list[Result]:
    path = folder / "rulebooks.db"
    definitions = market.definitions(first=FIRST, last=LAST).values()
    with Ledger(path) as ledger:
        ledger.import_tables(market.generate(first=FIRST, last=LAST, a_shares=A_SHARES))
        for definition in definitions:
            ledger.define(definition)
    return [_measured(path, definition["id"], definition["base_date"]) for definition in definitions]


def _measured(path: Path, index: str, base: dt.date) -> Result:
    def calc(to: dt.date) -> float:
        with Ledger(copy_of(path)) as ledger:
            return timed(lambda: ledger.calc(index, to=to))

    half, whole = calc(base + (LAST - base) / 2), calc(LAST)
    profile = cProfile.Profile()
    with Ledger(copy_of(path)) as ledger:
        profile.runcall(ledger.calc, index)
    measured = f"{whole:.1f} s; {whole / half:.1f}x its first half. {_largest_steps(profile)}"
    return Result(f"{index}, ten years", measured, "linear: about 2x", whole / half <= 2.5)


def _largest_steps(profile: cProfile.Profile) -> str:
    """The modules of ours that take most time, each with the library calls that it makes itself."""
    stats = pstats.Stats(profile).stats  # type: ignore[attr-defined]
    spent: dict[str, float] = {}
    for (file, _, _), (_, _, own, _, callers) in stats.items():
        shares = (
            {file: own}
            if _ours(file)
            else {caller[0]: times[3] for caller, times in callers.items() if _ours(caller[0])}
        )
        for name, seconds in shares.items():
            module = "/".join(Path(name).parts[-2:])
            spent[module] = spent.get(module, 0) + seconds
    top = sorted(spent, key=spent.__getitem__, reverse=True)[:3]
    return ", ".join(f"{module} {spent[module] / sum(spent.values()):.0%}" for module in top)


def _ours(file: str) -> bool:
    return any(package in Path(file).parts[-4:-1] for package in PACKAGES)
