"""The history at each resolution, oldest first. A row's `time` is the start of its interval.

Rows are fetched a window at a time, so outside a transaction a stalled reader holds no lock.
"""

import calendar
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import Connection

from pyrastation.config import DAY, HOUR, Period, Site
from pyrastation.db.flags import Flag
from pyrastation.db.records import Record, extent, read_records
from pyrastation.db.summaries import (
    Day,
    FlagRun,
    Hour,
    read_assessment,
    read_days,
    read_flag_runs,
    read_hours,
)
from pyrastation.history.selection import Factors, Selection, Sieve

_CLEAR = Flag.CLEAR.value
_HOURS_AT_ONCE = 100 * DAY


class RecordRow(NamedTuple):
    time: int
    irradiance: float
    seconds: int
    minimum: float | None
    maximum: float | None
    deviation: float | None
    samples: int | None
    temperature: float | None
    status: int | None
    flags: int


class HourRow(NamedTuple):
    time: int
    irradiance: float | None = None
    coverage: float = 0.0
    clear: bool | None = None
    ashrae: float | None = None
    ashrae_fitted: float | None = None
    cpr: float | None = None
    flags: int = 0


class TotalRow(NamedTuple):
    """A day or a month. Totals are sums over the covered time, never scaled up."""

    time: int
    irradiance: float | None = None
    insolation_kwh_m2: float | None = None
    coverage: float = 0.0
    clearness_index: float | None = None
    sunshine_hours: float | None = None
    daylight_coverage: float = 0.0


def record_rows(connection: Connection, site: Site, selection: Selection) -> Iterator[RecordRow]:
    sensor, sieve = selection.sensor, Sieve(connection, selection)
    factors, remaining = Factors(connection, sensor), selection.period
    while stored := extent(connection, sensor, remaining):
        window = site.day(site.date_of(stored.start)) & remaining
        records = list(read_records(connection, sensor, window))
        for row in _flagged(records, list(read_flag_runs(connection, sensor, window))):
            if sieve.keeps_record(row.time, row.seconds, row.flags, bool(row.flags & _CLEAR)):
                yield _calibrated(row, factors.at(row.time)) if selection.calibrated else row
        remaining = Period(window.end, remaining.end)


def hour_rows(connection: Connection, site: Site, selection: Selection) -> Iterator[HourRow]:
    sensor, sieve = selection.sensor, Sieve(connection, selection)
    factors = Factors(connection, sensor)
    assessment = read_assessment(connection, sensor)
    clearness = assessment.clearness_number if assessment else None
    starts = _starts(connection, site, selection, HOUR)
    for first in range(starts.start, starts.stop, _HOURS_AT_ONCE):
        window = Period(first, min(first + _HOURS_AT_ONCE, starts.stop))
        stored = {hour.start: hour for hour in read_hours(connection, sensor, window)}
        for start in range(window.start, window.end, HOUR):
            row = HourRow(start)
            if hour := stored.get(start):
                row = _hour_row(hour, clearness, factors.at(start), selection.calibrated)
            if sieve.keeps(Period(start, start + HOUR), row.coverage, row.flags, bool(row.clear)):
                yield row


def day_rows(connection: Connection, site: Site, selection: Selection) -> Iterator[TotalRow]:
    sieve = Sieve(connection, selection)
    for row, _ in _days(connection, site, selection):
        if sieve.keeps(Period(row.time, row.time + DAY), row.daylight_coverage):
            yield row


def month_rows(connection: Connection, site: Site, selection: Selection) -> Iterator[TotalRow]:
    """Each month adds up its days in the period; its coverage is of the whole month."""
    sieve = Sieve(connection, selection)
    days = _days(connection, site, selection)
    for first, group in itertools.groupby(days, lambda d: site.date_of(d[0].time).replace(day=1)):
        start, length = site.midnight(first), calendar.monthrange(first.year, first.month)[1]
        row = _month_row(start, length, list(group))
        if sieve.keeps(Period(start, start + length * DAY), row.daylight_coverage):
            yield row


