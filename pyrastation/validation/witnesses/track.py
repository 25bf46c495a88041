"""The gain test, which serves every witness: one comparison's ratio, followed through time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, Period
from pyrastation.db.ratios import DailyRatios
from pyrastation.validation.witnesses.baseline import Levels, Upkeep, choose_baseline
from pyrastation.validation.witnesses.comparisons import Comparison
from pyrastation.validation.witnesses.departures import Course
from pyrastation.validation.witnesses.noise import Noise
from pyrastation.validation.witnesses.series import LEAST_DAYS, NOW_DAYS, Estimate, RatioSeries
from pyrastation.validation.witnesses.soiling import Sawtooth, find_soiling
from pyrastation.validation.witnesses.steps import learn_seasons, segments

LEAST_LOADING = 0.5  # A ratio that follows a sensor's gain less closely is no measure of it.

_CERTIFICATE_SIGMA = 0.012  # Of the calibration that an owner vouches for.
_DIRT_LEFT = 0.12  # No dirt is a perfect sawtooth, and the rest must not pass for a step.
_LAST_YEAR = 300 * DAY


class GainEstimate(NamedTuple):
    """A log ratio, with the standard deviations by which the truth may lie under and over it."""

    value: float
    under: float
    over: float

    def towards(self, other: float) -> Estimate:
        return Estimate(self.value, self.over if other > self.value else self.under)


class Track:
    """Odd days, soiling and the season are taken out. What is left is cut into steady stretches."""

    def __init__(
        self,
        comparison: Comparison,
        ratios: DailyRatios,
        noise: Noise,
        upkeep: Upkeep,
        clean_air: float,
        wintry: Mask,
    ) -> None:
        """It needs `LEAST_DAYS` ratios.

        `clean_air` is the log ratio that a sound sensor gives on this site's cleanest days, and
        `wintry` marks the days on which snow may lie.
        """
        self.comparison, self.noise, self._beam_share = comparison, noise, ratios.beam_share
        measured = RatioSeries.of(ratios, noise)
        self.series = measured.winsorised()
        self.soiling: dict[str, list[Sawtooth]] = {}
        self.dirt = np.zeros(len(ratios))  # What soiling has taken from each day's log ratio.
        clean = self._without_soiling(upkeep.cleanings)
        self.series, self.knows_seasons = learn_seasons(clean)
        self._daily = measured.value - (clean.value - self.series.value)

        absolute = ratios.log_ratio + self.dirt - clean_air if noise.is_sky else clean.value
        levels = Levels(self.series, noise, absolute, wintry & noise.rises_by_itself)
        stretches = segments(self.series)
        self.baseline = choose_baseline(levels, stretches, upkeep)
        course = Course(
            levels,
            stretches,
            self.baseline,
            upkeep.tended,
            knows_seasons=self.knows_seasons,
            rise_per_loss=max((-self.loading(name) for name in comparison.sensors[1:]), default=1),
        )
        self.departures, self.stretches = course.departures, course.stretches

    def loading(self, sensor: str, days: slice = slice(None)) -> float:
        """By how much the log ratio moves with the log of a sensor's gain."""
        sensors = self.comparison.sensors
        if sensor not in sensors:
            return 0.0
        if len(sensors) < 3 or sensor == sensors[0]:
            return 1.0 if sensor == sensors[0] else -1.0
        share = float(np.average(self._beam_share[days], weights=self.series.weight[days]))
        return share - 1 if sensor == sensors[1] else -share

    def estimate(self, days: slice) -> GainEstimate:
        """The ratio in a stretch against the truth, without any soiling."""
        now, then = self.series.level(days), self.series.level(self.baseline.days)
        if self.baseline.is_vouched:
            sigma = float(np.linalg.norm([now.sigma, then.sigma, _CERTIFICATE_SIGMA]))
            return GainEstimate(now.value - then.value, sigma, sigma)
        over, under = np.hypot(self.noise.bias, now.sigma / 2).tolist()
        value = self.baseline.level + now.value - then.value if self.noise.is_sky else now.value
        return GainEstimate(value, under, over)

    def daily(self, *, against_baseline: bool) -> Floats:
        """Each day's log ratio as measured, less the season: against the truth, or the baseline."""
        right = self.series.level(self.baseline.days).value
        if not (against_baseline and self.baseline.is_plausible):
            right -= self.estimate(self.baseline.days).value
        return np.asarray(self._daily - right)

    def sound_days(self, period: Period) -> slice:
        """The latest days of a period that lie in no departure. There may be none."""
        days = self.series.during(period)
        first, stop = days.start, days.stop
        for wrong in (departure.days for departure in reversed(self.departures)):
            if wrong.start < stop < wrong.stop + LEAST_DAYS:
                stop = wrong.start
            elif first < wrong.stop <= stop:
                first = wrong.stop
        return slice(first, max(first, stop))

    def unseen(self, days: slice) -> float:
        """From 0 to 1: how far a stretch's season lies from the baseline's and earlier years'."""
        series, last = self.series, days.stop - 1
        seen = series.start < series.start[last] - _LAST_YEAR
        seen[self.baseline.days] = True
        nearest = (series.harmonic[:, last] @ series.harmonic[:, seen]).max()
        return float(min(np.degrees(np.arccos(min(nearest, 1))) / NOW_DAYS, 1))

    def _without_soiling(self, cleanings: Mapping[str, Sequence[int]]) -> RatioSeries:
        series = self.series
        for sensor, times in cleanings.items():
            if abs(loading := self.loading(sensor)) >= LEAST_LOADING:
                own = replace(series, value=(series.value + self.dirt) * np.sign(loading))
                for block in find_soiling(own, times, 1.3 * self.noise.least):
                    self.soiling.setdefault(sensor, []).append(block)
                    self.dirt[block.days] += np.sign(loading) * block.loss
        left = _DIRT_LEFT * float(np.abs(self.dirt).max())
        return replace(series.less(-self.dirt), wander=float(np.hypot(series.wander, left)))
