"""The site and its sensors, as the database knows them. Elsewhere a sensor goes by its name."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import (
    BindParameter,
    ColumnElement,
    Connection,
    ScalarSelect,
    Table,
    delete,
    select,
    update,
)
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import Config, Period, Sensor, Site
from pyrastation.config.changes import Layout, Mounting, Place, voided_sensors
from pyrastation.config.sensor import Quantity
from pyrastation.db import schema

ModelledSky = Literal["all", "clear", "typical"]


class StoredSensor(NamedTuple):
    name: str
    tilt: float
    azimuth: float
    modelled: bool
    quantity: Quantity = "global"
    sky: ModelledSky | None = None


def id_of(sensor: str | BindParameter[str]) -> ScalarSelect[int]:
    """A subquery for the key of the sensor of that name."""
    return select(schema.sensor.c.id).where(schema.sensor.c.name == sensor).scalar_subquery()


def within(table: Table, sensor: str, period: Period) -> ColumnElement[bool]:
    """The condition for a sensor's rows that start in a period."""
    return (table.c.sensor_id == id_of(sensor)) & table.c.start.between(
        period.start, period.end - 1
    )


def sensor_id(connection: Connection, sensor: str) -> int:
    """The key of the sensor of that name, which must be stored."""
    query = select(schema.sensor.c.id).where(schema.sensor.c.name == sensor)
    return int(connection.execute(query).scalar_one())


def stored_sensors(connection: Connection) -> list[StoredSensor]:
    """All that were ever configured, and the modelled series."""
    query = select(*schema.sensor.c[StoredSensor._fields]).order_by(schema.sensor.c.id)
    return [StoredSensor(*row) for row in connection.execute(query)]


def store_sensor(connection: Connection, sensor: StoredSensor) -> None:
    """Store a sensor or a modelled series, in place of any of the same name."""
    row = sensor._asdict()
    connection.execute(insert(schema.sensor).values(row).on_conflict_do_update(["name"], set_=row))


def is_described(connection: Connection, config: Config) -> bool:
    """Whether the stored site and sensors are those of `config`."""
    return _stored_site(connection) == _site_row(config.site) and not _changed(connection, config)


def describe(connection: Connection, config: Config) -> None:
    """Store the site and sensors, and drop the summaries that the change makes void."""
    before, site = _layout(connection), _site_row(config.site)
    connection.execute(insert(schema.site).values(site).on_conflict_do_update(["id"], set_=site))
    for sensor in _changed(connection, config):
        store_sensor(connection, sensor)
    for name in voided_sensors(before, _layout(connection)):
        forget_summaries(connection, name)


def forget_summaries(connection: Connection, sensor: str) -> None:
    """Drop all that was derived from a sensor's records, for the next validation to rebuild."""
    summaries = schema.flag_run, schema.hour, schema.day, schema.sunny_day
    for table in (*summaries, schema.assessment, schema.fault_period):
        connection.execute(delete(table).where(table.c.sensor_id == id_of(sensor)))
    forget_ratios(connection, sensor, Period())
    days = schema.record_day
    connection.execute(update(days).where(days.c.sensor_id == id_of(sensor)).values(summarised=0))


def forget_ratios(
    connection: Connection, sensor: str, period: Period, spared: Sequence[int] = ()
) -> None:
    """Drop a sensor's daily ratios to its witnesses, on the days that it no longer has."""
    table, comparisons = schema.ratio, select(*schema.comparison.c["id", "sensors"])
    own = [number for number, sensors in connection.execute(comparisons) if sensor in sensors]
    days = table.c.start.between(period.start, period.end - 1) & table.c.start.not_in(spared)
    connection.execute(delete(table).where(table.c.comparison_id.in_(own), days))


def _layout(connection: Connection) -> Layout:
    place = connection.execute(select(*schema.site.c[Place._fields])).first()
    rows = connection.execute(select(schema.sensor.c.name, *schema.sensor.c[Mounting._fields]))
    return Layout(Place(*place) if place else None, {name: Mounting(*rest) for name, *rest in rows})


def _site_row(site: Site) -> dict[str, object]:
    return {"id": 1} | {key: getattr(site, key) for key in schema.site.c.keys()[1:]}


def _stored_site(connection: Connection) -> dict[str, object]:
    return dict(connection.execute(select(schema.site)).mappings().first() or {})


def _changed(connection: Connection, config: Config) -> list[StoredSensor]:
    stored = stored_sensors(connection)
    return [row for row in map(as_stored, config.sensors) if row not in stored]


def as_stored(sensor: Sensor) -> StoredSensor:
    """A configured sensor, as the database holds it."""
    return StoredSensor(sensor.name, sensor.tilt, sensor.azimuth, False, sensor.quantity)
