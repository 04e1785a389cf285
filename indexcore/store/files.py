"""The steps by which a file appears whole or not at all: written aside, flushed to disk, then given its name."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A hidden folder on the same file system, so that a move out of it is one step."""
    with TemporaryDirectory(prefix=".indexcore-", dir=folder) as scratch:
        yield Path(scratch)


@contextmanager
def created(path: Path) -> Iterator[IO[bytes]]:
    """A new file, which is on disk once the block is left."""
    with path.open("xb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def move(whole: Path, path: Path, *, overwrite: bool) -> None:
    """Unless it may `overwrite`, raises `FileExistsError` if the name was taken meanwhile."""
    if overwrite:
        whole.replace(path)
    else:
        try:
            path.hardlink_to(whole)  # unlike a rename, it fails on a name that is taken
        except OSError:  # not every file system has links
            if os.path.lexists(path):
                raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path)) from None
            whole.rename(path)
    _flush_names(path.parent)


def _flush_names(folder: Path) -> None:
    """Windows and some network drives cannot do this, and by now the file is in place."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
