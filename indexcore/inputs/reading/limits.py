"""Limits on what is read. Each is far above real use; past it a file is refused before the work starts."""

from indexcore.inputs.reading.problems import UnreadableError

MEBIBYTE = 2**20
FILE_BYTES = 2048 * MEBIBYTE  # packed or unpacked
DOCUMENT_BYTES = 512 * MEBIBYTE  # workbooks, HTML and JSON, which are held as objects
PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 32 * MEBIBYTE
LINE_BYTES = 16 * MEBIBYTE
ROWS = 100_000_000
COLUMNS = 50_000
SHEET_CELLS = 30_000_000
SPARSE_CELLS = 2_000_000  # a sheet that spans more must have filled one in `SPARSITY` of them
SPARSITY = 50
CELL_CHARACTERS = 10_000
CODE_CHARACTERS = 100
FILES = 100_000
ROWS_ABOVE_HEADER = 50


def check(count: int, limit: int, what: str, row: int | None = None) -> None:
    """Refuse a count that is past its limit. `what` is the plural of what is counted."""
    if count > limit:
        raise UnreadableError(f"more than the limit of {limit:,} {what}", row)


def check_size(size: int, limit: int, what: str = "the file") -> None:
    if size > limit:
        raise UnreadableError(f"{what} is larger than the limit of {limit // MEBIBYTE:,} MiB; split it")


def check_unpacked(size: int, packed: int, limit: int) -> None:
    """Refuse an unpacked size, in bytes, that is past the limit or too many times the `packed` size."""
    check_size(size, limit, "unpacked, the file")
    if size > max(ALWAYS_UNPACKED_BYTES, packed * PACKING_RATIO):
        raise UnreadableError(f"it unpacks to more than the limit of {PACKING_RATIO} times its size")
