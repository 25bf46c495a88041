"""From a station's history to the results of a study."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Config, Period, Sensor, Site
from pyrastation.db.records import extent
from pyrastation.db.sensors import stored_sensors
from pyrastation.errors import StationError, UsageError
from pyrastation.history.rows import month_rows
from pyrastation.history.selection import Selection
from pyrastation.study.monthly import MonthlyMeans
from pyrastation.study.observations import Observations, read_observations
from pyrastation.study.regressions import SunshineDays
from pyrastation.study.satellite import Satellite, from_months, from_series
from pyrastation.study.table import Table, rounded, stacked
from pyrastation.study.tilt import TiltYields, rank_tilted_models
from pyrastation.validation.assess import assess
from pyrastation.validation.results import Assessment


@dataclass(frozen=True)
class Request:
    sensor: Sensor
    period: Period
    satellite: Floats | str | None  # Monthly totals, a series' name, or None for the first series.
    azimuth: float
    albedo: float


@dataclass(frozen=True)
class Study:
    site: Site
    request: Request
    days: Observations
    assessment: Assessment
    satellite: Satellite | None
    sunshine: SunshineDays
    yields: TiltYields
    tables: dict[str, Table]  # By the name of their file. One that cannot be made is empty.


def horizontal_sensor(config: Config, name: str | None) -> Sensor:
    """The sensor of that name, or else the first that is level."""
    level = [sensor for sensor in config.sensors if sensor.tilt == 0]
    sensor = level[0] if level and name is None else config.sensor(name)
    if sensor.tilt:
        fix = f'Use --sensor "{level[0].name}".' if level else "This station has none."
        raise UsageError(
            f'"{sensor.name}" is tilted by {sensor.tilt:g}°, but a study starts from a horizontal '
            f"sensor. {fix}"
        )
    return sensor


def make_study(config: Config, connection: Connection, request: Request, now: int) -> Study:
    site, sensor = config.site, request.sensor
    days = read_observations(connection, site, sensor.name, request.period)
    if not len(days):
        raise StationError(_why_no_days(connection, site, sensor.name))
    studied = Period(int(days.start[0]), int(days.start[-1]) + DAY)
    assessment = assess(config, connection, sensor, studied, now)
    satellite = _satellite(connection, site, request.satellite, days)
    means = MonthlyMeans(days, site, satellite or from_months(np.full(12, np.nan)))
    sunshine = SunshineDays(days, site)
    yields = TiltYields.of(days, request.azimuth, request.albedo)
    rankings = [
        rank_tilted_models(
            days, read_observations(connection, site, other.name, studied), other, request.albedo
        )
        for other in config.sensors
        if other.tilt
    ]
    tables = {
        "radiation": means.radiation(),
        "hours": means.hours(),
        "clearness": means.clearness(assessment.months),
        "regressions": sunshine.ranked(),
        "diffuse": means.diffuse(),
        "tilts": yields.by_tilt(),
        "best_tilts": yields.best_by_month(),
        "tilted_models": stacked([table for table in rankings if table]),
        "history": _history(connection, site, request, assessment),
    }
    return Study(site, request, days, assessment, satellite, sunshine, yields, tables)


def _satellite(
    connection: Connection, site: Site, given: Floats | str | None, days: Observations
) -> Satellite | None:
    if isinstance(given, np.ndarray):
        return from_months(given)
    names = [sensor.name for sensor in stored_sensors(connection) if sensor.modelled]
    if given is not None and given not in names:
        fix = f"Choose from: {', '.join(names)}." if names else "Import one first."
        raise UsageError(f'--series: this station has no modelled series "{given}". {fix}')
    for name in [given] if given else names:
        if len(series := read_observations(connection, site, name, Period())):
            return from_series(name, series, days)
    if given:
        raise StationError(_why_no_days(connection, site, given))
    return None


def _history(connection: Connection, site: Site, request: Request, assessment: Assessment) -> Table:
    """Every month in its turn, with the totals that `query` and the nightly report give."""
    selection = Selection(request.sensor.name, request.period, calibrated=True)
    rows = list(month_rows(connection, site, selection))
    months = [f"{site.date_of(row.time):%Y-%m}" for row in rows]
    fits = map(assessment.months.get, months)
    names = ("insolation_kwh_m2", "daylight_coverage", "clearness_index", "sunshine_hours")
    columns = {name: np.array([getattr(row, name) for row in rows], float) for name in names}
    columns["clearness_number"] = np.array([fit and fit.clearness_number for fit in fits], float)
    return {"month": months, **rounded(3, **columns)}


def _why_no_days(connection: Connection, site: Site, sensor: str) -> str:
    stored = extent(connection, sensor, Period())
    if stored is None:
        return (
            f'"{sensor}" has no records to study. Log some, or add some with `pyrastation import`.'
        )
    first, last = map(site.date_of, (stored.start, stored.end - 1))
    return (
        f'"{sensor}" has no day to study: none in the period has 90 % of its daylight measured and '
        f"is not excluded by a note. Its records run from {first} to {last}; `pyrastation query` "
        "shows each day's coverage."
    )
