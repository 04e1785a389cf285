"""How time and memory grow with securities and days, and what one day costs on a long history."""

import shutil
import statistics
import sys
from pathlib import Path

from benchmarks import workload
from benchmarks.measuring import COMMAND, Result, best, calc_in_process, calc_process, copy_of, process, timed
from benchmarks.workload import INDEX, TEN_YEARS, YEAR, Workload
from indexcore import Ledger


def run(folder: Path) -> list[Result]:
    sizes = {"year": (500, YEAR), "decade": (500, TEN_YEARS), "wide": (5000, TEN_YEARS)}
    works = {name: workload.generate(*size) for name, size in sizes.items()}
    paths = {name: work.ledger(folder / f"{name}.db") for name, work in works.items()}
    seconds = {name: calc_in_process(path) for name, path in paths.items()}
    memory = {name: calc_process(path, repeats=1).megabytes for name, path in paths.items()}
    results = []
    for what, small, large in (("securities", "decade", "wide"), ("days", "year", "decade")):
        time, room = seconds[large] / seconds[small], memory[large] / memory[small]
        measured = f"{time:.1f}x the time, {room:.1f}x the memory"
        results.append(Result(f"ten times the {what}", measured, "12x", max(time, room) <= 12))
    (short_day, short_week), (long_day, long_week) = (
        _last_days(works[n], folder / f"{n}-daily.db") for n in ("year", "decade")
    )
    for what, short, long in (
        ("one more day", short_day, long_day),
        ("restating a week", short_week, long_week),
    ):
        measured = f"{long * 1000:.0f} ms; {long / short:.2f}x that on one year"
        results.append(Result(f"{what}, on ten years", measured, "1.5x", long / short <= 1.5))
    return [*results, *_reading(works["decade"], paths["decade"], seconds["decade"])]


def _last_days(work: Workload, path: Path) -> tuple[float, float]:
    """Both histories end on the same day of the same month, since a month's prices are read together."""
    end = max(i for i, day in enumerate(work.days) if (day.month, day.day) <= (12, 18) and day.month == 12)
    work.ledger(path, slice(end))
    with Ledger(path) as ledger:
        ledger.calc()
        ledger.import_tables({"prices": work.prices(slice(end, end + 1))})
    one_day = calc_in_process(path, 7)
    with Ledger(path) as ledger:
        ledger.calc()
        ledger.import_tables(
            {"prices": [{"date": work.days[end - 4], "security": work.codes[0], "close": 1}]}
        )
    return one_day, calc_in_process(path, 7)


def _reading(work: Workload, path: Path, calc_seconds: float) -> list[Result]:
    calculated = Path(shutil.move(copy_of(path), path.with_name("calculated.db")))
    with Ledger(calculated) as ledger:
        position = ledger.calc().position
        ledger.constituents(INDEX)
        days = work.days[::25]
        times = [best(lambda: ledger.constituents(INDEX, day, at_position=position), 2) for day in days]  # noqa: B023
    audits = []
    for _ in range(3):
        with Ledger(calculated) as ledger:
            audits.append(timed(ledger.audit))
    numpy = min(process(sys.executable, "-c", "import numpy") for _ in range(9)).seconds
    levels = (COMMAND, "levels", INDEX, "--ledger", calculated, "--format", "csv")
    one = min(process(*levels, "--from", days[50], "--to", days[50]) for _ in range(9)).seconds
    every = min(process(*levels) for _ in range(5)).seconds
    warm, audit = max(times) * 1000, min(audits) / calc_seconds
    return [
        Result(
            "constituents as of any day, warm",
            f"median {statistics.median(times) * 1000:.1f} ms, worst {warm:.1f} ms",
            "10 ms",
            warm < 10,
        ),
        Result(
            "a cold levels process, one day",
            f"{one:.2f} s; {one / numpy:.1f}x import numpy",
            "3x",
            one / numpy <= 3,
        ),
        Result("the same, all ten years", f"{every:.2f} s; {every / numpy:.1f}x import numpy"),
        Result("audit of one revision", f"{audit:.1f}x its calc", "2x", audit <= 2),
    ]
