"""From a daily total to its hours.

Each function gives the share of the day's total per hour at an hour angle, so that a daily total
in Wh/m2 times the share is irradiance in W/m2. They describe monthly means, not single days.
"""

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import checked, cosd, positive, ratio, sind


def liu_jordan_hourly(hour_angle: ArrayLike, sunset_hour_angle: ArrayLike) -> Floats:
    """Spread a monthly mean day's diffuse total over its hours, as the extraterrestrial is.

    Parameters
    ----------
    hour_angle : array_like
        15° for each hour after solar noon. pvlib's `hour_angle`. [°]
    sunset_hour_angle : array_like
        The hour angle of sunset, from 0 to 180. [°]

    Returns
    -------
    ndarray
        The share of the day's diffuse total per hour, and 0 at night. Times a daily total in Wh/m²,
        it is irradiance in W/m². [1/h]

    References
    ----------
    .. [1] Liu and Jordan (1960).
    """
    sunset = checked("sunset_hour_angle", sunset_hour_angle)
    return np.pi / 24 * ratio(positive(cosd(hour_angle) - cosd(sunset)), _half_day(sunset))


def collares_pereira_rabl(hour_angle: ArrayLike, sunset_hour_angle: ArrayLike) -> Floats:
    """Spread a monthly mean day's global total over its hours.

    The shares of a day add up to 1 only roughly: within 1 % for days of 8 to 16 hours.

    Parameters
    ----------
    hour_angle : array_like
        15° for each hour after solar noon. pvlib's `hour_angle`. [°]
    sunset_hour_angle : array_like
        The hour angle of sunset, from 0 to 180. [°]

    Returns
    -------
    ndarray
        The share of the day's global total per hour, and 0 at night. Times a daily total in Wh/m²,
        it is irradiance in W/m². [1/h]

    References
    ----------
    .. [1] Collares-Pereira and Rabl (1979).
    """
    sunset = checked("sunset_hour_angle", sunset_hour_angle)
    a, b = _coefficients(sunset)
    return positive(a + b * cosd(hour_angle)) * liu_jordan_hourly(hour_angle, sunset)


def collares_pereira_rabl_gueymard(hour_angle: ArrayLike, sunset_hour_angle: ArrayLike) -> Floats:
    """`collares_pereira_rabl`, scaled so that the shares of every day add up to 1.

    Parameters
    ----------
    hour_angle : array_like
        15° for each hour after solar noon. pvlib's `hour_angle`. [°]
    sunset_hour_angle : array_like
        The hour angle of sunset, from 0 to 180. [°]

    Returns
    -------
    ndarray
        The share of the day's global total per hour, and 0 at night. Times a daily total in Wh/m²,
        it is irradiance in W/m². [1/h]

    References
    ----------
    .. [1] Gueymard (1986).
    """
    sunset = checked("sunset_hour_angle", sunset_hour_angle)
    a, b = _coefficients(sunset)
    mean_cosine = ratio(np.radians(sunset) - sind(sunset) * cosd(sunset), 2 * _half_day(sunset))
    return ratio(collares_pereira_rabl(hour_angle, sunset), a + b * mean_cosine)


def _coefficients(sunset: Floats) -> tuple[Floats, Floats]:
    season = sind(sunset - 60)
    return 0.409 + 0.5016 * season, 0.6609 - 0.4767 * season


def _half_day(sunset: Floats) -> Floats:
    """The integral of cos w - cos ws from noon to sunset."""
    return sind(sunset) - np.radians(sunset) * cosd(sunset)
