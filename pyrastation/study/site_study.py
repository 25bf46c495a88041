"""From a station's history to the results of a study."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from pyrastation.arrays import Floats
from pyrastation.config import Config, Period, Sensor, Site
from pyrastation.db.faults import read_fault_periods
from pyrastation.db.records import extent
from pyrastation.db.sensors import StoredSensor, stored_sensors
from pyrastation.errors import StationError, UsageError
from pyrastation.history.rows import month_rows
from pyrastation.history.selection import Judgement, Selection
from pyrastation.study.diffuse import diffuse_by_month, rank_diffuse_models
from pyrastation.study.monthly import MonthlyMeans
from pyrastation.study.observations import Observations, read_observations
from pyrastation.study.regressions import SunshineDays
from pyrastation.study.satellite import Satellite, from_months, from_series
from pyrastation.study.table import Table, rounded, stacked
from pyrastation.study.tilt import TiltYields, rank_tilted_models
from pyrastation.validation.assess import assess_station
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


def global_sensor(config: Config, name: str | None) -> Sensor:
    """The sensor of that name, or else the first that measures global horizontal irradiance."""
    suitable = [each for each in config.sensors if each.quantity == "global" and each.tilt == 0]
    sensor = suitable[0] if suitable and name is None else config.sensor(name)
    if sensor in suitable:
        return sensor
    unsuitable = f"measures {sensor.quantity} irradiance"
    if sensor.tilt:
        unsuitable = f"is tilted by {sensor.tilt:g}°"
    fix = f'Use --sensor "{suitable[0].name}".' if suitable else "This station has none."
    raise UsageError(
        f'"{sensor.name}" {unsuitable}, but a study starts from a level sensor of global '
        f"irradiance, and compares the diffuse and tilted ones with it. {fix}"
    )


def make_study(config: Config, connection: Connection, request: Request, now: int) -> Study:
    site, name = config.site, request.sensor.name
    period = _recorded_days(connection, site, name, request.period)
    assessments = {each.sensor: each for each in assess_station(config, connection, period, now)}
    selections = {
        sensor: _selection(connection, site, assessment, period)
        for sensor, assessment in assessments.items()
    }
    assessment, selection = assessments[name], selections[name]
    days = read_observations(connection, site, selection)
    if not len(days):
        raise StationError(_why_no_days(connection, site, name))
    satellite = _satellite(connection, site, request.satellite, days)
    means = MonthlyMeans(days, site, satellite or from_months(np.full(12, np.nan)))
    sunshine = SunshineDays(days, site)
    yields = TiltYields.of(days, request.azimuth, request.albedo)

    others = _other_sensors(config, connection, days, selections)
    diffuse = [(other, seen) for other, seen in others if other.quantity == "diffuse"]
    diffuse_rankings: list[Table] = [
        {"sensor": other.name, **rank_diffuse_models(days, site, seen)} for other, seen in diffuse
    ]
    tilted_rankings = [
        rank_tilted_models(days, seen, other, request.albedo)
        for other, seen in others
        if other.tilt
    ]
    tables = {
        "radiation": means.radiation(),
        "hours": means.hours(),
        "clearness": means.clearness(assessment.months),
        "regressions": sunshine.ranked(),
        "diffuse": diffuse_by_month(days, site, diffuse[0][1] if diffuse else None),
        "diffuse_models": stacked(diffuse_rankings),
        "tilts": yields.by_tilt(),
        "best_tilts": yields.best_by_month(),
        "tilted_models": stacked([table for table in tilted_rankings if table]),
        "history": _history(connection, site, selection, assessment),
    }
    return Study(site, request, days, assessment, satellite, sunshine, yields, tables)


def _recorded_days(connection: Connection, site: Site, sensor: str, period: Period) -> Period:
    """So that the verdict is the one of the last day with records, and not of today."""
    if stored := extent(connection, sensor, period):
        return period & site.period(site.date_of(stored.start), site.date_of(stored.end - 1))
    return period


def _selection(
    connection: Connection, site: Site, assessment: Assessment, period: Period
) -> Selection:
    """With every known fault. The stored ones miss what was imported since the last validation."""
    faults = [*assessment.faulty_periods(site), *read_fault_periods(connection, assessment.sensor)]
    judgement = Judgement(faults, assessment.fit.clearness_number)
    return Selection(assessment.sensor, period, calibrated=True, judgement=judgement)


def _other_sensors(
    config: Config, connection: Connection, days: Observations, selections: dict[str, Selection]
) -> list[tuple[Sensor, Observations]]:
    """The diffuse and the tilted sensors that share good days with `days`, and those days."""
    others = (
        (sensor, read_observations(connection, config.site, selections[sensor.name]).also_in(days))
        for sensor in config.sensors
        if sensor.tilt or sensor.quantity == "diffuse"
    )
    return [(sensor, shared) for sensor, shared in others if len(shared)]


def _satellite(
    connection: Connection, site: Site, given: Floats | str | None, days: Observations
) -> Satellite | None:
    if isinstance(given, np.ndarray):
        return from_months(given)
    modelled = {each.name: each for each in stored_sensors(connection) if each.modelled}
    names = [name for name, series in modelled.items() if _is_all_sky_ghi(series)]
    if given is not None and given not in names:
        problem = f'this station has no modelled series "{given}".'
        if given in modelled:
            problem = f'"{given}" is not global horizontal irradiance under all skies.'
        fix = f"Choose from: {', '.join(names)}." if names else "Import one first."
        raise UsageError(f"--series: {problem} {fix}")
    for name in [given] if given else names:
        if len(series := read_observations(connection, site, Selection(name))):
            return from_series(name, series, days)
    if given:
        raise StationError(_why_no_days(connection, site, given))
    return None


def _is_all_sky_ghi(series: StoredSensor) -> bool:
    return series.sky != "clear" and series.quantity == "global" and series.tilt == 0


def _history(
    connection: Connection, site: Site, selection: Selection, assessment: Assessment
) -> Table:
    """Every month in its turn, with the totals that `query` and the nightly report give."""
    rows = list(month_rows(connection, site, selection))
    months = [f"{site.date_of(row.time):%Y-%m}" for row in rows]
    fits = map(assessment.months.get, months)
    names = ("insolation_kwh_m2", "daylight_coverage", "clearness_index", "sunshine_hours")
    columns = {name: np.array([getattr(row, name) for row in rows], float) for name in names}
    columns["clearness_number"] = np.array([fit and fit.clearness_number for fit in fits], float)
    return {
        "month": months,
        **rounded(3, **columns),
        "faulty_days": [row.faulty_days for row in rows],
    }


def _why_no_days(connection: Connection, site: Site, sensor: str) -> str:
    stored = extent(connection, sensor, Period())
    if stored is None:
        return (
            f'"{sensor}" has no records to study. Log some, or add some with `pyrastation import`.'
        )
    first, last = map(site.date_of, (stored.start, stored.end - 1))
    return (
        f'"{sensor}" has no day to study: each in the period lacks over 10 % of its daylight, is '
        f"excluded by a note, or is faulty. Its records run from {first} to {last}. `pyrastation "
        "query` shows each day's coverage, and `pyrastation validate` the faults and their cures."
    )
