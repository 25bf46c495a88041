"""Files that appear whole or not at all, and locks between processes."""

import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def writing(target: Path) -> Iterator[Path]:
    """A scratch path, which takes the place of `target` once it is whole and on the disk."""
    # One name for the folder, taken in turns, so that power cuts leave no heap of scraps.
    partial = target.with_name(".pyrastation.partial")
    with _opened(target.parent) as folder:
        fcntl.flock(folder, fcntl.LOCK_EX)
        partial.unlink(missing_ok=True)
        try:
            yield partial
            with _opened(partial) as file:
                os.fsync(file)
            partial.replace(target)
            os.fsync(folder)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def open_output(path: Path) -> Iterator[BinaryIO]:
    """Replace a file in one step. A link, a device or a pipe is written through, not replaced."""
    if path.exists() and not path.is_file():
        with path.open("wb") as file:
            yield file
    else:
        with writing(path.resolve()) as partial, partial.open("wb") as file:
            yield file


def write_file(path: Path, content: str | bytes) -> None:
    """Make its folder if need be. A failure names `path`, never the scratch file."""
    folder = path.resolve().parent
    try:
        if not folder.exists():
            folder.mkdir(parents=True, exist_ok=True)
        with open_output(path) as file:
            file.write(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


@contextmanager
def locked(path: Path, *, if_taken: Callable[[], None]) -> Iterator[None]:
    """Hold a lock, which death releases. Wait for one that is taken, unless `if_taken` raises."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _opened(path, os.O_CREAT) as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if_taken()
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def _opened(path: Path, flags: int = 0) -> Iterator[int]:
    handle = os.open(path, os.O_RDONLY | flags, 0o644)
    try:
        yield handle
    finally:
        os.close(handle)