def _starts(connection: Connection, site: Site, selection: Selection, step: int) -> range:
    """The hours or days that start in the period, from the first record's to the last one's."""
    stored = extent(connection, selection.sensor, Period())
    if stored is None:
        return range(0)
    span = Period(stored.start - step + 1, stored.end) & selection.period
    return range(span.start + -(span.start + site.utc_offset) % step, span.end, step)


def _flagged(records: Iterable[Record], runs: Iterable[FlagRun]) -> Iterator[RecordRow]:
    remaining = iter(runs)
    run = next(remaining, None)
    for start, seconds, mean, minimum, maximum, deviation, samples, temperature, status in records:
        while run and run.start + run.seconds <= start:
            run = next(remaining, None)
        flags = run.flags if run and run.start <= start else 0
        yield RecordRow(
            start, mean, seconds, minimum, maximum, deviation, samples, temperature, status, flags
        )


def _calibrated(row: RecordRow, factor: float) -> RecordRow:
    return row._replace(
        irradiance=row.irradiance * factor,
        minimum=_times(row.minimum, factor),
        maximum=_times(row.maximum, factor),
        deviation=_times(row.deviation, factor),
    )


def _hour_row(hour: Hour, clearness: float | None, factor: float, calibrated: bool) -> HourRow:
    # Hours are stored raw, but the clearness number is fitted to calibrated values. One of the
    # two is converted, so that a row's columns can be compared with each other.
    scale = factor if calibrated else 1.0
    return HourRow(
        time=hour.start,
        irradiance=_times(hour.irradiance, scale),
        coverage=hour.coverage,
        clear=hour.clear,
        ashrae=hour.ashrae,
        ashrae_fitted=_times(clearness, hour.ashrae * scale / factor),
        cpr=_times(hour.cpr, scale),
        flags=hour.flags,
    )


def _days(
    connection: Connection, site: Site, selection: Selection
) -> Iterator[tuple[TotalRow, float]]:
    """Every day, with the extraterrestrial insolation of its covered time."""
    sensor, factors = selection.sensor, Factors(connection, selection.sensor)
    stored = {day.start: day for day in read_days(connection, sensor, selection.period)}
    for start in _starts(connection, site, selection, DAY):
        if day := stored.get(start):
            scale = _day_factor(connection, sensor, start, factors) if selection.calibrated else 1
            yield _day_row(day, scale), day.extraterrestrial
        else:
            yield TotalRow(start), 0.0


def _day_factor(connection: Connection, sensor: str, start: int, factors: Factors) -> float:
    """On the day of a calibration, its hours' factors weighted by their energy."""
    day = Period(start, start + DAY)
    hours = read_hours(connection, sensor, day) if factors.change_within(day) else ()
    weighted = ((factors.at(h.start), max(h.irradiance or 0, 0) * h.coverage) for h in hours)
    return _mean(weighted) or factors.at(start)


def _day_row(day: Day, scale: float) -> TotalRow:
    return TotalRow(
        time=day.start,
        irradiance=_times(day.irradiance, scale),
        insolation_kwh_m2=_times(day.insolation, scale),
        coverage=day.coverage,
        clearness_index=_times(day.clearness_index, scale),
        sunshine_hours=day.sunshine_hours,
        daylight_coverage=day.daylight_coverage,
    )


def _month_row(start: int, length: int, days: list[tuple[TotalRow, float]]) -> TotalRow:
    rows = [row for row, _ in days]
    return TotalRow(
        time=start,
        irradiance=_mean((row.irradiance, row.coverage) for row in rows),
        insolation_kwh_m2=_sum(row.insolation_kwh_m2 for row in rows),
        coverage=sum(row.coverage for row in rows) / length,
        clearness_index=_mean((row.clearness_index, weight) for row, weight in days),
        sunshine_hours=_sum(row.sunshine_hours for row in rows),
        daylight_coverage=sum(row.daylight_coverage for row in rows) / length,
    )


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _sum(values: Iterable[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return sum(present) if present else None


def _mean(weighted: Iterable[tuple[float | None, float]]) -> float | None:
    present = [(value, weight) for value, weight in weighted if value is not None]
    total = sum(weight for _, weight in present)
    return sum(value * weight for value, weight in present) / total if total else None
