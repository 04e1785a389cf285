"""The memory of one `calc` process that back-fills a year of many indices, with dividends and ten currencies."""

from pathlib import Path

from benchmarks import workload
from benchmarks.measuring import Result, calc_process

COUNTS, MEMBERS, SECURITIES = (100, 1000), 100, 2000


def run(folder: Path) -> list[Result]:
    work, results, peaks = workload.with_dividends_and_fx(SECURITIES, workload.YEAR), [], []
    for count in COUNTS:
        path = work.ledger(folder / f"{count}.db", baskets=workload.baskets(work, count, MEMBERS))
        used = calc_process(path, repeats=1)
        peaks.append(used.megabytes)
        results.append(
            Result(f"{count:,} indices", f"{used.cpu_seconds:.1f} s of CPU, {used.megabytes:,.0f} MB")
        )
    dry = calc_process(path, "--dry-run", repeats=1)
    results.append(Result(f"{count:,} indices, with --dry-run", f"{dry.megabytes:,.0f} MB"))
    growth = peaks[1] / peaks[0]
    return [*results, Result("ten times the indices", f"{growth:.2f}x the memory", "1.5x", growth <= 1.5)]
