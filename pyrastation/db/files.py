"""The database as files: its neighbours, its lock, and setting it aside."""

import fcntl
import glob
import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyrastation.errors import StationError


def beside(database: Path, suffix: str) -> Path:
    return database.with_name(database.name + suffix)


@contextmanager
def claim(database: Path) -> Iterator[None]:
    """Be the one process that may log to a database or replace it. Death releases the claim."""
    database.parent.mkdir(parents=True, exist_ok=True)
    with _opened(beside(database, ".lock"), os.O_CREAT) as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StationError(
                f"a daemon is already logging to {database}. Stop it first; if it is the "
                "service, with `sudo systemctl stop pyrastation`."
            ) from None
        yield


def set_aside(database: Path, reason: str) -> Path:
    """Rename a database, with its write-ahead log, to NAME.REASON-1 or the next free number."""
    names = (beside(database, f".{reason}-{number}") for number in itertools.count(1))
    target = next(name for name in names if not name.exists())
    # The log goes first: left behind by a power cut, it would be played into the next database.
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            beside(database, suffix).rename(beside(target, suffix))
    return target


def damaged_files(database: Path) -> list[Path]:
    try:
        return sorted(database.parent.glob(f"{glob.escape(database.name)}.damaged-*[0-9]"))
    except OSError:
        return []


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
def _opened(path: Path, flags: int = 0) -> Iterator[int]:
    handle = os.open(path, os.O_RDONLY | flags, 0o644)
    try:
        yield handle
    finally:
        os.close(handle)
