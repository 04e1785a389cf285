"""Checks the columns that no plan reads. Most do no harm, but some would have changed what the rows mean."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import get_close_matches

from indexcore.inputs.reading.grids import headers
from indexcore.inputs.reading.grids.headers import Header, Heading
from indexcore.inputs.reading.layouts import layout_files, matching
from indexcore.inputs.reading.layouts.layout import Stop
from indexcore.inputs.reading.planning import columns
from indexcore.inputs.reading.planning.columns import ADJUSTED
from indexcore.inputs.reading.planning.plans import WANTS_UNADJUSTED, TablePlan
from indexcore.inputs.reading.problems import FileFindings, UnreadableError, shown
from indexcore.inputs.reading.spellings import words
from indexcore.model.schema import ACTIONS, MEMBERSHIPS, PRICES, SECURITIES
from indexcore.wording import some

_NEAR = 0.82


def _unread(plans: Sequence[TablePlan], heading: Heading) -> list[Header]:
    """Return the headers that no plan reads, and that neither the user nor the layout leaves out by name."""
    read = {header.at for plan in plans if plan.recorded for header, _ in plan.wanted}
    return [
        header
        for header in heading.headers
        if header.at not in read
        and header.text
        and not all(columns.mapped(header, p.layout.map) == "" for p in plans)
    ]


def stops(plans: Sequence[TablePlan], heading: Heading) -> Iterator[tuple[Stop, Header, bool]]:
    """Yield each stop that may apply, with its header and with whether an option has waived it."""
    unread, layout, told = _unread(plans, heading), plans[0].layout, plans[0].told
    read = {column for plan in plans for column in plan.in_file}
    tables = dict.fromkeys(plan.schema.name for plan in plans if plan.recorded)
    general = [(stop, unread) for table in tables for stop in layout_files.stops(table)]
    for stop, among in (*general, *((stop, list(heading.headers)) for stop in layout.stops)):
        if stop.unless_read not in read:
            waived = bool(stop.waived_by and getattr(told, stop.waived_by, False))
            yield from ((stop, header, waived) for header in matching.showing(str(stop.column), among))


def review(plans: Sequence[TablePlan], heading: Heading, findings: FileFindings) -> None:
    """Refuse a column that looks like one of the table's own, and mention the others."""
    plan = plans[0]
    unread = [
        h
        for h in _unread(plans, heading)
        if not headers.listed("unremarkable") & {words.folded(h.text), *h.keys}
    ]
    absent = [name for name in plan.schema.columns if not any(name in each.given for each in plans)]
    for header in unread:
        cells = heading.samples(header)
        if plan.schema is PRICES and not plan.told.unadjusted and any(map(ADJUSTED.fullmatch, cells)):
            raise UnreadableError(
                f"it marks adjusted prices, and {WANTS_UNADJUSTED}", heading.row, header.text
            )
        if plan.schema is MEMBERSHIPS and "change" not in plan.in_file and _is_later(heading, header, plan):
            cause = (
                "its dates are later than the rows' own, so they may end them. If so, head the two start_date "
                f"and end_date; if not, leave the column out with --map {shown(header.text + '=')}"
            )
            raise UnreadableError(cause, heading.row, header.text)
        if (hint := _meant(plan, absent, header, cells)) and columns.mapped(header, plan.told.map) is None:
            raise UnreadableError(hint, heading.row, header.text)
    code = plan.columns.get("security") if plan.schema is SECURITIES and not plan.layout.source else None
    if code and code.keys[0] != "security" and columns.mapped(code, plan.told.map) is None:
        columns.check_one_code(heading, code, unread)
    if unread and not plan.layout.source and not plan.layout.holdings:
        texts = some([header.text for header in unread])
        findings.warn(f"not read, since {plan.schema.name} has no such column: {texts}.")


def mention_unheaded(heading: Heading, findings: FileFindings) -> None:
    """Warn of a wide grid's columns that have cells but no header. The first column may just number the rows."""
    places = [str(h.at + 1) for h in heading.headers[1:] if not h.text and heading.samples(h)]
    if places and heading.row:
        findings.warn(f"not read, since it has no header: column {some(places)}.")


def _is_later(heading: Heading, header: Header, plan: TablePlan) -> bool:
    """Tell whether a column's first cells are dates after those of their rows."""
    if (own := plan.columns.get("date")) is None:
        return False
    rows = [cells for _, cells in heading.head[heading.skip :] if len(cells) > max(own.at, header.at)]
    style = plan.told.date_style.settled_by(
        (cells[at] for cells in rows for at in (own.at, header.at)), "dmy"
    )
    with suppress(UnreadableError):
        spans = [(style.read(cells[own.at]), style.read(cells[header.at])) for cells in rows]
        stamp = len({end for _, end in spans}) == 1  # such as the day of the download
        return not stamp and any(start and end and start < end for start, end in spans)
    return False


def _meant(plan: TablePlan, absent: Sequence[str], header: Header, cells: list[str]) -> str | None:
    """Return a hint if this is one of the absent columns, by its cells or by its name."""
    meant = None
    if (
        cells
        and plan.schema is MEMBERSHIPS
        and "change" in absent
        and all(words.is_one_of("change", c) for c in cells)
    ):
        meant = "change"
    if cells and plan.schema is ACTIONS and "currency" in absent and all(map(words.is_currency, cells)):
        meant = "currency"
    if meant:
        return f"did you mean {meant}? Its cells would change the rows; give --map {shown(f'{header.text}={meant}')}"
    folded = {words.folded(name): name for name in absent}
    if near := get_close_matches(header.keys[0], folded, 1, _NEAR):
        rename, leave = (shown(f"{header.text}={column}") for column in (folded[near[0]], ""))
        return f"did you mean {folded[near[0]]}? If so give --map {rename}, and if not --map {leave}"
    return None
