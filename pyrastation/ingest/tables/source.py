"""A file's bytes, unpacked if need be, within the limits."""

import gzip
import os
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from pyrastation.errors import StationError
from pyrastation.ingest import limits

_FIRST_BYTES = 2**17  # Most passes want only the head.
_CHUNK_BYTES = 2**20


class Source:
    """Can be read many times, one pass after another. `stack` closes what it opens."""

    def __init__(self, file: IO[bytes], path: Path | None, stack: ExitStack) -> None:
        self._stack = stack
        self._file = stack.enter_context(file)
        is_pipe = not self._file.seekable()
        if is_pipe:
            self._file = self._copied(iter(lambda: self._file.read(_CHUNK_BYTES), b""))
        self._size = self._file.seek(0, os.SEEK_END)
        self._file.seek(0)
        self._packed = self._file.read(2) == b"\x1f\x8b"
        self.path = None if is_pipe or self._packed else path  # Where its bytes lie as they are.
        check_size(self._size, self._size)

    def chunks(self) -> Iterator[bytes]:
        self._file.seek(0)
        stream = gzip.GzipFile(fileobj=self._file) if self._packed else self._file
        size = 0
        try:
            while chunk := stream.read(_CHUNK_BYTES if size else _FIRST_BYTES):
                size += len(chunk)
                check_size(size, self._file.tell())
                yield chunk
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise StationError(f"it is cut short or damaged ({error}). Copy it again.") from None

    def start(self) -> bytes:
        return next(self.chunks(), b"")

    def done(self) -> float:
        return self._file.tell() / max(self._size, 1)

    def seekable(self) -> IO[bytes]:
        return self._copied(self.chunks()) if self._packed else self._file

    def _copied(self, chunks: Iterator[bytes]) -> IO[bytes]:
        copy = self._stack.enter_context(limits.scratch_file())
        for chunk in chunks:
            copy.write(chunk)
            check_size(copy.tell(), copy.tell())
        return copy


def check_size(unpacked: int, packed: int) -> None:
    if unpacked > limits.UNPACKED_BYTES:
        raise StationError(
            f"it holds more than the limit of {limits.UNPACKED_BYTES >> 30} GiB. Split it."
        )
    if unpacked > max(limits.ANY_RATIO_BYTES, limits.PACKING_RATIO * packed):
        raise StationError(
            f"it unpacks to more than the limit of {limits.PACKING_RATIO} times its size, which "
            "measurements never do. If it is genuine, unpack it first."
        )
