"""Keeping the C heap of a resident process small. With another C library than glibc, no effect."""

import ctypes
from contextlib import suppress

_M_ARENA_MAX = -8

_libc = ctypes.CDLL(None)


def share_one_heap() -> None:
    """Call this before starting threads, or each gets a heap and a reserve of its own.

    Python runs one thread at a time, so they gain nothing by it.
    """
    with suppress(AttributeError):
        _libc.mallopt(_M_ARENA_MAX, 1)


def trim_heap() -> None:
    """Give freed pages back to the system, which otherwise gets only those at the heap's end."""
    with suppress(AttributeError):
        _libc.malloc_trim(0)
