"""The providers' conventions, by name."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Literal, TypeAlias

from indexcore.model.basis import Conventions

Treatment: TypeAlias = Literal["ftse", "solactive", "csi", "sp"]


@cache
def conventions(treatment: Treatment) -> Conventions:
    """Return a provider's conventions, from conventions.toml."""
    return Conventions(
        **tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))[treatment]
    )
