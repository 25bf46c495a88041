"""The database as files: its neighbours, its lock, and setting it aside."""

import glob
import itertools
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from pyrastation.errors import StationError
from pyrastation.files import locked


def beside(database: Path, suffix: str) -> Path:
    return database.with_name(database.name + suffix)


def claim(database: Path) -> AbstractContextManager[None]:
    """Be the one process that may log to a database or replace it."""

    def refuse() -> None:
        raise StationError(
            f"a daemon is already logging to {database}. Stop it first; if it is the "
            "service, with `sudo systemctl stop pyrastation`."
        )

    return locked(beside(database, ".lock"), if_taken=refuse)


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
