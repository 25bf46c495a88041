"""Which days have a report and what it said, and which days the daemon was at work."""

from typing import NamedTuple, NotRequired, TypedDict

from sqlalchemy import Connection, select
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import DAY, Period
from pyrastation.db import schema
from pyrastation.db.sensors import within


class Headline(TypedDict):
    """The gist of a report on one sensor."""

    sensor: str
    verdict: str
    summary: str
    insolation_kwh_m2: float | None  # Calibrated.
    coverage: float
    daylight_coverage: float
    fingerprint: int | None  # Of the day's data when the report was made; None without any.
    entries: NotRequired[int]  # The same of the timeline and the baseline. Older reports lack it.


class StoredReport(NamedTuple):
    start: int
    made: int
    headlines: list[Headline]  # The worst verdict first.

    @property
    def finished(self) -> bool:
        return self.made >= self.start + DAY


def store_report(connection: Connection, report: StoredReport) -> None:
    row = {"made": report.made, "detail": {"sensors": report.headlines}}
    statement = insert(schema.report).values(start=report.start, **row)
    connection.execute(statement.on_conflict_do_update(["start"], set_=row))


def read_reports(
    connection: Connection, period: Period, limit: int | None = None
) -> list[StoredReport]:
    """The reports on the days that start in a period, newest first."""
    table = schema.report
    query = select(table).where(table.c.start.between(period.start, period.end - 1))
    rows = connection.execute(query.order_by(table.c.start.desc()).limit(limit))
    return [StoredReport(start, made, detail["sensors"]) for start, made, detail in rows]


def logged_days(connection: Connection, period: Period) -> set[int]:
    """The starts of the site days on which the daemon logged, or tried to."""
    day, record, source, errors = schema.day, schema.record, schema.source, schema.error_count
    of_day = (
        select(record.c.source_id)
        .where(record.c.sensor_id == day.c.sensor_id)
        .where(record.c.start.between(day.c.start, day.c.start + DAY - 1))
        .limit(1)
    )
    # Looking only at a day's two ends spares reading years of imported records.
    first, last = (
        of_day.order_by(order).scalar_subquery()
        for order in (record.c.start, record.c.start.desc())
    )
    daemons = select(source.c.id).where(source.c.boot_time.is_not(None))
    logged = select(day.c.start).where(first.in_(daemons) | last.in_(daemons))
    starts = connection.scalars(logged.union(select(errors.c.start)))
    return {start for start in starts if start in period}


def last_days(connection: Connection, sensor: str, end: int, count: int) -> dict[int, float]:
    """The daylight coverage, by start, of the last days with records that start before `end`."""
    day = schema.day
    query = select(day.c.start, day.c.daylight_coverage).where(within(day, sensor, Period(end=end)))
    return dict(connection.execute(query.order_by(day.c.start.desc()).limit(count)).all())
