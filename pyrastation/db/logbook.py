"""What people have said about a sensor: notes, its baseline and its calibrations."""

from typing import Literal, NamedTuple

from sqlalchemy import Connection, delete, select
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import Period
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
    """Readings from `start` until the next entry are multiplied by `factor`."""

    start: int
    factor: float
    uncertainty: float | None = None  # Of the factor, at 95 %.
    reference: str | None = None


def add_note(
    connection: Connection, sensor: str, kind: NoteKind, start: int, end: int | None, text: str
) -> int:
    table = schema.note
    values = {"sensor_id": id_of(sensor), "kind": kind, "start": start, "end": end, "text": text}
    return int(connection.execute(insert(table).values(values).returning(table.c.id)).scalar_one())


def remove_note(connection: Connection, sensor: str, note_id: int) -> bool:
    table = schema.note
    statement = delete(table).where(table.c.sensor_id == id_of(sensor), table.c.id == note_id)
    return connection.execute(statement).rowcount > 0


def read_notes(connection: Connection, sensor: str, period: Period) -> list[Note]:
    table = schema.note
    query = select(*table.c[Note._fields]).where(within(table, sensor, period))
    return list(map(Note._make, connection.execute(query.order_by(table.c.start, table.c.id))))


def store_baseline(connection: Connection, sensor: str, period: Period | None) -> None:
    table = schema.baseline
    connection.execute(delete(table).where(table.c.sensor_id == id_of(sensor)))
    if period:
        values = {"sensor_id": id_of(sensor), "start": period.start, "end": period.end}
        connection.execute(insert(table).values(values))


def read_baseline(connection: Connection, sensor: str) -> Period | None:
    table = schema.baseline
    query = select(table.c.start, table.c.end).where(table.c.sensor_id == id_of(sensor))
    row = connection.execute(query).first()
    return Period(*row) if row else None


def store_calibration(connection: Connection, sensor: str, calibration: Calibration) -> None:
    table, row = schema.calibration, calibration._asdict()
    statement = insert(table).values(sensor_id=id_of(sensor), **row)
    connection.execute(statement.on_conflict_do_update(table.primary_key, set_=row))


def read_calibrations(connection: Connection, sensor: str) -> list[Calibration]:
    """Oldest first."""
    table = schema.calibration
    query = select(*table.c[Calibration._fields]).where(table.c.sensor_id == id_of(sensor))
    return list(map(Calibration._make, connection.execute(query.order_by(table.c.start))))
