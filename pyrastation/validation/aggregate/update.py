"""Bring the stored summaries up to date with the records."""

from collections.abc import Iterable, Iterator

from pyrastation.ahead import one_ahead
from pyrastation.config import DAY, HOUR, Config, Period, Site
from pyrastation.db import Database, summaries
from pyrastation.db.records import count_records
from pyrastation.db.sensors import StoredSensor, forget_summaries, stored_sensors
from pyrastation.db.series import Series, read_series
from pyrastation.db.summaries import Summaries
from pyrastation.validation.aggregate.summarise import COMPLETE, summarise
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.qc.clear_sky import MEMORY_DAYS
from pyrastation.validation.qc.model_curves import ModelCurves

_DAYS_AT_ONCE, _RECORDS_AT_ONCE = 32, 100_000


def forget_all_summaries(database: Database) -> None:
    with database.write() as connection:
        for sensor in stored_sensors(connection):
            forget_summaries(connection, sensor.name)


def update_summaries(config: Config, database: Database, now: int) -> None:
    """Summarise the days whose records changed, and the days that depend on those.

    Downtime, a late import and a rerun are all this one case.
    """
    with database.read() as connection:
        sensors = stored_sensors(connection)
    for sensor in sensors:
        with database.read() as connection:
            stale = summaries.stale_revisions(connection, sensor.name)
            due = _site_days(config.site, stale)
            due |= summaries.days_to_close(connection, sensor.name, COMPLETE, now)
            for changed in _periods(due, longest=len(due)):
                after = Period(changed.end, changed.end + MEMORY_DAYS * DAY)
                due |= set(summaries.day_revisions(connection, sensor.name, after))
        periods = _periods(due, longest=_DAYS_AT_ONCE)
        for period, series in one_ahead(_batches(database, sensor.name, periods)):
            _summarise(config.site, database, sensor, period, series, now)
        if stale:
            with database.write() as connection:
                summaries.mark_summarised(connection, sensor.name, stale)


def _site_days(site: Site, utc_days: Iterable[int]) -> set[int]:
    """The starts of the site days that records starting on some UTC days can reach into."""
    moments = (day + offset for day in utc_days for offset in (0, DAY / 2, DAY + HOUR - 1))
    return {site.midnight(site.date_of(moment)) for moment in moments}


def _periods(days: set[int], longest: int) -> Iterator[Period]:
    """Join consecutive days, oldest first."""
    ordered = sorted(days)
    first = 0
    for index, day in enumerate(ordered):
        if day + DAY not in days or index + 1 - first == longest:
            yield Period(ordered[first], day + DAY)
            first = index + 1


def _batches(
    database: Database, sensor: str, periods: Iterable[Period]
) -> Iterator[tuple[Period, Series]]:
    """Each period with the records that may reach into it, in parts if they are too many."""
    for period in periods:
        reach, half = Period(period.start - HOUR, period.end), period.seconds // DAY // 2 * DAY
        with database.read() as connection:
            many = count_records(connection, sensor, reach, _RECORDS_AT_ONCE) == _RECORDS_AT_ONCE
            series = None if many and half else read_series(connection, sensor, reach)
        if series is None:
            middle = period.start + half
            halves = Period(period.start, middle), Period(middle, period.end)
            yield from _batches(database, sensor, halves)
        else:
            yield period, series


def _summarise(
    site: Site, database: Database, sensor: StoredSensor, period: Period, series: Series, now: int
) -> None:
    result = Summaries([], [], [])
    if len(series):
        with database.read() as connection:
            before = Period(period.start - MEMORY_DAYS * DAY, period.start)
            levels = summaries.clear_levels(connection, sensor.name, before)
        # A day to spare on either side, for the records that reach across midnight.
        sky = ModelCurves(site, sensor, period.start - DAY, period.seconds // DAY + 2)
        result = summarise(RecordBatch(sky, series), period, levels, now)
    with database.write() as connection:
        summaries.replace_summaries(connection, sensor.name, period, result)
