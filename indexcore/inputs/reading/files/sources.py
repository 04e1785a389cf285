"""What can be imported, and how folders and archives are opened."""

import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from attrs import frozen

from indexcore.errors import UsageError
from indexcore.inputs.reading import limits
from indexcore.inputs.reading.problems import FileFindings, Findings, UnreadableError, refusing
from indexcore.store.sqlite_connections import open_to_read

_TABLE = re.compile(
    r"\.(csv|tsv|tab|txt|xlsx|xlsm|xls|parquet|pq|feather|arrow|ipc|jsonl|ndjson|json|html?|zip)(\.gz)?$",
    re.I,
)
_TOML = re.compile(r"(?![.~]).*\.toml", re.I)
_NOT_DATA = re.compile(
    r"^(\.|~\$|__macosx$|__\w+__$|thumbs\.db|desktop\.ini)|\.(md|toml|db|db-\w+)$"
    r"|^(readme|licen[cs]es?)((?![a-z]).*\.(txt|html?|pdf|rst))?$",  # but license_prices.csv is data
    re.I,
)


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
File: TypeAlias = Path | NamedBytes | InMemory


def name_of(file: File) -> str:
    """Return a file's name, with any bytes that are not valid UTF-8 replaced, since they could not be stored."""
    name = str(file) if isinstance(file, Path) else file.name
    return name.encode(errors="surrogateescape").decode(errors="replace")


def size_of(file: File) -> int:
    """Return a file's size in bytes, or 0 if it has none."""
    with suppress(OSError):
        return file.stat().st_size if isinstance(file, Path) else len(getattr(file, "content", b""))
    return 0


def files_in(sources: Iterable[Source], findings: Findings) -> list[File]:
    """Return the files that the sources stand for, with each folder replaced by the tables in it."""
    files: list[File] = []
    for source in sources:
        if isinstance(source, NamedBytes | InMemory):
            files.append(source)
        elif not isinstance(source, str | os.PathLike) or not os.fspath(source):
            raise UsageError(f"{source!r:.60} is not the path of a file or folder.")
        elif os.path.isdir(path := Path(source).expanduser()):  # noqa: PTH112 (Path.is_dir can raise)
            files += _folder(path, findings)
        elif path.suffix.lower() == ".toml":
            error = UnreadableError("this is a definition, not a table; record it with `define`")
            FileFindings(findings, name_of(path)).refuse_file(error)
        else:
            files.append(path)
    return files


def _folder(folder: Path, findings: Findings) -> list[Path]:
    def fail(error: OSError) -> None:
        raise UnreadableError(f"cannot open {error.filename}: {error.strerror}")

    found: list[Path] = []
    try:
        for parent, folders, names in os.walk(folder, onerror=fail):
            folders[:] = sorted(name for name in folders if not _NOT_DATA.search(name))
            for link in filter(Path.is_symlink, (Path(parent, name) for name in folders)):
                findings.warn("not read, since it is a link to a folder; name it to read it.", name_of(link))
            found += (path for name in sorted(names) if _is_table(path := Path(parent, name), findings))
            limits.check(len(found), limits.FILES, "files")
        if not found:
            raise UnreadableError("this folder holds no CSV, text, Excel, Parquet or JSON file")
    except UnreadableError as error:
        FileFindings(findings, name_of(folder)).refuse_file(error)
        return []
    return found


def toml_in(folder: Path) -> Iterator[Path]:
    """Yield the TOML files in a folder and its subfolders, less the hidden ones."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _NOT_DATA.search(name))
        yield from (Path(parent, name) for name in sorted(names) if _TOML.fullmatch(name))


def _is_table(path: Path, findings: Findings) -> bool:
    """Tell by its name whether a file in a folder is a table. Warn of one that is passed over for its ending."""
    if _NOT_DATA.search(path.name):
        return False
    if not _TABLE.search(path.name):
        findings.warn("not read, because of the name's ending.", name_of(path))
    return bool(_TABLE.search(path.name))


def content_of(file: Path | NamedBytes) -> bytes:
    """Return a file's bytes, or raise `UnreadableError` if it cannot be read or is too large."""
    if isinstance(file, NamedBytes):
        content = file.content
    else:
        try:
            limits.check_size(file.stat().st_size, limits.FILE_BYTES)
            # Asking SQLite about each of a folder's thousands of tables would slow the import.
            with file.open("rb") if _TABLE.search(file.name) else open_to_read(file) as stream:
                # A pipe has no size to look at.
                content = stream.read() if file.is_file() else _drain(stream, limits.FILE_BYTES)
        except OSError as error:
            raise UnreadableError(f"cannot be read: {error.strerror}") from None
    limits.check_size(len(content), limits.FILE_BYTES)
    return content


def _drain(stream: io.BufferedIOBase, packed: int) -> bytes:
    """Read a stream to its end, and stop with an error once it is too large, or too large for its `packed` size."""
    buffer = io.BytesIO()
    while block := stream.read(4 * limits.MEBIBYTE):
        buffer.write(block)
        limits.check_unpacked(buffer.tell(), packed, limits.FILE_BYTES)
    return buffer.getvalue()


def gunzipped(content: bytes) -> bytes:
    """Return the content unpacked if it is gzip, and otherwise as it is."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    import gzip

    with refusing("the gzip file is damaged or cut short ({})"):
        return _drain(gzip.GzipFile(fileobj=io.BytesIO(content)), len(content))


def is_archive(name: str, content: bytes) -> bool:
    return name.lower().endswith(".zip") and content.startswith(b"PK")


def members(name: str, content: bytes, findings: Findings, *, toml: bool = False) -> Iterator[NamedBytes]:
    """Yield the tables of a zip archive, as those of a folder; or with `toml`, its TOML files."""
    import zipfile

    with refusing("the archive is damaged or locked ({})"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        entries = archive.infolist()
        limits.check(len(entries), limits.FILES, "files")
        limits.check_unpacked(sum(entry.file_size for entry in entries), len(content), limits.FILE_BYTES)
        entries = [
            e
            for e in entries
            if not e.is_dir() and not any(map(_NOT_DATA.search, Path(e.filename).parent.parts))
        ]
        tables = [e for e in entries if _is_table(Path(name, e.filename), findings)]
        if not tables:
            raise UnreadableError("this archive holds no CSV, text, Excel, Parquet or JSON file")
        for entry in [e for e in entries if _TOML.fullmatch(Path(e.filename).name)] if toml else tables:
            with archive.open(entry) as member:
                yield NamedBytes(f"{name}/{entry.filename}", member.read(entry.file_size + 1))
