"""Day length, incidence and extraterrestrial radiation.

Source: Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1.
"""

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import checked, cosd, floats, positive, ratio, sind

SOLAR_CONSTANT = 1367.0

MEAN_DAYS = (17, 47, 75, 105, 135, 162, 198, 228, 258, 288, 318, 344)
"""For each month, the day of the year whose extraterrestrial total is nearest the month's mean."""


def declination(day_of_year: ArrayLike) -> Floats:
    """The sun's declination by Cooper's formula. `sun_position` is more accurate.

    Parameters
    ----------
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]

    Returns
    -------
    ndarray
        Positive when the sun is north of the equator. [°]

    References
    ----------
    .. [1] Cooper (1969).
    .. [2] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1.
    """
    return 23.45 * sind(360 * (284 + checked("day_of_year", day_of_year)) / 365)


def sunset_hour_angle(latitude: ArrayLike, declination: ArrayLike) -> Floats:
    """The hour angle at which the centre of the sun sets, without refraction.

    Parameters
    ----------
    latitude : array_like
        North is positive. pvlib's `latitude`. [°]
    declination : array_like
        The sun's declination. pvlib's `declination`, which is in radians there. [°]

    Returns
    -------
    ndarray
        0 in polar night, and 180 in polar day. [°]

    References
    ----------
    .. [1] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1.
    """
    tan_latitude = np.tan(np.radians(checked("latitude", latitude)))
    tan_declination = np.tan(np.radians(checked("declination", declination)))
    return floats(np.degrees(np.arccos(np.clip(-tan_latitude * tan_declination, -1.0, 1.0))))


def day_length(latitude: ArrayLike, declination: ArrayLike) -> Floats:
    """How long the centre of the sun is above the horizon, without refraction.

    Parameters
    ----------
    latitude : array_like
        North is positive. pvlib's `latitude`. [°]
    declination : array_like
        The sun's declination. pvlib's `declination`, which is in radians there. [°]

    Returns
    -------
    ndarray
        From 0 to 24. [h]

    References
    ----------
    .. [1] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1.
    """
    return 2 * sunset_hour_angle(latitude, declination) / 15


def cos_incidence(
    zenith: ArrayLike, azimuth: ArrayLike, tilt: ArrayLike, surface_azimuth: ArrayLike
) -> Floats:
    """The cosine of the angle between the sun and a plane's normal.

    Parameters
    ----------
    zenith : array_like
        The sun's angle from the vertical, without refraction. pvlib's `solar_zenith`. [°]
    azimuth : array_like
        The sun's azimuth, clockwise from north. pvlib's `solar_azimuth`. [°]
    tilt : array_like
        The plane's angle from the horizontal. pvlib's `surface_tilt`. [°]
    surface_azimuth : array_like
        Where the plane faces, clockwise from north. pvlib's `surface_azimuth`. [°]

    Returns
    -------
    ndarray
        Negative with the sun behind the plane. pvlib's `aoi_projection`. [unitless]

    References
    ----------
    .. [1] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1.
    """
    zenith, tilt = checked("zenith", zenith), checked("tilt", tilt)
    bearing = floats(azimuth) - checked("surface_azimuth", surface_azimuth)
    return cosd(zenith) * cosd(tilt) + sind(zenith) * sind(tilt) * cosd(bearing)


def extraterrestrial_normal(day_of_year: ArrayLike) -> Floats:
    """Irradiance facing the sun above the atmosphere, for a solar constant of 1367 W/m².

    Parameters
    ----------
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]

    Returns
    -------
    ndarray
        pvlib's `dni_extra`. [W/m²]

    References
    ----------
    .. [1] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1.
    """
    return SOLAR_CONSTANT * (1 + 0.033 * cosd(360 * checked("day_of_year", day_of_year) / 365))


def extraterrestrial_horizontal(zenith: ArrayLike, day_of_year: ArrayLike) -> Floats:
    """Irradiance on the horizontal above the atmosphere, G0.

    Parameters
    ----------
    zenith : array_like
        The sun's angle from the vertical, without refraction. pvlib's `solar_zenith`. [°]
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]

    Returns
    -------
    ndarray
        0 at night. pvlib's `ghi_extra`. [W/m²]

    References
    ----------
    .. [1] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1.
    """
    return extraterrestrial_normal(day_of_year) * positive(cosd(checked("zenith", zenith)))


def extraterrestrial_daily(latitude: ArrayLike, day_of_year: ArrayLike) -> Floats:
    """The day's total on the horizontal above the atmosphere, H0.

    Parameters
    ----------
    latitude : array_like
        North is positive. pvlib's `latitude`. [°]
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]

    Returns
    -------
    ndarray
        0 in polar night. [kWh/m²]

    References
    ----------
    .. [1] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1.
    """
    sun_declination = declination(day_of_year)
    sunset = sunset_hour_angle(latitude, sun_declination)
    swing = cosd(latitude) * cosd(sun_declination) * sind(sunset)
    offset = sind(latitude) * sind(sun_declination) * np.radians(sunset)
    return positive(24 / np.pi * extraterrestrial_normal(day_of_year) * (swing + offset) / 1000)


def clearness_index(measured: ArrayLike, extraterrestrial: ArrayLike) -> Floats:
    """The clearness index Kt of an hour, a day or a month.

    This is not the clearness number, which scales a clear sky.

    Parameters
    ----------
    measured : array_like
        Global radiation on the horizontal. Values below zero count as zero. [any unit]
    extraterrestrial : array_like
        Radiation on the horizontal above the atmosphere, over the same time. [the same unit]

    Returns
    -------
    ndarray
        Measured over extraterrestrial, and NaN where the sun never rose. pvlib's `clearness_index`.
        [unitless]

    References
    ----------
    .. [1] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 2.
    """
    return ratio(positive(measured), extraterrestrial, otherwise=np.nan)
