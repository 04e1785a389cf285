"""One evening of 1,000 indices of 100 securities each: `run`, with its gate and files, beside `calc`. Times are CPU."""

import shutil
from pathlib import Path

from benchmarks import workload
from benchmarks.desk import INDICES, MEMBERS, SECURITIES
from benchmarks.measuring import COMMAND, Result, copy_of, process
from benchmarks.workload import Workload
from indexcore import Ledger

DAYS = 34  # the last is in the middle of a month, and so has an average number of days to replay since a snapshot
REPEATS = 4


def run(folder: Path) -> list[Result]:
    markets = {
        "one currency": workload.generate,
        "dividends and ten currencies": workload.with_dividends_and_fx,
    }
    return [evening(name, market(SECURITIES, DAYS), folder / name) for name, market in markets.items()]


def evening(name: str, work: Workload, folder: Path) -> Result:
    """Time the last day, after the day before was published. `run` imports its files, which `calc` finds imported."""
    inbox, output = folder / "inbox", folder / "published"
    inbox.mkdir(parents=True)
    before = work.ledger(folder / "before.db", slice(DAYS - 1), workload.baskets(work, INDICES, MEMBERS))
    with Ledger(before) as ledger:
        ledger.run(inbox, output, on=work.days[-2])
    for table, rows in work.dated_tables(slice(DAYS - 1, None)).items():
        rows.write_csv(inbox / f"{table}.csv")
    with Ledger(imported := shutil.copy(before, folder / "imported.db")) as ledger:
        ledger.import_files(inbox)
    runs, calcs = [], []
    for _ in range(REPEATS):
        shutil.rmtree(output)
        options = ("--on", work.days[-1], "--output", output, "--ledger", copy_of(before))
        runs.append(process(COMMAND, "run", inbox, *options))
        calcs.append(process(COMMAND, "calc", "--ledger", copy_of(imported)))
    whole, calc = (min(usage.cpu_seconds for usage in each) for each in (runs, calcs))
    elapsed = min(usage.seconds for usage in runs)
    measured = f"`run` {whole:.1f} s ({elapsed:.1f} s elapsed), `calc` {calc:.1f} s: {whole / calc:.1f}x"
    return Result(f"As processes, {name}", measured, "5x", whole <= 5 * calc)
