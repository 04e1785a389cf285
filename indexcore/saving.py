"""Files are written whole or not at all, and never over a ledger or its export."""

import os
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from indexcore.errors import IndexcoreError
from indexcore.store.archive import is_export
from indexcore.store.files import created, move, scratch_in
from indexcore.store.sqlite_connections import belongs_to_a_database


def save(path: str | os.PathLike[str], content: bytes) -> None:
    """Write a file, whole or not at all. It replaces an existing one, unless `check_replaceable` refuses."""
    with _explained(path):
        given = Path(path)
        if given.exists() and not given.is_file():  # a pipe or a device is not replaced, but written to
            with suppress(BrokenPipeError):
                given.write_bytes(content)
            return
        target = Path(os.path.realpath(given))
        check_replaceable(target)
        with scratch_in(target.parent) as scratch:
            move(_written(scratch / "new", content, target), target, overwrite=True)


def save_set(folder: Path, files: Mapping[str, bytes], obsolete: Collection[str] = ()) -> bool:
    """Write all of `files` or none, delete the `obsolete` ones, and return whether any older file was there.

    The last file, such as a manifest, shows that the set is complete. Its old copy is removed first and the
    new one arrives last, so it is absent from a set that a crash has cut short.
    """
    with _explained(f"to {folder}"):
        if folder.exists() and not folder.is_dir():
            raise IndexcoreError(f"{folder} is a file. Give a folder to write to.")
        older = [name for name in (*reversed(list(files)), *obsolete) if os.path.lexists(folder / name)]
        for name in older:
            check_replaceable(folder / name)
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_in(folder) as scratch:
            moves = [(folder / name, scratch / f"{name}.old") for name in older]
            for name, content in files.items():
                moves.append((_written(scratch / f"{name}.new", content, folder / name), folder / name))
            _move_all(moves)
    return bool(older)


def save_new(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of `files`, or none if any of their names is taken."""
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise IndexcoreError(
            f"{folder} already has {', '.join(taken)}. Nothing was written; name a new folder."
        )
    with _explained(f"in {folder}"):
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_in(folder) as scratch, ExitStack() as undo:
            for name, content in files.items():
                move(_written(scratch / name, content, folder / name), folder / name, overwrite=False)
                undo.callback((folder / name).unlink)
            undo.pop_all()


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Make each move in turn. If one fails, undo the earlier ones."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _written(path: Path, content: bytes, replaces: Path) -> Path:
    """Write a new file with the permissions of the one that it `replaces`, if any, and return its path."""
    with created(path) as file:
        file.write(content)
    with suppress(OSError):
        shutil.copymode(replaces, path)
    return path


def check_replaceable(path: Path) -> None:
    """Refuse a path that holds a database, an export, a folder or a read-only file."""
    if belongs_to_a_database(path):
        raise IndexcoreError(
            f"{path} belongs to a ledger or another database, so it is not overwritten. Choose another name."
        )
    if is_export(path):
        raise IndexcoreError(
            f"{path} is an export of a ledger, so it is not overwritten. Choose another name."
        )
    if path.is_dir():
        raise IndexcoreError(f"Cannot write {path}: it is a folder.")
    if path.exists() and not os.access(path, os.W_OK):
        raise IndexcoreError(f"Cannot write {path}: it is read-only.")


@contextmanager
def _explained(place: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise IndexcoreError(f"Cannot write {place}: {error.strerror}. Nothing was written.") from error
