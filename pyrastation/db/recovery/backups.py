"""Safe copies of the database: making, checking and rotating them.

No backup is replaced or deleted unless a sound one that stays holds all of its records.
"""

import itertools
import logging
import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path

from pyrastation.config import Config
from pyrastation.config.daemon import Storage
from pyrastation.db.connection import (
    Database,
    DatabaseError,
    is_empty,
    require_database,
    require_history,
)
from pyrastation.db.recovery import disks
from pyrastation.db.recovery.files import backup_path, beside, list_backups
from pyrastation.db.recovery.lineage import holds_all_of
from pyrastation.db.schema import versions
from pyrastation.errors import StationError, UsageError
from pyrastation.files import make_folder, refuse_planted_links, writing

log = logging.getLogger(__name__)

_SPARE_BYTES = 20_000_000  # What a copy must leave free, so that logging can go on.


def find_damage(path: Path) -> list[str]:
    """SQLite's complaints about a file; none if it is sound. Reads it whole, and alters nothing."""
    require_database(path)
    if is_empty(path):
        return ["the file is empty"]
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


def is_sound(path: Path) -> bool:
    with suppress(StationError):
        return not find_damage(path)
    return False


def make_backup(config: Config, today: date, place: Path | None = None) -> Path:
    """Back up to a file or into a folder, or else into the backups folder with rotation."""
    storage = config.storage
    require_history(config)
    require_database(storage.database)
    dated = backup_path(storage, today)
    if place and place.is_dir():
        target = _free_name(storage, place / dated.name)
    elif place in (None, dated, backup_path(storage, None)):
        disks.require_backups_disk(config)
        target = _free_name(storage, place or dated)
    else:
        target = _named_file(storage, place or dated)
    back_up(storage.database, target)
    if target.parent.resolve() == storage.backups.resolve():
        disks.remember(config, storage.backups, storage.backups)
    if place is None and storage.keep_backups:
        _rotate(storage, target)
    return target


def back_up(database: Path, target: Path) -> None:
    """Copy a database that may be in use. `target` appears only once the copy has proved sound."""
    require_database(database)
    refuse_planted_links(database)
    make_folder(target.parent)
    with writing(target) as partial:
        copy(database, partial)


def copy(source: Path, target: Path) -> None:
    require_room(source.stat().st_size, target.parent)
    with Database(source, readonly=True) as database, database.connect() as connection:
        connection.exec_driver_sql("VACUUM INTO ?", (str(target),))
    if damage := find_damage(target):
        raise StationError(f"the copy of {source} is damaged: {damage[0]}. Check the disk.")


def require_room(size: int, folder: Path) -> None:
    needed, free = size + _SPARE_BYTES, shutil.disk_usage(folder).free
    if free < needed:
        raise StationError(
            f"a copy needs {needed / 1e6:.0f} MB in {folder}, where {free / 1e6:.0f} MB "
            "are free. Make room, or lower storage.keep_backups."
        )


def _named_file(storage: Storage, target: Path) -> Path:
    if not target.exists():
        return target
    if _is_live(storage, target) or not (target in list_backups(storage) or is_sound(target)):
        raise UsageError(f"{target} exists, and is not a backup. Give another name.")
    if not _is_outdone(target, [storage.database]):
        raise UsageError(
            f"{target} holds records that the database lacks, and was left as it is. Give another "
            "name, or bring them back with `pyrastation restore FILE`."
        )
    return target


def _free_name(storage: Storage, wanted: Path) -> Path:
    others = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    return next(
        path
        for path in itertools.chain([wanted], others)
        if not path.exists()
        or (not _is_live(storage, path) and _is_outdone(path, [storage.database]))
    )


def _is_live(storage: Storage, path: Path) -> bool:
    return path.resolve() == storage.database.resolve() or beside(path, "-wal").exists()


def _is_outdone(backup: Path, others: list[Path]) -> bool:
    """Whether it adds nothing to the first of `others`, or to one of the rest that is sound."""
    if holds_all_of(others[0], backup):
        return True
    if any(holds_all_of(other, backup) and is_sound(other) for other in reversed(others[1:])):
        return True
    with suppress(StationError):  # One that this version cannot judge stays.
        return bool(find_damage(backup))
    return False


def _rotate(storage: Storage, newest: Path) -> None:
    backups = list_backups(storage)
    place = backups.index(newest)
    # Those that sort before today's were made on a clock that was in doubt, or wrong.
    older, misdated = backups[place + 1 :], backups[:place]
    kept = [newest, *older[: storage.keep_backups - 1]]
    for path in (*older[storage.keep_backups - 1 :], *misdated):
        if _is_outdone(path, kept):
            path.unlink()
        else:
            kept.append(path)
            log.warning("%s is kept, since it holds records that no later backup does.", path)
