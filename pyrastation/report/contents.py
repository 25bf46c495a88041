"""All that a day's report says, gathered from the database."""

import itertools
import shlex
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from sqlalchemy import Connection

from pyrastation.config import DAY, HOUR, Config, Period, Sensor, Site
from pyrastation.db.records import latest_record
from pyrastation.db.summaries import Day, read_days
from pyrastation.history.rows import HourRow, TotalRow, day_rows, hour_rows, month_rows
from pyrastation.history.selection import GOOD_COVERAGE, Judgement, Selection
from pyrastation.report.hours import MODELS, mean_differences
from pyrastation.report.instrument import Condition, Log, read_condition, read_log
from pyrastation.report.pages import VERDICT_NAMES
from pyrastation.report.trace import Trace, read_trace
from pyrastation.timeline import read_timeline
from pyrastation.validation.assess import assess_station
from pyrastation.validation.fitting.prediction import Curves, day_curves
from pyrastation.validation.results import Assessment, Fit

_COVERAGE_DAYS, _HEAT_MAP_DAYS = 30, 90


@dataclass(frozen=True)
class Month:
    first: date
    total: TotalRow
    faulty_kwh_m2: float  # The part of the total that lies in faulty periods.
    mean_day: float | None  # kWh/m², over its complete days.
    fit: Fit | None


@dataclass(frozen=True)
class SensorReport:
    """Every value is calibrated, but for those of `day`."""

    sensor: Sensor
    assessment: Assessment
    last_assessed: date  # The plots of its history end here.
    day: Day | None
    total: TotalRow
    factors: tuple[float, float]  # In force when the day began, and when it ended.
    trace: Trace
    curves: Curves
    hours: list[HourRow]  # All 24.
    recent_hours: dict[int, float]  # Means by start.
    recent_days: list[TotalRow]
    months: list[Month]
    condition: Condition
    log: Log

    @property
    def models(self) -> list[str]:
        """Those that the hours have values of."""
        return [m for m in MODELS if any(getattr(hour, m) is not None for hour in self.hours)]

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
    as_of: int  # The verdicts rest on nothing later.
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

    def sensor_option(self, part: SensorReport) -> str:
        """What a command needs, if anything, to act on this sensor."""
        return f" --sensor {shlex.quote(part.sensor.name)}" if len(self.sensors) > 1 else ""


def gather(
    config: Config,
    connection: Connection,
    day: date,
    now: int,
    present: Sequence[Assessment] | None = None,
) -> Report:
    """The report on a day, with the verdicts of that day's end unless the `present` are given."""
    site, end = config.site, config.site.day(day).end
    as_of = now if present else min(now, end)
    assessments = present or assess_station(config, connection, Period(end=end), as_of)
    log_end = max(end, now + 1) if present else end
    parts = [
        _gather_sensor(connection, site, config.sensor(each.sensor), each, day, log_end)
        for each in assessments
    ]
    parts.sort(key=lambda part: list(VERDICT_NAMES).index(part.assessment.verdict))
    return Report(site, day, now, as_of, parts)


def faulty_insolation(days: Sequence[TotalRow]) -> float:
    """The kWh/m² of some days that lie in the period of an `action` finding."""
    return sum((day.insolation_kwh_m2 or 0 for day in days if day.faulty_days), 0.0)


def _gather_sensor(
    connection: Connection,
    site: Site,
    sensor: Sensor,
    assessment: Assessment,
    when: date,
    log_end: int,
) -> SensorReport:
    period, timeline = site.day(when), read_timeline(connection, sensor.name)
    judgement = Judgement(assessment.faulty_periods(site), assessment.fit.clearness_number)
    selection = Selection(sensor.name, period, calibrated=True, judgement=judgement)

    def since(start: int) -> Selection:
        return replace(selection, period=Period(start, period.end))

    day = next(read_days(connection, sensor.name, period), None)
    measured = day if day and day.insolation is not None else None
    curves = day_curves(site, sensor, period.start, measured, assessment.site_model)
    if measured and curves.cpr is not None:
        curves = curves._replace(cpr=curves.cpr * measured.calibration_factor)
    hours = list(hour_rows(connection, site, since(period.end - _HEAT_MAP_DAYS * DAY)))
    recent_days = _recent_days(connection, site, since(period.end - _COVERAGE_DAYS * DAY))
    year = since(site.midnight(date(when.year - 1, when.month, 1)))
    return SensorReport(
        sensor=sensor,
        assessment=assessment,
        last_assessed=site.date_of(max(period.end, (assessment.period or period).end) - 1),
        day=day,
        total=recent_days[-1] if recent_days else TotalRow(period.start),
        factors=(timeline.factor_at(period.start), timeline.factor_at(period.end - 1)),
        trace=read_trace(connection, selection),
        curves=curves,
        hours=_whole_day(hours, period, curves, judgement.clearness_number),
        recent_hours={row.time: row.irradiance for row in hours if row.irradiance is not None},
        recent_days=recent_days,
        months=_months(connection, site, year, assessment),
        condition=read_condition(connection, sensor, period),
        log=read_log(connection, sensor.name, period, timeline.before(log_end)),
    )


def _whole_day(
    hours: Sequence[HourRow], day: Period, curves: Curves, clearness_number: float | None
) -> list[HourRow]:
    """Its 24 hours. Those that the history has no models for take them from the curves."""
    stored = {hour.time: hour for hour in hours if hour.time in day and hour.ashrae is not None}
    rows = []
    for start in range(day.start, day.end, HOUR):
        minutes = (curves.time >= start) & (curves.time < start + HOUR)
        ashrae = float(curves.ashrae[minutes].mean())
        fitted = None if clearness_number is None else ashrae * clearness_number
        cpr = None if curves.cpr is None else float(curves.cpr[minutes].mean())
        row = stored.get(start) or HourRow(start, ashrae=ashrae, ashrae_fitted=fitted, cpr=cpr)
        rows.append(row._replace(cpr=None) if cpr is None else row)
    return rows


def _recent_days(connection: Connection, site: Site, selection: Selection) -> list[TotalRow]:
    """The selected days, empty ones too, but none before the sensor's first."""
    period = selection.period
    rows = {row.time: row for row in day_rows(connection, site, selection)}
    if not rows and latest_record(connection, selection.sensor, Period(end=period.start)) is None:
        return []
    starts = range(min(rows, default=period.start), period.end, DAY)
    return [rows.get(start, TotalRow(start)) for start in starts]


def _months(
    connection: Connection, site: Site, selection: Selection, assessment: Assessment
) -> list[Month]:
    """Newest first."""
    by_month = itertools.groupby(
        day_rows(connection, site, selection), lambda row: site.date_of(row.time).replace(day=1)
    )
    months = []
    for total, (first, group) in zip(
        month_rows(connection, site, selection), by_month, strict=True
    ):
        days = list(group)
        complete = [
            day.insolation_kwh_m2
            for day in days
            if day.insolation_kwh_m2 is not None and day.daylight_coverage >= GOOD_COVERAGE
        ]
        mean_day = statistics.fmean(complete) if complete else None
        fit = assessment.months.get(f"{first:%Y-%m}")
        months.append(Month(first, total, faulty_insolation(days), mean_day, fit))
    return months[::-1]
