"""From global and diffuse irradiance on the horizontal to irradiance on a tilted plane.

The models differ only in Rd, the diffuse on the plane over the diffuse on the horizontal.
Each is written here as its Rd, and `_tilted_model` supplies the rest.
"""

import inspect
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.models._arrays import checked, cosd, floats, positive, ratio, sind
from pyrastation.models._geometry import cos_incidence, extraterrestrial_normal

_LOWEST_SUN = 89.0


class Irradiance(NamedTuple):
    """What reaches a plane. From `tilted_daily`, these are daily totals in kWh/m².

    Attributes
    ----------
    beam : ndarray
        From the sun. pvlib's `poa_direct`. [W/m²]
    diffuse : ndarray
        From the sky. pvlib's `poa_sky_diffuse`. [W/m²]
    reflected : ndarray
        From the ground. pvlib's `poa_ground_diffuse`. [W/m²]
    total : ndarray
        Their sum. pvlib's `poa_global`. [W/m²]
    """

    beam: Floats
    diffuse: Floats
    reflected: Floats
    total: Floats


class _TiltedModel(Protocol):
    def __call__(
        self,
        ghi: ArrayLike,
        dhi: ArrayLike,
        zenith: ArrayLike,
        day_of_year: ArrayLike,
        *,
        azimuth: ArrayLike,
        tilt: ArrayLike,
        surface_azimuth: ArrayLike,
        albedo: ArrayLike = 0.2,
    ) -> Irradiance: ...


class _TranspositionInputs(NamedTuple):
    tilt: Floats
    beam_ratio: Floats  # Rb: beam on the plane over beam on the horizontal
    anisotropy: Floats  # Ai: beam over extraterrestrial
    beam_share: Floats  # beam over global


def summed(beam: Floats, diffuse: Floats, reflected: Floats) -> Irradiance:
    total = beam + diffuse + reflected
    whole = np.ones_like(total)  # Gives every part the same shape.
    return Irradiance(beam * whole, diffuse * whole, reflected * whole, total)


def isotropic_view(tilt: ArrayLike) -> Floats:
    return (1 + cosd(tilt)) / 2


def ground_reflected(ghi: Floats, tilt: ArrayLike, albedo: ArrayLike) -> Floats:
    return ghi * checked("albedo", albedo) * (1 - isotropic_view(tilt))


def _tilted_model(diffuse_ratio: Callable[[_TranspositionInputs], Floats]) -> _TiltedModel:
    def model(
        ghi: ArrayLike,
        dhi: ArrayLike,
        zenith: ArrayLike,
        day_of_year: ArrayLike,
        *,
        azimuth: ArrayLike,
        tilt: ArrayLike,
        surface_azimuth: ArrayLike,
        albedo: ArrayLike = 0.2,
    ) -> Irradiance:
        """Readings below zero count as zero.

        Light that cannot be beam counts as diffuse: whatever exceeds the extraterrestrial, and
        everything with the sun within a degree of the horizon.

        Parameters
        ----------
        ghi : array_like
            Global horizontal irradiance. pvlib's `ghi`. [W/m²]
        dhi : array_like
            Diffuse horizontal irradiance. pvlib's `dhi`. [W/m²]
        zenith : array_like
            The sun's angle from the vertical, without refraction. pvlib's `solar_zenith`. [°]
        day_of_year : array_like
            1 on 1 January; the function `day_of_year` gives it for times. pvlib's `dayofyear`.
            [day]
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
        """
        zenith, tilt = checked("zenith", zenith), checked("tilt", tilt)
        ghi = positive(ghi)
        cos_zenith = np.where(zenith > _LOWEST_SUN, 0.0, cosd(zenith))
        above = extraterrestrial_normal(day_of_year) * cos_zenith
        direct = np.clip(ghi - positive(dhi), 0.0, above)
        facing = positive(cos_incidence(zenith, azimuth, tilt, surface_azimuth))
        inputs = _TranspositionInputs(
            tilt, ratio(facing, cos_zenith), ratio(direct, above), ratio(direct, ghi)
        )

        beam = direct * inputs.beam_ratio
        diffuse = (ghi - direct) * diffuse_ratio(inputs)
        reflected = ground_reflected(ghi, tilt, albedo)
        return summed(beam, diffuse, reflected)

    model.__name__ = model.__qualname__ = diffuse_ratio.__name__
    summary, _, references = (inspect.getdoc(diffuse_ratio) or "").partition("\n\n")
    model.__doc__ = f"{summary}\n\n{inspect.getdoc(model)}\n\n{references}"
    return model


@_tilted_model
def liu_jordan(inputs: _TranspositionInputs) -> Floats:
    """Irradiance on a tilted plane, under an isotropic sky.

    References
    ----------
    .. [1] Liu and Jordan (1963).
    """
    return isotropic_view(inputs.tilt)


@_tilted_model
def badescu(inputs: _TranspositionInputs) -> Floats:
    """Irradiance on a tilted plane, under an isotropic sky of which a sloping plane sees less.

    References
    ----------
    .. [1] Badescu (2002).
    """
    return (3 + cosd(2 * inputs.tilt)) / 4


@_tilted_model
def koronakis(inputs: _TranspositionInputs) -> Floats:
    """Irradiance on a tilted plane, under an isotropic sky of which a wall sees two thirds.

    References
    ----------
    .. [1] Koronakis (1986).
    """
    return (2 + cosd(inputs.tilt)) / 3


@_tilted_model
def hay_davies(inputs: _TranspositionInputs) -> Floats:
    """Irradiance on a tilted plane, under a sky that is brighter around the sun.

    References
    ----------
    .. [1] Hay and Davies (1980).
    """
    return inputs.anisotropy * inputs.beam_ratio + (1 - inputs.anisotropy) * isotropic_view(
        inputs.tilt
    )


@_tilted_model
def reindl(inputs: _TranspositionInputs) -> Floats:
    """Irradiance on a tilted plane, under Hay–Davies's sky with a bright horizon, also called HDKR.

    References
    ----------
    .. [1] Reindl, Beckman and Duffie (1990).
    """
    dome = isotropic_view(inputs.tilt) * (
        1 + np.sqrt(inputs.beam_share) * sind(inputs.tilt / 2) ** 3
    )
    return floats(inputs.anisotropy * inputs.beam_ratio + (1 - inputs.anisotropy) * dome)


hdkr = reindl

TILTED_MODELS: Mapping[str, _TiltedModel] = MappingProxyType(
    {
        "liu_jordan": liu_jordan,
        "badescu": badescu,
        "koronakis": koronakis,
        "hay_davies": hay_davies,
        "reindl": reindl,
        "hdkr": hdkr,
    }
)
"""The tilted-surface models by name. All take the same arguments."""
