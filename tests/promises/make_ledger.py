"""Makes the sample ledger of a new format: `python tests/promises/make_ledger.py`. Its market is generated."""

import datetime as dt
import lzma
import os
import sys
import tempfile
from pathlib import Path

from indexcore import Ledger
from indexcore.model.commits import FORMAT
from rules.sample import market

SPAN = {"first": dt.date(2025, 4, 1), "last": dt.date(2025, 6, 27)}


def fill(ledger):
    ledger.import_tables(market.generate(a_shares=80, **SPAN))
    for definition in market.definitions(**SPAN).values():
        ledger.define(definition)
    ledger.define({"id": "AH50", "parameters": {"switch_to_h": 1.05}}, start="2025-06-02")
    wrong = ledger.import_tables({"prices": [{"date": "2025-06-25", "security": "0177.HK", "close": 999}]})
    ledger.calc()
    ledger.revert(wrong.position)
    ledger.calc()
    ledger.record_ticks(
        [
            {"time": "2025-06-30T10:00:00+08:00", "security": "0177.HK", "price": 50},
            {"time": "2025-06-30T10:00:01+08:00", "pair": "USD/HKD", "price": 7.8},
        ]
    )


if __name__ == "__main__":
    target = Path(__file__).with_name(f"format-{FORMAT}.db.xz")
    if target.exists():
        sys.exit(f"{target.name} exists. A released sample is never made again.")
    os.environ["INDEXCORE_USER"] = "sample"
    with tempfile.TemporaryDirectory() as folder:
        with Ledger(Path(folder, "sample.db")) as ledger:
            fill(ledger)
            print(ledger.audit().head_hash)
        target.write_bytes(lzma.compress(Path(folder, "sample.db").read_bytes()))
