"""What the daemon has seen: events, failed samples by kind, and which instrument answered."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import Period
from pyrastation.db import schema
from pyrastation.db.sensors import id_of, within

SENSOR_SWAPPED = "sensor_swapped"
CLOCK_STEP = "clock_step"
DATABASE_DAMAGED = "database_damaged"
DATABASE_EXCHANGED = "database_exchanged"
RECORDS_LOST = "records_lost"


class Event(NamedTuple):
    time: int
    sensor: str | None  # None when it concerns the whole station.
    kind: str
    message: str


class Identity(NamedTuple):
    """What an instrument says about itself."""

    model: str | None = None
    serial_number: str | None = None
    sensitivity: float | None = None  # µV/(W/m²)
    calibrated: date | None = None


def add_event(connection: Connection, event: Event) -> None:
    owner = None if event.sensor is None else id_of(event.sensor)
    values = {"time": event.time, "sensor_id": owner, "kind": event.kind, "message": event.message}
    connection.execute(insert(schema.event).values(values))


def read_events(connection: Connection, period: Period) -> list[Event]:
    table = schema.event
    query = (
        select(table.c.time, schema.sensor.c.name, table.c.kind, table.c.message)
        .outerjoin_from(table, schema.sensor)
        .where(table.c.time >= period.start, table.c.time < period.end)
        .order_by(table.c.time, table.c.id)
    )
    return list(map(Event._make, connection.execute(query)))


def latest_message(connection: Connection, kind: str) -> str | None:
    table = schema.event
    query = select(table.c.message).filter_by(kind=kind).order_by(table.c.id.desc())
    message: str | None = connection.scalar(query.limit(1))
    return message


def add_errors(connection: Connection, sensor: str, day: int, counts: Mapping[str, int]) -> None:
    """Add to the failed samples of the site day that starts at `day`."""
    table = schema.error_count
    for kind, count in counts.items():
        statement = insert(table).values(sensor_id=id_of(sensor), start=day, kind=kind, count=count)
        total = {"count": table.c["count"] + count}
        connection.execute(statement.on_conflict_do_update(table.primary_key, set_=total))


def read_errors(connection: Connection, sensor: str, period: Period) -> dict[str, int]:
    """Failed samples by kind, on the site days that start in a period."""
    table = schema.error_count
    query = select(table.c.kind, func.sum(table.c["count"])).where(within(table, sensor, period))
    return dict(connection.execute(query.group_by(table.c.kind)).all())


def add_identity(connection: Connection, sensor: str, seen: int, identity: Identity) -> None:
    calibrated = identity.calibrated.isoformat() if identity.calibrated else None
    values = identity._asdict() | {"calibrated": calibrated, "seen": seen}
    connection.execute(insert(schema.instrument).values(sensor_id=id_of(sensor), **values))


def read_identity(connection: Connection, sensor: str, period: Period) -> Identity | None:
    """The instrument that was attached at the end of a period."""
    table = schema.instrument
    query = (
        select(*table.c[Identity._fields])
        .where(table.c.sensor_id == id_of(sensor), table.c.seen < period.end)
        .order_by(table.c.id.desc())
    )
    row = connection.execute(query).first()
    if row is None:
        return None
    calibrated = date.fromisoformat(row.calibrated) if row.calibrated else None
    return Identity(row.model, row.serial_number, row.sensitivity, calibrated)
