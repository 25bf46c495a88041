"""How two copies of a station's database are related, and whether one holds all of the other."""

import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from pyrastation.config import Site
from pyrastation.db import schema
from pyrastation.db.connection import LINEAGE, is_empty
from pyrastation.db.schema.versions import REVISIONS

Row = tuple[Any, ...]

RECORD_TABLES = (schema.record.name, schema.displaced_record.name)

_SAME_SITE_DEGREES = 0.5


class Reader:
    """Reads a database file of any version as far as it can be read, and alters nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._connection = sqlite3.connect(":memory:", uri=True, isolation_level=None)
        if not is_empty(path):
            self.read("PRAGMA writable_schema = ON")  # Lets a file that was cut be read.
            self.attach(path, "file")

    def attach(self, path: Path, name: str) -> bool:
        return self.read(f"ATTACH ? AS {name}", f"{path.absolute().as_uri()}?mode=ro")[1]

    def read(self, query: str, *parameters: object) -> tuple[list[Row], bool]:
        """The rows up to the first damage, and whether those are all."""
        rows: list[Row] = []
        try:
            rows.extend(self._connection.execute(query, parameters))
        except (sqlite3.DatabaseError, MemoryError, UnicodeDecodeError):
            return rows, False
        return rows, True

    def value(self, query: str, *parameters: object) -> Any:
        rows, _ = self.read(query, *parameters)
        return rows[0][0] if rows else None

    @property
    def revision(self) -> str | None:
        """That of its schema."""
        revision: str | None = self.value("SELECT version_num FROM alembic_version")
        return revision

    def has_tables(self, *names: str) -> bool:
        return all(self.value("SELECT name FROM pragma_table_info(?)", name) for name in names)

    def count_records(self) -> int:
        return sum(self.value(f"SELECT count(*) FROM {table}") or 0 for table in RECORD_TABLES)

    def is_of(self, site: Site) -> bool:
        places, _ = self.read("SELECT latitude, longitude FROM site")
        return all(
            abs(latitude - site.latitude) + abs(longitude - site.longitude) < _SAME_SITE_DEGREES
            for latitude, longitude in places
        )

    def close(self) -> None:
        self._connection.close()


class Lineage(NamedTuple):
    """Which history a database is a state of, and how far along.

    A history gets a new name wherever it may have lost something. So within one name, whatever a
    later state lacks was removed on purpose.
    """

    names: tuple[str, ...]  # Its own, then those that it grew from. Empty if they are unreadable.
    progress: dict[object, int] | None  # Counters that only rise. None if they are unreadable.

    def descends_from(self, other: "Lineage") -> bool:
        """Whether it is the same or a later state, with nothing lost on the way."""
        return self.names[:1] == other.names[:1] and self.follows(other)

    def follows(self, other: "Lineage") -> bool:
        """Whether it is the same or a later state, perhaps by way of a recovery."""
        if not (other.names and other.names[0] in self.names and other.progress is not None):
            return False
        if self.progress is None:
            return bool(other.names[0])
        return all(self.progress.get(key, 0) >= count for key, count in other.progress.items())


def read_lineage(file: Reader) -> Lineage:
    """The histories of release 0.1 have no names, and only their counters tell them apart."""
    stored, has_state = file.read("SELECT value FROM state WHERE key = ?", LINEAGE)
    days, has_days = file.read(
        "SELECT name, start, revision FROM record_day JOIN sensor ON sensor.id = sensor_id"
    )
    numbers, has_numbers = file.read("SELECT name, seq FROM sqlite_sequence")
    try:
        names = tuple(json.loads(stored[0][0])) if stored else ("",) if has_state else ()
    except (ValueError, TypeError):
        names = ()
    progress: dict[object, int] = {tuple(key): count for *key, count in (*days, *numbers)}
    is_whole = has_days and has_numbers and all(isinstance(n, int) for n in progress.values())
    return Lineage(names, progress if is_whole else None)


def is_outdated(path: Path) -> bool:
    """Whether it is a readable database of an older version."""
    with suppress(OSError), closing(Reader(path)) as file:
        return file.revision in REVISIONS[:-1]
    return False


def holds_all_of(later: Path, earlier: Path) -> bool:
    """Whether each record of `earlier` is in `later`: as it is, completed, or at its true time."""
    with closing(Reader(later)) as file, closing(Reader(earlier)) as other:
        may_have_moved = read_lineage(file).descends_from(read_lineage(other))
        return file.attach(earlier, "other") and all(
            file.read(_lacking(table), may_have_moved) == ([], True) for table in RECORD_TABLES
        )


def _lacking(table: str) -> str:
    held = " AND ".join(
        f"""NOT EXISTS (SELECT 1 FROM file.{place} AS new
            WHERE new.sensor_id = own.id AND new.start = old.start
            AND (new.mean = old.mean OR new.samples > old.samples
                AND new.mean - new.below <= old.mean AND new.mean + new.above >= old.mean))"""
        for place in RECORD_TABLES
    )
    moved = """SELECT id FROM other.source WHERE file_id IS NULL
        AND (boot_id, boot_time, clock_trusted) NOT IN
        (SELECT boot_id, boot_time, clock_trusted FROM file.source WHERE boot_id IS NOT NULL)"""
    return f"""SELECT 1 FROM other.sensor AS its LEFT JOIN file.sensor AS own USING (name)
        CROSS JOIN other.{table} AS old ON old.sensor_id = its.id
        WHERE {held} AND NOT (? AND old.source_id IN ({moved})) LIMIT 1"""
