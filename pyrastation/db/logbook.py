"""What people have said about a sensor: notes, its baseline and its calibrations.

Whatever adds or removes an entry also marks the days that it can reach as changed, in the same
transaction, so that they are summarised again.
"""

from typing import Literal, NamedTuple

from sqlalchemy import Connection, delete, func, select, update
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import DAY, HOUR, Period
from pyrastation.db import schema
from pyrastation.db.sensors import id_of, within

NoteKind = Literal["cleaning", "levelling", "replacement", "exclude", "remark"]


class Note(NamedTuple):
    id: int
    kind: NoteKind
    start: int
    end: int | None  # Only an excluded period has one.
    text: str


class Calibration(NamedTuple):
    """Readings from `start` until the next entry or replacement are multiplied by `factor`."""

    start: int
    factor: float
    uncertainty: float | None = None  # Of the factor, at 95 %.
    reference: str | None = None


def add_note(
    connection: Connection, sensor: str, kind: NoteKind, start: int, end: int | None, text: str
) -> int:
    """Store a note, and return its number."""
    table = schema.note
    values = {"sensor_id": id_of(sensor), "kind": kind, "start": start, "end": end, "text": text}
    statement = insert(table).values(values).returning(*table.c[Note._fields])
    note = Note._make(connection.execute(statement).one())
    _mark_note(connection, sensor, note)
    return note.id


def remove_note(connection: Connection, sensor: str, note_id: int) -> None:
    """Remove the sensor's note of that number, if it has one."""
    table = schema.note
    statement = delete(table).where(table.c.sensor_id == id_of(sensor), table.c.id == note_id)
    for row in connection.execute(statement.returning(*table.c[Note._fields])).all():
        _mark_note(connection, sensor, Note._make(row))


def read_notes(connection: Connection, sensor: str, period: Period) -> list[Note]:
    """The notes that start in a period, oldest first."""
    table = schema.note
    query = select(*table.c[Note._fields]).where(within(table, sensor, period))
    return list(map(Note._make, connection.execute(query.order_by(table.c.start, table.c.id))))


def store_baseline(connection: Connection, sensor: str, period: Period | None) -> None:
    """Freeze a period as the baseline, or with None drop it."""
    table = schema.baseline
    connection.execute(delete(table).where(table.c.sensor_id == id_of(sensor)))
    if period:
        values = {"sensor_id": id_of(sensor), "start": period.start, "end": period.end}
        connection.execute(insert(table).values(values))


def read_baseline(connection: Connection, sensor: str) -> Period | None:
    """The frozen baseline, if there is one."""
    table = schema.baseline
    query = select(table.c.start, table.c.end).where(table.c.sensor_id == id_of(sensor))
    row = connection.execute(query).first()
    return Period(*row) if row else None


def store_calibration(connection: Connection, sensor: str, calibration: Calibration) -> None:
    """Store an entry, in place of any that starts at the same moment."""
    table, row = schema.calibration, calibration._asdict()
    statement = insert(table).values(sensor_id=id_of(sensor), **row)
    connection.execute(statement.on_conflict_do_update(table.primary_key, set_=row))
    _mark_factor(connection, sensor, calibration.start)


def remove_calibration(connection: Connection, sensor: str, start: int) -> None:
    """Remove the entry that starts at a Unix time, if there is one."""
    table = schema.calibration
    connection.execute(delete(table).where(within(table, sensor, Period(start, start + 1))))
    _mark_factor(connection, sensor, start)


def read_calibrations(connection: Connection, sensor: str) -> list[Calibration]:
    """The entries, oldest first. For the factor at a time, ask the sensor's `Timeline`."""
    table = schema.calibration
    query = select(*table.c[Calibration._fields]).where(table.c.sensor_id == id_of(sensor))
    return list(map(Calibration._make, connection.execute(query.order_by(table.c.start))))


def _mark_note(connection: Connection, sensor: str, note: Note) -> None:
    if note.kind == "replacement":
        _mark_factor(connection, sensor, note.start)
    elif note.end is not None:  # A record that starts up to an hour earlier can reach into it.
        _mark(connection, sensor, Period(note.start - HOUR, note.end))


def _mark_factor(connection: Connection, sensor: str, start: int) -> None:
    table = schema.calibration
    later = select(func.min(table.c.start)).where(within(table, sensor, Period(start + 1)))
    following = connection.scalar(later)
    _mark(connection, sensor, Period(start) if following is None else Period(start, following))


def _mark(connection: Connection, sensor: str, period: Period) -> None:
    # A new revision outlasts a job that is summarising these days just now. The fleet compares
    # digests, and so is not sent their records again.
    days = schema.record_day
    reached = within(days, sensor, Period(period.start - DAY + 1, period.end))
    connection.execute(update(days).where(reached).values(revision=days.c.revision + 1))
