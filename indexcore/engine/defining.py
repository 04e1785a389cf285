"""From a definition file to a recorded definition: a new index, a correction, an amendment or an end."""

import datetime as dt
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from attrs import evolve, fields_dict

from indexcore.engine import recipes, sourcing
from indexcore.engine.definition_fields import (
    DefinitionFile,
    changes,
    checked_policy,
    one_a_day,
    plain,
    read,
    refuse,
    rulebook_named,
)
from indexcore.engine.rulebook import rulebook_class, rulebook_on
from indexcore.engine.structuring import respelt, structure
from indexcore.history import definitions
from indexcore.history.history import History
from indexcore.market.market import Market
from indexcore.market.sessions import AMBIGUOUS
from indexcore.model.definition import Amendment, Definition
from indexcore.model.definition_changes import BASE_TERMS
from indexcore.model.policy import Policy
from indexcore.store import streams
from indexcore.store.draft import Draft

_ID = re.compile(r"\w[\w.-]{0,63}")
_CURRENCY = re.compile("[A-Z]{3}")


def define(draft: Draft, fields: Mapping[str, Any], source: str, start: dt.date | None = None) -> Definition:
    """Append a definition. A known id is corrected from its base date, or amended from `start`."""
    fields = respelt(fields, fields_dict(DefinitionFile))
    known = definitions.find(draft, fields["id"].strip()) if isinstance(fields.get("id"), str) else None
    if known and start is None and set(fields) == {"id", "policy"}:
        definition = evolve(known, policy=checked_policy(fields["policy"], source))
    elif known and start is None and "rulebook" not in fields:
        refuse(
            source,
            f"`rulebook` is missing. To amend {known.id} from a day on, give --from DATE. To correct it from its "
            f"base date, give the whole definition, which `indexcore show {known.id}` prints.",
        )
    elif start is None:
        definition = read(fields, source, known)
    elif known is None:
        refuse(source, f"there is no index {fields.get('id')!r} to amend.")
    else:
        definition = _amend(known, fields, source, start)
    if start is None and "calendar" in fields and (hint := AMBIGUOUS.get(definition.calendar or "")):
        refuse(source, f"the calendar {definition.calendar} is more than one exchange; {hint}.")
    _check_end(definition, source)
    if "rulebook" in fields and (named := rulebook_named(fields, source)) != definition.rulebook:
        source = f"{source}, with the figures of the recipe {named}"
    definition = sourcing.resolved(draft, definition, partial(refuse, source))
    _record(draft, definition, source)
    return definition


def end(draft: Draft, index: str, on: dt.date) -> Definition:
    """Append the index's last day. It may be before the base date only while the index has no levels."""
    definition = evolve(definitions.definition_of(draft, index), end_date=on)
    if History.of(draft, index).last_day is not None:
        _check_end(definition, index)
    _record(draft, definition, index)
    return definition


def _check_end(definition: Definition, source: str) -> None:
    if definition.end_date and definition.end_date < definition.base_date:
        refuse(source, f"the end date is before the base date, {definition.base_date}.")


def _record(draft: Draft, definition: Definition, source: str) -> None:
    """Check a definition and, if it is new or changed, append it with the calendars that it needs."""
    _check(definition, source)
    market = Market(draft)
    if definitions.record(draft, definition):
        # Recorded now, so that calculations and queries need no calendar library.
        exchanges = {security.exchange for security in market.securities.values()}
        named = {
            *rulebook_class(definition.rulebook).profile().calendars,
            *filter(None, [definition.calendar]),
        }
        for name in sorted(named | exchanges):
            market.calendars.covers(name, definition.base_date.year)
        for calendar in market.calendars.unrecorded:
            draft.append(streams.calendar(calendar.calendar), calendar)


def policy_of(definition: Definition) -> Policy:
    """Return the index's policy, with the default for each key that its definition leaves out."""
    return structure(definition.policy, Policy, definition.id, "policy")


def _amend(known: Definition, fields: Mapping[str, Any], source: str, start: dt.date) -> Definition:
    """Return the definition with an amendment from `start`. The file needs only `id` and the changed parameters."""
    terms = {key: value for key in BASE_TERMS if (value := getattr(known, key)) is not None}
    asked = read(terms | dict(fields), source, None)
    for key in sorted(set(fields) - {"parameters"}):
        if getattr(asked, key) != getattr(known, key):
            refuse(source, f"an amendment changes only parameters, but `{key}` differs from the index's.")
    if not fields.get("parameters"):
        refuse(source, "an amendment needs a [parameters] table.")
    new = Amendment(start, changes(known.rulebook, fields["parameters"], known.parameters))
    amendments = one_a_day((*known.amendments, new))
    if "rulebook" in fields and (recipe := recipes.find(rulebook_named(fields, source))):
        figures, amended = plain(recipe.parameters), known.parameters_on(start)
        given = next(amendment.parameters for amendment in amendments if amendment.start == start)
        if others := [k for k in figures if k not in given and figures[k] != amended.get(k)]:
            refuse(
                source,
                f"an amendment changes only the parameters that it gives, but the recipe's `{others[0]}` differs "
                "from the index's. Give that too, or leave `rulebook` out.",
            )
    return evolve(known, amendments=amendments)


def _check(definition: Definition, source: str) -> None:
    """Refuse a definition whose id, base value, parameters, currencies or amendments are not valid."""
    if not _ID.fullmatch(definition.id):
        refuse(source, "`id` must be 1 to 64 letters, digits, dots, hyphens or underscores.")
    if definition.base_value <= 0:
        refuse(source, "`base_value` must be above zero.")
    basis = rulebook_on(definition, dt.date.min, source).basis()
    currencies = (basis.currency, *basis.other_currencies)
    for currency in currencies:
        if not _CURRENCY.fullmatch(currency) or currencies.count(currency) > 1:
            refuse(source, f"{currency!r} must be a currency's three capital letters, and given once.")
    for amendment in definition.amendments:
        if amendment.start <= definition.base_date:
            refuse(source, f"an amendment must start after the base date, {definition.base_date}.")
        for name, parameter in rulebook_class(definition.rulebook).profile().parameters.items():
            if not parameter.amendable and name in amendment.parameters:
                refuse(source, f"`parameters.{name}` is fixed at the base date, and cannot be amended.")
        if rulebook_on(definition, amendment.start, source).basis() != basis:
            refuse(source, "an amendment cannot change currencies or conventions. Define a new index.")
