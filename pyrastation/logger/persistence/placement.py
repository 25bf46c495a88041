"""Placing the daemon's records, so that none overlaps or overwrites another.

Whatever has no place in the history is kept among the displaced records.
"""

import bisect
import math
from collections.abc import Sequence

from sqlalchemy import Connection

from pyrastation.config import DAY, HOUR, Period
from pyrastation.db import logged, schema
from pyrastation.db.logged import ClockEpoch, Placed
from pyrastation.db.records import Record, add_records
from pyrastation.db.sensors import stored_sensors

_MOVED_AT_ONCE = 500


class Placer:
    """Places one sensor's records, whose samples were at least `sample_seconds` apart."""

    def __init__(self, connection: Connection, sensor: str, sample_seconds: float) -> None:
        self._connection, self._sensor, self._sample_seconds = connection, sensor, sample_seconds

    def place(self, epoch: ClockEpoch, records: Sequence[Record]) -> int:
        """Store records of one length. Returns how many whole ones found no place."""
        source_id = logged.source_of(self._connection, records[0].seconds, epoch)
        rows = sorted((Placed(record, source_id, epoch) for record in records), key=_start)
        holders = self._overlapping(Period(_start(rows[0]), rows[-1].period.end))
        free: list[Placed] = []
        contested: list[Placed] = []
        for row in rows:
            before = bisect.bisect_left(holders, row.period.end, key=_start)
            rivals = (*holders[max(before - 1, 0) : before], *free[-1:])
            is_taken = any(rival.period.end > _start(row) for rival in rivals)
            (contested if is_taken else free).append(row)
        add_records(self._connection, self._sensor, source_id, [row.record for row in free])
        return sum(not self._settle(row) for row in contested)

    def reinstate_imports(self, period: Period) -> None:
        """Give imported records their places back, where the daemon's have moved away."""
        for row in logged.read_displaced_imports(self._connection, self._sensor, period):
            if not self._overlapping(row.period):
                logged.remove(self._connection, schema.displaced_record, self._sensor, [row])
                self._add(row)

    def _settle(self, newcomer: Placed) -> bool:
        """False if another measurement of the same time keeps it out."""
        holders = self._overlapping(newcomer.period)
        on_one_clock = all(_share_a_clock(holder, newcomer) for holder in holders)
        if not holders:
            self._add(newcomer)
        elif on_one_clock and holders[-1].period == newcomer.period:
            return self._complete(holders[-1], newcomer)
        elif on_one_clock and (border := self._border(holders[-1], newcomer)):
            self._remove(holders[-1])
            self._add(self._cut(holders[-1], Period(_start(holders[-1]), border)))
            self._add(self._cut(newcomer, Period(border, newcomer.period.end)))
        elif all(_outranks(newcomer, holder) for holder in holders):
            self._replace(holders, newcomer)
        else:
            self._displace(newcomer)
            return False
        return True

    def _complete(self, holder: Placed, newcomer: Placed) -> bool:
        """Join two parts of one record. If either is whole already, the fuller one stands.

        After a small step back, the parts have sampled some seconds twice, which count once.
        """
        capacity = math.ceil(holder.record.seconds / self._sample_seconds - 1e-9)
        held, offered = (row.record.samples or capacity for row in (holder, newcomer))
        if max(held, offered) < capacity:
            record = join(holder.record, newcomer.record)
            self._remove(holder)
            self._add(
                newcomer._replace(record=record._replace(samples=min(held + offered, capacity)))
            )
        elif offered > held:
            self._replace([holder], newcomer)
        else:
            self._displace(newcomer)
        return min(held, offered) < capacity

    def _border(self, earlier: Placed, later: Placed) -> int | None:
        """Where to part two records that overlap because `record_seconds` was changed.

        The earlier was cut short by the stop, and the later began with the restart. Each needs
        as much time as its samples took, and the shorter keeps its bounds if it can.
        """
        first, second = earlier.period, later.period
        soonest = first.start + math.ceil((earlier.record.samples or 1) * self._sample_seconds)
        latest = second.end - max(1, int((later.record.samples or 1) * self._sample_seconds))
        wanted = first.end if first.end < second.end else second.start
        border = max(min(max(wanted, soonest), latest, first.end), second.start)
        return border if border > first.start else None

    def _cut(self, row: Placed, period: Period) -> Placed:
        record = row.record._replace(start=period.start, seconds=period.seconds)
        source_id = logged.source_of(self._connection, period.seconds, row.epoch)
        return Placed(record, source_id, row.epoch)

    def _replace(self, holders: Sequence[Placed], newcomer: Placed) -> None:
        for holder in holders:
            self._remove(holder)
            self._displace(holder)
        self._add(newcomer)

    def _displace(self, loser: Placed) -> None:
        table, record = schema.displaced_record, loser.record
        place = (table, self._sensor, Period(record.start, record.start + 1), loser.source_id)
        if earlier := logged.read_of_source(self._connection, *place, limit=1):
            logged.remove(self._connection, table, self._sensor, earlier)
            record = join(earlier[0].record, record)
        logged.add_displaced(self._connection, self._sensor, loser.source_id, record)

    def _overlapping(self, period: Period) -> list[Placed]:
        return logged.read_overlapping(self._connection, self._sensor, period)

    def _add(self, row: Placed) -> None:
        add_records(self._connection, self._sensor, row.source_id, [row.record])

    def _remove(self, row: Placed) -> None:
        logged.remove(self._connection, schema.record, self._sensor, [row])


