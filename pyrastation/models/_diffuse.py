"""The diffuse share of global radiation, from 0 to 1."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import checked, cosd, floats, share, sind


def liu_jordan_diffuse(monthly_clearness_index: ArrayLike) -> Floats:
    """The diffuse share of a monthly mean daily total, as a cubic in the clearness index.

    Parameters
    ----------
    monthly_clearness_index : array_like
        The month's global total over its extraterrestrial total, from 0 to 1. [unitless]

    Returns
    -------
    ndarray
        Diffuse over global, from 0 to 1. [unitless]

    References
    ----------
    .. [1] Liu and Jordan (1960).
    """
    index = checked("monthly_clearness_index", monthly_clearness_index)
    return share(polyval(index, (1.390, -4.027, 5.531, -3.108)))


def modi_sukhatme(monthly_clearness_index: ArrayLike) -> Floats:
    """The diffuse share of a monthly mean daily total, by a line fitted in India.

    Parameters
    ----------
    monthly_clearness_index : array_like
        The month's global total over its extraterrestrial total, from 0 to 1. [unitless]

    Returns
    -------
    ndarray
        Diffuse over global, from 0 to 1. [unitless]

    References
    ----------
    .. [1] Modi and Sukhatme (1979).
    """
    return share(1.411 - 1.696 * checked("monthly_clearness_index", monthly_clearness_index))


def garg_garg(relative_sunshine: ArrayLike) -> Floats:
    """The diffuse share of a monthly mean daily total, from its sunshine.

    Parameters
    ----------
    relative_sunshine : array_like
        Hours of sunshine over the day's length, from 0 to 1. [unitless]

    Returns
    -------
    ndarray
        Diffuse over global, from 0 to 1. [unitless]

    References
    ----------
    .. [1] Garg and Garg (1985).
    """
    return share(0.8677 - 0.7365 * checked("relative_sunshine", relative_sunshine))


def erbs(ghi: ArrayLike, zenith: ArrayLike, day_of_year: ArrayLike) -> Floats:
    """The diffuse share of one hour's global irradiance.

    Within 3° of the horizon the clearness index means little, and all light counts as diffuse.

    Parameters
    ----------
    ghi : array_like
        Global horizontal irradiance. pvlib's `ghi`. [W/m²]
    zenith : array_like
        The sun's angle from the vertical, without refraction. pvlib's `solar_zenith`. [°]
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]

    Returns
    -------
    ndarray
        Diffuse over global, from 0 to 1. Times `ghi`, it is pvlib's `dhi`. [unitless]

    References
    ----------
    .. [1] Erbs, Klein and Duffie (1982).
    """
    zenith = checked("zenith", zenith)
    index = floats(ghi) / (_spencer_normal(day_of_year) * np.maximum(cosd(zenith), 0.065))
    index = index * (zenith <= 87)
    broken = polyval(index, (0.9511, -0.1604, 4.388, -16.638, 12.336))
    return share(np.select([index <= 0.22, index > 0.8], [1 - 0.09 * index, 0.165], broken))


def _spencer_normal(day_of_year: ArrayLike) -> Floats:
    """Extraterrestrial irradiance by Spencer (1971).

    Erbs's curve is steep enough to turn the textbook cosine's error into 1.5 % of the diffuse.
    """
    angle = 360 * (checked("day_of_year", day_of_year) - 1) / 365
    yearly = 0.034221 * cosd(angle) + 0.00128 * sind(angle)
    half_yearly = 0.000719 * cosd(2 * angle) + 0.000077 * sind(2 * angle)
    return 1366.1 * (1.00011 + yearly + half_yearly)
