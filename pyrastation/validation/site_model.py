"""The site's own clear sky: ASHRAE times a smooth function of season and sun position."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from pyrastation.config import DAY, HOUR
from pyrastation.validation.arrays import Floats, Ints
from pyrastation.validation.clear_hours import ClearHours
from pyrastation.validation.fit import huber_weights
from pyrastation.validation.sky import Sky

_YEAR = 365.2422 * DAY
_LOWEST_SUN = 0.2  # cos(zenith); fits see no lower sun, so the correction is held from there on.

# How far each term is expected to stray from zero. With few data these hold it there, and the
# model is the plain clearness number.
Q = dict(mass=0.05, mass2=0.03, east=0.02, s1=0.03, s2=0.012, ms1=0.03, ms2=0.012, noise=0.025)


def _terms(time: Floats | Ints, zenith: Floats, azimuth: Floats) -> Floats:
    mass = -np.log(np.maximum(np.cos(np.radians(zenith)), _LOWEST_SUN)) - 0.5
    east = np.sin(np.radians(zenith)) * np.sin(np.radians(azimuth))
    angle = 2 * np.pi * time / _YEAR
    season = [np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)]
    by_height = [mass * wave for wave in season]
    return np.column_stack([np.ones_like(mass), mass, mass**2, east, *season, *by_height])


class SiteModel:
    def __init__(self, coefficients: Sequence[float]) -> None:
        self.coefficients = tuple(coefficients)

    @classmethod
    def fit(cls, hours: ClearHours) -> Self:
        terms = _terms(hours.start, hours.zenith, hours.azimuth)
        target = np.log(hours.irradiance / hours.ashrae)
        priors = np.array([1e3, Q["mass"], Q["mass2"], Q["east"], *[Q["s1"]] * 2, *[Q["s2"]] * 2, *[Q["ms1"]] * 2, *[Q["ms2"]] * 2])
        penalty = np.diag((Q["noise"] / priors) ** 2)
        # The hours of a day share its haze, so together they weigh little more than one.
        base = hours.ashrae / hours.ashrae.mean() / np.sqrt(np.bincount(hours.day)[hours.day]) / 2
        weight = base
        for _ in range(4):
            weighted = terms.T * weight
            coefficients = np.linalg.solve(weighted @ terms + penalty, weighted @ target)
            weight = base * huber_weights(target - terms @ coefficients)
        return cls(coefficients.round(6).tolist())

    def _factor(self, time: Floats | Ints, zenith: Floats, azimuth: Floats) -> Floats:
        return np.asarray(np.exp(_terms(time, zenith, azimuth) @ self.coefficients))

    def at(self, hours: ClearHours) -> Floats:
        return hours.ashrae * self._factor(hours.start, hours.zenith, hours.azimuth)

    def curve(self, sky: Sky) -> Floats:
        return sky.ashrae * self._factor(sky.time, sky.sun.zenith, sky.sun.azimuth)

    def hourly(self, sky: Sky) -> Floats:
        return sky.hourly(self.curve(sky))
