"""Settings of the garbage collector and the allocator that make long work quicker."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np


@contextmanager
def collector_paused() -> Iterator[None]:
    """Turn off the cycle collector inside the block. It would walk every event made so far, and free nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def keep_freed_arrays() -> None:
    """Make glibc keep up to 48 MB of freed memory for the next arrays. Other allocators are not affected.

    It keeps twice the largest block that it has yet freed (see M_MMAP_THRESHOLD in mallopt(3)), and gives the rest
    back. Each step of a long series of array operations then faults its pages in anew. This block is never touched.
    """
    np.empty(24 * 2**20, np.uint8)
