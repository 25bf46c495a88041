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
        self._second: Ints = (self.middle - sky.start).astype(np.int64).clip(0, DAY - 1)
        self.model = sky.averager(series.start, series.seconds)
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

        # A record lies in one hour, or straddles two. Hour 0 here is the one before the day.
        self._hour, into_hour = np.divmod(first - sky.start + HOUR, HOUR)
        self._head = np.minimum(self.seconds, HOUR - into_hour) / HOUR
        self._tail = self.seconds / HOUR - self._head
        self._straddles = self._tail.any()

    def hourly(self, values: Floats | Mask) -> Floats:
        """The integral over each of the 24 hours, in value-hours."""
        sums = np.bincount(self._hour, values * self._head, 25)[1:25]
        if self._straddles:
            sums += np.bincount(self._hour, values * self._tail, 24)[:24]
        return np.asarray(sums, np.float64)

    def cells(self, step: int) -> Ints:
        """The cell that each record falls in."""
        return self._second // step

    def grid(self, chosen: Mask, step: int) -> Grid:
        cells, size = self.cells(step), DAY // step
        weight = (chosen & self.in_day).astype(np.float64)
        count = np.bincount(cells, weight, size)
        columns = (self.middle, self.irradiance, self.ashrae, self.cos_zenith)
        return Grid(step, *(divide(np.bincount(cells, weight * x, size), count) for x in columns))
