"""The physical clear sky: Bird's model for a site's elevation and season, as a sensor sees it."""

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats, Ints
from pyrastation.config import Site
from pyrastation.models._bird import ClearSky, bird, typical_water
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.qc.model_curves import Plane

GRAZING = 0.4  # cos(incidence), below which transposition is not to be relied on.

_ALBEDO = 0.2
_LOW_SUN = 0.05  # cos(zenith), below which the sky's bright side would be carried without bound.


def clear_components(site: Site, time: Floats | Ints, zenith: Floats) -> ClearSky:
    day = models.day_of_year(time)
    water = typical_water(site.latitude, site.elevation, day)
    return bird(np.cos(np.radians(zenith)), day, site.elevation, water)


def as_seen(sky: ClearSky, sensor: Plane, zenith: Floats, azimuth: Floats) -> Floats:
    """What a sound sensor would read, in W/m². A tilted plane is by Hay and Davies."""
    if sensor.quantity == "direct":
        return sky.dni
    if not sensor.tilt:
        return sky.ghi if sensor.quantity == "global" else sky.dhi
    facing = np.maximum(models.cos_incidence(zenith, azimuth, sensor.tilt, sensor.azimuth), 0)
    sky_view = (1 + np.cos(np.radians(sensor.tilt))) / 2
    anisotropy = sky.dni / models.extraterrestrial_normal(91)  # At the sun's mean distance.
    circumsolar = facing / np.maximum(np.cos(np.radians(zenith)), _LOW_SUN)
    diffuse = sky.dhi * (anisotropy * circumsolar + (1 - anisotropy) * sky_view)
    diffuse += sky.ghi * _ALBEDO * (1 - sky_view)
    return np.asarray(diffuse + sky.dni * facing if sensor.quantity == "global" else diffuse)


def physical_sky(
    site: Site, sensor: Plane, time: Floats | Ints, zenith: Floats, azimuth: Floats
) -> Floats:
    return as_seen(clear_components(site, time, zenith), sensor, zenith, azimuth)


def physical_sky_in(site: Site, sensor: Plane, hours: ClearHours) -> Floats:
    return physical_sky(site, sensor, hours.start, hours.zenith, hours.azimuth)
