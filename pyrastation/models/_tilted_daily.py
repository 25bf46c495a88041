"""Monthly mean daily totals on a tilted plane."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import checked, chosen, floats, positive, ratio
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
    """A monthly mean day's totals on a plane, from those on the horizontal.

    Parameters
    ----------
    global_daily : array_like
        The mean day's total of pvlib's `ghi`. [kWh/m²]
    diffuse_daily : array_like
        The mean day's total of pvlib's `dhi`. [kWh/m²]
    latitude : array_like
        North is positive. pvlib's `latitude`. [°]
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]
    tilt : array_like
        The plane's angle from the horizontal. pvlib's `surface_tilt`. [°]
    surface_azimuth : array_like
        Where the plane faces, clockwise from north. pvlib's `surface_azimuth`. [°]
    model : str
        A key of `TILTED_MODELS`.
    albedo : array_like
        The ground's reflectance, from 0 to 1. pvlib's `albedo`. [unitless]
    geometry : {"day", "noon"}
        With "day" the totals are spread over the day by Collares-Pereira–Rabl and Liu–Jordan, and
        each moment goes through the model. With "noon", the shortcut of hand calculations, the beam
        ratio at noon stands for the whole day.

    Returns
    -------
    Irradiance
        The day's beam, diffuse, reflected and total radiation on the plane. [kWh/m²]

    References
    ----------
    .. [1] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 2.
    """
    transpose = chosen("model", model, TILTED_MODELS)
    total, diffuse = positive(_by_moment(global_daily)), positive(_by_moment(diffuse_daily))
    latitude, day = _by_moment(latitude), _by_moment(checked("day_of_year", day_of_year))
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
