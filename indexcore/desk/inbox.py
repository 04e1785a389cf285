"""The files of a folder that no import has read."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from indexcore.errors import InputError, NotFoundError, UsageError
from indexcore.inputs.reading.files import sources
from indexcore.inputs.reading.files.sources import NamedBytes
from indexcore.inputs.reading.problems import FileFindings, Findings, UnreadableError
from indexcore.model.inputs import SourceFile
from indexcore.model.publications import InboxRead
from indexcore.store import file_index, streams
from indexcore.store.draft import Draft
from indexcore.store.reader import Reader
from indexcore.store.store import Store
from indexcore.wording import counted

_LISTINGS = (streams.INPUTS, streams.INBOX)  # the streams that name the files which have been read
_EMPTY = "this folder holds no "


def unread(reader: Reader, inbox: Path, output: Path) -> tuple[list[NamedBytes], tuple[str, ...]]:
    """Return the inbox's files whose hashes are not in the ledger, and warnings about those that are not
    tables.

    An archive counts as its members. The output folder may lie within the inbox, and is left out.
    """
    if not inbox.exists():
        raise NotFoundError(f"There is no inbox {inbox}.")
    published = output.resolve()
    if published == inbox.resolve():
        raise UsageError(
            "The output folder is the inbox, so published files would be imported. Give another."
        )
    within = published.is_relative_to(inbox.resolve())
    findings, found = Findings(), list[NamedBytes]()
    seen = set[str]().union(*(file_index.hashes(reader, stream) for stream in _LISTINGS))
    for path in sources.files_in([inbox], findings):
        assert isinstance(path, Path)
        if not (within and path.resolve().is_relative_to(published)):
            found += (file for file in _contents(path, findings) if _digest(file) not in seen)
    # An empty inbox is no error: an index that needed a file is reported as missing its day.
    if problems := [problem for problem in findings.problems if not problem.cause.startswith(_EMPTY)]:
        raise InputError(problems)
    return found, findings.warnings


def note_as_read(store: Store, files: Sequence[NamedBytes], unread_at: int) -> None:
    """Record the hashes of files, unread at a position, whose import changed nothing and so was not recorded.

    They would otherwise be imported again tomorrow, and undo any correction that had been made since.
    """

    def work(draft: Draft) -> None:
        later = (file_index.hashes_after(draft, s, draft.version_by(s, unread_at)) for s in _LISTINGS)
        seen = set[str]().union(*later)
        if new := [SourceFile(file.name, digest) for file in files if (digest := _digest(file)) not in seen]:
            draft.append(streams.INBOX, InboxRead(tuple(new)))
            file_index.keep_up(draft, streams.INBOX)
            store.commit(draft, "inbox", f"{counted(len(new), 'file')} read", [file.name for file in new])

    store.write(work)


def _contents(path: Path, findings: Findings) -> Iterator[NamedBytes]:
    name = sources.name_of(path)
    try:
        content = sources.content_of(path)
        if sources.is_archive(name, content):
            yield from sources.members(name, content, findings)
        else:
            yield NamedBytes(name, content)
    except UnreadableError as error:
        FileFindings(findings, name).refuse_file(error)


def _digest(file: NamedBytes) -> str:
    return hashlib.sha256(file.content).hexdigest()
