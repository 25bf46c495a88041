"""Monthly mean daily totals on a tilted plane."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import chosen, floats, positive, ratio
from pyrastation.models._geometry import (
    declination,
    extraterrestrial_daily,
    extraterrestrial_horizontal,
    sunset_hour_angle,
)
from pyrastation.models._hourly import collares_pereira_rabl, liu_jordan_hourly
from pyrastation.models._sun import sun_at_hour_angle
from pyrastation.models._tilted import TILTED_MODELS, Irradiance

# The moments that stand for the day, from sunrise (-1) to sunset (1).
_MOMENTS = {"day": (np.arange(96) + 0.5) / 48 - 1, "noon": np.zeros(1)}


def tilted_daily(
    global_daily: ArrayLike,
    diffuse_daily: ArrayLike,
    latitude: ArrayLike,
    day_of_year: ArrayLike,
    *,
    tilt: ArrayLike,
    surface_azimuth: ArrayLike,
    model: str = "hay_davies",
    albedo: ArrayLike = 0.2,
    geometry: Literal["day", "noon"] = "day",
) -> Irradiance:
    """Daily totals on a plane from those on the horizontal, all in kWh/m2.

    With `geometry="day"` the totals are spread over the day by Collares-Pereira-Rabl and
    Liu-Jordan, and each moment goes through the named one of `TILTED_MODELS`. With "noon", the
    shortcut of hand calculations, the beam ratio at noon stands for the whole day.
    """
    transpose = chosen("model", model, TILTED_MODELS)
    total, diffuse = positive(_by_moment(global_daily)), positive(_by_moment(diffuse_daily))
    latitude, day = _by_moment(latitude), _by_moment(day_of_year)
    sunset = sunset_hour_angle(latitude, declination(day))
    hour_angle = sunset * chosen("geometry", geometry, _MOMENTS)
    sun = sun_at_hour_angle(hour_angle, latitude, declination(day))

    # The models want W/m2. This factor takes the day's extraterrestrial total to the sum over the
    # moments, and so keeps the day's clearness index.
    above = extraterrestrial_horizontal(sun.zenith, day).sum(axis=-1, keepdims=True)
    scale = ratio(above, extraterrestrial_daily(latitude, day))
    scale = np.where(scale > 0, scale, 1.0)  # polar night: twilight is all there is
    plane = transpose(
        total * scale * _normalised(collares_pereira_rabl(hour_angle, sunset)),
        diffuse * scale * _normalised(liu_jordan_hourly(hour_angle, sunset)),
        sun.zenith,
        day,
        azimuth=sun.azimuth,
        tilt=_by_moment(tilt),
        surface_azimuth=_by_moment(surface_azimuth),
        albedo=_by_moment(albedo),
    )
    return Irradiance(*((part / scale).sum(axis=-1) for part in plane))


def _by_moment(value: ArrayLike) -> Floats:
    return floats(value)[..., np.newaxis]


def _normalised(weights: Floats) -> Floats:
    return ratio(weights, weights.sum(axis=-1, keepdims=True), otherwise=1 / weights.shape[-1])
