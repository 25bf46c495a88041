"""How far a sensor leans, from the way its readings follow the sun across the sky."""

from typing import NamedTuple

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import Sensor, Site
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.physical_sky import GRAZING, physical_sky_in

_DIFFUSE = 0.08  # Of the direct normal irradiance.

# Standard deviations of a clear sky's log ratio to the model.
_HOUR_SCATTER = 0.006  # With the sun overhead.
_HAZE_SCATTER = 0.04  # Of its slope against the log air mass, from day to day.

_LARGEST_LEAN = np.radians(10)
_SHADE = 0.1  # In log ratio.
_LEAST_HOURS = 3
_PRIOR_HOURS = 2  # What `_HOUR_SCATTER` is worth beside a day's own residuals.
_CALMEST = 0.5  # Times its variance.


class DailyLean(NamedTuple):
    days: Ints
    east: Floats  # Degrees, like the next.
    sigma: Floats  # As far as the day's own hours show it.


def fit_daily_lean(site: Site, sensor: Sensor, hours: ClearHours) -> DailyLean:
    """Least squares on each day's hours, for its level, its haze and a lean to the east.

    On one side of noon, haze and a lean look much alike. Such a day gets a large sigma.
    """
    model = hours.ashrae
    if sensor.tilt:  # ASHRAE's sky is no brighter near the sun, which would feign a lean.
        facing = models.cos_incidence(hours.zenith, hours.azimuth, sensor.tilt, sensor.azimuth)
        hours = hours[facing > GRAZING]
        model = physical_sky_in(site, sensor, hours)
    lean, log_ratio = lean_response(sensor, hours)[0], np.log(hours.irradiance / model)
    sunlit = _sunlit(hours, log_ratio, lean)
    hours, log_ratio, lean = hours[sunlit], log_ratio[sunlit], lean[sunlit]
    height = np.cos(np.radians(hours.zenith))
    haze = np.log(height)
    rows = np.array([lean, haze, _less_usual_shape(hours, log_ratio, lean, haze)])
    weight = height / _HOUR_SCATTER**2
    rows -= (hours.by_day(rows * weight) / hours.by_day(weight))[:, hours.day]
    products = np.array([hours.by_day(weight * row * rows) for row in rows])

    # Each day's haze is eliminated first, held towards none by its prior.
    with_haze = products[1]
    products = products - with_haze[:, np.newaxis] * with_haze / (with_haze[1] + _HAZE_SCATTER**-2)
    information = products[0, 0] + _LARGEST_LEAN**-2
    east = products[0, 2] / information
    misfit = products[2, 2] - east * products[0, 2]
    freedom = np.bincount(hours.day) - 2
    scale = np.maximum((misfit + _PRIOR_HOURS) / (freedom + _PRIOR_HOURS), _CALMEST)
    return DailyLean(hours.days, np.degrees(east), np.degrees(np.sqrt(scale / information)))


def _sunlit(hours: ClearHours, log_ratio: Floats, lean: Floats) -> Mask:
    """Shade is steady too, but dimmer than a lean could make it. Two hours would fit any lean."""
    reach = _LARGEST_LEAN * np.abs(lean)
    level = hours.by_day(log_ratio - reach, np.maximum)
    sunlit = log_ratio + reach > level[hours.day] - _SHADE
    return np.asarray(sunlit & (hours.by_day(sunlit) >= _LEAST_HOURS)[hours.day])


def _less_usual_shape(
    hours: ClearHours, log_ratio: Floats, lean: Floats, log_height: Floats
) -> Floats:
    """Without the way it follows the sun's height on most days."""
    terms = np.array([lean, log_height, log_height**2])
    centred = within_days(hours, terms)
    # Held towards zero, so that a few hours on one side of noon cannot blame the air mass.
    shape = np.linalg.solve(centred @ centred.T + np.diag([1e-6, 0.1, 1]), centred @ log_ratio)
    return np.asarray(log_ratio - shape[1:] @ terms[1:])


def lean_response(sensor: Sensor, hours: ClearHours) -> tuple[Floats, Floats]:
    """The relative change of each hour for a radian of lean to the east, and to the north."""
    sun, normal = _direction(hours.zenith, hours.azimuth), _direction(sensor.tilt, sensor.azimuth)
    facing = normal @ sun
    beam = (facing > 0) / (np.maximum(facing, 0) + _DIFFUSE)
    east, north = (beam * (sun[axis] * normal[2] - sun[2] * normal[axis]) for axis in (0, 1))
    return east, north


def _direction(zenith: Floats | float, azimuth: Floats | float) -> Floats:
    """A unit vector: east, north and up."""
    up, bearing = np.cos(np.radians(zenith)), np.radians(azimuth)
    level = np.sqrt(1 - up**2)
    return np.array([level * np.sin(bearing), level * np.cos(bearing), up])


def within_days(hours: ClearHours, rows: Floats) -> Floats:
    return rows - (hours.by_day(rows) / np.bincount(hours.day))[:, hours.day]
