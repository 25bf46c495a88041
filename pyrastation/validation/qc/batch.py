"""Some days' records beside the models, whatever their step."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, HOUR
from pyrastation.db.series import Series
from pyrastation.timeline import Timeline
from pyrastation.validation.qc.model_curves import MINUTE, ModelCurves
from pyrastation.validation.stats import divide, median

_STEPS = np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60]) * MINUTE


class Grid(NamedTuple):
    """One day in equal cells of `step` seconds. Cells without a record are NaN."""

    step: int
    time: Floats
    irradiance: Floats
    ashrae: Floats
    cos_zenith: Floats

    def less(self, offset: float) -> "Grid":
        return self._replace(irradiance=self.irradiance - offset)


class RecordBatch:
    """Records that lie within the days of a sky. Each belongs to the day of its middle.

    The timeline is applied here and nowhere else: `irradiance` is calibrated, `series` stays raw.
    """

    def __init__(self, sky: ModelCurves, series: Series, timeline: Timeline) -> None:
        self.sky = sky
        self.series = series
        self.timeline = timeline
        self.factors = timeline.factors(series.start)
        self.excluded = timeline.excludes(series.start, series.seconds)
        self.irradiance = series.irradiance * self.factors
        self.middle = series.start + series.seconds / 2
        self.model = sky.averager(series.start, series.seconds)
        self.ashrae = self.model(sky.ashrae)
        self.full_light = self.model(sky.full_light)
        self.cos_zenith = self.model(sky.cos_zenith)

        elapsed = np.maximum.accumulate(self.middle - sky.start).astype(np.int64)
        self.hour: Ints = elapsed // HOUR  # Counted from the sky's start, like the day.
        self.day: Ints = elapsed // DAY
        self.second_of_day: Ints = elapsed - DAY * self.day
        bounds = self.day.searchsorted(np.arange(sky.days + 1)).tolist()
        self.of_day = [slice(*pair) for pair in pairwise(bounds)]
        self.steps = np.array([max(_step(self.middle[part]), MINUTE) for part in self.of_day])

        self._cell: Ints = self.second_of_day // self.steps[self.day]

        stretch = self.steps
        if not series.seconds.all():
            instants = [self.middle[part][series.seconds[part] == 0] for part in self.of_day]
            stretch = np.array(list(map(_step, instants)))
        first, self.seconds = _extents(series, sky.start, stretch[self.day])
        # A record lies in one hour, or straddles two.
        first_hour = np.maximum.accumulate(first // HOUR)
        self._head = np.minimum(self.seconds, (first_hour + 1) * HOUR - first) / HOUR
        self._tail = self.seconds / HOUR - self._head
        self._straddles = self._tail.any()
        self._first_of_hour = np.flatnonzero(np.diff(first_hour, prepend=-1))
        self._hours = first_hour[self._first_of_hour]

    def hourly(self, values: Floats | Mask) -> Floats:
        """The integral over each hour in value-hours, with a row for each day."""
        sums = np.zeros(24 * self.sky.days)
        sums[self._hours] = np.add.reduceat(values * self._head, self._first_of_hour)
        if self._straddles:
            sums[self._hours + 1] += np.add.reduceat(values * self._tail, self._first_of_hour)
        return sums.reshape(-1, 24)

    def daily_seconds(self, chosen: Mask) -> Floats:
        """How long the chosen records last on each day."""
        return np.bincount(self.day[chosen], self.seconds[chosen], self.sky.days).astype(np.float64)

    def cells(self, day: int) -> Ints:
        """The cell of its grid that each of a day's records falls in."""
        return self._cell[self.of_day[day]]

    def grid(self, day: int, chosen: Mask) -> Grid:
        """The chosen records of one day."""
        step, part, cells = int(self.steps[day]), self.of_day[day], self.cells(day)
        columns = [x[part] for x in (self.middle, self.irradiance, self.ashrae, self.cos_zenith)]
        if not chosen[part].all():
            cells, columns = cells[chosen[part]], [x[chosen[part]] for x in columns]
        if len(cells) != DAY // step or not (cells[1:] > cells[:-1]).all():
            count = np.bincount(cells, minlength=DAY // step)
            columns = [divide(np.bincount(cells, x, len(count)), count) for x in columns]
        return Grid(step, *columns)


def _step(times: Floats) -> int:
    """The usual seconds between times; from a minute on, the nearest that divide an hour."""
    spacing = median(times[1:] - times[:-1]) if len(times) > 1 else MINUTE
    if spacing <= MINUTE:
        return max(round(spacing), 1)
    return int(_STEPS[np.abs(np.log(_STEPS / spacing)).argmin()])


def _extents(series: Series, origin: int, stretch: Ints) -> tuple[Ints, Ints]:
    """Where each record begins, counted from `origin`, and its seconds before the next begins.

    An instant stands for the `stretch` of the clock in which it falls.
    """
    first, seconds = series.start - origin, series.seconds.copy()
    instant = seconds == 0
    first[instant] -= first[instant] % stretch[instant]
    seconds[instant] = stretch[instant]
    seconds[:-1] = np.minimum(seconds[:-1], np.maximum(np.diff(first), 0))
    return first, seconds
