"""Keeping the resident process small."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# SQLAlchemy's imports bring in OpenSSL, a tenth of the daemon's memory, which it never uses. The
# standard library manages without these two, as it must where Python is built without OpenSSL.
_OPENSSL = ("_ssl", "_hashlib")
_USUAL_THRESHOLD = 700  # Short commands collect less often, and let more garbage gather.


@contextmanager
def without_openssl() -> Iterator[None]:
    """Let the imports in this block find no OpenSSL. Later ones find it as usual."""
    hidden = [name for name in _OPENSSL if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]


def freeze_imports() -> None:
    """Or each garbage collection would hold sampling up while it walks all that was imported."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(_USUAL_THRESHOLD)
