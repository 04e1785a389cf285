"""A small ledger for the tests of readers and imports. All its figures are made up."""

import datetime as dt

import pytest

from indexcore import InputError, Ledger
from indexcore.inputs.staging import NamedBytes

DAY = dt.date(2025, 3, 27)
LISTINGS = """security,currency,exchange
600036.SH,CNY,XSHG
000333.SZ,CNY,XSHE
002513.SZ,CNY,XSHE
2513.HK,HKD,XHKG
0700.HK,HKD,XHKG
AAPL,USD,XNAS
"""
BOND_HEADER = "security,issuer_country,sector,currency,bond_type,coupon,frequency,accrual_start,maturity\n"
BONDS = BOND_HEADER + "240001.IB,CN,sovereign,CNY,fixed,2.5,2,2024-01-15,2029-01-15\n"


def file(name, content):
    return NamedBytes(name, content.encode() if isinstance(content, str) else content)


def ledger_with(**texts):
    ledger = Ledger(":memory:")
    tables = {"securities": LISTINGS, "bonds": BONDS, **texts}
    ledger.import_files(*(file(f"{name}.csv", text) for name, text in tables.items()))
    return ledger


def rows(ledger, table, **narrowed):
    """Without their blank cells."""
    return [tuple(cell for cell in row if cell is not None) for row in ledger.inputs(table, **narrowed).rows]


def read(name, content, **options):
    """The rows in force of the one table that the file holds."""
    ledger = ledger_with()
    (table,) = ledger.import_files(file(name, content), **options).tables
    return rows(ledger, table)


def warnings(name, content, **options):
    return " ".join(ledger_with().import_files(file(name, content), **options).warnings)


def problems(name, content, ledger=None, **options):
    ledger = ledger or ledger_with()
    position = ledger.position
    with pytest.raises(InputError) as refusal:
        ledger.import_files(file(name, content), **options)
    assert ledger.position == position
    return refusal.value.problems


def refusal(name, content, ledger=None, **options):
    (problem,) = problems(name, content, ledger, **options)
    return str(problem)
