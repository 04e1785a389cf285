"""Turns files and tables into input events: checks their rows, and compares them with those already recorded.

An import is all or nothing. A row "in force" is the ledger's current one for its key.
"""

from indexcore.inputs.reading.files.sources import InMemory, NamedBytes, Source
from indexcore.inputs.staging.report import Counts, ImportReport
from indexcore.inputs.staging.staging import stage

__all__ = ["Counts", "ImportReport", "InMemory", "NamedBytes", "Source", "stage"]
