"""What validation derives from the records: flags, hours, days and the latest assessment."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, Table, bindparam, delete, select, update
from sqlalchemy.dialects.sqlite import insert

from pyrastation.config import DAY, Period
from pyrastation.db import schema
from pyrastation.db.sensors import forget_ratios, id_of, sensor_id, within
from pyrastation.db.state import read_state, write_state

COMPLETE = 0.9  # The daylight coverage from which a day's total counts as measured.


class FlagRun(NamedTuple):
    """Records that start in [start, start + seconds) have these flags; those in no run, none."""

    start: int
    seconds: int
    flags: int


class Hour(NamedTuple):
    """An hour's means in W/m², uncalibrated. Every stored day has all 24.

    The models are averaged over the same records as `irradiance`, or the whole hour if it has none.
    """

    start: int
    irradiance: float | None
    coverage: float
    clear: bool | None
    flags: int  # Of all its records together, without the sky's.
    ashrae: float  # At clearness number 1, on the sensor's plane.
    cpr: float  # Spreads the measured daily total; on a provisional day, the expected one.
    cpr_clear: float  # Spreads ASHRAE's daily total.
    extraterrestrial: float  # On the horizontal.
    zenith: float
    azimuth: float
    calibration_factor: float = 1.0  # Turns `irradiance` and `cpr` into calibrated values.


class Day(NamedTuple):
    """A site day that has records. Its means, totals and clearness index are uncalibrated."""

    start: int
    provisional: bool  # Not yet over, or too incomplete for CPR to spread the measured total.
    irradiance: float | None
    insolation: float | None  # kWh/m² over the covered time; negative readings count as 0.
    extraterrestrial: float  # kWh/m² on the horizontal, over the covered time.
    coverage: float  # Share of the 24 hours with usable records.
    daylight_coverage: float  # The same, weighted by extraterrestrial irradiance.
    clearness_index: float | None  # Only of global irradiance on the horizontal.
    sunshine_hours: float | None  # Of the same, and of direct irradiance.
    cpr_total: float  # The kWh/m² that CPR spreads: measured, with the uncovered time estimated.
    # What diagnosis works from: calibrated, and without excluded records.
    clear_level: float | None  # The clear-sky index against ASHRAE, if the day proves one.
    clock_offset: float | None  # Minutes late, going by dawn and dusk.
    night_offset: float | None  # W/m²
    stuck_seconds: int
    impossible_seconds: int
    profile: bytes  # Packed slot ratios; empty for direct irradiance and for models.
    calibration_factor: float = 1.0  # Turns the means, totals and clearness index likewise.
    dark_seconds: int = 0
    covered_seconds: int = 0  # Flagged as snow or frost.
    noon_offset: float | None = None  # Minutes late, going by the middle of a clear day's curve.
    peak_index: float | None = None  # The brightest hour over ASHRAE's; None for mere noise.


class Summaries(NamedTuple):
    days: list[Day]
    hours: list[Hour]
    runs: list[FlagRun]
    sunny_hours: Mapping[int, bytes] = {}  # Packed, by the starts of the days that have any.


class StoredAssessment(NamedTuple):
    made: int
    verdict: str
    summary: str
    clearness_number: float | None
    detail: dict[str, Any]  # What `validate --json` prints.
    workings: Mapping[str, Any] = {}  # What our own plots and predictions need besides.


def read_flag_runs(connection: Connection, sensor: str, period: Period) -> Iterator[FlagRun]:
    """The runs that reach into a period."""
    table = schema.flag_run
    query = _select(table, FlagRun._fields, sensor, Period(period.start - DAY, period.end))
    rows = connection.execute(query.where(table.c.start + table.c.seconds > period.start))
    return map(FlagRun._make, rows)


def read_hours(connection: Connection, sensor: str, period: Period) -> Iterator[Hour]:
    return map(Hour._make, connection.execute(_select(schema.hour, Hour._fields, sensor, period)))


def read_days(connection: Connection, sensor: str, period: Period) -> Iterator[Day]:
    return map(Day._make, connection.execute(_select(schema.day, Day._fields, sensor, period)))


def day_revisions(
    connection: Connection, sensor: str, period: Period, after: int = 0
) -> dict[int, int]:
    """By the start of each stored day, a number that grows whenever its summary is rewritten."""
    query = _select(schema.day, ("start", "revision"), sensor, period)
    return dict(connection.execute(query.where(schema.day.c.revision > after)).all())


def clear_levels(connection: Connection, sensor: str, period: Period) -> dict[int, float]:
    query = _select(schema.day, ("start", "clear_level"), sensor, period)
    return dict(connection.execute(query.where(schema.day.c.clear_level.is_not(None))).all())


def days_to_close(connection: Connection, sensor: str, coverage: float, now: int) -> set[int]:
    """The days that are provisional only because they were not over when last summarised."""
    table = schema.day
    query = _select(table, ("start",), sensor, Period(end=now - DAY + 1))
    complete = table.c.provisional & (table.c.daylight_coverage >= coverage)
    return set(connection.scalars(query.where(complete)))


def stale_revisions(connection: Connection, sensor: str) -> dict[int, int]:
    """The revisions of the UTC days whose records changed after they were summarised."""
    table = schema.record_day
    query = _select(table, ("start", "revision"), sensor, Period())
    rows = connection.execute(query.where(table.c.revision != table.c.summarised))
    return dict(rows.all())


def mark_summarised(connection: Connection, sensor: str, revisions: Mapping[int, int]) -> None:
    table = schema.record_day
    statement = (
        update(table)
        .where(table.c.sensor_id == id_of(sensor), table.c.start == bindparam("day"))
        .values(summarised=bindparam("seen"))
    )
    if revisions:
        connection.execute(statement, [{"day": day, "seen": n} for day, n in revisions.items()])


def replace_summaries(
    connection: Connection, sensor: str, period: Period, summaries: Summaries
) -> None:
    """Make `summaries` all that a period of whole site days holds."""
    revision = (read_state(connection, "summary_revision") or 0) + 1
    write_state(connection, "summary_revision", revision)
    owner = sensor_id(connection, sensor)
    if len(summaries.days) < period.seconds // DAY:
        forget_ratios(connection, sensor, period, [day.start for day in summaries.days])
    contents: list[tuple[Table, Sequence[str], list[tuple[object, ...]]]] = [
        (schema.day, ("revision", *Day._fields), [(revision, *day) for day in summaries.days]),
        (schema.hour, Hour._fields, list(summaries.hours)),
        (schema.flag_run, FlagRun._fields, list(summaries.runs)),
        (schema.sunny_day, ("start", "hours"), list(summaries.sunny_hours.items())),
    ]
    for table, names, rows in contents:
        connection.execute(delete(table).where(within(table, sensor, period)))
        if rows:  # Tuples go straight to the driver, at a third of the cost of dictionaries.
            columns, places = ", ".join(names), ", ".join("?" * len(names))
            connection.exec_driver_sql(
                f"INSERT INTO {table.name} (sensor_id, {columns}) VALUES ({owner}, {places})", rows
            )


def read_assessment(connection: Connection, sensor: str) -> StoredAssessment | None:
    table = schema.assessment
    query = select(*table.c[StoredAssessment._fields]).where(table.c.sensor_id == id_of(sensor))
    row = connection.execute(query).first()
    return StoredAssessment(*row) if row else None


def store_assessment(connection: Connection, sensor: str, assessment: StoredAssessment) -> None:
    row = assessment._asdict()
    statement = insert(schema.assessment).values(sensor_id=id_of(sensor), **row)
    connection.execute(statement.on_conflict_do_update(["sensor_id"], set_=row))


def _select(
    table: Table, names: Sequence[str], sensor: str, period: Period
) -> Select[*tuple[Any, ...]]:
    columns = (table.c[name] for name in names)
    return select(*columns).where(within(table, sensor, period)).order_by(table.c.start)
