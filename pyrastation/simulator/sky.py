"""A seeded sky: the ASHRAE clear sky times a clearness number, with haze, clouds and twilight."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.config import DAY, HOUR
from pyrastation.config.sensor import Quantity
from pyrastation.models import ashrae, cos_incidence, day_of_year, sun_position
from pyrastation.simulator.noise import ramp, smooth

_HAZE = 0.025  # The most by which a clear day differs from the clearness number.
_SUNSET_GLOW = 5.0  # W/m²
_ALBEDO = 0.2

# Each part of the weather is a sum of (weight, period in seconds) that adds up to 0..1.
_WEATHER = {
    "haze": ((1.0, 1.3 * DAY),),
    "front": ((0.75, 1.1 * DAY), (0.25, 5 * HOUR)),
    "clouds": ((0.45, 1500), (0.35, 370), (0.2, 83)),
    "thinness": ((0.55, 2.3 * HOUR), (0.3, 1100), (0.15, 170)),
}


@dataclass(frozen=True)
class SimulatedSky:
    latitude: float
    longitude: float
    clearness: float = 0.95
    seed: int = 0

    def irradiance(
        self, time: ArrayLike, tilt: float = 0, azimuth: float = 180, quantity: Quantity = "global"
    ) -> Floats:
        """W/m² at any Unix times, which depends on nothing but the seed and the time.

        Global irradiance is on the plane of `tilt` and `azimuth`, in degrees. Diffuse is on the
        horizontal and direct is normal to the sun, and the three agree with each other.
        """
        time = np.asarray(time, np.float64)
        sun = sun_position(time, self.latitude, self.longitude)
        clearness = self.clearness * (1 + _HAZE * (2 * self._weather("haze", time) - 1))
        clear = ashrae(sun.zenith, day_of_year(time), clearness=clearness)

        cover = self.cloud_cover(time)
        gap = self._weather("clouds", time) - cover  # How far the sun is from a cloud's edge.
        unshaded = ramp(gap, -0.06, 0) * (1 - ramp(cover, 0.8, 1))
        # Clouds give back part of the beam as diffuse light, so their edges outshine a clear sky.
        brightness = cover * (0.05 + 0.45 * self._weather("thinness", time))
        scattered = brightness * (1 - ramp(gap, 0, 0.2)) * clear.beam
        beam = unshaded * clear.beam
        diffuse = (clear.diffuse + _twilight(90 - sun.zenith)) * (1 - 0.6 * cover**2) + scattered

        dni = beam / np.maximum(np.cos(np.radians(sun.zenith)), 1e-9)
        if quantity != "global":
            return np.asarray(dni if quantity == "direct" else diffuse)
        facing = np.maximum(cos_incidence(sun.zenith, sun.azimuth, tilt, azimuth), 0)
        sky_view = (1 + np.cos(np.radians(tilt))) / 2
        ground = _ALBEDO * (beam + diffuse)
        return np.asarray(dni * facing + diffuse * sky_view + ground * (1 - sky_view))

    def cloud_cover(self, time: ArrayLike) -> Floats:
        """From 0, a clear sky, to 1, overcast."""
        return np.clip((self._weather("front", np.asarray(time, np.float64)) - 0.47) / 0.27, 0, 1)

    def _weather(self, part: str, time: Floats) -> Floats:
        total = np.zeros_like(time)
        for weight, period in _WEATHER[part]:
            total += weight * smooth(time, period, self.seed * 1_000_003 + int(period))
        return total


def _twilight(altitude: Floats) -> Floats:
    """The light around sunrise and sunset that the ASHRAE model lacks."""
    return _SUNSET_GLOW * np.exp(np.minimum(altitude / 1.5, -altitude / 4))
