"""The history at each resolution, oldest first. A row's `time` is the start of its interval.

Rows are fetched a window at a time, so outside a transaction a stalled reader holds no lock.
"""

import calendar
import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection

from pyrastation.config import DAY, HOUR, Period, Site
from pyrastation.db.faults import read_flagged_hours
from pyrastation.db.flags import Flag
from pyrastation.db.records import Record, extent, read_records
from pyrastation.db.summaries import Day, Hour, read_assessment, read_days
from pyrastation.history.flagged import fault_periods, flagged_hours, record_flags
from pyrastation.history.selection import Selection
from pyrastation.timeline import read_timeline

_HOURS_AT_ONCE = 100 * DAY

# One such hour spoils its day's total. The other suspect flags may mark a single odd record.
_SPOILS_A_DAY = Flag.EXCLUDED | Flag.SNOW_OR_FROST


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
    faulty_days: int = 0  # Those with records that lie in the period of an `action` finding.


class _Total(NamedTuple):
    row: TotalRow
    extraterrestrial: float  # kWh/m² over the covered time.
    flags: int  # Those that keep it from being good.


def record_rows(connection: Connection, site: Site, selection: Selection) -> Iterator[RecordRow]:
    """The selected records, with their flags."""
    sensor, remaining = selection.sensor, selection.period
    timeline = read_timeline(connection, sensor)
    while stored := extent(connection, sensor, remaining):
        window = site.day(site.date_of(stored.start)) & remaining
        records = list(read_records(connection, sensor, window))
        flags = record_flags(connection, selection, [record.start for record in records])
        for row in map(_record_row, records, flags):
            if selection.keeps_record(row.flags):
                yield _scaled(row, timeline.factor_at(row.time)) if selection.calibrated else row
        remaining = Period(window.end, remaining.end)


def hour_rows(connection: Connection, site: Site, selection: Selection) -> Iterator[HourRow]:
    """The selected hours. Between the first record and the last, an empty one has a row too."""
    assessment = selection.judgement or read_assessment(connection, selection.sensor)
    clearness = assessment.clearness_number if assessment else None
    starts = _starts(connection, site, selection, HOUR)
    for first in range(starts.start, starts.stop, _HOURS_AT_ONCE):
        window = Period(first, min(first + _HOURS_AT_ONCE, starts.stop))
        hours = flagged_hours(connection, replace(selection, period=window))
        stored = {hour.start: _hour_row(hour, clearness) for hour in hours}
        for start in range(window.start, window.end, HOUR):
            row = stored.get(start) or HourRow(start)
            if selection.keeps(row.coverage, row.flags, bool(row.clear)):
                yield row


def day_rows(connection: Connection, site: Site, selection: Selection) -> Iterator[TotalRow]:
    """The selected days. Between the first record and the last, an empty one has a row too."""
    return _kept(selection, _days(connection, site, selection))


def month_rows(connection: Connection, site: Site, selection: Selection) -> Iterator[TotalRow]:
    """Each month adds up its days in the period; its coverage is of the whole month."""
    days = _days(connection, site, selection)
    months = itertools.groupby(days, lambda day: site.date_of(day.row.time).replace(day=1))
    return _kept(selection, (_month(site, first, list(group)) for first, group in months))


def _kept(selection: Selection, totals: Iterable[_Total]) -> Iterator[TotalRow]:
    return (row for row, _, flags in totals if selection.keeps(row.daylight_coverage, flags))


def _starts(connection: Connection, site: Site, selection: Selection, step: int) -> range:
    """The hours or days that start in the period, from the first record's to the last one's."""
    stored = extent(connection, selection.sensor, Period())
    if stored is None:
        return range(0)
    span = Period(stored.start - step + 1, stored.end) & selection.period
    return range(span.start + -(span.start + site.utc_offset) % step, span.end, step)


def _record_row(record: Record, flags: int) -> RecordRow:
    start, seconds, mean, minimum, maximum, deviation, samples, temperature, status = record
    return RecordRow(
        start, mean, seconds, minimum, maximum, deviation, samples, temperature, status, flags
    )


def _scaled(row: RecordRow, factor: float) -> RecordRow:
    return row._replace(
        irradiance=row.irradiance * factor,
        minimum=_times(row.minimum, factor),
        maximum=_times(row.maximum, factor),
        deviation=_times(row.deviation, factor),
    )


def _hour_row(hour: Hour, clearness: float | None) -> HourRow:
    # The clearness number is fitted to calibrated values. In a raw row the fitted model is made
    # raw too, so that the columns can be compared with each other.
    return HourRow(
        time=hour.start,
        irradiance=hour.irradiance,
        coverage=hour.coverage,
        clear=hour.clear,
        ashrae=hour.ashrae,
        ashrae_fitted=_times(clearness, hour.ashrae / hour.calibration_factor),
        cpr=hour.cpr,
        flags=hour.flags,
    )


def _days(connection: Connection, site: Site, selection: Selection) -> Iterator[_Total]:
    sensor, starts = selection.sensor, _starts(connection, site, selection, DAY)
    stored = {day.start: day for day in read_days(connection, sensor, selection.period)}
    faults = fault_periods(connection, selection)
    flags: defaultdict[int, int] = defaultdict(int)
    if selection.quality == "good":
        span = Period(starts.start, starts.stop + DAY)
        for hour, found in read_flagged_hours(connection, sensor, span, _SPOILS_A_DAY):
            flags[site.midnight(site.date_of(hour))] |= found
    for start in starts:
        if day := stored.get(start):
            faulty = any(start in period for period in faults)
            row = _day_row(day, day.calibration_factor if selection.calibrated else 1, faulty)
            yield _Total(row, day.extraterrestrial, flags[start] | (Flag.FAULTY if faulty else 0))
        else:
            yield _Total(TotalRow(start), 0.0, 0)


def _day_row(day: Day, factor: float, faulty: bool) -> TotalRow:
    return TotalRow(
        time=day.start,
        irradiance=_times(day.irradiance, factor),
        insolation_kwh_m2=_times(day.insolation, factor),
        coverage=day.coverage,
        clearness_index=_times(day.clearness_index, factor),
        sunshine_hours=day.sunshine_hours,
        daylight_coverage=day.daylight_coverage,
        faulty_days=int(faulty),
    )


def _month(site: Site, first: date, days: list[_Total]) -> _Total:
    rows, length = [day.row for day in days], calendar.monthrange(first.year, first.month)[1]
    month = TotalRow(
        time=site.midnight(first),
        irradiance=_mean((row.irradiance, row.coverage) for row in rows),
        insolation_kwh_m2=_sum(row.insolation_kwh_m2 for row in rows),
        coverage=sum(row.coverage for row in rows) / length,
        clearness_index=_mean((day.row.clearness_index, day.extraterrestrial) for day in days),
        sunshine_hours=_sum(row.sunshine_hours for row in rows),
        daylight_coverage=sum(row.daylight_coverage for row in rows) / length,
        faulty_days=sum(row.faulty_days for row in rows),
    )
    flags = functools.reduce(operator.or_, (day.flags for day in days))
    return _Total(month, sum(day.extraterrestrial for day in days), flags)


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _sum(values: Iterable[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return sum(present) if present else None


def _mean(weighted: Iterable[tuple[float | None, float]]) -> float | None:
    present = [(value, weight) for value, weight in weighted if value is not None]
    total = sum(weight for _, weight in present)
    return sum(value * weight for value, weight in present) / total if total else None
