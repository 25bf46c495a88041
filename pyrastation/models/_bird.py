"""Bird's clear sky, which the station uses beside ASHRAE's. It is not public."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats

_OZONE = 0.3  # cm
_AEROSOL_DEPTH = 0.04  # Broadband; clean air, which haze only dims.
_ALBEDO = 0.2
_LONGEST_FIT = 15.0  # Air masses.
_SOLAR_CONSTANT = 1361.1  # W/m²
_SCALE_HEIGHT, _WATER_SCALE_HEIGHT = 8434.5, 2500.0  # m


class ClearSky(NamedTuple):
    """W/m²."""

    ghi: Floats
    dni: Floats
    dhi: Floats


def relative_airmass(cos_zenith: Floats) -> Floats:
    """By Kasten and Young (1989), and that of the horizon for a sun below it."""
    height = np.clip(cos_zenith, 0, 1)
    return np.asarray(
        1 / (height + 0.50572 * (96.07995 - np.degrees(np.arccos(height))) ** -1.6364)
    )


def typical_water(latitude: float, elevation: float, day_of_year: ArrayLike) -> Floats:
    """Precipitable water in cm: more towards the equator, in the lowlands and in late summer."""
    summer = np.cos(2 * np.pi * (np.asarray(day_of_year) - 205) / 365.25)
    season = 0.65 * np.clip(latitude / 40, -1, 1) * summer
    zonal = max(3.2 * np.cos(np.radians(latitude)) ** 2, 0.3)
    return np.asarray(zonal * np.exp(season - elevation / _WATER_SCALE_HEIGHT))


def bird(
    cos_zenith: Floats, day_of_year: ArrayLike, elevation: float, precipitable_water: ArrayLike
) -> ClearSky:
    """Calculate the irradiance under a cloudless sky of clean air.

    Parameters
    ----------
    cos_zenith : array
        The cosine of the solar zenith angle.
    day_of_year : array_like
        For the sun's distance.
    elevation : float
        Above sea level. [m]
    precipitable_water : array_like
        [cm]

    References
    ----------
    .. [1] R. E. Bird and R. L. Hulstrom, A Simplified Clear Sky Model for Direct and Diffuse
       Insolation on Horizontal Surfaces, SERI/TR-642-761, 1981.
    """
    height = np.maximum(cos_zenith, 0)
    distance = 1 + 0.033 * np.cos(2 * np.pi * (np.asarray(day_of_year) - 3) / 365.25)
    dni_extra = _SOLAR_CONSTANT * distance * (height > 0)
    # The fits fail with the sun under 3°. From there down the beam is only thinned out.
    path = relative_airmass(height)
    airmass = np.minimum(path, _LONGEST_FIT)
    absolute = airmass * np.exp(-elevation / _SCALE_HEIGHT)
    o3, h2o = _OZONE * airmass, np.asarray(precipitable_water) * airmass

    rayleigh = np.exp(-0.0903 * absolute**0.84 * (1 + absolute - absolute**1.01))
    ozone = 1 - 0.1611 * o3 * (1 + 139.48 * o3) ** -0.3034
    ozone -= 0.002715 * o3 / (1 + 0.044 * o3 + 0.0003 * o3**2)
    water = 1 - 2.4959 * h2o / ((1 + 79.034 * h2o) ** 0.6828 + 6.385 * h2o)
    unabsorbed = dni_extra * ozone * water * np.exp(-0.0127 * absolute**0.26)
    depth = _AEROSOL_DEPTH**0.873 * (1 + _AEROSOL_DEPTH - _AEROSOL_DEPTH**0.7088)
    aerosol = np.exp(-depth * airmass**0.9108)
    aerosol_absorption = 1 - 0.1 * (1 - airmass + airmass**1.06) * (1 - aerosol)
    aerosol_scattered = 1 - aerosol / aerosol_absorption

    dni = 0.9662 * unabsorbed * (rayleigh * aerosol) ** (path / airmass)
    downward = (0.5 * (1 - rayleigh) + 0.85 * aerosol_scattered) / (1 - airmass + airmass**1.02)
    scattered = 0.79 * unabsorbed * height * aerosol_absorption * downward
    ghi = (dni * height + scattered) / (1 - _ALBEDO * (0.0685 + 0.15 * aerosol_scattered))
    return ClearSky(ghi, dni, ghi - dni * height)
