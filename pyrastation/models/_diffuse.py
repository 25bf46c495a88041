"""The diffuse share of global radiation, from 0 to 1."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from pyrastation.models._arrays import Floats, checked, cosd, floats, share
from pyrastation.models._geometry import extraterrestrial_normal


def liu_jordan_diffuse(monthly_clearness_index: ArrayLike) -> Floats:
    """The diffuse share of a monthly mean daily total. Source: Liu and Jordan (1960)."""
    index = checked("monthly_clearness_index", monthly_clearness_index)
    return share(polyval(index, (1.390, -4.027, 5.531, -3.108)))


def modi_sukhatme(monthly_clearness_index: ArrayLike) -> Floats:
    """The diffuse share of a monthly mean daily total. Source: Modi and Sukhatme (1979)."""
    return share(1.411 - 1.696 * checked("monthly_clearness_index", monthly_clearness_index))


def garg_garg(relative_sunshine: ArrayLike) -> Floats:
    """The diffuse share of a monthly mean daily total, from sunshine hours over day length.

    Source: Garg and Garg (1985).
    """
    return share(0.8677 - 0.7365 * checked("relative_sunshine", relative_sunshine))


def erbs(ghi: ArrayLike, zenith: ArrayLike, day_of_year: ArrayLike) -> Floats:
    """The diffuse share of one hour's global irradiance (W/m2); DHI is this times `ghi`.

    Within 3 degrees of the horizon the clearness index means little, and all light is diffuse.
    Source: Erbs, Klein and Duffie (1982).
    """
    zenith = checked("zenith", zenith)
    index = floats(ghi) / (extraterrestrial_normal(day_of_year) * np.maximum(cosd(zenith), 0.065))
    broken = polyval(index, (0.9511, -0.1604, 4.388, -16.638, 12.336))
    return share(
        np.select([zenith > 87, index <= 0.22, index > 0.8], [1.0, 1 - 0.09 * index, 0.165], broken)
    )
