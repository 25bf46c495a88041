"""Bring the stored summaries up to date with the records."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from pyrastation.ahead import one_ahead
from pyrastation.config import DAY, HOUR, Config, Period, Site
from pyrastation.db import Database, summaries
from pyrastation.db.records import count_records
from pyrastation.db.sensors import StoredSensor, forget_summaries, stored_sensors
from pyrastation.db.series import Series, read_series, shortest_record
from pyrastation.db.summaries import COMPLETE, Summaries
from pyrastation.timeline import Timeline, read_timeline
from pyrastation.validation.aggregate.summarise import summarise
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.qc.clear_sky import MEMORY_DAYS
from pyrastation.validation.qc.control import check_limits, check_sensors
from pyrastation.validation.qc.model_curves import ModelCurves
from pyrastation.validation.witnesses.update import update_ratios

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
    for group in _groups(sensors):
        _update(config.site, database, group, now)
    update_ratios(config, database)


def _groups(sensors: Sequence[StoredSensor]) -> list[list[StoredSensor]]:
    """Components are flagged against each other, so they are summarised together."""
    together = [sensor for sensor in sensors if not sensor.modelled and not sensor.tilt]
    if all(sensor.quantity == "global" for sensor in together):
        return [[sensor] for sensor in sensors]
    return [together, *([sensor] for sensor in sensors if sensor not in together)]


def _update(site: Site, database: Database, group: Sequence[StoredSensor], now: int) -> None:
    names = [sensor.name for sensor in group]
    with database.read() as connection:
        stale = {name: summaries.stale_revisions(connection, name) for name in names}
        due: set[int] = set()
        for name in names:
            due |= _site_days(site, stale[name])
            due |= summaries.days_to_close(connection, name, COMPLETE, now)
        for changed, name in product(_periods(due, longest=len(due)), names):
            after = Period(changed.end, changed.end + MEMORY_DAYS * DAY)
            due |= set(summaries.day_revisions(connection, name, after))
    periods = _periods(due, longest=_DAYS_AT_ONCE)
    for period, series in one_ahead(_batches(database, names, periods)):
        while not _summarise(site, database, dict(zip(group, series, strict=True)), period, now):
            continue
    if any(stale.values()):
        with database.write() as connection:
            for name, revisions in stale.items():
                summaries.mark_summarised(connection, name, revisions)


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
    database: Database, names: Sequence[str], periods: Iterable[Period]
) -> Iterator[tuple[Period, list[Series]]]:
    """Each period with the records that may reach into it, in parts if they are too many."""
    with database.read() as connection:
        shortest = shortest_record(connection)
    for period in periods:
        reach, half = Period(period.start - HOUR, period.end), period.seconds // DAY // 2 * DAY
        with database.read() as connection:
            few = len(names) * reach.seconds < shortest * _RECORDS_AT_ONCE  # Without counting.
            counts = (count_records(connection, name, reach, _RECORDS_AT_ONCE) for name in names)
            divided = half and not few and sum(counts) >= _RECORDS_AT_ONCE
            series = [] if divided else [read_series(connection, name, reach) for name in names]
        if divided:
            middle = period.start + half
            halves = Period(period.start, middle), Period(middle, period.end)
            yield from _batches(database, names, halves)
        else:
            yield period, series


def _batch(
    site: Site, sensor: StoredSensor, period: Period, series: Series, timeline: Timeline
) -> RecordBatch:
    # A day to spare on either side, for the records that reach across midnight.
    sky = ModelCurves(site, sensor, period.start - DAY, period.seconds // DAY + 2)
    return RecordBatch(sky, series, timeline)


def _summarise(
    site: Site, database: Database, records: Mapping[StoredSensor, Series], period: Period, now: int
) -> bool:
    """Replace a period's summaries. False, and nothing written, if a timeline changed meanwhile."""
    before = Period(period.start - MEMORY_DAYS * DAY, period.start)
    with database.read() as connection:
        timelines = {sensor: read_timeline(connection, sensor.name) for sensor in records}
        earlier = {each: summaries.clear_levels(connection, each.name, before) for each in records}
    checked = {
        sensor: check_limits(_batch(site, sensor, period, series, timelines[sensor]), period)
        for sensor, series in records.items()
        if len(series)
    }
    check_sensors([(checked[each], earlier[each]) for each in checked if not each.modelled])
    results = {sensor: summarise(each, period, now) for sensor, each in checked.items()}
    with database.write() as connection:
        for sensor, applied in timelines.items():
            current = read_timeline(connection, sensor.name)
            if (current.steps, current.excluded) != (applied.steps, applied.excluded):
                return False
        for sensor in records:
            result = results.get(sensor, Summaries([], [], []))
            summaries.replace_summaries(connection, sensor.name, period, result)
    return True
