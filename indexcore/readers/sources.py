"""What can be imported."""

import os
from typing import Any, TypeAlias

from attrs import frozen


@frozen
class NamedBytes:
    """A file's content, such as an upload. The name serves as a file's would."""

    name: str
    content: bytes


@frozen
class InMemory:
    """A list of dicts, or a pandas, polars or Arrow table. The name serves as a file's would."""

    name: str
    table: Any


Source: TypeAlias = str | os.PathLike[str] | NamedBytes | InMemory
