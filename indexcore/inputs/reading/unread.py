"""The columns that a plan leaves out. Most do no harm, but some would have changed what the rows mean."""

from difflib import get_close_matches

from indexcore.inputs.reading import headers, words
from indexcore.inputs.reading.headers import Header, Heading
from indexcore.inputs.reading.options import Options
from indexcore.inputs.reading.plans import ADJUSTED, WANTS_UNADJUSTED, Plan
from indexcore.inputs.reading.problems import FileFindings, UnreadableError, shown
from indexcore.model.schema import ACTIONS, MEMBERSHIPS, PRICES
from indexcore.wording import some

_NEAR = 0.82
_CHANGES = (
    "in",
    "out",
    "add",
    "added",
    "remove",
    "removed",
    "delete",
    "deleted",
    "调入",
    "调出",
    "纳入",
    "剔除",
)


def review(plan: Plan, heading: Heading, options: Options, findings: FileFindings) -> None:
    used = {header.at for header in plan.columns.values()}
    expected = {"", *map(words.folded, options.map), *headers.listed("unremarkable")}
    unread = [
        header
        for header in heading.headers
        if header.at not in used and not expected & {words.folded(header.text), *header.keys}
    ]
    for header in unread:
        cells = heading.samples(header)
        if plan.schema is PRICES and not options.unadjusted and any(map(ADJUSTED.fullmatch, cells)):
            raise UnreadableError(
                f"it marks adjusted prices, and {WANTS_UNADJUSTED}", heading.row, header.text
            )
        if meant := _meant(plan, header, cells):
            leave = f"--map {shown(header.text + '=')}"
            cause = f"did you mean {meant}? Rename it, or leave it out with {leave}"
            raise UnreadableError(cause, heading.row, header.text)
    if unread and not plan.layout.name:
        texts = some([header.text for header in unread])
        findings.warn(f"not read, since {plan.schema.name} has no such column: {texts}.")


def _meant(plan: Plan, header: Header, cells: list[str]) -> str | None:
    """The absent column that this one is, by its name or by its cells."""
    absent = {words.folded(name): name for name in plan.schema.columns if name not in plan.given}
    if near := get_close_matches(header.keys[0], absent, 1, _NEAR):
        return absent[near[0]]
    if cells and plan.schema is MEMBERSHIPS and "change" in absent:
        return "change" if all(cell.lower() in _CHANGES for cell in cells) else None
    if cells and plan.schema is ACTIONS and "currency" in absent:
        return "currency" if all(map(words.is_currency, cells)) else None
    return None
