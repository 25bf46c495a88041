"""Daylight in which a sensor is dark, and whether snow or frost may be the reason."""

import math

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, HOUR, Site
from pyrastation.db.flags import Flag
from pyrastation.validation.qc.batch import RecordBatch
from pyrastation.validation.qc.limits import NEAR_ZERO, NO_BEAM

_WEAKEST_MODEL = 50.0  # W/m²
_DARK = 0.015  # Of the clear sky.
_SHORT_DAY, _LONGEST_STORM = 3 * HOUR, 5 * HOUR
_HIGH_SUN = np.cos(np.radians(75))  # Below it the horizon may hide the sun from one sensor alone.
_LEAST_BEAMLESS = HOUR
_LONGEST_THAW = 3 * HOUR

_YEAR = 365.2422 * DAY
_COLDEST_DAY = 19 * DAY  # After New Year, in the north.
_MILD = 10.0  # °C. With a seasonal mean above this, snow and frost hardly last into the day.


def may_freeze(site: Site, time: Floats) -> Mask:
    """Whether it is the season for snow or frost, by a rough and generous climatology.

    The mean temperature falls with latitude outside the tropics, and by 6.5 K a kilometre.
    """
    latitude = abs(site.latitude)
    annual = 27 - 0.55 * max(latitude - 18, 0) - 0.0065 * site.elevation
    swing = math.copysign(min(0.33 * latitude, 14), site.latitude)
    return np.asarray(annual - swing * np.cos(math.tau * (time - _COLDEST_DAY) / _YEAR) < _MILD)


def dark_records(batch: RecordBatch, flags: Ints, zeros: Floats) -> Mask:
    """Records that read next to nothing for longer than any storm, or are stuck near zero.

    `zeros` are the days' night offsets. A pyrheliometer is dark only under a sky that the global
    sensor calls clear.
    """
    sky, light = batch.sky, batch.irradiance - zeros[batch.day]
    stuck = flags & int(Flag.STUCK) != 0
    judged = ~stuck & (flags & int(Flag.IMPOSSIBLE | Flag.EXCLUDED) == 0)
    if sky.plane.quantity == "direct":
        judged &= (flags & int(Flag.CLEAR) != 0) & (batch.cos_zenith > _HIGH_SUN)
        dark = judged & (light < NO_BEAM)
        needed = np.maximum(0.9 * batch.daily_seconds(judged), _LEAST_BEAMLESS)
        return np.asarray(dark & (batch.daily_seconds(dark) >= needed)[batch.day])
    judged &= batch.full_light > _WEAKEST_MODEL
    at_zero = stuck & ~batch.excluded & (np.abs(batch.irradiance) < NEAR_ZERO)
    dark = at_zero | judged & (light < _DARK * batch.full_light)
    needed = batch.daily_seconds(judged | at_zero).clip(_SHORT_DAY, _LONGEST_STORM)
    return np.asarray(at_zero | dark & (batch.daily_seconds(dark) >= needed)[batch.day])


def covered_records(batch: RecordBatch, flags: Ints, dark: Mask) -> Mask:
    """Records for which snow or frost on the dome is the likely explanation.

    Snow darkens a sensor. A cap of snow or frost also scatters a low sun onto it, so that it reads
    more than the sky can give until the cap melts.
    """
    cold = may_freeze(batch.sky.site, batch.sky.noon)[batch.day]
    tested = Flag.ABOVE_EXTRATERRESTRIAL | Flag.IMPOSSIBLE | Flag.EXCLUDED
    glaring = flags & int(tested) == int(Flag.ABOVE_EXTRATERRESTRIAL)
    glaring &= (batch.daily_seconds(glaring) <= _LONGEST_THAW)[batch.day]
    return np.asarray(cold & (dark | glaring))
