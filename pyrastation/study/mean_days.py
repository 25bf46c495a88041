"""The twelve mean days of a latitude, and what the monthly models make of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyrastation import models
from pyrastation.arrays import Floats

MONTHS = np.arange(1, 13)
_DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_FIRST_DAYS = _DAYS_IN_MONTH.cumsum() - _DAYS_IN_MONTH
_YEAR = np.arange(1, 366)
_TWILIGHT = 0.1  # kWh/m² a day that may arrive with the sun below the horizon.


class Regression(NamedTuple):
    model: Callable[..., Floats]
    degree: int

    @property
    def published(self) -> tuple[float, ...]:
        """The coefficients that the model takes when it is given none."""
        return self.model.__defaults__ or ()


REGRESSIONS = {
    "angstrom_prescott": Regression(models.angstrom_prescott, 1),
    "ogelman": Regression(models.ogelman, 2),
    "samuel": Regression(models.samuel, 3),
}
DIFFUSE_MODELS = ("liu_jordan", "modi_sukhatme", "garg_garg")


@dataclass(frozen=True)
class MeanDays:
    """Every array has twelve values, and daily totals are in kWh/m²."""

    latitude: float

    @property
    def declination(self) -> Floats:
        return models.declination(models.MEAN_DAYS)

    @property
    def sunset(self) -> Floats:
        return models.sunset_hour_angle(self.latitude, self.declination)

    @property
    def length(self) -> Floats:
        return models.day_length(self.latitude, self.declination)

    @property
    def extraterrestrial(self) -> Floats:
        return models.extraterrestrial_daily(self.latitude, models.MEAN_DAYS)

    @property
    def longest(self) -> Floats:
        """The length of each month's longest day."""
        lengths = models.day_length(self.latitude, models.declination(_YEAR))
        return np.maximum.reduceat(lengths, _FIRST_DAYS)

    @property
    def most_possible(self) -> Floats:
        """A total that no month's mean can exceed."""
        totals = models.extraterrestrial_daily(self.latitude, _YEAR)
        means: Floats = np.add.reduceat(totals, _FIRST_DAYS) / _DAYS_IN_MONTH
        return means + _TWILIGHT

    def noon(self, total: Floats) -> Floats:
        """Irradiance at solar noon in W/m², by Collares-Pereira-Rabl."""
        return 1000 * total * models.collares_pereira_rabl(0, self.sunset)


def fraction(part: Floats, whole: Floats) -> Floats:
    """Relative sunshine or clearness index as the regressions take it: 0 to 1, 0 in polar night."""
    return np.clip(part / np.where(whole > 0, whole, np.inf), 0.0, 1.0)


def diffuse_shares(clearness_index: Floats, relative_sunshine: ArrayLike) -> dict[str, Floats]:
    """The diffuse share of a monthly mean daily total, by each of `DIFFUSE_MODELS`."""
    shares = (
        models.liu_jordan_diffuse(clearness_index),
        models.modi_sukhatme(clearness_index),
        models.garg_garg(relative_sunshine),
    )
    return dict(zip(DIFFUSE_MODELS, shares, strict=True))


def yearly_mean(months: Floats) -> float:
    """Of the months that have a value, each counted by its length."""
    known = np.isfinite(months)
    return float(np.average(months[known], weights=_DAYS_IN_MONTH[known]))


def equator_azimuth(latitude: float) -> float:
    return 180.0 if latitude >= 0 else 0.0
