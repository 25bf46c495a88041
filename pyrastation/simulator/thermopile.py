"""What a thermopile makes of the sky: it lags, reads below zero at night, and is noisy."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.simulator.noise import white
from pyrastation.simulator.sky import SimulatedSky

_TIME_CONSTANT = 5.0  # Seconds; 95 % of a step is reached in three.
_CLEAR_SKY_OFFSET = -2.0  # W/m², as the dome cools towards the sky. Clouds lessen it.
_NOISE = 0.3  # W/m², standard deviation.
_STRETCH = 1800  # Seconds computed at once for `at`.

# Gauss-Laguerre quadrature gives the exponentially weighted past from three looks at the sky.
_LAG = tuple(zip(*np.polynomial.laguerre.laggauss(3), strict=True))


@dataclass(frozen=True)
class Thermopile:
    sky: SimulatedSky
    tilt: float = 0
    azimuth: float = 180
    seed: int = 0  # Of its own noise.

    def irradiance(self, time: ArrayLike) -> Floats:
        """The readings at any Unix times, in W/m²."""
        time = np.asarray(time, np.float64)
        reading = _CLEAR_SKY_OFFSET * (1 - 0.7 * self.sky.cloud_cover(time))
        for age, weight in _LAG:
            past = time - age * _TIME_CONSTANT
            reading = reading + weight * self.sky.irradiance(past, self.tilt, self.azimuth)
        return reading + _NOISE * 12**0.5 * (white(time, self.sky.seed + self.seed) - 0.5)

    def at(self, time: float) -> float:
        """The reading in one second, cheaply for seconds that follow each other."""
        stretch, second = divmod(int(time), _STRETCH)
        return float(_readings(self, stretch)[second])


@lru_cache(maxsize=256)
def _readings(thermopile: Thermopile, stretch: int) -> Floats:
    return thermopile.irradiance(stretch * _STRETCH + np.arange(_STRETCH))
