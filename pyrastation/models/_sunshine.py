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
    """The share of a record in which the sun shone (DNI of 120 W/m2 or more), from GHI alone.

    `ghi` is the mean in W/m2 over a record of up to an hour, and `zenith` that of its middle.
    The share rises from 0 to 1 across a threshold of the clearness index. The threshold falls
    towards the horizon, and the rise is wider for longer records, which mix sun and shade.
    The constants are this project's own fit to measured DNI; see docs/models.md.
    """
    index = ratio(ghi, extraterrestrial_horizontal(zenith, day_of_year))
    mixing = np.sqrt(np.clip(checked("seconds", seconds), 60, 3600) / 3600)
    threshold = 0.55 * positive(cosd(zenith)) ** 0.2 + 0.02 * mixing
    clear_of_horizon = share((88.3 - floats(zenith)) / 2)
    return share(0.5 + (index - threshold) / (0.27 * mixing)) * clear_of_horizon


def angstrom_prescott(
    relative_sunshine: ArrayLike, a: ArrayLike = 0.25, b: ArrayLike = 0.50
) -> Floats:
    """Kt = a + b s. Source: Prescott (1940); the defaults are those of FAO paper 56."""
    return samuel(relative_sunshine, a, b, 0, 0)


def ogelman(
    relative_sunshine: ArrayLike, a: ArrayLike = 0.195, b: ArrayLike = 0.676, c: ArrayLike = -0.142
) -> Floats:
    """Kt = a + b s + c s^2. Source: Ogelman et al. (1984), whose fit for Turkey is the default."""
    return samuel(relative_sunshine, a, b, c, 0)


def samuel(
    relative_sunshine: ArrayLike,
    a: ArrayLike = -0.14,
    b: ArrayLike = 2.52,
    c: ArrayLike = -3.71,
    d: ArrayLike = 2.24,
) -> Floats:
    """Kt = a + b s + c s^2 + d s^3. Source: Samuel (1991); the default is his fit for Sri Lanka."""
    s = checked("relative_sunshine", relative_sunshine)
    return share(floats(a) + s * (floats(b) + s * (floats(c) + s * floats(d))))


def latitude_coefficients(
    relative_sunshine: ArrayLike, latitude: ArrayLike
) -> tuple[Floats, Floats]:
    """Angstrom-Prescott's a and b for a site without measurements, from its latitude in degrees.

    Source: as used for Gorakhpur by Rajput and Tewari.
    """
    s = checked("relative_sunshine", relative_sunshine)
    cosine = cosd(checked("latitude", latitude))
    return -0.110 + 0.235 * cosine + 0.323 * s, 1.449 - 0.553 * cosine - 0.694 * s


def gopinathan_coefficients(
    relative_sunshine: ArrayLike, latitude: ArrayLike, elevation: ArrayLike
) -> tuple[Floats, Floats]:
    """Angstrom-Prescott's a and b from latitude (degrees) and elevation (metres).

    Source: Gopinathan (1988).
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
    """Least-squares coefficients for `angstrom_prescott` (degree 1), `ogelman` (2), `samuel` (3).

    Pairs with a missing value are left out.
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
