"""Layouts as TOML: the built-in ones, the user's own, and saving one."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path, PurePath
from typing import Any

from attrs import evolve, fields_dict, frozen

from indexcore.errors import InputError, UsageError, did_you_mean
from indexcore.inputs.reading import options, toml_files
from indexcore.inputs.reading.files import sources
from indexcore.inputs.reading.files.sources import NamedBytes
from indexcore.inputs.reading.layouts import layout_keys
from indexcore.inputs.reading.layouts.layout import Layout, Stop
from indexcore.saving import save
from indexcore.store.sqlite_connections import open_to_read

# In the order in which they are tried.
_VENDORS = ("prices", "fx", "actions", "holdings", "reference")
# A TOML file among the tables is a layout if it has one of these keys and no rulebook.
_TELLING = {"layout", "files", "signs", "table", "map", "set", "unit", "where", "header", "facts", "based_on"}
_NOT_INHERITED = ("name", "source", "files", "signs")
_BY_COLUMN = ("words", "title", "split", "sum", "divide", "unsigned", "split_adjusted")
_SAVED = """# A layout for `indexcore import --layout`. It is used for the files that have all the headers in `signs`.
# To name its files too, add a line such as: files = ["daily-*.csv"]
"""


@frozen
class OwnLayout:
    """A layout of the user's. If it was found in a folder, it applies only to paths that match the pattern `within`."""

    layout: Layout
    within: str = ""

    def is_for(self, name: str) -> bool:
        return fnmatchcase(name, self.within or "*") and self.layout.is_for(name)


@cache
def _built_in_fields() -> dict[str, Mapping[str, Any]]:
    files = (toml_files.data_file(f"layouts/vendors/{name}.toml") for name in _VENDORS)
    return {each["name"]: each for file in files for each in file["layout"]}


@cache
def built_in() -> Sequence[Layout]:
    """Return the vendors' layouts in the order in which they are tried, without those that are only bases."""
    return [_layout(each) for each in _built_in_fields().values() if "signs" in each or "files" in each]


@cache
def stops(table: str) -> Sequence[Stop]:
    """Return the checks that refuse a file of this table, whatever its layout."""
    return [Stop(**each) for each in toml_files.data_file("layouts/stops.toml").get(table, ())]


def _layout(given: Mapping[str, Any]) -> Layout:
    """Build a layout from TOML fields that are known to be sound."""
    given = _with_base(given)
    facts, own = map(_layout, given.get("facts", ())), (Stop(**each) for each in given.get("stops", ()))
    return Layout(**{**given, "facts": tuple(facts), "stops": tuple(own)})


