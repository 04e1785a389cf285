"""Ticks through `indexcore stream`: throughput, time from tick to level, and memory over a day."""

import datetime as dt
import subprocess
import threading
import time
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from benchmarks.measuring import COMMAND, Result, copy_of
from indexcore import Ledger

BASE, OPEN = "2025-03-03", dt.datetime.fromisoformat("2025-03-04T09:30:00+08:00")
DAY_SECONDS = 390 * 60
SECURITIES = [f"{600000 + n}.SH" for n in range(50)] + [f"{n:04}.HK" for n in range(1, 51)]
FIXES = {"USD/CNH": 7.2, "USD/CNY": 7.2, "USD/HKD": 7.8, "GBP/USD": 1.3, "EUR/USD": 1.1}
HEADER = b"time,security,pair,price\n"


def make_ledger(path: Path) -> Path:
    """A hundred constituents in two currencies, with 15 series as the A-H 50 has."""
    listings = {"SH": {"currency": "CNY", "exchange": "XSHG"}, "HK": {"currency": "HKD", "exchange": "XHKG"}}
    with Ledger(path) as ledger:
        ledger.import_tables(
            {
                "securities": [{"security": code, **listings[code[-2:]]} for code in SECURITIES],
                "prices": [{"date": BASE, "security": code, "close": 50} for code in SECURITIES],
                "fx": [{"date": BASE, "base": p[:3], "quote": p[4:], "rate": r} for p, r in FIXES.items()],
                "compositions": [
                    {"index": "X", "date": BASE, "security": c, "shares": 1e6} for c in SECURITIES
                ],
            }
        )
        terms = {"rulebook": "composition", "currency": "CNH", "calendar": "XHKG", "base_value": 1000}
        parameters = {"treatment": "ftse", "currencies": ["HKD", "USD", "GBP", "EUR"]}
        ledger.define({"id": "X", "base_date": BASE, **terms, "parameters": parameters})
        ledger.calc()
    return path


def lines(first: int, count: int, rate: int) -> list[bytes]:
    """Ticks number `first` onwards of a feed with `rate` a second. One in 21 is a spot rate."""
    random = np.random.default_rng(first)
    quoted = [(f"{code},", 50.0) for code in SECURITIES] + [(f",{pair}", r) for pair, r in FIXES.items()]
    picks, moves = random.integers(len(quoted), size=count), random.uniform(0.99, 1.01, count)
    offsets = (np.arange(first, first + count) * 10**6 // rate).astype("timedelta64[us]")
    times = np.datetime_as_string(np.datetime64(OPEN.replace(tzinfo=None)) + offsets)
    return [
        f"{when}+08:00,{quoted[pick][0]},{quoted[pick][1] * move:.4f}\n".encode()
        for when, pick, move in zip(times.tolist(), picks.tolist(), moves.tolist(), strict=True)
    ]


class Stream:
    """A running command. `levels` has each level's time in the feed, in seconds, and when it was read."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin and process.stdout
        self._process, self._stdin = process, process.stdin
        self.levels: list[tuple[float, float]] = []
        process.stdout.readline()  # the header: it has started
        threading.Thread(target=self._listen, args=(process.stdout,), daemon=True).start()
        self.send([HEADER])

    def _listen(self, stdout: IO[bytes]) -> None:
        for line in stdout:
            if b",net,EUR," in line:  # the last series
                moment = dt.datetime.fromisoformat(line.split(b",")[1].decode())
                self.levels.append(((moment - OPEN).total_seconds(), time.perf_counter()))

    def send(self, ticks: list[bytes]) -> None:
        self._stdin.write(b"".join(ticks))
        self._stdin.flush()

    def wait_for(self, tick: int, rate: int) -> None:
        while not self.levels or self.levels[-1][0] < (tick - 0.5) / rate:
            if self._process.poll() is not None:
                raise RuntimeError("`indexcore stream` stopped.")
            time.sleep(0.002)

    def megabytes(self) -> float:
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self._process.pid)])) / 1024


@contextmanager
def streaming(ledger: Path) -> Iterator[Stream]:
    command = [COMMAND, "stream", "X", "--format", "csv", "--ledger", str(copy_of(ledger))]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        assert process.stdin
        try:
            yield Stream(process)
        finally:
            process.stdin.close()
            process.wait()


def throughput(ledger: Path, count: int = 500_000, rate: int = 10_000) -> Result:
    ticks = lines(0, count, rate)
    with streaming(ledger) as stream:
        start = time.perf_counter()
        stream.send(ticks)
        stream.wait_for(count - 1, rate)
        speed = count / (time.perf_counter() - start)
    return Result("Ticks recorded and valued, one process", f"{speed:,.0f} a second", "100,000", speed >= 1e5)


def latency(ledger: Path, seconds: int = 10, rate: int = 10_000) -> Result:
    """Each tick counts from when it was due to be sent, so a stream that falls behind cannot hide it."""
    ticks, sent = lines(0, seconds * rate, rate), 1
    with streaming(ledger) as stream:
        stream.send(ticks[:1])
        stream.wait_for(0, rate)  # the day is open
        start = time.perf_counter()
        while sent < len(ticks):
            time.sleep(0.001)
            due = max(int((time.perf_counter() - start) * rate), sent)
            stream.send(ticks[sent:due])
            sent = due
        stream.wait_for(len(ticks) - 1, rate)
    times = [feed_time for feed_time, _ in stream.levels]
    waits = [
        stream.levels[bisect_right(times, (n - 0.5) / rate)][1] - start - n / rate
        for n in range(1, len(ticks))
    ]
    median, worst = np.percentile(waits, [50, 99]) * 1000
    work = f"Tick to level at {rate:,} a second, 99th percentile"
    return Result(work, f"{worst:.0f} ms (median {median:.0f})", "under 100 ms", bool(worst < 100))


def memory(ledger: Path, rate: int = 100) -> Result:
    """A whole day, sent a minute at a time as fast as it is taken."""
    sizes = []
    with streaming(ledger) as stream:
        for first in range(0, DAY_SECONDS * rate, 60 * rate):
            stream.send(lines(first, 60 * rate, rate))
            stream.wait_for(first + 60 * rate - 1, rate)
            if (first + 60 * rate) % (1800 * rate) == 0:
                sizes.append(stream.megabytes())
    early, late = sizes[1], max(sizes[1:])
    work = f"Memory over a day of {DAY_SECONDS * rate:,} ticks"
    measured = f"{early:.0f} MB after an hour, then at most {late:.0f} MB"
    return Result(work, measured, "within 10%", late <= early * 1.1)


def run(folder: Path) -> list[Result]:
    ledger = make_ledger(folder / "live.db")
    return [throughput(ledger), latency(ledger), memory(ledger)]
