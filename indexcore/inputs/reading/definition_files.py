"""Reading a definition's TOML."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from indexcore import plugins
from indexcore.errors import did_you_mean
from indexcore.inputs.reading import toml_files
from indexcore.inputs.reading.toml_files import LARGEST_BYTES, refusal
from indexcore.store.sqlite_connections import open_to_read


def read(source: str) -> tuple[Mapping[str, Any], str]:
    """Return a definition's fields, and the name to use in messages. `source` is a path or a rulebook's name."""
    path, rulebooks = Path(source), plugins.definable()
    if source in rulebooks and not path.is_file():
        return {"id": source, "rulebook": source}, source
    try:
        with open_to_read(path) as file:
            return parse(file.read(LARGEST_BYTES + 1), path.name), path.name
    except IsADirectoryError:
        raise refusal(source, f"it is a folder. Name the file, such as {path / 'index.toml'}.") from None
    except OSError as error:
        hint = "" if path.suffix else f" Nor is it a rulebook; {did_you_mean(source, rulebooks)}"
        raise refusal(source, f"it cannot be read ({error.strerror}).{hint}") from None


def parse(data: bytes, name: str) -> Mapping[str, Any]:
    """Return the fields of a definition's bytes, or raise `InputError`."""
    if not (fields := toml_files.parse(data, name, "a definition")):
        raise refusal(name, "it is empty. `indexcore template` writes a definition to start from.")
    return fields