def _with_base(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return a layout's fields merged over those of the built-in layout that it is `based_on`."""
    if "based_on" not in given:
        return given
    base = _with_base(_built_in_fields()[given["based_on"]])
    merged = {key: value for key, value in base.items() if key not in _NOT_INHERITED}
    for key, value in given.items():
        merged[key] = {**merged.get(key, {}), **value} if isinstance(value, Mapping) else value
    return merged


def read(file: Path | NamedBytes) -> list[Layout]:
    """Return the layouts of a TOML file, or raise `InputError`."""
    name, given = sources.name_of(file), _parsed(file)
    if "rulebook" in given:
        raise toml_files.refusal(name, "this is a definition, not a layout.")
    several = given["layout"] if set(given) == {"layout"} else [given]
    try:
        each = layout_keys.tables("layout", [several] if isinstance(several, Mapping) else several)
        if not all(each) or not each:
            raise UsageError("it is empty. `indexcore import --save-layout` writes a layout to start from.")
        layouts = list(map(_checked, each))
    except UsageError as error:
        raise toml_files.refusal(name, str(error)) from None
    label = PurePath(name).name
    return [evolve(layout, name=f"{label}: {layout.name}" if layout.name else label) for layout in layouts]


def _parsed(file: Path | NamedBytes) -> Mapping[str, Any]:
    name = sources.name_of(file)
    if isinstance(file, NamedBytes):
        return toml_files.parse(file.content, name, "a layout")
    try:
        with open_to_read(file) as stream:
            return toml_files.parse(stream.read(toml_files.LARGEST_BYTES + 1), name, "a layout")
    except OSError as error:
        raise toml_files.refusal(name, f"it cannot be read ({error.strerror}).") from None


def _checked(given: Mapping[str, Any]) -> Layout:
    """Build a layout from a user's TOML fields. Raise `UsageError` for a key or a value that makes no sense."""
    given = {key.replace("-", "_"): value for key, value in given.items()}
    layout_keys.check(given)
    if given.get("based_on", "holdings") not in _built_in_fields():
        hint = did_you_mean(given["based_on"], list(_built_in_fields()))
        raise UsageError(f"{given['based_on']!r} is not a built-in layout; {hint}")
    facts = tuple(map(_checked, given.get("facts", ())))
    if any(fact.facts for fact in facts):
        raise UsageError("one of `facts` cannot have `facts` of its own.")
    layout = _layout({key: value for key, value in given.items() if key != "facts"})
    layout.check()
    for column in (name for key in _BY_COLUMN for name in getattr(layout, key)):
        options.check_column(column)
    if facts and not all(fact.table or layout.table for fact in facts):
        raise UsageError("a layout with `facts` needs a `table`.")
    return evolve(layout, facts=facts or layout.facts, table=layout.table and layout.table.lower())


def is_layout(file: Path | NamedBytes) -> bool:
    """Return whether a file that lies among tables is meant as a layout, even if it has a fault."""
    name = PurePath(sources.name_of(file)).name.lower()
    if not name.endswith(".toml"):
        return False
    try:
        given = _parsed(file)
    except InputError:
        content = file.content if isinstance(file, NamedBytes) else b""
        with suppress(OSError):
            if isinstance(file, Path):
                with file.open("rb") as stream:
                    content = stream.read(toml_files.LARGEST_BYTES)
        # Count a broken layout too, or its files would be read without it.
        return b"rulebook" not in content and (
            "layout" in name or any(k.encode() in content for k in _TELLING)
        )
    return "rulebook" not in given and ("layout" in name or bool(_TELLING.intersection(given)))


def among(files: Iterable[Path | NamedBytes], root: Path | None = None) -> Iterator[OwnLayout]:
    """Yield the layouts among files, each applying to its own folder and those below.

    With `root`, that folder is matched by its path below `root`, however the path of `root` itself is spelt.
    """
    for file in filter(is_layout, files):
        folder = PurePath(sources.name_of(file)).parent
        below = folder if root is None else folder.relative_to(root)
        within = f"{'*' if root else ''}{glob.escape(str(below))}{os.sep}*" if below.parts else "*"
        yield from (OwnLayout(layout, within) for layout in read(file))


def one_line(layout: Layout) -> str:
    """Return a layout's settings as one line of TOML, as the ledger records them."""
    stated = _as_fields(layout)
    return toml_files.inline(stated) if stated else ""


def write(path: str | os.PathLike[str], layouts: Sequence[Layout]) -> None:
    """Save layouts to a TOML file. Refuse to overwrite a file that is not a layout."""
    target = Path(path).expanduser()
    if target.suffix.lower() != ".toml" or (target.exists() and not is_layout(target)):
        raise UsageError(
            f"Cannot save the layout as {target}: give the name of a .toml file that is new, or a layout."
        )
    blocks = dict.fromkeys(
        "".join(f"{key} = {toml_files.inline(value)}\n" for key, value in _as_fields(each).items())
        for each in layouts
    )
    between = "\n[[layout]]\n" if len(blocks) > 1 else "\n"
    save(target, (_SAVED + "".join(between + block for block in blocks)).encode())


def _as_fields(layout: Layout) -> dict[str, Any]:
    """Return a layout's settings as TOML would hold them, without its name."""
    stated = evolve(layout, name="").stated
    if layout.facts:
        stated["facts"] = list(map(_as_fields, layout.facts))
    if layout.stops:
        stated["stops"] = [{key: getattr(stop, key) for key in fields_dict(Stop)} for stop in layout.stops]
    return stated
