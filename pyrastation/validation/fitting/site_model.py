"""The site's own clear sky: the physical one times a smooth function of season and sun position."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.clearness import huber_weights
from pyrastation.validation.fitting.physical_sky import physical_sky
from pyrastation.validation.qc.model_curves import ModelCurves
from pyrastation.validation.stats import median

YEAR = 365.2422 * DAY

_LOWEST_SUN = 0.2  # cos(zenith); fits see no lower sun, so the correction is held from there on.
_HOUR_SCATTER, _DAY_SCATTER = 0.015, 0.025  # Of the log ratio: within a day, and between days.

# How far each of `_terms` is expected to stray from zero. With few data this holds them there,
# which leaves the physical clear sky at the site's own level.
_PRIORS = np.array([np.inf, 0.1, 0.03, 0.02, 0.015, 0.015, 0.002, 0.002, 0.02, 0.02])


def _terms(time: Floats | Ints, zenith: Floats, azimuth: Floats) -> Floats:
    log_airmass = -np.log(np.maximum(np.cos(np.radians(zenith)), _LOWEST_SUN)) - 0.5
    east = np.sin(np.radians(zenith)) * np.sin(np.radians(azimuth))
    angle = 2 * np.pi * time / YEAR
    cos, sin = np.cos(angle), np.sin(angle)
    season = [cos, sin, cos**2 - sin**2, 2 * sin * cos, log_airmass * cos, log_airmass * sin]
    return np.array([np.ones_like(log_airmass), log_airmass, log_airmass**2, east, *season])


class SiteModel:
    def __init__(self, coefficients: Sequence[float]) -> None:
        self.coefficients = tuple(coefficients)

    @classmethod
    def fit(cls, hours: ClearHours, physical: Floats) -> Self:
        """A ridge regression of the log ratio, in which the hours of a day share its haze."""
        terms = _terms(hours.start, hours.zenith, hours.azimuth)
        rows = np.vstack([terms, np.log(hours.irradiance / physical)])
        penalty = np.diag((_HOUR_SCATTER / _PRIORS) ** 2)
        brightness = physical / physical.mean()
        weight, day_weights = brightness, np.ones(len(hours.days))
        for _ in range(5):
            day_weight, day_sums = hours.by_day(weight), hours.by_day(rows * weight)
            shared = day_weights / (day_weight + (_HOUR_SCATTER / _DAY_SCATTER) ** 2)
            products = (rows * weight * day_weights[hours.day]) @ rows.T
            products -= (day_sums * shared) @ day_sums.T
            coefficients = np.linalg.solve(products[:-1, :-1] + penalty, products[:-1, -1])
            residuals = rows[-1] - coefficients @ terms
            day_weights = _day_weights(hours.by_day(residuals * weight) / day_weight)
            weight = brightness * huber_weights(residuals)
        return cls(coefficients.round(6).tolist())

    def _factor(self, time: Floats | Ints, zenith: Floats, azimuth: Floats) -> Floats:
        return np.asarray(np.exp(np.tensordot(self.coefficients, _terms(time, zenith, azimuth), 1)))

    def at(self, hours: ClearHours, physical: Floats) -> Floats:
        return physical * self._factor(hours.start, hours.zenith, hours.azimuth)

    def curve(self, sky: ModelCurves) -> Floats:
        sun = sky.time, sky.sun.zenith, sky.sun.azimuth
        return physical_sky(sky.site, sky.plane, *sun) * self._factor(*sun)


def _day_weights(residuals: Floats) -> Floats:
    """Smoke and dust only ever dim, so a dim day counts less sooner than a bright one."""
    scatter = max(1.4826 * median(np.abs(residuals)), 0.002)
    limit = np.where(residuals < 0, 1, 2) * scatter
    return np.asarray((limit / np.maximum(np.abs(residuals), limit)) ** 2)
