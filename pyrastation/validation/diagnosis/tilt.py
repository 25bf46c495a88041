"""A sensor that does not face the way station.toml says."""

from dataclasses import replace

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.config import DAY, Period, Sensor
from pyrastation.validation.diagnosis.clock import minutes_per_degree, twilight_offset
from pyrastation.validation.diagnosis.episodes import cusum_episodes
from pyrastation.validation.diagnosis.outcome import (
    RECENT_IF_CLEAR,
    DailyValues,
    Outcome,
    not_checked,
)
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Check, Finding
from pyrastation.validation.stats import median

_THRESHOLD, _SERIOUS = 1.4, 2.5  # Degrees. The sky's own asymmetry passes for half a degree.
# Thin cloud can keep to one side of noon for a few days running.
_CERTAIN_DAYS, _CERTAIN_IF_LARGE = 8, 5
_DIFFUSE = 0.12  # Of the direct normal irradiance.
_LEAST_LEVERAGE = 1.0  # In a shorter stretch of a day, a passing cloud feigns a lean.
_LARGE = 3.5  # Degrees.
_WHOLE_DAY = 4.0  # The leverage of a day that is clear throughout.
_ADVICE = "Check the bubble level and the mount, then log it with `pyrastation note levelling`."


def check_level(evidence: Evidence, wrong_clock: list[Period]) -> Outcome:
    """A lean to the east or west, from the lopsidedness of each clear day.

    A wrong clock makes days lopsided too, so those periods are left out.
    """
    if evidence.sensor.quantity != "global":
        return not_checked(Kind.TILT, "A lean shows only in global irradiance.")
    days, degrees, leverage = _daily_lean(evidence, wrong_clock)
    label, sound = "Apparent lean to the east, °", (-_THRESHOLD, _THRESHOLD)
    daily = DailyValues(evidence, Kind.TILT, label, days, degrees, sound, RECENT_IF_CLEAR)
    findings = []
    noise, max_score = np.sqrt(0.2 + 0.7 / leverage), np.where(leverage < _WHOLE_DAY, 2, 3)
    for found, ongoing in cusum_episodes(degrees, _THRESHOLD, noise, 5, max_score):
        period = Period(int(days[found][0]), int(days[found][-1]) + DAY)
        east, late = median(degrees[found]), twilight_offset(evidence, period)
        per_degree = minutes_per_degree(evidence.site)
        if -np.sign(east) * late / per_degree > max(abs(east) - _THRESHOLD, abs(east) / 2):
            continue  # An early clock looks like a lean to the east.
        side, clock = ("east", "early") if east > 0 else ("west", "late")
        what = f"Clear days are lopsided, as if the sensor leaned {abs(east):.1f}° to the {side}"
        if np.isnan(late):
            what += f" or the time stamps were {abs(east) * per_degree:.0f} minutes {clock}"
        certain = len(days[found]) >= (_CERTAIN_DAYS if abs(east) < _LARGE else _CERTAIN_IF_LARGE)
        # A mast does not right itself over a dull winter, so a proven lean outlasts its evidence.
        untouched = not evidence.logged("levelling", Period(start=period.end - DAY))
        ongoing = ongoing and (daily.is_recent(days[found][-1]) or (certain and untouched))
        lean = tilt_finding(evidence, period, east, f"{what}.", ongoing=ongoing, certain=certain)
        findings.append(replace(lean, plot=daily.plot(period)))
    check = daily.check(
        "Clear mornings and afternoons match.", "It takes a day that is clear for several hours."
    )
    if check.state == "passed" and abs(median(degrees[-3:])) > _THRESHOLD:
        check = Check(
            Kind.TILT, "not_checked", "The last clear days are lopsided, but prove no lean."
        )
    return Outcome(findings, check)


def _daily_lean(evidence: Evidence, left_out: list[Period]) -> tuple[Floats, Floats, Floats]:
    """The days that can tell, their lean to the east in degrees, and their leverage.

    A large lean keeps the most lopsided hours from passing as clear. So a day's whole curve,
    though noisier, is preferred where it shows one.
    """
    per_degree = minutes_per_degree(evidence.site)
    whole = evidence.days.only(np.abs(evidence.days.noon_offset) > _LARGE * per_degree)
    for period in left_out:
        whole = whole.only((whole.start < period.start) | (whole.start >= period.end))
    degrees = -whole.noon_offset / per_degree
    by_curve = whole.start, degrees, np.full(len(degrees), _WHOLE_DAY)
    by_hours = _lean_of_hours(evidence.sensor, evidence.hours.outside(left_out))
    both = np.hstack([by_curve, by_hours])
    days, degrees, leverage = both[:, np.unique(both[0], return_index=True)[1]]
    return days, degrees, leverage


def _lean_of_hours(sensor: Sensor, hours: ClearHours) -> tuple[Floats, Floats, Floats]:
    if not len(hours):
        return np.empty(0), np.empty(0), np.empty(0)
    log_cos_zenith = np.log(np.cos(np.radians(hours.zenith)))
    columns = [lean_response(sensor, hours)[0], log_cos_zenith, log_cos_zenith**2]
    rows = within_days(hours, np.array([*columns, np.log(hours.irradiance / hours.ashrae)]))
    # Held towards zero, so that a few hours on one side of noon cannot blame the air mass.
    shape = np.linalg.solve(rows[:3] @ rows[:3].T + np.diag([1e-6, 0.1, 1]), rows[:3] @ rows[3])
    lopsided = hours.by_day(rows[0] * (rows[3] - shape[1:] @ rows[1:3]))
    leverage = hours.by_day(rows[0] ** 2)
    known = leverage > _LEAST_LEVERAGE
    degrees = np.degrees(lopsided[known] / leverage[known])
    return hours.days[known].astype(np.float64), degrees, leverage[known]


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
