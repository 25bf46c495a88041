"""The daemon's records, with the state of the clock on which they were stamped."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import (
    Connection,
    Integer,
    Result,
    Select,
    Table,
    bindparam,
    delete,
    func,
    insert,
    select,
    update,
)

from pyrastation.config import DAY, Period
from pyrastation.db import schema
from pyrastation.db.records import Record, add_source, decode, encode, mark_changed
from pyrastation.db.sensors import id_of, stored_sensors, within


class ClockEpoch(NamedTuple):
    """How the wall clock stood against the monotonic one."""

    boot_id: str | None
    boot_time: float
    trusted: bool


class Source(NamedTuple):
    id: int
    seconds: int
    boot_time: float


class Placed(NamedTuple):
    record: Record
    source_id: int
    epoch: ClockEpoch
    imported: int | None = None  # When its file was imported, if it came from one.

    @property
    def period(self) -> Period:
        return Period(self.record.start, self.record.start + max(self.record.seconds, 1))


def read_overlapping(connection: Connection, sensor: str, period: Period) -> list[Placed]:
    """The records in the history that reach into a period, oldest first."""
    bounds = {"sensor": sensor, "first": period.start, "end": period.end}
    rows = _placed(connection.execute(_overlapping(), bounds))
    return [row for row in rows if row.period.end > period.start]


@functools.cache  # It is needed for every record, and takes longer to build than to run.
def _overlapping() -> Select[*tuple[int, ...]]:
    record, other = schema.record, schema.record.alias()
    sensor, start = id_of(bindparam("sensor")), bindparam("first", type_=Integer)
    before = select(func.max(other.c.start)).where(
        other.c.sensor_id == sensor, other.c.start < start
    )
    first = func.coalesce(before.scalar_subquery(), start)
    return _select(record).where(
        record.c.sensor_id == sensor, record.c.start >= first, record.c.start < bindparam("end")
    )


def read_displaced_imports(connection: Connection, sensor: str, period: Period) -> list[Placed]:
    """Imported records that gave way to the daemon's."""
    table = schema.displaced_record
    query = _select(table).where(within(table, sensor, period), table.c.displaced_by.is_(None))
    return _placed(connection.execute(query.where(schema.source.c.file_id.is_not(None))))


def distrust(connection: Connection, epoch: ClockEpoch, tolerance: float) -> None:
    """Withdraw trust from what was logged within `tolerance` seconds of an epoch."""
    source, record = schema.source, schema.record
    near = source.c.boot_time.between(epoch.boot_time - tolerance, epoch.boot_time + tolerance)
    statement = update(source).filter_by(boot_id=epoch.boot_id, clock_trusted=True).where(near)
    statement = statement.values(clock_trusted=False)
    if not (sources := connection.scalars(statement.returning(source.c.id)).all()):
        return
    since_boot = Period(start=int(epoch.boot_time) - DAY)
    for sensor in stored_sensors(connection):
        starts = select(func.min(record.c.start)).where(within(record, sensor.name, since_boot))
        days = starts.where(record.c.source_id.in_(sources)).group_by(record.c.start // DAY)
        mark_changed(connection, sensor.name, connection.scalars(days).all())


def untrusted_source(connection: Connection, boot_id: str | None) -> Source | None:
    source = schema.source
    query = select(*source.c[Source._fields]).filter_by(boot_id=boot_id, clock_trusted=False)
    row = connection.execute(query.limit(1)).first()
    return Source(*row) if row else None


def read_of_source(
    connection: Connection, table: Table, sensor: str, period: Period, source_id: int, limit: int
) -> list[Placed]:
    query = _select(table).where(within(table, sensor, period), table.c.source_id == source_id)
    return _placed(connection.execute(query.limit(limit)))


def drop_source(connection: Connection, source_id: int) -> None:
    connection.execute(delete(schema.source).where(schema.source.c.id == source_id))


def add_displaced(connection: Connection, sensor: str, source_id: int, record: Record) -> None:
    values = {"sensor_id": id_of(sensor), "source_id": source_id, **encode(record)}
    connection.execute(insert(schema.displaced_record).values(values))


def source_of(connection: Connection, seconds: int, epoch: ClockEpoch) -> int:
    boot_id, boot_time, trusted = epoch
    query = select(schema.source.c.id).filter_by(
        seconds=seconds, file_id=None, boot_id=boot_id, boot_time=boot_time, clock_trusted=trusted
    )
    found: int | None = connection.scalar(query)
    return found or add_source(
        connection, seconds, clock_trusted=trusted, boot_id=boot_id, boot_time=boot_time
    )


def remove(connection: Connection, table: Table, sensor: str, rows: Sequence[Placed]) -> None:
    """Remove a run of one source's rows, oldest first."""
    period = Period(rows[0].record.start, rows[-1].record.start + 1)
    of_source = table.c.source_id == rows[0].source_id
    connection.execute(delete(table).where(within(table, sensor, period), of_source))
    mark_changed(connection, sensor, (row.record.start for row in rows))


def _select(table: Table) -> Select[*tuple[int, ...]]:
    source, file = schema.source, schema.imported_file
    origin = source.c["id", "boot_id", "boot_time", "clock_trusted"]
    return (
        select(*origin, file.c.created, table.c.start, source.c.seconds, *table.c[schema.MEASURED])
        .join_from(table, source, table.c.source_id == source.c.id)
        .outerjoin(file, source.c.file_id == file.c.id)
        .order_by(table.c.start)
    )


def _placed(rows: Result[*tuple[int, ...]]) -> list[Placed]:
    return [
        Placed(
            decode(*row[5:]),
            row.id,
            ClockEpoch(row.boot_id, row.boot_time, row.clock_trusted),
            row.created,
        )
        for row in rows
    ]
