"""What a thermopile makes of the sky: it lags, reads below zero at night, and is noisy."""

import zlib
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Period, Sensor, Site
from pyrastation.config.sensor import Quantity
from pyrastation.config.simulation import Simulation
from pyrastation.simulator.noise import white
from pyrastation.simulator.sky import SimulatedSky

_TIME_CONSTANT = 5.0  # Seconds; 95 % of a step is reached in three.
_CLEAR_SKY_OFFSET = -2.0  # W/m², as the dome cools towards the sky. Clouds lessen it.
_NOISE = 0.3  # W/m², standard deviation.
_STRETCH = 1800  # Seconds computed at once for `at`.

# Gauss-Laguerre quadrature gives the exponentially weighted past from three looks at the sky.
_LAG = tuple(zip(*np.polynomial.laguerre.laggauss(3), strict=True))


@dataclass(frozen=True)
class Dirt:
    """The periods in which a dome grows dirty, each with the share of the light lost in a day."""

    spells: tuple[tuple[Period, float], ...] = ()

    def transmittance(self, time: ArrayLike) -> Floats:
        """The share of the light that passes at any Unix times."""
        time = np.asarray(time, np.float64)
        loss = np.zeros_like(time)
        for period, daily_loss in self.spells:
            loss += daily_loss * np.maximum(time - period.start, 0) / DAY * (time < period.end)
        return np.asarray(np.maximum(1 - loss, 0))


@dataclass(frozen=True)
class Thermopile:
    sky: SimulatedSky
    tilt: float = 0
    azimuth: float = 180
    seed: int = 0  # Of its own noise.
    quantity: Quantity = "global"
    dirt: Dirt = field(default_factory=Dirt)

    def irradiance(self, time: ArrayLike) -> Floats:
        """The readings at any Unix times, in W/m²."""
        time = np.asarray(time, np.float64)
        reading = _CLEAR_SKY_OFFSET * (1 - 0.7 * self.sky.cloud_cover(time))
        transmittance = self.dirt.transmittance(time)
        for age, weight in _LAG:
            past = time - age * _TIME_CONSTANT
            light = self.sky.irradiance(past, self.tilt, self.azimuth, self.quantity)
            reading = reading + weight * transmittance * light
        return reading + _NOISE * 12**0.5 * (white(time, self.sky.seed + self.seed) - 0.5)

    def at(self, time: float) -> float:
        """The reading in one second, cheaply for seconds that follow each other."""
        stretch, second = divmod(int(time), _STRETCH)
        return float(_readings(self, stretch)[second])


def simulated_thermopile(site: Site, simulation: Simulation, sensor: Sensor) -> Thermopile:
    """The instrument that stands in for a sensor. All of a station's are under one sky."""
    sky = SimulatedSky(site.latitude, site.longitude, simulation.clearness, simulation.seed)
    spells = tuple(
        (
            Period(site.midnight(each.since), site.period(each.cleaned).start)
            if each.cleaned
            else site.period(each.since),
            each.percent_per_day / 100,
        )
        for each in simulation.soiling
        if each.sensor == sensor.name
    )
    seed = zlib.crc32(sensor.name.encode())
    return Thermopile(sky, sensor.tilt, sensor.azimuth, seed, sensor.quantity, Dirt(spells))


@lru_cache(maxsize=256)
def _readings(thermopile: Thermopile, stretch: int) -> Floats:
    return thermopile.irradiance(stretch * _STRETCH + np.arange(_STRETCH))
