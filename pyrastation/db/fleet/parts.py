"""What a station copies to the fleet: for each central table, its rows in the station's SQLite."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import Connection, Table, select

from pyrastation.config import Period
from pyrastation.db import logbook, records, schema, sensors, summaries
from pyrastation.db.fleet import tables

Row = tuple[object, ...]


class Part(NamedTuple):
    """A part with `revisions` is copied a day at a time; the others are small, and go whole."""

    table: Table
    rows: Callable[[Connection, str, Period], Iterable[Row]]  # In the order of the columns.
    revisions: Callable[[Connection, str, Period], dict[int, int]] | None = None


def _record_revisions(connection: Connection, sensor: str, period: Period) -> dict[int, int]:
    days = schema.record_day
    query = select(days.c.start, days.c.revision).where(sensors.within(days, sensor, period))
    return dict(connection.execute(query).all())


def _sensor(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    columns = attrgetter("tilt", "azimuth", "modelled")
    return (columns(row) for row in sensors.stored_sensors(connection) if row.name == sensor)


def _flag_runs(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    runs = summaries.read_flag_runs(connection, sensor, period)
    return (run for run in runs if run.start in period)


def _hours(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    columns = attrgetter("start", "irradiance", "coverage", "clear", "ashrae", "cpr")
    return map(columns, summaries.read_hours(connection, sensor, period))


def _days(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    columns = attrgetter(
        "start", "irradiance", "insolation", "coverage", "clearness_index", "sunshine_hours"
    )
    return map(columns, summaries.read_days(connection, sensor, period))


def _assessment(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    if latest := summaries.read_assessment(connection, sensor):
        yield attrgetter("made", "verdict", "summary", "clearness_number", "detail")(latest)


def _notes(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    columns = attrgetter("start", "id", "kind", "end", "text")
    return map(columns, logbook.read_notes(connection, sensor, period))


def _calibrations(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    columns = attrgetter("start", "factor", "uncertainty", "reference")
    return map(columns, logbook.read_calibrations(connection, sensor))


def _baseline(connection: Connection, sensor: str, period: Period) -> Iterable[Row]:
    if baseline := logbook.read_baseline(connection, sensor):
        yield baseline.start, baseline.end


# The small parts come first, so that a verdict never waits behind years of records.
PARTS = (
    Part(tables.sensor, _sensor),
    Part(tables.assessment, _assessment),
    Part(tables.note, _notes),
    Part(tables.calibration, _calibrations),
    Part(tables.baseline, _baseline),
    Part(tables.day, _days, summaries.day_revisions),
    Part(tables.hour, _hours, summaries.day_revisions),
    Part(tables.flag_run, _flag_runs, summaries.day_revisions),
    Part(tables.record, records.read_records, _record_revisions),
)
