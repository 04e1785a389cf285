"""The plan for a grid of `attributes` that has a row for each security, and a column for each attribute."""

from attrs import evolve

from indexcore.inputs.reading.planning import columns
from indexcore.inputs.reading.planning.planner import Planner
from indexcore.inputs.reading.planning.plans import TablePlan
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.model.schema import ATTRIBUTES


def plans(planner: Planner) -> list[TablePlan]:
    """Return the one plan of a grid that is said to hold attributes, and has no column for their names or values."""
    if planner.named is not ATTRIBUTES or planner.own.facts or planner.told.wide:
        return []
    plain = planner.drafter.plain(ATTRIBUTES)
    has_security = "security" in plain.columns or planner.told.security
    if not has_security or plain.given & {"attribute", "value"} or planner.by_layout(ATTRIBUTES):
        return []
    aside = (*plain.columns.values(), *(condition.header for condition in plain.conditions))
    others = [h for h in columns.to_spread(planner.heading, aside, planner.told.map) if h.keys[0]]
    if not others:
        return []
    names = [header.text.lower() for header in others]
    if twice := next((header for header in others if names.count(header.text.lower()) > 1), None):
        raise UnreadableError("two columns have this header; remove one", planner.heading.row, twice.text)
    plan = evolve(plain, spread=[(h, {"attribute": h.text}) for h in others], spread_into="value")
    planner.check(plan)
    return [plan]
