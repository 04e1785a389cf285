"""What `calc` tells the owner of a definition that is older than some readings of its rulebook."""

import json

from indexcore.engine.rulebook import newer_readings
from indexcore.model.definition import Definition


def on_newer_readings(definition: Definition) -> tuple[str, ...]:
    """One message, or none if the definition has every reading that a new one would get."""
    if not (newer := newer_readings(definition)):
        return ()
    lines = ", ".join(f"{name} = {json.dumps(value, default=str)}" for name, value in newer.items())
    return (
        f"{definition.id} keeps the readings that it was defined with, and newer readings exist: {lines}. "
        f"`indexcore rulebooks {definition.rulebook}` explains each. To adopt one, add it under [parameters] in the "
        "index's file and run `indexcore define FILE --from DATE`; without --from, `calc` restates the whole history.",
    )
