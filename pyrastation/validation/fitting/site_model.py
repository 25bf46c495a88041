"""The site's own clear sky: ASHRAE times a smooth function of season and sun position."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.clearness import huber_weights
from pyrastation.validation.qc.model_curves import ModelCurves
from pyrastation.validation.stats import median

YEAR = 365.2422 * DAY

_LOWEST_SUN = 0.2  # cos(zenith); fits see no lower sun, so the correction is held from there on.
_HOUR_SCATTER, _DAY_SCATTER = 0.015, 0.025  # Of the log ratio: within a day, and between days.

# How far each of `_terms` is expected to stray from zero. With few data this holds them there,
# which leaves the plain clearness number.
_PRIORS = np.array([np.inf, 0.1, 0.03, 0.02, 0.03, 0.03, 0.003, 0.003, 0.02, 0.02])


def _terms(time: Floats | Ints, zenith: Floats, azimuth: Floats) -> Floats:
    mass = -np.log(np.maximum(np.cos(np.radians(zenith)), _LOWEST_SUN)) - 0.5
    east = np.sin(np.radians(zenith)) * np.sin(np.radians(azimuth))
    angle = 2 * np.pi * time / YEAR
    cos, sin = np.cos(angle), np.sin(angle)
    season = [cos, sin, cos**2 - sin**2, 2 * sin * cos, mass * cos, mass * sin]
    return np.array([np.ones_like(mass), mass, mass**2, east, *season])


class SiteModel:
    def __init__(self, coefficients: Sequence[float]) -> None:
        self.coefficients = tuple(coefficients)

    @classmethod
    def fit(cls, hours: ClearHours) -> Self:
        """A ridge regression of the log ratio, in which the hours of a day share its haze."""
        terms = _terms(hours.start, hours.zenith, hours.azimuth)
        rows = np.vstack([terms, np.log(hours.irradiance / hours.ashrae)])
        penalty = np.diag((_HOUR_SCATTER / _PRIORS) ** 2)
        brightness = hours.ashrae / hours.ashrae.mean()
        weight, day_trust = brightness, np.ones(len(hours.days))
        for _ in range(5):
            day_weight, day_sums = hours.by_day(weight), hours.by_day(rows * weight)
            shared = day_trust / (day_weight + (_HOUR_SCATTER / _DAY_SCATTER) ** 2)
            products = (rows * weight * day_trust[hours.day]) @ rows.T
            products -= (day_sums * shared) @ day_sums.T
            coefficients = np.linalg.solve(products[:-1, :-1] + penalty, products[:-1, -1])
            residuals = rows[-1] - coefficients @ terms
            day_trust = _day_trust(hours.by_day(residuals * weight) / day_weight)
            weight = brightness * huber_weights(residuals)
        return cls(coefficients.round(6).tolist())

    def _factor(self, time: Floats | Ints, zenith: Floats, azimuth: Floats) -> Floats:
        return np.asarray(np.exp(np.tensordot(self.coefficients, _terms(time, zenith, azimuth), 1)))

    def at(self, hours: ClearHours) -> Floats:
        return hours.ashrae * self._factor(hours.start, hours.zenith, hours.azimuth)

    def curve(self, sky: ModelCurves) -> Floats:
        return sky.ashrae * self._factor(sky.time, sky.sun.zenith, sky.sun.azimuth)


def _day_trust(residuals: Floats) -> Floats:
    """Smoke and dust only ever dim, so a dim day is doubted sooner than a bright one."""
    scatter = max(1.4826 * median(np.abs(residuals)), 0.002)
    limit = np.where(residuals < 0, 1, 2) * scatter
    return np.asarray((limit / np.maximum(np.abs(residuals), limit)) ** 2)
