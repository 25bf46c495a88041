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
    """The sun's declination in degrees by Cooper (1969). `sun_position` is more accurate."""
    return 23.45 * sind(360 * (284 + checked("day_of_year", day_of_year)) / 365)


def sunset_hour_angle(latitude: ArrayLike, declination: ArrayLike) -> Floats:
    """The hour angle of sunset in degrees: 0 in polar night and 180 in polar day."""
    tan_latitude = np.tan(np.radians(checked("latitude", latitude)))
    tan_declination = np.tan(np.radians(checked("declination", declination)))
    return floats(np.degrees(np.arccos(np.clip(-tan_latitude * tan_declination, -1.0, 1.0))))


def day_length(latitude: ArrayLike, declination: ArrayLike) -> Floats:
    """The hours for which the centre of the sun is above the horizon, without refraction."""
    return 2 * sunset_hour_angle(latitude, declination) / 15


def cos_incidence(
    zenith: ArrayLike, azimuth: ArrayLike, tilt: ArrayLike, surface_azimuth: ArrayLike
) -> Floats:
    """The cosine of the angle between the sun and a plane's normal; negative from behind."""
    zenith, tilt = checked("zenith", zenith), checked("tilt", tilt)
    bearing = floats(azimuth) - checked("surface_azimuth", surface_azimuth)
    return cosd(zenith) * cosd(tilt) + sind(zenith) * sind(tilt) * cosd(bearing)


def extraterrestrial_normal(day_of_year: ArrayLike) -> Floats:
    """Irradiance facing the sun above the atmosphere, in W/m2."""
    return SOLAR_CONSTANT * (1 + 0.033 * cosd(360 * checked("day_of_year", day_of_year) / 365))


def extraterrestrial_horizontal(zenith: ArrayLike, day_of_year: ArrayLike) -> Floats:
    """Irradiance on the horizontal above the atmosphere (G0), in W/m2; 0 at night."""
    return extraterrestrial_normal(day_of_year) * positive(cosd(checked("zenith", zenith)))


def extraterrestrial_daily(latitude: ArrayLike, day_of_year: ArrayLike) -> Floats:
    """The day's total on the horizontal above the atmosphere (H0), in kWh/m2."""
    sun_declination = declination(day_of_year)
    sunset = sunset_hour_angle(latitude, sun_declination)
    swing = cosd(latitude) * cosd(sun_declination) * sind(sunset)
    offset = sind(latitude) * sind(sun_declination) * np.radians(sunset)
    return positive(24 / np.pi * extraterrestrial_normal(day_of_year) * (swing + offset) / 1000)


def clearness_index(measured: ArrayLike, extraterrestrial: ArrayLike) -> Floats:
    """Kt: measured over extraterrestrial radiation, for the same hour, day or month and unit.

    NaN where the sun never rose. This is not the clearness number, which scales a clear sky.
    """
    return ratio(positive(measured), extraterrestrial, otherwise=np.nan)
