"""All that a day's report says, gathered from the database as of the end of that day."""

import statistics
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period, Sensor, Site
from pyrastation.db.records import latest_record
from pyrastation.db.summaries import Day, read_days, read_hours
from pyrastation.history.rows import TotalRow, day_rows, hour_rows, month_rows
from pyrastation.history.selection import GOOD_COVERAGE, Factors, Selection
from pyrastation.report.hours import HourRow, empty_hours, hour_row, mean_differences
from pyrastation.report.instrument import Condition, Log, read_condition, read_log
from pyrastation.report.pages import VERDICT_NAMES
from pyrastation.report.trace import Trace, read_trace
from pyrastation.validation.assess import assess
from pyrastation.validation.fitting.prediction import Curves, day_curves
from pyrastation.validation.results import Assessment, Fit

_COVERAGE_DAYS, _HEAT_MAP_DAYS = 30, 90


@dataclass(frozen=True)
class Month:
    first: date
    total: TotalRow
    mean_day: float | None  # kWh/m², over its complete days.
    fit: Fit | None


@dataclass(frozen=True)
class SensorReport:
    """Every value is calibrated, but for those of `day`."""

    sensor: Sensor
    assessment: Assessment
    day: Day | None
    total: TotalRow
    factors: tuple[float, float]  # In force when the day began, and when it ended.
    trace: Trace
    curves: Curves
    hours: list[HourRow]
    recent_hours: dict[int, float]  # Means by start.
    recent_days: list[TotalRow]
    months: list[Month]
    condition: Condition
    log: Log

    @property
    def mean_differences(self) -> dict[str, float | None]:
        return mean_differences(self.hours)

    @property
    def recent_coverage(self) -> float | None:
        shares = [row.coverage for row in self.recent_days]
        return statistics.fmean(shares) if shares else None


@dataclass(frozen=True)
class Report:
    site: Site
    date: date
    made: int
    sensors: list[SensorReport]  # The worst verdict first.

    @property
    def period(self) -> Period:
        return self.site.day(self.date)

    @property
    def finished(self) -> bool:
        return self.made >= self.period.end

    @property
    def verdict(self) -> str:
        return self.sensors[0].assessment.verdict


def gather(config: Config, connection: Connection, day: date, now: int) -> Report:
    parts = [_gather_sensor(config, connection, sensor, day, now) for sensor in config.sensors]
    parts.sort(key=lambda part: list(VERDICT_NAMES).index(part.assessment.verdict))
    return Report(config.site, day, now, parts)


def _gather_sensor(
    config: Config, connection: Connection, sensor: Sensor, when: date, now: int
) -> SensorReport:
    site, name, period = config.site, sensor.name, config.site.day(when)
    assessment = assess(config, connection, sensor, Period(end=period.end), min(now, period.end))
    day = next(read_days(connection, name, period), None)
    factors = Factors(connection, name)
    measured = day if day and day.insolation is not None else None
    curves = day_curves(site, sensor, period.start, measured, assessment.site_model)
    if curves.cpr is not None:
        curves = curves._replace(cpr=curves.cpr * [factors.at(int(t)) for t in curves.time])
    hours = list(read_hours(connection, name, period)) or empty_hours(
        period.start, curves.ashrae.reshape(24, -1).mean(axis=1).round(2).tolist()
    )
    number = assessment.fit.clearness_number
    recent_days = _recent_days(connection, site, name, period)
    return SensorReport(
        sensor=sensor,
        assessment=assessment,
        day=day,
        total=recent_days[-1] if recent_days else TotalRow(period.start),
        factors=(factors.at(period.start), factors.at(period.end - 1)),
        trace=read_trace(connection, name, period),
        curves=curves,
        hours=[hour_row(hour, factors.at(hour.start), number, bool(measured)) for hour in hours],
        recent_hours=_recent_hours(connection, site, name, period),
        recent_days=recent_days,
        months=_months(connection, site, assessment, when),
        condition=read_condition(connection, sensor, period),
        log=read_log(connection, name, period),
    )


def _since(sensor: str, start: int, day: Period) -> Selection:
    return Selection(sensor, Period(start, day.end), calibrated=True)


def _recent_hours(connection: Connection, site: Site, sensor: str, day: Period) -> dict[int, float]:
    rows = hour_rows(connection, site, _since(sensor, day.end - _HEAT_MAP_DAYS * DAY, day))
    return {row.time: row.irradiance for row in rows if row.irradiance is not None}


def _recent_days(connection: Connection, site: Site, sensor: str, day: Period) -> list[TotalRow]:
    """The days up to this one, empty ones too, but none before the sensor's first."""
    first = day.end - _COVERAGE_DAYS * DAY
    rows = {row.time: row for row in day_rows(connection, site, _since(sensor, first, day))}
    if not rows and latest_record(connection, sensor, Period(end=first)) is None:
        return []
    starts = range(min(rows, default=first), day.end, DAY)
    return [rows.get(start, TotalRow(start)) for start in starts]


def _months(connection: Connection, site: Site, assessment: Assessment, day: date) -> list[Month]:
    """This month so far and the twelve before it, newest first."""
    first = site.midnight(date(day.year - 1, day.month, 1))
    selection = _since(assessment.sensor, first, site.day(day))
    complete: dict[date, list[float]] = {}
    for row in day_rows(connection, site, selection):
        if row.insolation_kwh_m2 is not None and row.daylight_coverage >= GOOD_COVERAGE:
            month = site.date_of(row.time).replace(day=1)
            complete.setdefault(month, []).append(row.insolation_kwh_m2)
    months = []
    for row in month_rows(connection, site, selection):
        month = site.date_of(row.time)
        mean_day = statistics.fmean(complete[month]) if month in complete else None
        months.append(Month(month, row, mean_day, assessment.months.get(f"{month:%Y-%m}")))
    return months[::-1]
