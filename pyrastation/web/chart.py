"""What a chart draws of a period, calibrated. Longer periods are read from coarser summaries."""

import logging
import math
from array import array
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

from sqlalchemy import Connection

from pyrastation.config import DAY, HOUR, Period, Site
from pyrastation.db.faults import read_fault_periods
from pyrastation.db.records import read_records
from pyrastation.db.sensors import StoredSensor
from pyrastation.db.summaries import COMPLETE, StoredAssessment, read_assessment
from pyrastation.errors import StationError
from pyrastation.history.outline import outline_points
from pyrastation.history.rows import TotalRow, day_rows, hour_rows, month_rows
from pyrastation.history.selection import Selection
from pyrastation.timeline import Timeline, read_timeline
from pyrastation.web.clear_sky import ClearSkyCurve

log = logging.getLogger(__name__)

Chart = dict[str, object]
_Points = list[list[float | None]]

SHORTEST, LONGEST = HOUR, 11 * 366 * DAY

_POINTS = 720
_MOST_FOR_RECORDS, _MOST_FOR_HOURS, _MOST_FOR_DAYS = 3 * DAY, 16 * DAY, 740 * DAY
_LEAST_FOR_RATIOS = 30 * DAY


def read_chart(connection: Connection, site: Site, sensor: StoredSensor, period: Period) -> Chart:
    """A line beside the clear sky, or bars of totals; and the faulty and excluded periods."""
    timeline = read_timeline(connection, sensor.name)
    if period.seconds <= _MOST_FOR_RECORDS:
        chart = _records(connection, sensor.name, timeline, period)
        chart |= _clear_sky(site, sensor, read_assessment(connection, sensor.name), period)
    elif period.seconds <= _MOST_FOR_HOURS:
        chart = _hours(connection, site, sensor.name, period)
    else:
        chart = _totals(connection, site, sensor.name, period)
    return chart | _marked(connection, sensor.name, timeline, period)


def read_ratios(connection: Connection, sensor: str) -> list[Chart]:
    """For each witness, the sensor's daily ratio to it. All span the same days."""
    witnesses = _workings(read_assessment(connection, sensor)).get("ratios", ())
    days = [day for witness in witnesses for day in witness["days"]]
    if not days:
        return []
    period = Period(min(*days, max(days) - _LEAST_FOR_RATIOS), max(days) + DAY)
    timeline = read_timeline(connection, sensor)
    shared = _marked(connection, sensor, timeline, period) | {
        "resolution": "day",
        "from": period.start,
        "to": period.end,
        "cleanings": timeline.times("cleaning", period),
    }
    return [
        shared | {"label": witness["label"], "ratios": _ratios(witness)}
        for witness in witnesses
        if witness["days"]
    ]


def _ratios(witness: Mapping[str, Any]) -> _Points:
    middles = (day + DAY / 2 for day in witness["days"])
    return _points(zip(middles, witness["ratios"], strict=True), decimals=4)


def _workings(assessment: StoredAssessment | None) -> Mapping[str, Any]:
    return assessment.workings if assessment else {}


def _marked(connection: Connection, sensor: str, timeline: Timeline, period: Period) -> Chart:
    def shown(periods: Iterable[Period]) -> list[tuple[int, int]]:
        parts = (other & period for other in periods)
        return [(part.start, part.end) for part in parts if part.seconds]

    faults = read_fault_periods(connection, sensor)
    return {"faulty": shown(faults), "excluded": shown(timeline.excluded)}


def _records(connection: Connection, sensor: str, timeline: Timeline, period: Period) -> Chart:
    starts, seconds, values = array("d"), array("d"), array("d")
    for record in read_records(connection, sensor, _widened(period)):
        starts.append(record.start)
        seconds.append(record.seconds)
        values.append(record.mean * timeline.factor_at(record.start))
    line = outline_points(starts, seconds, values, period.seconds / _POINTS)
    return {"resolution": "record", "line": _points(line)}


def _clear_sky(
    site: Site, sensor: StoredSensor, assessment: StoredAssessment | None, period: Period
) -> Chart:
    model = tuple(_workings(assessment).get("site_model") or ()) or None
    number = assessment.clearness_number if assessment else None
    sky = ClearSkyCurve(site, sensor.quantity, sensor.tilt, sensor.azimuth, number or 1, model)
    name = "Clear sky at this site" if model else _ashrae_name(number is not None)
    try:
        return {"sky": sky.points(period, _POINTS), "sky_name": name}
    except (StationError, OSError) as error:  # The readings are worth showing without it.
        log.warning("The clear sky cannot be drawn: %s", error)
        return {}


def _hours(connection: Connection, site: Site, sensor: str, period: Period) -> Chart:
    hours = list(hour_rows(connection, site, Selection(sensor, _widened(period), calibrated=True)))
    fitted = any(hour.ashrae_fitted for hour in hours)
    return {
        "resolution": "hour",
        "line": _points((hour.time + HOUR / 2, hour.irradiance) for hour in hours),
        "sky": _points((h.time + HOUR / 2, h.ashrae_fitted if fitted else h.ashrae) for h in hours),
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
        "kind": "missing" if total is None else "partial" if coverage < COMPLETE else "total",
    }


def _next_month(day: date) -> date:
    return (day.replace(day=1) + timedelta(days=31)).replace(day=1)


def _widened(period: Period) -> Period:
    """So that the line runs on to the chart's edges."""
    return Period(period.start - HOUR, period.end + HOUR)


def _ashrae_name(fitted: bool) -> str:
    return "ASHRAE clear sky, fitted" if fitted else "ASHRAE clear sky"


def _points(points: Iterable[Iterable[float | None]], decimals: int = 1) -> _Points:
    """For JSON, which has no NaN."""
    return [
        [None if value is None or math.isnan(value) else round(value, decimals) for value in point]
        for point in points
    ]
