"""A sensor that does not face the way station.toml says."""

from collections.abc import Iterator

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.config import DAY, Period, Sensor
from pyrastation.validation.diagnosis.episodes import cusum_episodes
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.site_model import SiteModel
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Finding
from pyrastation.validation.stats import median

_THRESHOLD, _SERIOUS = 1.4, 2.5  # Degrees. The sky's own asymmetry passes for half a degree.
_NORTH_SOUTH_THRESHOLD = 2.2
_MINUTES_A_DEGREE = 5.0  # An early clock looks like a lean to the east.
_DIFFUSE = 0.12  # Of the direct normal irradiance.
_LEAST_LEVERAGE = 1.0  # In a shorter stretch of a day, a passing cloud feigns a lean.
_ADVICE = "Check the bubble level and the mount, then log it with `pyrastation note levelling`."


def east_west_findings(evidence: Evidence, hours: ClearHours) -> Iterator[Finding]:
    """From the lopsidedness of each clear day."""
    if not len(hours):
        return
    log_cos_zenith = np.log(np.cos(np.radians(hours.zenith)))
    columns = [lean_response(evidence.sensor, hours)[0], log_cos_zenith, log_cos_zenith**2]
    rows = within_days(hours, np.array([*columns, np.log(hours.irradiance / hours.ashrae)]))
    # Held towards zero, so that a few hours on one side of noon cannot blame the air mass.
    shape = np.linalg.solve(rows[:3] @ rows[:3].T + np.diag([1e-6, 0.1, 1]), rows[:3] @ rows[3])
    lopsided = hours.by_day(rows[0] * (rows[3] - shape[1:] @ rows[1:3]))
    leverage = hours.by_day(rows[0] ** 2)
    known = leverage > _LEAST_LEVERAGE
    days, leverage = hours.days[known], leverage[known]
    degrees = np.degrees(lopsided[known] / leverage)
    for found, ongoing in cusum_episodes(
        degrees, _THRESHOLD, np.sqrt(0.2 + 0.7 / leverage), needed=5
    ):
        period = Period(int(days[found][0]), int(days[found][-1]) + DAY)
        east = median(degrees[found])
        if not _clock_explains(evidence, period, east):
            side = "east" if east > 0 else "west"
            what = (
                f"Clear days are lopsided, as if the sensor leaned {abs(east):.1f}° to the {side}."
            )
            yield tilt_finding(evidence, period, east, what, ongoing=ongoing, certain=True)


def north_south_findings(
    evidence: Evidence, hours: ClearHours, baseline: SiteModel
) -> Iterator[Finding]:
    """From the seasons since the baseline: within any one season such a lean looks like haze."""
    hours = hours.during(Period(start=evidence.span.end - 365 * DAY))
    if len(hours.days) < 40 or hours.start[-1] - hours.start[0] < 240 * DAY:
        return
    residual = np.log(hours.irradiance / baseline.at(hours))
    rows = np.array([*lean_response(evidence.sensor, hours), residual])
    # A change of gain can mimic the lean's seasons, but not its shape within the day.
    overall, within = (
        float(np.degrees(np.linalg.lstsq(centred[:2].T, centred[2])[0][1]))
        for centred in (rows - rows.mean(axis=1, keepdims=True), within_days(hours, rows))
    )
    if abs(overall) >= _NORTH_SOUTH_THRESHOLD and within / overall > 0.5:
        side = "north" if overall > 0 else "south"
        what = (
            "The seasons differ from the baseline's, as if the sensor leaned "
            f"{abs(overall):.1f}° to the {side}."
        )
        period = Period(int(hours.days[0]), int(hours.days[-1]) + DAY)
        yield tilt_finding(evidence, period, overall, what, ongoing=True, certain=False)


def lean_response(sensor: Sensor, hours: ClearHours) -> tuple[Floats, Floats]:
    """The relative change of each hour for a radian of lean to the east, and to the north."""
    zenith, azimuth = np.radians(hours.zenith), np.radians(hours.azimuth)
    facing = models.cos_incidence(hours.zenith, hours.azimuth, sensor.tilt, sensor.azimuth)
    tilt, bearing = np.radians([sensor.tilt, sensor.azimuth])
    beam = (facing > 0) / (np.maximum(facing, 0) + _DIFFUSE)
    east, north = (
        beam
        * (
            np.sin(zenith) * part(azimuth) * np.cos(tilt)
            - np.cos(zenith) * part(bearing) * np.sin(tilt)
        )
        for part in (np.sin, np.cos)
    )
    return east, north


def within_days(hours: ClearHours, rows: Floats) -> Floats:
    return rows - (hours.by_day(rows) / np.bincount(hours.day))[:, hours.day]


def _clock_explains(evidence: Evidence, period: Period, east: float) -> bool:
    explained = -evidence.clock_offset(period) / _MINUTES_A_DEGREE
    return abs(east - explained) < min(_THRESHOLD, abs(east) / 2)


def tilt_finding(
    evidence: Evidence, period: Period, degrees: float, what: str, *, ongoing: bool, certain: bool
) -> Finding:
    # On a tilted plane a wrong azimuth in station.toml, or the ground, is as likely as a lean.
    level = not evidence.sensor.tilt
    advice = _ADVICE if level else "Compare the mount with tilt and azimuth in station.toml."
    if ongoing and (day := evidence.logged("levelling", Period(start=period.end - DAY))):
        advice = f"The next clear days will show whether the levelling on {day} cured it."
    return Finding(
        kind=Kind.TILT,
        first=evidence.site.date_of(period.start),
        last=evidence.site.date_of(period.end - 1),
        value=round(abs(degrees), 1),
        severity="action" if certain and level and abs(degrees) >= _SERIOUS else "watch",
        ongoing=ongoing,
        what=what,
        advice=advice,
    )
