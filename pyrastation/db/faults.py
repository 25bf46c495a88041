"""The periods whose readings an `action` finding calls wrong."""

from collections.abc import Iterable

from sqlalchemy import Connection, delete, insert, select

from pyrastation.config import Period
from pyrastation.db import schema
from pyrastation.db.flags import Flag
from pyrastation.db.sensors import id_of, sensor_id, within
from pyrastation.db.state import read_state, write_state


def read_fault_periods(connection: Connection, sensor: str) -> list[Period]:
    """Oldest first, and apart from each other. One that is ongoing has no end."""
    table = schema.fault_period
    query = select(table.c.start, table.c.end).where(table.c.sensor_id == id_of(sensor))
    return [Period(*row) for row in connection.execute(query.order_by(table.c.start))]


def replace_fault_periods(connection: Connection, sensor: str, periods: Iterable[Period]) -> None:
    """Store the periods of a new assessment, and which state of the summaries it was made from."""
    write_state(connection, _judged_key(sensor), read_state(connection, "summary_revision"))
    joined: list[Period] = []
    for period in sorted(periods, key=lambda period: period.start):
        if joined and period.start <= joined[-1].end:
            joined[-1] = Period(joined[-1].start, max(joined[-1].end, period.end))
        else:
            joined.append(period)
    if joined == read_fault_periods(connection, sensor):
        return
    table, owner = schema.fault_period, sensor_id(connection, sensor)
    connection.execute(delete(table).where(table.c.sensor_id == owner))
    for period in joined:
        connection.execute(
            insert(table).values(sensor_id=owner, start=period.start, end=period.end)
        )


def unjudged_days(connection: Connection, sensor: str) -> list[tuple[str, int]]:
    """The days that changed after a sensor's last assessment, each with whose day it is.

    Those of every sensor count, since any of them may be a witness.
    """
    judged = read_state(connection, _judged_key(sensor)) or 0
    name, days, changes = schema.sensor.c.name, schema.day, schema.record_day
    summarised = select(name, days.c.start).join_from(schema.sensor, days)
    waiting = select(name, changes.c.start).join_from(schema.sensor, changes)
    query = summarised.where(days.c.revision > judged).union_all(
        waiting.where(changes.c.revision != changes.c.summarised)
    )
    return [(owner, start) for owner, start in connection.execute(query)]


def read_flagged_hours(
    connection: Connection, sensor: str, period: Period, flags: Flag
) -> list[tuple[int, int]]:
    """The start of each hour that has any of some stored flags, and which of them it has."""
    table = schema.hour
    found = table.c.flags.bitwise_and(int(flags))
    query = select(table.c.start, found).where(within(table, sensor, period), found != 0)
    return [(start, found) for start, found in connection.execute(query)]


def _judged_key(sensor: str) -> str:
    return f"judged_revision:{sensor}"
