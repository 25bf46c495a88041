"""The station's files by name: the database's neighbours, its backups, and setting it aside."""

import glob
import itertools
import re
from contextlib import AbstractContextManager, suppress
from datetime import date
from pathlib import Path

from pyrastation.config import Config
from pyrastation.config.daemon import Storage
from pyrastation.config.station import SYSTEM_FILE
from pyrastation.errors import StationError
from pyrastation.files import locked

_SERVICE_FOLDER = Path("/var/lib/pyrastation")


def beside(database: Path, suffix: str) -> Path:
    return database.with_name(database.name + suffix)


def anchor(config: Config) -> Path:
    """What stands in for the database, for the files that must not go missing with its disk."""
    folder = config.path.parent
    return (_SERVICE_FOLDER if folder == SYSTEM_FILE.parent else folder) / f".{config.path.stem}"


def claim(database: Path, place: Path | None = None) -> AbstractContextManager[None]:
    """Be the one process that may log to a database or replace it. The lock is beside `place`."""

    def refuse() -> None:
        raise StationError(
            f"a daemon is already logging to {database}. Stop it first; if it is the "
            "service, with `sudo systemctl stop pyrastation`."
        )

    return locked(beside(place or database, ".lock"), if_taken=refuse)


def set_aside(database: Path, reason: str) -> Path:
    """Rename a database, with its write-ahead log, to NAME.REASON-1 or the next free number."""
    names = (beside(database, f".{reason}-{number}") for number in itertools.count(1))
    target = next(name for name in names if not (name.exists() or beside(name, "-wal").exists()))
    # The log goes first: left behind by a power cut, it would be played into the next database.
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            beside(database, suffix).rename(beside(target, suffix))
    return target


def set_aside_files(database: Path, reason: str) -> list[Path]:
    """Oldest first."""
    try:
        found = database.parent.glob(f"{glob.escape(database.name)}.{reason}-*[0-9]")
        return sorted(found, key=lambda path: (len(path.name), path))
    except OSError:
        return []


def backup_path(storage: Storage, day: date | None) -> Path:
    """Where a day's backup goes. With no day, since the clock is in doubt, one spare place."""
    return storage.backups / f"{storage.database.stem}-{day or 'undated'}.db"


def list_backups(storage: Storage) -> list[Path]:
    """Newest first. A second backup of one day has -2 after its date."""
    pattern = re.escape(storage.database.stem) + r"-(\d{4}-\d\d-\d\d|undated)(?:-(\d+))?\.db"
    try:
        names = {path: re.fullmatch(pattern, path.name) for path in storage.backups.iterdir()}
    except OSError:
        return []
    order = {path: (name[1], int(name[2] or 1)) for path, name in names.items() if name}
    return sorted(order, key=order.__getitem__, reverse=True)
