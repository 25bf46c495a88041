"""Safe copies of the database: making, checking, rotating and restoring them."""

import glob
import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pyrastation.config import Config
from pyrastation.config.daemon import Storage
from pyrastation.db.connection import Database, DatabaseError, open_database, require_database
from pyrastation.db.recovery.files import beside, set_aside
from pyrastation.db.recovery.salvage import carry_over
from pyrastation.db.schema import versions
from pyrastation.errors import StationError
from pyrastation.files import make_folder, writing

_SPARE_BYTES = 20_000_000  # What a copy must leave free, so that logging can go on.
_MUCH_LARGER = 1.1


class Restored(NamedTuple):
    replaced: Path | None  # Where the earlier database now is.
    carried: int  # Records logged since the backup, and saved from the earlier database.


def find_damage(path: Path) -> list[str]:
    """SQLite's complaints about a file; none if it is sound. Reads it whole, and alters nothing."""
    require_database(path)
    try:
        with Database(path, readonly=True) as database, database.read() as connection:
            found = connection.exec_driver_sql("PRAGMA integrity_check(10)").scalars().all()
            if found == ["ok"] and versions.stored_revision(connection, path) is None:
                return ["the file is empty"]
    except DatabaseError as error:
        if not error.is_damage:
            raise
        return [error.cause]
    return [line for text in found for line in text.splitlines() if line != "ok"]


def back_up(database: Path, target: Path) -> None:
    """Copy a database that may be in use. `target` appears only once the copy has proved sound."""
    require_database(database)
    make_folder(target.parent)
    with writing(target) as partial:
        _copy(database, partial)


def is_replaceable(storage: Storage, path: Path) -> bool:
    """Whether a file is only a copy: neither a station's live database nor something else."""
    if path in list_backups(storage):
        return True
    if path.resolve() == storage.database.resolve() or beside(path, "-wal").exists():
        return False
    with suppress(StationError):
        return not find_damage(path)
    return False


def backup_path(storage: Storage, day: date | None) -> Path:
    """Where a day's backup goes. With no day, since the clock is in doubt, one spare place."""
    return storage.backups / f"{storage.database.stem}-{day or 'undated'}.db"


def list_backups(storage: Storage) -> list[Path]:
    """Newest first."""
    pattern = glob.escape(storage.database.stem) + "-YYYY-YY-YY.db".replace("Y", "[0-9]")
    dated = sorted(storage.backups.glob(pattern), reverse=True)
    undated = backup_path(storage, None)
    return [undated, *dated] if undated.exists() else dated


def rotate(storage: Storage, newest: Path) -> None:
    """Having made a dated backup, delete those beyond the number to keep.

    A history only grows. So a much larger backup may hold what has since been lost, and stays.
    """
    if not storage.keep_backups:
        return
    largest = newest.stat().st_size * _MUCH_LARGER
    others = [p for p in list_backups(storage) if p != newest and p.stat().st_size <= largest]
    if (undated := backup_path(storage, None)) in others:
        others.remove(undated)
        undated.unlink()
    for path in others[storage.keep_backups - 1 :]:
        path.unlink()


def newest_sound_backup(storage: Storage) -> Path | None:
    for path in list_backups(storage):
        with suppress(StationError):
            if not find_damage(path):
                return path
    return None


def restore(config: Config, backup: Path | None, reason: str) -> Restored:
    """Put a backup, or else an empty database, in the database's place.

    The earlier file is set aside under `reason`. The caller holds the claim on the database.
    """
    path = config.storage.database
    with writing(path) as partial:
        if backup:
            _copy(backup, partial)
        else:
            partial.touch()
        replaced = set_aside(path, reason)
    with open_database(config) as database:
        if not replaced.exists():
            return Restored(None, 0)
        return Restored(replaced, carry_over(config, replaced, database))


def _copy(source: Path, target: Path) -> None:
    needed, free = source.stat().st_size + _SPARE_BYTES, shutil.disk_usage(target.parent).free
    if free < needed:
        raise StationError(
            f"a copy needs {needed / 1e6:.0f} MB in {target.parent}, where {free / 1e6:.0f} MB "
            "are free. Make room, or lower storage.keep_backups."
        )
    with Database(source, readonly=True) as database, database.connect() as connection:
        connection.exec_driver_sql("VACUUM INTO ?", (str(target),))
    if damage := find_damage(target):
        raise StationError(f"the copy of {source} is damaged: {damage[0]}. Check the disk.")