def move_some(connection: Connection, epoch: ClockEpoch, sample_seconds: float) -> bool:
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
            place = (table, sensor.name, since_boot, wrong.id)
            if found := logged.read_of_source(connection, *place, limit=_MOVED_AT_ONCE):
                logged.remove(connection, table, sensor.name, found)
                placer = Placer(connection, sensor.name, sample_seconds)
                placer.place(epoch, [r.record._replace(start=_start(r) + shift) for r in found])
                placer.reinstate_imports(Period(_start(found[0]) - HOUR, found[-1].period.end))
                return True
    logged.drop_source(connection, wrong.id)
    return True


def join(first: Record, second: Record) -> Record:
    """The record that the samples of both would have made, with their pooled variance."""
    parts = [(part, part.samples or 1) for part in (first, second)]
    count = sum(samples for _, samples in parts)
    mean = sum(part.mean * samples for part, samples in parts) / count
    squares = sum(n * ((part.deviation or 0) ** 2 + (part.mean - mean) ** 2) for part, n in parts)
    body = [(part.temperature, n) for part, n in parts if part.temperature is not None]
    has_status = first.status is not None or second.status is not None
    return first._replace(
        mean=mean,
        minimum=min(part.mean if part.minimum is None else part.minimum for part, _ in parts),
        maximum=max(part.mean if part.maximum is None else part.maximum for part, _ in parts),
        deviation=math.sqrt(squares / count),
        samples=count,
        temperature=sum(t * n for t, n in body) / sum(n for _, n in body) if body else None,
        status=(first.status or 0) | (second.status or 0) if has_status else None,
    )


def _start(row: Placed) -> int:
    return row.record.start


def _share_a_clock(holder: Placed, newcomer: Placed) -> bool:
    both_trusted = holder.epoch.trusted and newcomer.epoch.trusted
    return holder.imported is None and (both_trusted or holder.epoch == newcomer.epoch)


def _outranks(newcomer: Placed, holder: Placed) -> bool:
    """A measurement outranks a file, unless a clock in doubt has strayed into the file's past."""
    if holder.imported is not None:
        return newcomer.epoch.trusted or holder.period.end > holder.imported
    return newcomer.epoch.trusted and not holder.epoch.trusted
