"""Keeping the resident process small."""

import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pyrastation.heap import trim_heap

# SQLAlchemy's imports bring in OpenSSL, a tenth of the daemon's memory, which it never uses. The
# standard library manages without these two, if Python was built with hashes of its own.
_OPENSSL = ("_ssl", "_hashlib")
_COMPRESSORS = ("bz2", "lzma")  # shutil and zipfile try them, for archives that we never open.
_SHA2 = ("_sha2",) if sys.version_info >= (3, 12) else ("_sha256", "_sha512")
_OWN_HASHES = ("_md5", "_sha1", *_SHA2, "_sha3", "_blake2")
_USUAL_THRESHOLD = 700  # Short commands collect less often, and let more garbage gather.


@contextmanager
def without_optional_libraries() -> Iterator[None]:
    """Let the imports in this block find no OpenSSL, bzip2 or xz. Later ones find them."""
    optional = _COMPRESSORS + (_OPENSSL if _has_own_hashes() else ())
    hidden = [name for name in optional if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]


def _has_own_hashes() -> bool:
    """Red Hat's Python, for one, has only OpenSSL's."""
    try:
        for name in _OWN_HASHES:
            importlib.import_module(name)
    except ImportError:
        return False
    return True


def release_memory() -> None:
    """Left to themselves, Python and the C library let megabytes gather first."""
    gc.collect()
    trim_heap()


def freeze_imports() -> None:
    """Or each garbage collection would hold sampling up while it walks all that was imported."""
    sys.path_importer_cache.clear()  # The listings of every folder that was imported from.
    release_memory()
    gc.freeze()
    gc.set_threshold(_USUAL_THRESHOLD)
