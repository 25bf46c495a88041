"""Saving what the daemon logged from a database that has been set aside, and may be damaged."""

import itertools
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Select, Table, select, update

from pyrastation.config import DAY, Config, Period
from pyrastation.db import schema
from pyrastation.db.connection import Database, DatabaseError
from pyrastation.db.events import add_errors, add_event, read_events
from pyrastation.db.logged import place_records, read_placed
from pyrastation.db.records import mark_changed
from pyrastation.db.sensors import within


def carry_over(config: Config, earlier: Path, database: Database) -> int:
    """Copy what `database` lacks, piece by piece as far as it can be read. Counts the records."""
    names, carried = {sensor.name for sensor in config.sensors}, 0
    with suppress(DatabaseError), Database(earlier, readonly=True) as file, file.connect() as old:
        old.exec_driver_sql("PRAGMA writable_schema = ON")  # Lets a file that was cut be read.
        for carry in (_carry_events, _carry_errors):
            with suppress(DatabaseError), database.write() as new:
                carry(old, new, names)
        with database.read() as new:
            changed = _day_revisions(old, names) - _day_revisions(new, names)
        for sensor, start, revision in sorted(changed):
            with suppress(DatabaseError), database.write() as new:
                carried += _carry_day(old, new, sensor, Period(start, start + DAY))
                _raise_revision(new, sensor, start, revision)
    return carried


def _carry_events(old: Connection, new: Connection, names: Collection[str]) -> None:
    present = set(read_events(new, Period()))
    for event in read_events(old, Period()):
        if event not in present and event.sensor in (None, *names):
            add_event(new, event)


def _carry_errors(old: Connection, new: Connection, names: Collection[str]) -> None:
    def counts(connection: Connection) -> dict[tuple[str, int, str], int]:
        rows = connection.execute(_by_name(schema.error_count, names, "kind", "count"))
        return {(sensor, day, kind): count for sensor, day, kind, count in rows}

    present = counts(new)
    for (sensor, day, kind), count in counts(old).items():
        if (lacking := count - present.get((sensor, day, kind), 0)) > 0:
            add_errors(new, sensor, day, {kind: lacking})


def _day_revisions(connection: Connection, names: Collection[str]) -> set[tuple[str, int, int]]:
    rows = connection.execute(_by_name(schema.record_day, names, "revision"))
    return {(sensor, start, revision) for sensor, start, revision in rows}


def _by_name(table: Table, names: Collection[str], *columns: str) -> Select[*tuple[Any, ...]]:
    name = schema.sensor.c.name
    return select(name, table.c.start, *table.c[columns]).join(table).where(name.in_(names))


def _carry_day(old: Connection, new: Connection, sensor: str, day: Period) -> int:
    present = {row.record.start for row in read_placed(new, sensor, day)}
    lacking = [
        row
        for row in read_placed(old, sensor, day)
        if row.record.start not in present and not row.is_imported
    ]
    for _, group in itertools.groupby(lacking, key=lambda row: row.source_id):
        rows = list(group)
        place_records(new, sensor, rows[0].epoch, [row.record for row in rows], capacity=0)
    return len(lacking)


def _raise_revision(connection: Connection, sensor: str, start: int, earlier: int) -> None:
    """Whoever has seen the earlier database's revision of a day must notice that it changed."""
    days = schema.record_day
    mark_changed(connection, sensor, [start])
    statement = update(days).where(within(days, sensor, Period(start, start + 1)))
    connection.execute(statement.values(revision=days.c.revision + earlier))
