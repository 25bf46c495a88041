"""The ASHRAE clear-sky models, on any plane."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import checked, chosen, cosd, floats, positive
from pyrastation.models._geometry import SOLAR_CONSTANT, cos_incidence
from pyrastation.models._tilted import Irradiance, ground_reflected, isotropic_view, summed

AshraeTable = Literal["default", "original"]

_TWENTY_FIRSTS = (21, 52, 80, 111, 141, 172, 202, 233, 264, 294, 325, 355)
_DECLINATIONS = (-20, -10.8, 0, 11.6, 20, 23.45, 20.6, 12.3, 0, -10.5, -19.8, -23.45)
_TABLES = {
    "default": (
        (1202, 1187, 1164, 1130, 1106, 1092, 1093, 1107, 1136, 1166, 1190, 1204),
        (0.141, 0.142, 0.149, 0.164, 0.177, 0.185, 0.186, 0.182, 0.165, 0.152, 0.144, 0.141),
        (0.103, 0.104, 0.109, 0.120, 0.130, 0.137, 0.138, 0.134, 0.121, 0.111, 0.106, 0.103),
    ),
    "original": (
        (1230, 1215, 1186, 1136, 1104, 1088, 1085, 1107, 1151, 1192, 1221, 1233),
        (0.142, 0.144, 0.156, 0.180, 0.196, 0.205, 0.207, 0.201, 0.177, 0.160, 0.149, 0.142),
        (0.058, 0.060, 0.071, 0.097, 0.121, 0.134, 0.136, 0.122, 0.092, 0.073, 0.063, 0.057),
    ),
}


class AshraeConstants(NamedTuple):
    """The constants of ASHRAE's clear sky.

    Attributes
    ----------
    a : ndarray
        The apparent irradiance above the atmosphere. [W/m²]
    b : ndarray
        The atmosphere's extinction coefficient. [unitless]
    c : ndarray
        Diffuse horizontal over direct normal irradiance. [unitless]
    declination : ndarray
        The sun's declination in the handbook's table. [°]
    """

    a: Floats
    b: Floats
    c: Floats
    declination: Floats


def ashrae_constants(day_of_year: ArrayLike, table: AshraeTable = "default") -> AshraeConstants:
    """The constants of ASHRAE's clear sky on a day.

    The handbook gives them for the 21st of each month. They are interpolated linearly, and across
    New Year.

    Parameters
    ----------
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]
    table : {"default", "original"}
        The revised constants, or the original ones, which give less diffuse light.

    Returns
    -------
    AshraeConstants
        A [W/m²], B and C [unitless], and the table's declination. [°]

    References
    ----------
    .. [1] ASHRAE Handbook of Fundamentals.
    """
    day = checked("day_of_year", day_of_year)
    rows = (*chosen("table", table, _TABLES), _DECLINATIONS)
    return AshraeConstants(
        *(floats(np.interp(day, _TWENTY_FIRSTS, row, period=365)) for row in rows)
    )


def ashrae(
    zenith: ArrayLike,
    day_of_year: ArrayLike,
    *,
    azimuth: ArrayLike = 180,
    tilt: ArrayLike = 0,
    surface_azimuth: ArrayLike = 180,
    clearness: ArrayLike = 1,
    clearness_applies: Literal["total", "beam"] = "total",
    table: AshraeTable = "default",
    albedo: ArrayLike = 0.2,
) -> Irradiance:
    """ASHRAE's clear sky on a plane, from DNI = A exp(−B / cos z) and DHI = C DNI.

    The sky is carried to the plane as isotropic.

    Parameters
    ----------
    zenith : array_like
        The sun's angle from the vertical, without refraction. pvlib's `solar_zenith`. [°]
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]
    azimuth : array_like
        The sun's azimuth, clockwise from north. pvlib's `solar_azimuth`. [°]
    tilt : array_like
        The plane's angle from the horizontal. pvlib's `surface_tilt`. [°]
    surface_azimuth : array_like
        Where the plane faces, clockwise from north. pvlib's `surface_azimuth`. [°]
    clearness : array_like
        The clearness number, near 1. It is not pvlib's `clearness_index`. [unitless]
    clearness_applies : {"total", "beam"}
        Whether the clearness number multiplies every term, or the beam alone.
    table : {"default", "original"}
        The revised constants, or the original ones, which give less diffuse light.
    albedo : array_like
        The ground's reflectance, from 0 to 1. pvlib's `albedo`. [unitless]

    Returns
    -------
    Irradiance
        The beam, diffuse, reflected and total irradiance on the plane. [W/m²]

    References
    ----------
    .. [1] ASHRAE Handbook of Fundamentals.
    """
    constants = ashrae_constants(day_of_year, table)
    clearness = checked("clearness", clearness)
    on_diffuse = chosen(
        "clearness_applies", clearness_applies, {"total": clearness, "beam": floats(1)}
    )
    # At the floor the exponential underflows to exactly 0, which covers the night.
    cos_zenith = np.maximum(cosd(checked("zenith", zenith)), 1e-9)
    dni = constants.a * np.exp(-constants.b / cos_zenith)
    dhi = on_diffuse * constants.c * dni
    return _on_plane(clearness * dni, dhi, zenith, azimuth, tilt, surface_azimuth, albedo)


def ashrae_tau(
    zenith: ArrayLike,
    day_of_year: ArrayLike,
    tau_beam: ArrayLike,
    tau_diffuse: ArrayLike,
    *,
    azimuth: ArrayLike = 180,
    tilt: ArrayLike = 0,
    surface_azimuth: ArrayLike = 180,
    albedo: ArrayLike = 0.2,
) -> Irradiance:
    """ASHRAE's clear sky of 2013 on, from the site's two pseudo optical depths.

    The sky is carried to the plane as isotropic, as in `ashrae`.

    Parameters
    ----------
    zenith : array_like
        The sun's angle from the vertical, without refraction. pvlib's `solar_zenith`. [°]
    day_of_year : array_like
        1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`. [day]
    tau_beam : array_like
        The beam's pseudo optical depth, from the handbook's table for the site and month.
        [unitless]
    tau_diffuse : array_like
        The diffuse pseudo optical depth, from the same table. [unitless]
    azimuth : array_like
        The sun's azimuth, clockwise from north. pvlib's `solar_azimuth`. [°]
    tilt : array_like
        The plane's angle from the horizontal. pvlib's `surface_tilt`. [°]
    surface_azimuth : array_like
        Where the plane faces, clockwise from north. pvlib's `surface_azimuth`. [°]
    albedo : array_like
        The ground's reflectance, from 0 to 1. pvlib's `albedo`. [unitless]

    Returns
    -------
    Irradiance
        The beam, diffuse, reflected and total irradiance on the plane. [W/m²]

    References
    ----------
    .. [1] ASHRAE Handbook of Fundamentals, 2013, chapter 14.
    .. [2] Kasten and Young (1989), for the air mass.
    """
    beam, diffuse = checked("tau_beam", tau_beam), checked("tau_diffuse", tau_diffuse)
    altitude = positive(90 - checked("zenith", zenith))
    air_mass = 1 / (cosd(90 - altitude) + 0.50572 * (6.07995 + altitude) ** -1.6364)
    day = checked("day_of_year", day_of_year)
    above = (altitude > 0) * SOLAR_CONSTANT * (1 + 0.033 * cosd(360 * (day - 3) / 365))
    beam_power = 1.454 - 0.406 * beam - 0.268 * diffuse + 0.021 * beam * diffuse
    diffuse_power = 0.507 + 0.205 * beam - 0.080 * diffuse - 0.190 * beam * diffuse
    dni = above * np.exp(-beam * air_mass**beam_power)
    dhi = above * np.exp(-diffuse * air_mass**diffuse_power)
    return _on_plane(dni, dhi, zenith, azimuth, tilt, surface_azimuth, albedo)


def _on_plane(
    dni: Floats,
    dhi: Floats,
    zenith: ArrayLike,
    azimuth: ArrayLike,
    tilt: ArrayLike,
    surface_azimuth: ArrayLike,
    albedo: ArrayLike,
) -> Irradiance:
    beam = dni * positive(cos_incidence(zenith, azimuth, tilt, surface_azimuth))
    diffuse = dhi * isotropic_view(tilt)
    reflected = ground_reflected(dni * positive(cosd(zenith)) + dhi, tilt, albedo)
    return summed(beam, diffuse, reflected)
