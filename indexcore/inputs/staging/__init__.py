"""From files and tables to input events: checked, compared with what is known, and all or nothing."""

from indexcore.inputs.reading.sources import InMemory, NamedBytes, Source
from indexcore.inputs.staging.report import Counts, ImportReport
from indexcore.inputs.staging.staging import stage

__all__ = ["Counts", "ImportReport", "InMemory", "NamedBytes", "Source", "stage"]
