"""What a chart draws of a period, calibrated. Longer periods are read from coarser summaries."""

import math
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Connection

from pyrastation.config import DAY, HOUR, Period, Site
from pyrastation.db.logbook import read_calibrations
from pyrastation.db.sensors import StoredSensor
from pyrastation.db.series import read_series
from pyrastation.db.summaries import read_assessment
from pyrastation.history.outline import outline
from pyrastation.history.rows import TotalRow, day_rows, hour_rows, month_rows
from pyrastation.history.selection import GOOD_COVERAGE, Selection
from pyrastation.validation.calibration import factors
from pyrastation.validation.fitting.prediction import day_curves

Chart = dict[str, object]

SHORTEST, LONGEST = HOUR, 11 * 366 * DAY

_POINTS = 720
_MOST_FOR_RECORDS, _MOST_FOR_HOURS, _MOST_FOR_DAYS = 3 * DAY, 16 * DAY, 740 * DAY


def read_chart(connection: Connection, site: Site, sensor: StoredSensor, period: Period) -> Chart:
    if period.seconds <= _MOST_FOR_RECORDS:
        return _records(connection, site, sensor, period)
    if period.seconds <= _MOST_FOR_HOURS:
        return _hours(connection, site, sensor.name, period)
    return _totals(connection, site, sensor.name, period)


def _records(connection: Connection, site: Site, sensor: StoredSensor, period: Period) -> Chart:
    series = read_series(connection, sensor.name, _widened(period))
    values = series.irradiance * factors(read_calibrations(connection, sensor.name), series.start)
    line = outline(series.start, series.seconds, values, period.seconds / _POINTS)
    return {
        "resolution": "record",
        "line": _points(*line),
        **_clear_sky(connection, site, sensor, period),
    }


def _clear_sky(connection: Connection, site: Site, sensor: StoredSensor, period: Period) -> Chart:
    assessment = read_assessment(connection, sensor.name)
    model = assessment.detail["site_model"] if assessment else None
    number = assessment.clearness_number if assessment else None
    days = range(site.midnight(site.date_of(period.start)), period.end, DAY)
    curves = [day_curves(site, sensor, start, None, model) for start in days]
    time = np.concatenate([day.time for day in curves])
    sky = np.concatenate([d.ashrae * (number or 1) if d.site is None else d.site for d in curves])
    shown = np.flatnonzero((time > period.start - 60) & (time < period.end + 60))
    shown = shown[:: len(shown) // _POINTS + 1]
    name = "Clear sky at this site" if model else _ashrae_name(number is not None)
    return {"sky": _points(time[shown], sky[shown]), "sky_name": name}


def _hours(connection: Connection, site: Site, sensor: str, period: Period) -> Chart:
    hours = list(hour_rows(connection, site, Selection(sensor, _widened(period), calibrated=True)))
    time = [hour.time + HOUR / 2 for hour in hours]
    fitted = any(hour.ashrae_fitted for hour in hours)
    return {
        "resolution": "hour",
        "line": _points(time, np.array([hour.irradiance for hour in hours], float)),
        "sky": _points(
            time, np.array([h.ashrae_fitted if fitted else h.ashrae for h in hours], float)
        ),
        "sky_name": _ashrae_name(fitted),
    }


def _totals(connection: Connection, site: Site, sensor: str, period: Period) -> Chart:
    first, last = site.date_of(period.start), site.date_of(period.end - 1)
    by_day = period.seconds <= _MOST_FOR_DAYS
    if not by_day:  # Whole months, so that those at the edges do not look incomplete.
        first, last = first.replace(day=1), _next_month(last) - timedelta(days=1)
    selection = Selection(sensor, site.period(first, last), calibrated=True)
    if by_day:
        bars = [_bar(day, day.time + DAY) for day in day_rows(connection, site, selection)]
        return {"resolution": "day", "bars": bars}
    bars = [
        _bar(month, site.midnight(_next_month(site.date_of(month.time))))
        for month in month_rows(connection, site, selection)
    ]
    return {"resolution": "month", "bars": bars}


def _bar(row: TotalRow, end: int) -> dict[str, object]:
    total, coverage = row.insolation_kwh_m2, row.daylight_coverage
    return {
        "start": row.time,
        "end": end,
        "total": None if total is None else round(total, 3),
        "coverage": round(coverage, 3),
        "kind": "missing" if total is None else "partial" if coverage < GOOD_COVERAGE else "total",
    }


def _next_month(day: date) -> date:
    return (day.replace(day=1) + timedelta(days=31)).replace(day=1)


def _widened(period: Period) -> Period:
    """So that the line runs on to the chart's edges."""
    return Period(period.start - HOUR, period.end + HOUR)


def _ashrae_name(fitted: bool) -> str:
    return "ASHRAE clear sky, fitted" if fitted else "ASHRAE clear sky"


def _points(*columns: ArrayLike) -> list[list[float | None]]:
    points = np.array(columns, float).T.round(1).tolist()
    return [[None if math.isnan(value) else value for value in point] for point in points]
