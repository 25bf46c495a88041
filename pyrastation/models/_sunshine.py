"""Sunshine duration from global irradiance, and the daily total from sunshine duration.

Relative sunshine is hours of sunshine over day length. The regressions return the clearness index,
kept within 0 to 1; times `extraterrestrial_daily` it is the daily total.
"""

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import checked, cosd, floats, positive, ratio, share
from pyrastation.models._geometry import extraterrestrial_horizontal


def sunshine_fraction(
    ghi: ArrayLike, zenith: ArrayLike, day_of_year: ArrayLike, seconds: ArrayLike
) -> Floats:
    """The share of a record in which the sun shone, from global irradiance alone.

    The sun shines when DNI is 120 W/m² or more. The share rises from 0 to 1 across a threshold of
    the clearness index. The threshold falls towards the horizon, and the rise is wider for longer
    records, which mix sun and shade.

    Parameters
    ----------
    ghi : array_like
        The mean over a record of up to an hour. pvlib's `ghi`. [W/m²]
    zenith : array_like
        The sun's zenith angle in the middle of the record. pvlib's `solar_zenith`. [°]
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]
    seconds : array_like
        The length of the record. [s]

    Returns
    -------
    ndarray
        From 0 to 1. [unitless]

    References
    ----------
    .. [1] This project's own fit to measured DNI; see docs/models.md.
    """
    index = ratio(ghi, extraterrestrial_horizontal(zenith, day_of_year))
    mixing = np.sqrt(np.clip(checked("seconds", seconds), 60, 3600) / 3600)
    threshold = 0.55 * positive(cosd(zenith)) ** 0.2 + 0.02 * mixing
    clear_of_horizon = share((88.3 - floats(zenith)) / 2)
    return share(0.5 + (index - threshold) / (0.27 * mixing)) * clear_of_horizon


def angstrom_prescott(
    relative_sunshine: ArrayLike, a: ArrayLike = 0.25, b: ArrayLike = 0.50
) -> Floats:
    """The clearness index from relative sunshine s, as a + b s.

    Parameters
    ----------
    relative_sunshine : array_like
        Hours of sunshine over the day's length, from 0 to 1. [unitless]
    a, b : array_like
        The regression's coefficients. The defaults are FAO's. [unitless]

    Returns
    -------
    ndarray
        The clearness index, kept within 0 to 1. Times `extraterrestrial_daily`, it is the daily
        total. [unitless]

    References
    ----------
    .. [1] Prescott (1940).
    .. [2] FAO Irrigation and Drainage Paper 56.
    """
    return samuel(relative_sunshine, a, b, 0, 0)


def ogelman(
    relative_sunshine: ArrayLike, a: ArrayLike = 0.195, b: ArrayLike = 0.676, c: ArrayLike = -0.142
) -> Floats:
    """The clearness index from relative sunshine s, as a + b s + c s².

    Parameters
    ----------
    relative_sunshine : array_like
        Hours of sunshine over the day's length, from 0 to 1. [unitless]
    a, b, c : array_like
        The regression's coefficients. The defaults are the authors' fit for Turkey. [unitless]

    Returns
    -------
    ndarray
        The clearness index, kept within 0 to 1. Times `extraterrestrial_daily`, it is the daily
        total. [unitless]

    References
    ----------
    .. [1] Ögelman et al. (1984).
    """
    return samuel(relative_sunshine, a, b, c, 0)


def samuel(
    relative_sunshine: ArrayLike,
    a: ArrayLike = -0.14,
    b: ArrayLike = 2.52,
    c: ArrayLike = -3.71,
    d: ArrayLike = 2.24,
) -> Floats:
    """The clearness index from relative sunshine s, as a + b s + c s² + d s³.

    Parameters
    ----------
    relative_sunshine : array_like
        Hours of sunshine over the day's length, from 0 to 1. [unitless]
    a, b, c, d : array_like
        The regression's coefficients. The defaults are the author's fit for Sri Lanka. [unitless]

    Returns
    -------
    ndarray
        The clearness index, kept within 0 to 1. Times `extraterrestrial_daily`, it is the daily
        total. [unitless]

    References
    ----------
    .. [1] Samuel (1991).
    """
    s = checked("relative_sunshine", relative_sunshine)
    return share(floats(a) + s * (floats(b) + s * (floats(c) + s * floats(d))))


def latitude_coefficients(
    relative_sunshine: ArrayLike, latitude: ArrayLike
) -> tuple[Floats, Floats]:
    """Ångström–Prescott's coefficients for a site without measurements, from its latitude.

    Parameters
    ----------
    relative_sunshine : array_like
        Hours of sunshine over the day's length, from 0 to 1. [unitless]
    latitude : array_like
        North is positive. pvlib's `latitude`. [°]

    Returns
    -------
    tuple of ndarray
        The a and b of `angstrom_prescott`. [unitless]

    References
    ----------
    .. [1] Rajput and Tewari, who use them for Gorakhpur.
    """
    s = checked("relative_sunshine", relative_sunshine)
    cosine = cosd(checked("latitude", latitude))
    return -0.110 + 0.235 * cosine + 0.323 * s, 1.449 - 0.553 * cosine - 0.694 * s


def gopinathan_coefficients(
    relative_sunshine: ArrayLike, latitude: ArrayLike, elevation: ArrayLike
) -> tuple[Floats, Floats]:
    """Ångström–Prescott's coefficients from a site's latitude and elevation.

    Parameters
    ----------
    relative_sunshine : array_like
        Hours of sunshine over the day's length, from 0 to 1. [unitless]
    latitude : array_like
        North is positive. pvlib's `latitude`. [°]
    elevation : array_like
        Height above sea level. pvlib's `altitude`. [m]

    Returns
    -------
    tuple of ndarray
        The a and b of `angstrom_prescott`. [unitless]

    References
    ----------
    .. [1] Gopinathan (1988).
    """
    s = checked("relative_sunshine", relative_sunshine)
    cosine = cosd(checked("latitude", latitude))
    kilometres = checked("elevation", elevation) / 1000
    return (
        -0.309 + 0.539 * cosine - 0.0693 * kilometres + 0.290 * s,
        1.527 - 1.027 * cosine + 0.0926 * kilometres - 0.359 * s,
    )


def fit_sunshine(
    relative_sunshine: ArrayLike, clearness_index: ArrayLike, degree: int = 1
) -> tuple[float, ...]:
    """Fit a sunshine regression to a site's own days. Pairs with a missing value are left out.

    Parameters
    ----------
    relative_sunshine : array_like
        Hours of sunshine over the day's length, from 0 to 1. [unitless]
    clearness_index : array_like
        The same days' global over extraterrestrial totals. [unitless]
    degree : {1, 2, 3}
        1 for `angstrom_prescott`, 2 for `ogelman`, 3 for `samuel`.

    Returns
    -------
    tuple of float
        The coefficients a, b and so on. [unitless]

    References
    ----------
    .. [1] Ordinary least squares, by `numpy.polynomial.polynomial.polyfit`.
    """
    if degree not in (1, 2, 3):
        raise ValueError(f"degree must be 1, 2 or 3, not {degree}")
    s, index = np.broadcast_arrays(
        checked("relative_sunshine", relative_sunshine), floats(clearness_index)
    )
    known = np.isfinite(s + index)
    different = np.unique(s[known].round(3)).size
    if different <= degree:
        raise ValueError(
            f"relative_sunshine needs {degree + 1} different values for this fit, not {different}"
        )
    return tuple(float(value) for value in polynomial.polyfit(s[known], index[known], degree))
