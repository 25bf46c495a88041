"""Suiting the C heap to a process. With another C library than glibc, no effect."""

import ctypes
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MIB = 2**20

_libc = ctypes.CDLL(None)


def share_one_heap() -> None:
    """Call this before starting threads, or each gets a heap and a reserve of its own.

    Python runs one thread at a time, so they gain nothing by it.
    """
    with suppress(AttributeError):
        _libc.mallopt(_M_ARENA_MAX, 1)


def reuse_heap() -> None:
    """For a short job: keep the pages of freed arrays, or each new array faults them in again."""
    with suppress(AttributeError):
        if _libc.mallopt(_M_MMAP_THRESHOLD, 4 * _MIB):  # A 32-bit system may refuse so much.
            _libc.mallopt(_M_TRIM_THRESHOLD, 32 * _MIB)


def trim_heap() -> None:
    """Give freed pages back to the system, which otherwise gets only those at the heap's end."""
    with suppress(AttributeError):
        _libc.malloc_trim(0)
