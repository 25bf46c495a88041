"""What a tilted plane would have received, and how the models fare against one that did."""

from typing import NamedTuple

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.config import Sensor
from pyrastation.history.selection import GOOD_COVERAGE
from pyrastation.study.labels import MONTH_NAMES
from pyrastation.study.mean_days import MONTHS, yearly_mean
from pyrastation.study.observations import Observations
from pyrastation.study.scores import ranking
from pyrastation.study.table import Table, rounded

TILTS = np.arange(91)
_HIGHEST_ZENITH = 85.0


class TiltYields(NamedTuple):
    """Mean daily kWh/m² by Hay-Davies, with a row for each of `TILTS`."""

    by_month: Floats
    overall: Floats

    @classmethod
    def of(cls, days: Observations, azimuth: float, albedo: float) -> "TiltYields":
        planes = (_on_plane(days, "hay_davies", tilt, azimuth, albedo) for tilt in TILTS.tolist())
        by_month = np.array([days.by_month(days.daily_total(plane)) for plane in planes])
        return cls(by_month, np.array([yearly_mean(months) for months in by_month]))

    @property
    def best(self) -> int:
        return int(TILTS[self.overall.argmax()])

    def by_tilt(self) -> Table:
        months = dict(zip(map(str.lower, MONTH_NAMES), self.by_month.T, strict=True))
        return {
            "tilt": TILTS,
            **rounded(3, mean=self.overall),
            **rounded(1, gain=models.percent_error(self.overall, self.overall[0])),
            **rounded(3, **months),
        }

    def best_by_month(self) -> Table:
        most = self.by_month.max(axis=0)
        best = np.where(most > 0, TILTS[self.by_month.argmax(axis=0)], np.nan)
        return {
            "month": MONTHS,
            **rounded(2, horizontal=self.by_month[0], at_fixed_tilt=self.by_month[self.best]),
            "best_tilt": best,
            **rounded(2, at_best_tilt=most),
        }


def rank_tilted_models(
    horizontal: Observations, tilted: Observations, sensor: Sensor, albedo: float
) -> Table:
    """On the hours that both sensors measured, with the sun 5° up; empty if there are none."""
    horizontal, tilted = horizontal.also_in(tilted), tilted.also_in(horizontal)
    both = np.minimum(horizontal.coverage, tilted.coverage) >= GOOD_COVERAGE
    usable = both & (horizontal.zenith < _HIGHEST_ZENITH)
    if not usable.any():
        return {}
    estimates = {
        name: _on_plane(horizontal, name, sensor.tilt, sensor.azimuth, albedo)[usable]
        for name in models.TILTED_MODELS
    }
    return {"sensor": sensor.name, **ranking(estimates, tilted.irradiance[usable], decimals=1)}


def _on_plane(days: Observations, model: str, tilt: float, azimuth: float, albedo: float) -> Floats:
    sky = days.irradiance, days.diffuse, days.zenith, days.day_of_year[:, np.newaxis]
    return models.TILTED_MODELS[model](
        *sky, azimuth=days.azimuth, tilt=tilt, surface_azimuth=azimuth, albedo=albedo
    ).total
