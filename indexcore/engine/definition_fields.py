"""Reading the fields of a definition's file, and filling in what it leaves out."""

import datetime as dt
import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NoReturn

from attrs import Factory, asdict, fields_dict, frozen

from indexcore import plugins
from indexcore.engine import recipes
from indexcore.engine.catalogue import profile_of
from indexcore.engine.rulebook import rulebook_class
from indexcore.engine.structuring import respelt, structure
from indexcore.engine.unsetting import with_defaults_for_unset, without_unset
from indexcore.errors import InputError, Problem, did_you_mean
from indexcore.model.definition import Amendment, Definition
from indexcore.model.policy import Policy


@frozen
class DefinitionFile:
    """The keys that a definition can have."""

    id: str
    rulebook: str
    base_date: dt.date
    base_value: float
    name: str | None = None
    currency: str | None = None
    calendar: str | None = None
    identifiers: dict[str, str] = Factory(dict)
    live_date: dt.date | None = None
    end_date: dt.date | None = None
    parameters: dict[str, Any] = Factory(dict)
    amendments: tuple[Amendment, ...] | None = None
    policy: dict[str, Any] | None = None


def read(fields: Mapping[str, Any], source: str, known: Definition | None) -> Definition:
    """Return the definition that a file's `fields` give, with the figures of its rulebook or recipe filled in."""
    named = rulebook_named(fields, source)
    recipe = recipes.find(named)
    name = recipe.rulebook if recipe else named
    kind = rulebook_class(name)
    profile, names = kind.profile(), fields_dict(kind.parameters_class)
    if set(fields) == {"id", "rulebook"} and "base_date" not in profile_of(named).definition:
        refuse(
            source,
            "`base_date` and `base_value` are missing, and the rulebook has none of its own. "
            f"`indexcore template {named} DIR` writes a definition to fill in.",
        )
    _check_placing(fields, names, source)
    if recipe and isinstance(given := fields.get("parameters", {}), Mapping):
        fields = recipe.filled_in(fields, respelt(given, names))
    file = structure({**profile.definition, **fields}, DefinitionFile, source)
    for key in ("currency", "calendar"):
        if key in fields and key not in (*profile.takes, *profile.may_take):
            refuse(source, f"`{key}` cannot be given: the rulebook {name} sets it.")
        if key in profile.takes and getattr(file, key) is None:
            refuse(source, f"`{key}` is missing.")
    amendments = known.amendments if known and known.rulebook == name else ()
    parameters = _with_defaults(name, without_unset(plain_parameters(name, file.parameters), name), known)
    if file.amendments is not None:
        amendments = tuple(
            Amendment(a.start, changes(name, a.parameters, parameters)) for a in file.amendments
        )
    return Definition(
        file.id,
        name,
        file.name or file.id,
        file.base_date,
        file.base_value,
        parameters,
        one_a_day(amendments),
        file.currency and file.currency.strip().upper(),
        file.calendar and file.calendar.strip().upper(),
        file.identifiers,
        file.live_date,
        file.end_date,
        (known.policy if known else {}) if file.policy is None else checked_policy(file.policy, source),
    )


def one_a_day(amendments: Iterable[Amendment]) -> tuple[Amendment, ...]:
    """Return the amendments in order of date, with those of one day merged. A later one's values win."""
    by_day: dict[dt.date, dict[str, Any]] = {}
    for amendment in amendments:
        by_day.setdefault(amendment.start, {}).update(amendment.parameters)
    return tuple(Amendment(start, by_day[start]) for start in sorted(by_day))


def rulebook_named(fields: Mapping[str, Any], source: str) -> str:
    """Return the name of the installed rulebook or recipe that a definition gives."""
    name, installed = str(fields.get("rulebook", "")).strip().lower(), plugins.definable()
    if name not in installed:
        fault = f"the rulebook {name!r} is not installed" if name else "`rulebook` is missing"
        refuse(source, f"{fault}; {did_you_mean(name, installed)}")
    return name


def _with_defaults(rulebook: str, given: dict[str, Any], known: Definition | None) -> dict[str, Any]:
    """Return the parameters to record: those `given`, and the defaults of the others.

    A known index gains no parameter that is newer than its definition, unless the file gives it a new value. So the
    same file changes nothing after an upgrade, and adopts no newer reading.
    """
    kind = rulebook_class(rulebook)
    defaults, former = plain(kind.defaults(given)), {}
    whole = defaults | given
    if known and known.rulebook == rulebook:
        former = {name: value for name, value in defaults.items() if name not in known.parameters}
        former |= plain(kind.former_readings(known.parameters))
    return {
        name: value
        for name, value in whole.items()
        if name not in former or given.get(name, former[name]) != former[name]
    }


def checked_policy(given: Any, source: str) -> dict[str, Any]:
    """Return the keys that a `[policy]` table gives, with their values checked and in their plain form."""
    checked = asdict(structure(given, Policy, source, "policy"))
    return plain({key: checked[key] for key in respelt(given, checked)})


def _check_placing(fields: Mapping[str, Any], parameters: Collection[str], source: str) -> None:
    """Refuse a key on the wrong side of a table's heading, such as [parameters], which takes every line below it."""
    own, given = fields_dict(DefinitionFile), fields.get("parameters")
    for key in given if isinstance(given, Mapping) else ():
        if key in own and key not in parameters:
            refuse(source, f"`{key}` is not a parameter. Move it above the line [parameters].")
    named = given.get("fields") if isinstance(given, Mapping) and "fields" in parameters else None
    for key in respelt(named, parameters) if isinstance(named, Mapping) else ():
        if key in parameters:
            advice = "Move it above the line [parameters.fields], or give the field another name."
            refuse(source, f"`{key}` is a parameter. {advice}")
    for key in fields:
        if key in parameters and key not in own:
            refuse(source, f"`{key}` is a parameter. Move it below a line [parameters].")


def changes(rulebook: str, given: Mapping[str, Any], base: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters to record for an amendment of a definition that has the parameters `base`."""
    return plain(with_defaults_for_unset(plain_parameters(rulebook, given), rulebook, base))


def plain_parameters(rulebook: str, given: Mapping[str, Any]) -> dict[str, Any]:
    return plain(respelt(given, fields_dict(rulebook_class(rulebook).parameters_class)))


def plain(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values as the ledger will give them back: dates as text, and very long numbers as floats."""
    found: dict[str, Any] = json.loads(
        json.dumps(parameters, default=str),
        parse_int=lambda text: int(text) if len(text) < 18 else float(text),
    )
    return found


def refuse(source: str, cause: str) -> NoReturn:
    """Raise an `InputError` with one cause, about the file `source`."""
    raise InputError([Problem(source, None, None, cause)])
