"""A witness's daily log ratios, and how surely their mean over any stretch is known."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY, Period
from pyrastation.db.ratios import DailyRatios
from pyrastation.validation.stats import median
from pyrastation.validation.witnesses.noise import Noise

LEAST_DAYS = 3  # With a ratio, before anything is concluded from them.
NOW_DAYS = 45  # The calendar days that stand for the present.
YEAR_DAYS = 365.2422

_WEATHER_DAYS, _WANDER_DAYS = 5.0, 150.0  # The correlation times of two first-order processes.
_WINSOR = 2.0  # Standard deviations from the running median.
_SCALE_PRIOR_DAYS = 10


class Estimate(NamedTuple):
    value: float
    sigma: float

    @property
    def z(self) -> float:
        return self.value / self.sigma


class _Windows(NamedTuple):
    mean: Floats
    white: Floats  # The variance that the days do not share.
    days: Ints
    begin: Floats  # In days, like the next.
    span: Floats
    season: Floats  # Two rows: the mean cosine and sine of the time of year.


@dataclass(frozen=True)
class RatioSeries:
    start: Floats
    value: Floats
    variance: Floats  # Of each day's own noise.
    weather: float  # Standard deviations of what days share, as in `Noise`.
    wander: float
    season: float

    @classmethod
    def of(cls, ratios: DailyRatios, noise: Noise) -> Self:
        """Corrected for the air mass, and with the noise that this site shows from day to day."""
        sloped = ratios.leverage > 0.75
        usual = median(ratios.slope[sloped]) if sloped.any() else 0.0
        value = ratios.log_ratio - noise.usual_slope * usual * (ratios.log_airmass - 0.4)
        value -= noise.own_slope * ratios.leverage * np.clip(ratios.slope - usual, -0.2, 0.2)

        jumps = np.abs(np.diff(value)) / np.hypot(ratios.sigma[1:], ratios.sigma[:-1])
        known = len(jumps) / (len(jumps) + _SCALE_PRIOR_DAYS)
        scale = float(np.clip(1.4826 * np.nan_to_num(median(jumps)) * known + 1 - known, 0.5, 5))
        shared = max(scale, noise.calmest) ** 0.75
        deviations = (shared * each for each in (noise.weather, noise.wander, noise.season))
        return cls(ratios.start, value, (scale * ratios.sigma) ** 2, *deviations)

    def __len__(self) -> int:
        return len(self.start)

    def less(self, explained: Floats) -> Self:
        return replace(self, value=self.value - explained)

    def winsorised(self) -> Self:
        """With odd days drawn in to the running median, which keeps a step sharp (Hampel)."""
        if len(self) < 2 * LEAST_DAYS - 1:
            middle = np.full(len(self), median(self.value))
        else:
            middle = np.sort(sliding_window_view(self.value, 2 * LEAST_DAYS - 1))[:, LEAST_DAYS - 1]
            middle = np.pad(middle, LEAST_DAYS - 1, "edge")
        reach = _WINSOR * np.sqrt(self.variance + self.weather**2)
        return replace(self, value=np.clip(self.value, middle - reach, middle + reach))

    def during(self, period: Period) -> slice:
        return slice(*self.start.searchsorted([period.start, period.end]).tolist())

    def period(self, days: slice) -> Period:
        return Period(int(self.start[days.start]), int(self.start[days.stop - 1]) + DAY)

    def reaches_end(self, days: slice) -> bool:
        return bool(days.stop == len(self))

    def last(self, days: slice, length: int) -> slice:
        """The last `length` calendar days of a stretch, or as many more as make enough."""
        first = int(self.start.searchsorted(self.start[days.stop - 1] - (length - 1) * DAY))
        return slice(max(days.start, min(first, days.stop - LEAST_DAYS)), days.stop)

    def first(self, days: slice, length: int) -> slice:
        stop = int(self.start.searchsorted(self.start[days.start] + length * DAY))
        return slice(days.start, min(days.stop, max(stop, days.start + LEAST_DAYS)))

    def level(self, days: slice) -> Estimate:
        """The weighted mean of a stretch."""
        one = self._windows(np.array([days.start]), np.array([days.stop]))
        variance = self._variance(one) + self.season**2 * (one.season**2).sum(axis=0)
        return Estimate(float(one.mean[0]), float(variance[0]) ** 0.5)

    def change(self, before: slice, after: slice) -> Estimate:
        """The second stretch less the first. They must not overlap."""
        edges = np.array([[before.start], [before.stop], [after.start], [after.stop]])
        difference, sigma = self.changes(*edges)
        return Estimate(float(difference[0]), float(sigma[0]))

    def changes(self, first: Ints, stop: Ints, later: Ints, end: Ints) -> tuple[Floats, Floats]:
        """`change` for many pairs of stretches at once: the differences, and their sigmas."""
        one, other = self._windows(first, stop), self._windows(later, end)
        apart = np.maximum(other.begin - one.begin - one.span, one.begin - other.begin - other.span)
        shared = _decay(one.span / _WANDER_DAYS) * _decay(other.span / _WANDER_DAYS)
        variance = self._variance(one) + self._variance(other)
        variance -= 2 * self.wander**2 * shared * np.exp(-apart / _WANDER_DAYS)
        variance += self.season**2 * ((other.season - one.season) ** 2).sum(axis=0)
        return other.mean - one.mean, np.sqrt(variance)

    @cached_property
    def weight(self) -> Floats:
        return np.asarray(1 / (self.variance + self.weather**2 / 2))

    @cached_property
    def harmonic(self) -> Floats:
        angle = 2 * np.pi * self.start / (YEAR_DAYS * DAY)
        return np.array([np.cos(angle), np.sin(angle)])

    @cached_property
    def _sums(self) -> Floats:
        weighted = [np.ones(len(self)), self.value, self.weight * self.variance, *self.harmonic]
        sums = np.zeros((len(weighted), len(self) + 1))
        np.cumsum(self.weight * weighted, axis=1, out=sums[:, 1:])
        return sums

    def _windows(self, first: Ints, stop: Ints) -> _Windows:
        sums = self._sums.take(stop, axis=1) - self._sums.take(first, axis=1)
        means, begin = sums[1:] / sums[0], self.start[first] / DAY
        span = self.start[stop - 1] / DAY + 1 - begin
        return _Windows(means[0], means[1] / sums[0], stop - first, begin, span, means[2:])

    def _variance(self, windows: _Windows) -> Floats:
        weather = np.maximum(_of_mean(windows.span / _WEATHER_DAYS), 1 / windows.days)
        wander = _of_mean(windows.span / _WANDER_DAYS)
        return np.asarray(windows.white + self.weather**2 * weather + self.wander**2 * wander)


def _decay(lengths: Floats) -> Floats:
    """The mean of exp(-t) from 0 to each length."""
    return np.asarray(-np.expm1(-lengths) / lengths)


def _of_mean(lengths: Floats) -> Floats:
    """The variance of a first-order process's mean over so many correlation times."""
    return 2 * (1 - _decay(lengths)) / lengths
