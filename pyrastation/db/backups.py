"""Safe copies of the database: making, checking, rotating and restoring them."""

import glob
import itertools
import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, select, update

from pyrastation.config import DAY, Config, Period
from pyrastation.config.daemon import Storage
from pyrastation.db import schema, versions
from pyrastation.db.connection import Database, DatabaseError, open_database, require_database
from pyrastation.db.files import beside, set_aside, writing
from pyrastation.db.logged import place_records, read_placed
from pyrastation.db.records import mark_changed
from pyrastation.db.sensors import within
from pyrastation.errors import StationError

_SPARE_BYTES = 20_000_000  # What a copy must leave free, so that logging can go on.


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
    target.parent.mkdir(parents=True, exist_ok=True)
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
    """Having made a dated backup, delete those beyond the number to keep."""
    if storage.keep_backups:
        backup_path(storage, None).unlink(missing_ok=True)
        others = [path for path in list_backups(storage) if path != newest]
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
        return Restored(replaced, _carry_over(config, replaced, database))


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


def _carry_over(config: Config, earlier: Path, database: Database) -> int:
    """Copy the logged records that `database` lacks, day by day, as far as they can be read."""
    carried = 0
    with (
        suppress(DatabaseError),
        Database(earlier, readonly=True) as old,
        old.connect() as reading,
    ):
        reading.exec_driver_sql("PRAGMA writable_schema = ON")  # Lets a cut file be read.
        with database.read() as connection:
            changed = _day_revisions(reading) - _day_revisions(connection)
        names = {sensor.name for sensor in config.sensors}
        for sensor, start, revision in sorted(day for day in changed if day[0] in names):
            with suppress(DatabaseError), database.write() as connection:
                carried += _carry_day(reading, connection, sensor, Period(start, start + DAY))
                _raise_revision(connection, sensor, start, revision)
    return carried


def _day_revisions(connection: Connection) -> set[tuple[str, int, int]]:
    days = schema.record_day
    query = select(schema.sensor.c.name, days.c.start, days.c.revision)
    return {(name, start, n) for name, start, n in connection.execute(query.join(days))}


def _raise_revision(connection: Connection, sensor: str, start: int, earlier: int) -> None:
    """Whoever has seen the earlier database's revision of a day must notice that it changed."""
    days = schema.record_day
    mark_changed(connection, sensor, [start])
    statement = update(days).where(within(days, sensor, Period(start, start + 1)))
    connection.execute(statement.values(revision=days.c.revision + earlier))


def _carry_day(reading: Connection, connection: Connection, sensor: str, day: Period) -> int:
    present = {row.record.start for row in read_placed(connection, sensor, day)}
    lacking = [
        row
        for row in read_placed(reading, sensor, day)
        if row.record.start not in present and not row.is_imported
    ]
    for _, group in itertools.groupby(lacking, key=lambda row: row.source_id):
        rows = list(group)
        place_records(connection, sensor, rows[0].footing, [row.record for row in rows], 0)
    return len(lacking)
