"""What instruments say of their own condition, summed up by site day."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from sqlalchemy import Connection, select
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import Period, Site
from pyrastation.db import schema
from pyrastation.db.sensors import id_of, within

HUMIDITY, TILT, STATUS = "humidity", "tilt", "status"


class Alarm(NamedTuple):
    kind: Literal["fault", "humidity"]
    name: str


class Diagnostics(NamedTuple):
    """One look at an instrument. None is what it does not tell."""

    humidity: float | None = None  # Inside the housing, %.
    tilt: float | None = None  # Degrees from horizontal.
    alarms: tuple[Alarm, ...] | None = None  # Those that are raised.


class SelfReport(NamedTuple):
    sensor: str
    time: int
    diagnostics: Diagnostics


class ReportedDay(NamedTuple):
    start: int
    mean: float
    latest: float
    seen: int  # When the latest was read.


class SelfReports(NamedTuple):
    """Each list has the days on which there was something to say, oldest first."""

    humidity: list[ReportedDay]
    tilt: list[ReportedDay]
    status: list[ReportedDay]  # When alarms were looked for.
    alarms: dict[Alarm, list[ReportedDay]]  # When each was raised.


def add_self_report(connection: Connection, site: Site, report: SelfReport) -> None:
    """Count a report into the rows of its site day."""
    table, day = schema.self_report, site.midnight(site.date_of(report.time))
    for subject, value in _subjects(report.diagnostics):
        key = {"sensor_id": id_of(report.sensor), "start": day, "subject": subject}
        latest = {"latest": value, "seen": report.time}
        sums = {"count": table.c["count"] + 1, "total": table.c.total + value}
        statement = insert(table).values(**key, **latest, count=1, total=value)
        connection.execute(statement.on_conflict_do_update(table.primary_key, set_=sums | latest))


def read_self_reports(connection: Connection, sensor: str, period: Period) -> SelfReports:
    """What a sensor reported on the site days that start in a period."""
    table = schema.self_report
    mean = table.c.total / table.c["count"]
    query = select(table.c.subject, table.c.start, mean, table.c.latest, table.c.seen)
    subjects: dict[str, list[ReportedDay]] = {HUMIDITY: [], TILT: [], STATUS: []}
    rows = connection.execute(query.where(within(table, sensor, period)).order_by(table.c.start))
    for subject, *day in rows:
        subjects.setdefault(subject, []).append(ReportedDay._make(day))
    humidity, tilt, status = map(subjects.pop, (HUMIDITY, TILT, STATUS))
    alarms = {Alarm._make(subject.split(":", 1)): days for subject, days in subjects.items()}
    return SelfReports(humidity, tilt, status, alarms)


def _subjects(diagnostics: Diagnostics) -> Iterator[tuple[str, float]]:
    humidity, tilt, alarms = diagnostics
    if humidity is not None:
        yield HUMIDITY, humidity
    if tilt is not None:
        yield TILT, tilt
    if alarms is not None:
        yield STATUS, len(alarms)
        for alarm in set(alarms):
            yield ":".join(alarm), 1
