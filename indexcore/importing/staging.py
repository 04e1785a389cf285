"""One import, from its sources to a draft."""

import csv
import datetime as dt
import gzip
import hashlib
import io
from pathlib import Path

import numpy as np

from indexcore.importing import facts
from indexcore.importing.batch import Batch
from indexcore.importing.prices import ImportedPrices, Packer
from indexcore.importing.report import Counts, ImportReport
from indexcore.market.facts import Facts
from indexcore.market.prices import Prices
from indexcore.model.inputs import SourceFile
from indexcore.model.progress import silent
from indexcore.model.schema import PRICES, SCHEMAS
from indexcore.readers.cells import Cells
from indexcore.readers.problems import Findings
from indexcore.readers.sources import InMemory, NamedBytes
from indexcore.store.catalogue import record_inputs


def _tables(sources):
    for source in sources:
        if isinstance(source, InMemory):
            table = source.table
            if hasattr(table, "to_dicts"):
                table = table.to_dicts()
            elif hasattr(table, "to_pylist"):
                table = table.to_pylist()
            elif hasattr(table, "to_dict"):
                table = table.to_dict("records")
            yield source.name, "", list(table), 1
        elif isinstance(source, NamedBytes):
            content = gzip.decompress(source.content) if source.name.endswith(".gz") else source.content
            rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
            yield source.name, hashlib.sha256(source.content).hexdigest(), rows, 2
        elif Path(source).is_dir():
            yield from _tables(sorted(Path(source).glob("*.csv*")))
        else:
            yield from _tables([NamedBytes(str(source), Path(source).read_bytes())])


def _parse(cell, kind):
    if cell is None or cell == "" or cell != cell:
        return None
    if kind is dt.date:
        return dt.date.fromisoformat(str(cell)[:10])
    if kind is bool:
        return str(cell).lower() == "true"
    return str(cell).lower() if isinstance(cell, bool) else kind(cell)


def stage(draft, sources, *, withdraw=False, progress=silent, **options):
    findings, files, batches = Findings(), [], {}
    for name, digest, rows, first in _tables(sources):
        schema = next(s for s in SCHEMAS.values() if Path(name).name.startswith(s.name))
        cells, numbers = {}, {}
        for column in {c for row in rows for c in row} & set(schema.columns):
            found = Cells.of([row.get(column) for row in rows])
            found = found.with_values([_parse(v, schema.types[column]) for v in found.values])
            if schema.types[column] is float:
                numbers[column] = np.array(found.values, float)[found.picks]
            else:
                cells[column] = found
        if rows:
            lines = np.arange(first, first + len(rows), dtype=np.int32)
            batches.setdefault(schema.name, []).append(
                Batch(schema, len(files), name, lines, cells, numbers, {})
            )
        files.append(SourceFile(name, digest))
    events, counts = [], {}
    for name, found in batches.items():
        schema = SCHEMAS[name]
        if schema is PRICES:
            prices, packer, counts[name] = ImportedPrices(found, findings), Packer(), Counts()
            for day in prices.by_day(Prices(draft)):
                chosen = day.known if withdraw else day.changed
                counts[name] += Counts(withdrawn=int(chosen.sum())) if withdraw else day.count()
                if chosen.any():
                    columns = {} if withdraw else day.after
                    events.append(
                        packer.event(day.day, day.codes, columns, chosen, prices.origins(day.rows[chosen]))
                    )
            continue
        rows = facts.gather(schema, found, Facts(draft), findings).values()
        if withdraw:
            gone = [(r.before, r.origin) for r in rows if r.before]
            counts[name] = Counts(withdrawn=len(gone))
            events += facts.events(schema, gone, withdrawn=True)
        else:
            rows = facts.merge(schema, rows, findings)
            counts[name] = facts.count(rows)
            events += facts.events(schema, [(r.after, r.origin) for r in rows if r.after != r.before])
    findings.check()
    record_inputs(draft, events, files, {name: c.corrected for name, c in counts.items()})
    return ImportReport(draft.position, counts, tuple(f.name for f in files), tuple(findings.warnings))
