"""Placing the daemon's records, so that none is overwritten whatever the clock has done."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, Select, Table, delete, insert, select, update

from pyrastation.config import DAY, Period
from pyrastation.db import schema
from pyrastation.db.records import Record, add_records, add_source, decode, encode, mark_changed
from pyrastation.db.sensors import id_of, stored_sensors, within

_MOVED_AT_ONCE = 500


class ClockEpoch(NamedTuple):
    """How the wall clock stood against the monotonic one."""

    boot_id: str | None
    boot_time: float
    trusted: bool


class Placed(NamedTuple):
    record: Record
    source_id: int
    epoch: ClockEpoch
    is_imported: bool


def place_records(
    connection: Connection, sensor: str, epoch: ClockEpoch, records: Sequence[Record], capacity: int
) -> None:
    """Store records of one length, with distinct starts, that are whole at `capacity` samples.

    Where a place is taken, two parts of one record are joined, and a trusted time takes the
    place of an untrusted one. Whichever has no place is kept among the displaced records.
    """
    source_id = _source(connection, records[0].seconds, epoch)
    starts = [record.start for record in records]
    period = Period(min(starts), max(starts) + 1)
    taken = {row.record.start: row for row in read_placed(connection, sensor, period)}
    placed = []
    for record in records:
        if holder := taken.get(record.start):
            newcomer = Placed(record, source_id, epoch, is_imported=False)
            if _are_parts(holder, newcomer, capacity):
                record = join(holder.record, record)
            elif epoch.trusted and not holder.epoch.trusted:
                _displace(connection, sensor, holder)
            else:
                _displace(connection, sensor, newcomer)
                continue
            _remove(connection, schema.record, sensor, [holder])
        placed.append(record)
    add_records(connection, sensor, source_id, placed)


def join(first: Record, second: Record) -> Record:
    """The record that the samples of both would have made."""
    parts = [(part, part.samples or 1) for part in (first, second)]
    count = sum(samples for _, samples in parts)
    mean = sum(part.mean * samples for part, samples in parts) / count
    squares = sum(n * ((part.deviation or 0) ** 2 + (part.mean - mean) ** 2) for part, n in parts)
    warmth = [(part.temperature, n) for part, n in parts if part.temperature is not None]
    has_status = first.status is not None or second.status is not None
    return first._replace(
        mean=mean,
        minimum=min(part.mean if part.minimum is None else part.minimum for part, _ in parts),
        maximum=max(part.mean if part.maximum is None else part.maximum for part, _ in parts),
        deviation=math.sqrt(squares / count),
        samples=count,
        temperature=sum(t * n for t, n in warmth) / sum(n for _, n in warmth) if warmth else None,
        status=(first.status or 0) | (second.status or 0) if has_status else None,
    )


def read_placed(connection: Connection, sensor: str, period: Period) -> list[Placed]:
    return _fetch(connection, _select(schema.record, sensor, period))


def distrust(connection: Connection, epoch: ClockEpoch, tolerance: float) -> None:
    """Withdraw trust from what was logged within `tolerance` seconds of an epoch."""
    source = schema.source
    near = source.c.boot_time.between(epoch.boot_time - tolerance, epoch.boot_time + tolerance)
    statement = update(source).where(source.c.boot_id == epoch.boot_id, near)
    connection.execute(statement.values(clock_trusted=False))


def repair_some(connection: Connection, epoch: ClockEpoch, capacity: int) -> bool:
    """Move some of this boot's untrusted records to their times on a trusted epoch.

    They move by whole records, and so stay aligned. False once there is nothing left to do.
    """
    source = schema.source
    query = select(source).where(source.c.boot_id == epoch.boot_id, ~source.c.clock_trusted)
    wrong = connection.execute(query.limit(1)).first()
    if wrong is None:
        return False
    shift = round((epoch.boot_time - wrong.boot_time) / wrong.seconds) * wrong.seconds
    since_boot = Period(start=int(wrong.boot_time) - DAY)
    for sensor in stored_sensors(connection):
        for table in (schema.record, schema.displaced_record):
            rows = _select(table, sensor.name, since_boot).where(table.c.source_id == wrong.id)
            if found := _fetch(connection, rows.limit(_MOVED_AT_ONCE)):
                _remove(connection, table, sensor.name, found)
                moved = [row.record._replace(start=row.record.start + shift) for row in found]
                place_records(connection, sensor.name, epoch, moved, capacity)
                return True
    connection.execute(delete(source).where(source.c.id == wrong.id))
    return True


def _source(connection: Connection, seconds: int, epoch: ClockEpoch) -> int:
    boot_id, boot_time, trusted = epoch
    query = select(schema.source.c.id).filter_by(
        seconds=seconds, file_id=None, boot_id=boot_id, boot_time=boot_time, clock_trusted=trusted
    )
    found: int | None = connection.scalar(query)
    return found or add_source(
        connection, seconds, clock_trusted=trusted, boot_id=boot_id, boot_time=boot_time
    )


def _are_parts(holder: Placed, newcomer: Placed, capacity: int) -> bool:
    same_time = holder.epoch == newcomer.epoch or (holder.epoch.trusted and newcomer.epoch.trusted)
    are_short = all((row.record.samples or capacity) < capacity for row in (holder, newcomer))
    same_length = holder.record.seconds == newcomer.record.seconds
    return same_time and same_length and are_short and not holder.is_imported


def _displace(connection: Connection, sensor: str, loser: Placed) -> None:
    table, record = schema.displaced_record, loser.record
    query = _select(table, sensor, Period(record.start, record.start + 1))
    if earlier := _fetch(connection, query.where(table.c.source_id == loser.source_id)):
        _remove(connection, table, sensor, earlier)
        record = join(earlier[0].record, record)
    values = {"sensor_id": id_of(sensor), "source_id": loser.source_id, **encode(record)}
    connection.execute(insert(table).values(values))


def _remove(connection: Connection, table: Table, sensor: str, rows: Sequence[Placed]) -> None:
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
