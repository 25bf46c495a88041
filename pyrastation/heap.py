"""Keeping the C heap of a process with several threads small."""

import ctypes
from contextlib import suppress

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Call this before starting threads, or glibc gives each a heap and a reserve of its own.

    Python runs one thread at a time, so they gain nothing by it.
    """
    with suppress(AttributeError, OSError):  # Another C library.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
