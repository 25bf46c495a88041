"""Sunshine duration from global irradiance."""

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.models._arrays import Floats, checked, ratio, share
from pyrastation.models._geometry import extraterrestrial_horizontal


def sunshine_fraction(
    ghi: ArrayLike, zenith: ArrayLike, day_of_year: ArrayLike, seconds: ArrayLike
) -> Floats:
    """The share of a record of `seconds` in which the sun shone, from its mean GHI in W/m2."""
    zenith = checked("zenith", zenith)
    index = ratio(ghi, extraterrestrial_horizontal(zenith, day_of_year))
    width = np.interp(checked("seconds", seconds), (60, 3600), (0.1, 0.3))
    threshold = np.interp(zenith, (60, 85), (0.53, 0.43))
    return share(0.5 + (index - threshold) / width) * (zenith < 87)
