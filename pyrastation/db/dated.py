"""What the daemon dates by its clock besides records, and moving it when the clock was wrong."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, delete, func, select, update
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import DAY, Period
from pyrastation.db import schema
from pyrastation.db.events import CLOCK_STEP

_MOMENTS = ((schema.event, "time"), (schema.instrument, "seen"))
# Rows for a site day, with the columns that add up when two fall on one day.
_DAILY = ((schema.error_count, ("count",)), (schema.self_report, ("count", "total")))


def last_ids(connection: Connection) -> dict[str, int]:
    return {
        table.name: connection.scalar(select(func.max(table.c.id))) or 0 for table, _ in _MOMENTS
    }


def shift_moments(
    connection: Connection, after: Mapping[str, int], period: Period, shift: int
) -> None:
    """Move the rows of a period that came after some ids, and before the clock's last step."""
    last_step = connection.scalar(select(func.max(schema.event.c.id)).filter_by(kind=CLOCK_STEP))
    for table, name in _MOMENTS:
        time = table.c[name]
        rows = (table.c.id > after[table.name]) & time.between(period.start, period.end - 1)
        if table is schema.event and last_step:
            rows &= table.c.id < last_step
        connection.execute(update(table).where(rows).values({name: time + shift}))


def shift_days(connection: Connection, days: Sequence[int], shift: int) -> None:
    for table, sums in _DAILY:
        statement = delete(table).where(table.c.start.in_(days)).returning(table)
        for row in connection.execute(statement).mappings().all():
            moved = {name: row[name] + shift for name in ("start", "seen") if name in row}
            added = {name: table.c[name] + row[name] for name in sums}
            again = insert(table).values({**row, **moved})
            connection.execute(again.on_conflict_do_update(table.primary_key, set_=added))


def has_records(connection: Connection, day: int) -> bool:
    """Whether any instrument has a record in the site day that starts at `day`."""
    record, sensor = schema.record, schema.sensor
    instruments = select(sensor.c.id).where(~sensor.c.modelled)
    rows = record.c.sensor_id.in_(instruments) & record.c.start.between(day, day + DAY - 1)
    return connection.scalar(select(record.c.start).where(rows).limit(1)) is not None


def forget_empty_reports(connection: Connection, period: Period) -> list[int]:
    """Drop the entries of the reports on days without records. Returns the starts of those days."""
    start = schema.report.c.start
    reported = connection.scalars(select(start).where(start.between(period.start, period.end - 1)))
    empty = [day for day in reported.all() if not has_records(connection, day)]
    connection.execute(delete(schema.report).where(start.in_(empty)))
    return empty
