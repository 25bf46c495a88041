"""The daemon's records, with the state of the clock on which they were stamped."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, Select, Table, delete, insert, select, update

from pyrastation.config import Period
from pyrastation.db import schema
from pyrastation.db.records import Record, add_source, decode, encode, mark_changed
from pyrastation.db.sensors import id_of, within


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
    is_imported: bool


def read_placed(connection: Connection, sensor: str, period: Period) -> list[Placed]:
    return _fetch(connection, _select(schema.record, sensor, period))


def distrust(connection: Connection, epoch: ClockEpoch, tolerance: float) -> None:
    """Withdraw trust from what was logged within `tolerance` seconds of an epoch."""
    source = schema.source
    near = source.c.boot_time.between(epoch.boot_time - tolerance, epoch.boot_time + tolerance)
    statement = update(source).where(source.c.boot_id == epoch.boot_id, near)
    connection.execute(statement.values(clock_trusted=False))


def untrusted_source(connection: Connection, boot_id: str | None) -> Source | None:
    source = schema.source
    query = select(*source.c[Source._fields]).filter_by(boot_id=boot_id, clock_trusted=False)
    row = connection.execute(query.limit(1)).first()
    return Source(*row) if row else None


def read_of_source(
    connection: Connection, table: Table, sensor: str, period: Period, source_id: int, limit: int
) -> list[Placed]:
    query = _select(table, sensor, period).where(table.c.source_id == source_id)
    return _fetch(connection, query.limit(limit))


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


def _select(table: Table, sensor: str, period: Period) -> Select[*tuple[int, ...]]:
    source = schema.source
    origin = source.c["id", "boot_id", "boot_time", "clock_trusted", "file_id"]
    return (
        select(*origin, table.c.start, source.c.seconds, *table.c[schema.MEASURED])
        .join_from(table, source, table.c.source_id == source.c.id)
        .where(within(table, sensor, period))
        .order_by(table.c.start)
    )


def _fetch(connection: Connection, query: Select[*tuple[int, ...]]) -> list[Placed]:
    return [
        Placed(
            decode(*row[5:]),
            row.id,
            ClockEpoch(row.boot_id, row.boot_time, row.clock_trusted),
            is_imported=row.file_id is not None,
        )
        for row in connection.execute(query)
    ]
