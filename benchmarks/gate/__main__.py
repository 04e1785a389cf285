"""Measures the checks on a folder of cases, and prints Markdown tables: `python -m benchmarks.gate FOLDER`."""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.gate import alarms, planting
from benchmarks.gate.cases import Case, real_cases
from benchmarks.gate.mistakes import KINDS

SIZES = {"10 to 25 bp": (10, 25), "25 to 100 bp": (25, 100), "over 100 bp": (100, float("inf"))}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.gate", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds a folder for each case")
    parser.add_argument("--skip", action="append", default=[], metavar="CASE", help="leave this case out")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--errors", type=int, default=200, help="how many to plant")
    parser.add_argument("--only", choices=("alarms", "errors"), help="measure one of the two")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        if not (cases := real_cases(options.folder, Path(work), options.skip)):
            parser.error(f"{options.folder} holds no case with real data")
        if options.only != "errors":
            show_alarms(cases)
        if options.only != "alarms":
            show_errors(cases, options.errors, options.seed)
        for case in cases:
            case.ledger.close()


def show_alarms(cases: Sequence[Case]) -> None:
    """Each finding that holds a day goes to stderr."""
    print("| case | index-days | held | held, arriving daily |\n|---|---|---|---|")
    rows = []
    for case in cases:
        at_once, daily = alarms.at_once(case), alarms.day_by_day(case)
        for (index, day), found in (daily | at_once).items():
            for f in found:
                print(index, day, f.kind, f.subject, f.effect_bp, f.detail, file=sys.stderr)
        rows.append((len(case.days), len(at_once), len(daily)))
        _held_row(case.name, *rows[-1])
    _held_row("all", *map(sum, zip(*rows, strict=True)))


def show_errors(cases: Sequence[Case], count: int, seed: int) -> None:
    """Each error that is missed goes to stderr."""
    planted = []
    for error in planting.plant(cases, count, seed):
        planted.append(error)
        if not error.caught:
            where = f"{error.site.case.name} {error.site.day} {error.site.victim}"
            print(f"missed: {error.kind}: {where}, {error.error_bp:.0f} bp on {error.day}", file=sys.stderr)
    groups = {kind: [p for p in planted if p.kind == kind] for kind in KINDS}
    groups |= {size: [p for p in planted if low <= p.error_bp < high] for size, (low, high) in SIZES.items()}
    print(f"\n| errors (seed {seed}) | planted | caught |\n|---|---|---|")
    for name, group in (groups | {"all": planted}).items():
        print(f"| {name} | {len(group)} | {sum(p.caught for p in group)} |")


def _held_row(name: str, days: int, *held: int) -> None:
    print(f"| {name} | {days:,} | {' | '.join(f'{n} ({n / days:.1%})' for n in held)} |", flush=True)


if __name__ == "__main__":
    main()
