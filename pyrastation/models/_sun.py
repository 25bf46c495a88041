"""Where the sun is: from the clock, accurately, and from solar time, as the textbooks have it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import checked, cosd, floats, sind
from pyrastation.models._time import Times, unix_seconds

_SECONDS_A_DAY = 86400.0
_J2000 = 946728000.0  # 2000-01-01 12:00 in Unix seconds


class SunPosition(NamedTuple):
    """Where the sun is.

    Attributes
    ----------
    zenith : ndarray
        From the vertical, without refraction. pvlib's `solar_zenith`. [°]
    azimuth : ndarray
        Clockwise from north. pvlib's `solar_azimuth`. [°]
    declination : ndarray
        Positive north of the equator. [°]
    hour_angle : ndarray
        Negative before solar noon. pvlib's `hour_angle`. [°]
    """

    zenith: Floats
    azimuth: Floats
    declination: Floats
    hour_angle: Floats


def sun_position(time: Times, latitude: ArrayLike, longitude: ArrayLike) -> SunPosition:
    """The position of the sun at a time, without refraction.

    It is within 0.02° of NREL's Solar Position Algorithm from 2000 to 2050.

    Parameters
    ----------
    time : array_like
        Unix seconds, `datetime64` of any unit (UTC), or datetimes and pandas times that have a time
        zone. pvlib's `time`. [s]
    latitude : array_like
        North is positive. pvlib's `latitude`. [°]
    longitude : array_like
        East is positive. pvlib's `longitude`. [°]

    Returns
    -------
    SunPosition
        The sun's zenith, azimuth, declination and hour angle. [°]

    References
    ----------
    .. [1] Meeus, Astronomical Algorithms, 1998, chapters 25 and 28.
    """
    seconds = unix_seconds(time)
    sun_declination, lead = _ephemeris(seconds)
    mean_hour_angle = seconds % _SECONDS_A_DAY / 240 - 180 + checked("longitude", longitude)
    return sun_at_hour_angle(_wrapped(mean_hour_angle + lead), latitude, sun_declination)


def sun_at_hour_angle(
    hour_angle: ArrayLike, latitude: ArrayLike, declination: ArrayLike
) -> SunPosition:
    """The position of the sun at a solar time, as the textbooks calculate it.

    Parameters
    ----------
    hour_angle : array_like
        15° for each hour after solar noon. pvlib's `hour_angle`. [°]
    latitude : array_like
        North is positive. pvlib's `latitude`. [°]
    declination : array_like
        The sun's declination. pvlib's `declination`, which is in radians there. [°]

    Returns
    -------
    SunPosition
        The sun's zenith, azimuth, declination and hour angle. [°]

    References
    ----------
    .. [1] Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1.
    """
    latitude = checked("latitude", latitude)
    declination = checked("declination", declination)
    hour_angle = floats(hour_angle, "hour_angle")
    polar, equatorial = sind(declination), cosd(declination)
    meridional = equatorial * cosd(hour_angle)
    up = sind(latitude) * polar + cosd(latitude) * meridional
    north = cosd(latitude) * polar - sind(latitude) * meridional
    east = -equatorial * sind(hour_angle)
    zenith = np.degrees(np.arccos(np.clip(up, -1.0, 1.0)))
    azimuth = np.degrees(np.arctan2(east, north)) % 360
    return SunPosition(zenith, azimuth, declination, hour_angle)


def equation_of_time(time: Times) -> Floats:
    """How far a sundial is ahead of mean solar time.

    Parameters
    ----------
    time : array_like
        Unix seconds, `datetime64` of any unit (UTC), or datetimes and pandas times that have a time
        zone. pvlib's `time`. [s]

    Returns
    -------
    ndarray
        Apparent minus mean solar time. pvlib's `equation_of_time`. [min]

    References
    ----------
    .. [1] Meeus, Astronomical Algorithms, 1998, chapters 25 and 28.
    """
    return 4 * _ephemeris(unix_seconds(time))[1]


def day_of_year(time: Times) -> Floats:
    """The day of the year in UTC, whatever zone the times are given in.

    Parameters
    ----------
    time : array_like
        Unix seconds, `datetime64` of any unit (UTC), or datetimes and pandas times that have a time
        zone. pvlib's `time`. [s]

    Returns
    -------
    ndarray
        1 throughout 1 January. pvlib's `dayofyear`. [day]

    References
    ----------
    .. [1] ISO 8601, the ordinal date.
    """
    dates = (unix_seconds(time) // _SECONDS_A_DAY).astype("datetime64[D]")
    return floats((dates - dates.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1)


def _ephemeris(seconds: Floats) -> tuple[Floats, Floats]:
    """The declination, and the true sun's lead in hour angle over the mean sun, in degrees."""
    centuries = (seconds - _J2000) / (_SECONDS_A_DAY * 36525)
    mean_longitude = 280.46646 + centuries * (36000.76983 + 0.0003032 * centuries)
    anomaly = 357.52911 + 35999.05029 * centuries
    centre = (1.914602 - 0.004817 * centuries) * sind(anomaly) + 0.019993 * sind(2 * anomaly)
    lunar_node = 125.04 - 1934.136 * centuries
    nutation = -0.00478 * sind(lunar_node)
    aberration = -0.00569
    longitude = mean_longitude + centre + aberration + nutation
    obliquity = 23.439291 - 0.0130042 * centuries + 0.00256 * cosd(lunar_node)

    sin_longitude, cos_obliquity = sind(longitude), cosd(obliquity)
    right_ascension = np.degrees(np.arctan2(cos_obliquity * sin_longitude, cosd(longitude)))
    lead = mean_longitude + aberration + nutation * cos_obliquity - right_ascension
    return np.degrees(np.arcsin(sind(obliquity) * sin_longitude)), _wrapped(lead)


def _wrapped(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180
