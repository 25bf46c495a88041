"""Placing the daemon's records, so that none is overwritten whatever the clock has done."""

import math
from collections.abc import Sequence

from sqlalchemy import Connection

from pyrastation.config import DAY, Period
from pyrastation.db import logged, schema
from pyrastation.db.logged import ClockEpoch, Placed
from pyrastation.db.records import Record, add_records
from pyrastation.db.sensors import stored_sensors

_MOVED_AT_ONCE = 500


def place_records(
    connection: Connection, sensor: str, epoch: ClockEpoch, records: Sequence[Record], capacity: int
) -> None:
    """Store records of one length, with distinct starts, that are whole at `capacity` samples.

    Where a place is taken, two parts of one record are joined, and a trusted time takes the
    place of an untrusted one. Whichever has no place is kept among the displaced records.
    """
    source_id = logged.source_of(connection, records[0].seconds, epoch)
    starts = [record.start for record in records]
    period = Period(min(starts), max(starts) + 1)
    taken = {row.record.start: row for row in logged.read_placed(connection, sensor, period)}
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
            logged.remove(connection, schema.record, sensor, [holder])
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


def repair_some(connection: Connection, epoch: ClockEpoch, capacity: int) -> bool:
    """Move some of this boot's untrusted records to their times on a trusted epoch.

    They move by whole records, and so stay aligned. False once there is nothing left to do.
    """
    wrong = logged.untrusted_source(connection, epoch.boot_id)
    if wrong is None:
        return False
    shift = round((epoch.boot_time - wrong.boot_time) / wrong.seconds) * wrong.seconds
    since_boot = Period(start=int(wrong.boot_time) - DAY)
    for sensor in stored_sensors(connection):
        for table in (schema.record, schema.displaced_record):
            where = (table, sensor.name, since_boot, wrong.id)
            if found := logged.read_of_source(connection, *where, _MOVED_AT_ONCE):
                logged.remove(connection, table, sensor.name, found)
                moved = [row.record._replace(start=row.record.start + shift) for row in found]
                place_records(connection, sensor.name, epoch, moved, capacity)
                return True
    logged.drop_source(connection, wrong.id)
    return True


def _are_parts(holder: Placed, newcomer: Placed, capacity: int) -> bool:
    same_time = holder.epoch == newcomer.epoch or (holder.epoch.trusted and newcomer.epoch.trusted)
    are_short = all((row.record.samples or capacity) < capacity for row in (holder, newcomer))
    same_length = holder.record.seconds == newcomer.record.seconds
    return same_time and same_length and are_short and not holder.is_imported


def _displace(connection: Connection, sensor: str, loser: Placed) -> None:
    table, record = schema.displaced_record, loser.record
    moment = Period(record.start, record.start + 1)
    if earlier := logged.read_of_source(connection, table, sensor, moment, loser.source_id, 1):
        logged.remove(connection, table, sensor, earlier)
        record = join(earlier[0].record, record)
    logged.add_displaced(connection, sensor, loser.source_id, record)
