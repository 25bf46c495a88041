"""A station's rows in its SQLite, in the order of the columns of the fleet's tables.

Each function takes a connection, a sensor's name and a period. The small tables ignore the period.
"""

from collections.abc import Iterable
from datetime import UTC, datetime
from operator import attrgetter

from sqlalchemy import Connection, select

from pyrastation.config import Period
from pyrastation.db import logbook, schema, sensors, summaries
from pyrastation.db.faults import read_fault_periods

Row = tuple[object, ...]


def record_revisions(connection: Connection, sensor: str, period: Period) -> dict[int, int]:
    """By the start of each UTC day, a number that grows whenever its records may have changed."""
    days = schema.record_day
    query = select(days.c.start, days.c.revision).where(sensors.within(days, sensor, period))
    return dict(connection.execute(query).all())


def sensor_rows(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    columns = attrgetter("tilt", "azimuth", "modelled", "quantity")
    return (columns(row) for row in sensors.stored_sensors(connection) if row.name == sensor)


def flag_run_rows(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    runs = summaries.read_flag_runs(connection, sensor, period)
    return (run for run in runs if run.start in period)


def hour_rows(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    columns = attrgetter(
        "start", "irradiance", "coverage", "clear", "ashrae", "cpr", "calibration_factor", "flags"
    )
    return map(columns, summaries.read_hours(connection, sensor, period))


def day_rows(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    totals = "irradiance", "insolation", "coverage", "clearness_index", "sunshine_hours"
    columns = attrgetter("start", *totals, "calibration_factor")
    return map(columns, summaries.read_days(connection, sensor, period))


def assessment_rows(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    if latest := summaries.read_assessment(connection, sensor):
        columns = attrgetter("made", "verdict", "summary", "clearness_number", "detail")
        yield *columns(latest), _as_ranges(read_fault_periods(connection, sensor))


def note_rows(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    columns = attrgetter("start", "id", "kind", "end", "text")
    return map(columns, logbook.read_notes(connection, sensor, period))


def baseline_rows(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    if baseline := logbook.read_baseline(connection, sensor):
        yield baseline.start, baseline.end


def _as_ranges(periods: Iterable[Period]) -> str:
    """PostgreSQL's text for an array of ranges of time."""
    ranges = (
        f'"[{datetime.fromtimestamp(period.start, UTC)},{datetime.fromtimestamp(period.end, UTC)})"'
        for period in periods
    )
    return "{" + ",".join(ranges) + "}"
