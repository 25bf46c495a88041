"""A day's records beside the models, whatever their step."""

from typing import NamedTuple

import numpy as np

from pyrastation.config import DAY, HOUR
from pyrastation.db.series import Series
from pyrastation.validation.arrays import Floats, Ints, Mask, divide, median
from pyrastation.validation.sky import MINUTE, Sky

_STEPS = np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60]) * MINUTE


class Grid(NamedTuple):
    """The day in equal cells of `step` seconds. Cells without a record are NaN."""

    step: int
    time: Floats
    irradiance: Floats
    ashrae: Floats
    cos_zenith: Floats


class Readings:
    """The records that reach into a site day. There must be at least one."""

    def __init__(self, sky: Sky, series: Series) -> None:
        self.sky = sky
        self.series = series
        self.irradiance = series.irradiance
        self.middle = series.start + series.seconds / 2
        self.in_day: Mask = (self.middle >= sky.start) & (self.middle < sky.start + DAY)
        self.ashrae = self.model(sky.ashrae)
        self.cos_zenith = self.model(sky.cos_zenith)

        # An instant stands for the stretch of the clock in which it falls, as long as the usual
        # distance between instants.
        spacing = median(np.diff(self.middle)) if len(series) > 1 else MINUTE
        self.step = int(_STEPS[np.abs(np.log(_STEPS / max(spacing, 1))).argmin()])
        stretch = self.step if spacing >= MINUTE else max(round(spacing), 1)
        instant = series.seconds == 0
        first = series.start - np.where(instant, (series.start - sky.start) % stretch, 0)
        last = first + np.where(instant, stretch, series.seconds)
        last[:-1] = np.minimum(last[:-1], np.maximum(first[1:], first[:-1]))
        self.seconds: Ints = last - first

        # Where each hour begins, counted in records: 2.5 is halfway through the third.
        hours = sky.start + HOUR * np.arange(25)
        index = np.maximum(np.searchsorted(first, hours, side="right") - 1, 0)
        part = np.clip(divide(hours - first[index], self.seconds[index], 0.0), 0, 1)
        self._hour_edges = index + part

    def model(self, curve: Floats) -> Floats:
        """A curve of the sky, averaged over each record."""
        return self.sky.over(curve, self.series.start, self.series.seconds)

    def hourly(self, values: Floats | Mask) -> Floats:
        """The integral over each of the 24 hours, in value-hours. Records may straddle hours."""
        integral = np.concatenate([[0], np.cumsum(values * self.seconds)]) / HOUR
        return np.diff(np.interp(self._hour_edges, np.arange(len(integral)), integral))

    def cells(self, step: int) -> Ints:
        """The cell that each record falls in."""
        return np.clip((self.middle - self.sky.start) // step, 0, DAY // step - 1).astype(np.int64)

    def grid(self, chosen: Mask, step: int) -> Grid:
        cells, size = self.cells(step), DAY // step
        weight = (chosen & self.in_day).astype(np.float64)
        count = np.bincount(cells, weight, size)
        columns = (self.middle, self.irradiance, self.ashrae, self.cos_zenith)
        return Grid(step, *(divide(np.bincount(cells, weight * x, size), count) for x in columns))
