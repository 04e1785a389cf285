"""From files and tables to input events: checked, compared with what is known, and all or nothing."""

from indexcore.importing.report import Counts, ImportReport
from indexcore.importing.staging import stage
from indexcore.readers.sources import InMemory, NamedBytes, Source

__all__ = ["Counts", "ImportReport", "InMemory", "NamedBytes", "Source", "stage"]
