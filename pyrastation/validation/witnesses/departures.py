"""The stretches in which a ratio left its baseline: how far, since when, and whether by drift."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyrastation.config import DAY
from pyrastation.validation.witnesses.baseline import Baseline, Levels
from pyrastation.validation.witnesses.onset import fit_ramp, fit_step
from pyrastation.validation.witnesses.series import LEAST_DAYS, NOW_DAYS, Estimate

_LOSS_Z, _RISE_Z = 1.8, 2.5  # Against the baseline, for a stretch that began with a step.
_RECOVERY_Z, _TENDED_RECOVERY_Z = 2.2, 1.2
_CONTEXT_DAYS, _SETTLED_DAYS, _ABRUPT_DAYS = 120, 180, 10
_SHORTEST_DRIFT = 60 * DAY
_WHOLE_LEAP = 0.8  # Of a departure.

_APART = 0.12  # In log ratio. Two wrong levels this far apart are two faults.
SLIGHT = 0.016  # A smaller loss that does not grow is within any pyranometer's uncertainty.


class Departure(NamedTuple):
    days: slice
    latest: slice  # Its days that `size` is of.
    size: Estimate  # In log ratio; of a drift, at its end.
    sound: slice | None  # The nearest days that were right. None if the level alone condemns it.
    drift: bool = False
    abrupt: bool = False  # Whether most of it came within days, as no season's haze does.


class Course:
    """The stretches of a ratio, each judged against the baseline."""

    def __init__(
        self,
        levels: Levels,
        stretches: Sequence[slice],
        baseline: Baseline,
        tended: Sequence[int],
        *,
        knows_seasons: bool,
        rise_per_loss: float,
    ) -> None:
        """`rise_per_loss` is how much of a loss in a sensor of the denominator the ratio shows."""
        self._rise_per_loss = rise_per_loss
        self._levels, self._series, self._baseline = levels, levels.series, baseline
        self._tended = self._series.start.searchsorted(np.array(tended) - DAY / 2)
        self._snow = 0 if knows_seasons else levels.lifted(baseline.days)
        judged = list(self._judge(stretches))
        self.departures = list(self._join(judged))
        self.stretches = [days for days, _ in judged]

    def _judge(self, stretches: Sequence[slice]) -> Iterator[tuple[slice, float]]:
        """Each stretch with its error, 0 if it has none; in two parts if it ends in a recovery."""
        if not self._baseline.is_plausible:
            yield from ((days, self._levels.of(days)) for days in stretches)
            return
        before: slice | None = None
        for days in stretches:
            size = self._error(days, before)
            if size and (recovery := self._recovery(days)):
                yield slice(days.start, recovery), size
                days, size = slice(recovery, days.stop), 0
            yield days, size
            before = None if size else self._series.last(days, _CONTEXT_DAYS // 2)

    def _error(self, days: slice, before: slice | None) -> float:
        """`before` is the stretch just before, if that was sound."""
        series, noise, right = self._series, self._levels.noise, self._baseline.days
        if days.start <= right.start < days.stop:
            return 0
        change, needed = series.change(right, days), _LOSS_Z
        if noise.rises_by_itself and change.value > 0:
            needed = _RISE_Z if self._levels.lifted(days) < change.value / 2 else np.inf
        elif noise.rises_by_itself:
            change = change._replace(value=min(change.value + self._snow, 0))
        elif before:
            # Instruments creep by a percent over the years, which must not mask a fresh step.
            step = series.change(before, days)
            if step.value and 0.25 < change.value / step.value < 1:
                change = step
        settled = series.period(days).seconds > NOW_DAYS * DAY
        slight = SLIGHT * (self._rise_per_loss if change.value > 0 else 1)
        least = max(noise.least, slight * settled)
        return change.value if abs(change.value) >= least and abs(change.z) >= needed else 0

    def _recovery(self, days: slice) -> int | None:
        """The day from which a wrong stretch is nearer the right level than its own.

        That takes less proof than a fault does, and less still after someone tended the sensor.
        """
        series = self._series
        onsets = np.arange(days.start + LEAST_DAYS, days.stop - LEAST_DAYS + 1)
        if not len(onsets):
            return None
        starts, stops = np.full_like(onsets, days.start), np.full_like(onsets, days.stop)
        back, sigma = series.changes(starts, onsets, onsets, stops)
        weight, right = series.weight[days], series.level(self._baseline.days).value
        so_far = np.cumsum(weight * (series.value[days] - right)) / np.cumsum(weight)
        wrong = so_far[onsets - days.start - 1]
        needed = np.where(np.isin(onsets, self._tended), _TENDED_RECOVERY_Z, _RECOVERY_Z)
        score = -back * np.sign(wrong) / sigma - needed
        score[np.abs(wrong + back) > 0.4 * np.abs(wrong)] = -1
        return int(onsets[score.argmax()]) if score.max() > 0 else None

    def _join(self, judged: list[tuple[slice, float]]) -> Iterator[Departure]:
        """Neighbouring wrong stretches are one departure, unless the level leaps between them."""
        group: list[slice] = []
        sound, usual = self._baseline.days, 0.0
        for days, size in judged:
            apart = abs(size - usual) > max(_APART, abs(usual) / 2)
            if group and (size * usual <= 0 or (apart and self._leaps(days, size - usual))):
                yield self._describe(group, sound)
                group = []
            if not size:
                sound = self._series.last(days, _CONTEXT_DAYS)
                continue
            if all(days.stop - days.start > each.stop - each.start for each in group):
                usual = size
            group.append(days)
        if group:
            yield self._describe(group, sound)

    def _describe(self, group: list[slice], sound: slice) -> Departure:
        series, days = self._series, slice(group[0].start, group[-1].stop)
        telling = group[-1] if series.reaches_end(days) else days
        latest = series.last(telling, _SETTLED_DAYS)
        if not self._baseline.is_plausible:
            level = self._levels.of(telling)
            return Departure(
                days, latest, Estimate(level, self._levels.noise.bias[level > 0]), None
            )
        size = series.change(self._baseline.days, latest)
        if sound.stop == days.start:
            # Across weeks without a ratio, a ramp may fit a leap just as well.
            leapt = self._leaps(days, size.value, _WHOLE_LEAP)
            if not leapt and (onset := self._ramp_onset(slice(sound.start, days.stop), size.value)):
                return self._drift(slice(onset, days.stop), sound)
            # The weeks before a step share its weather, but the baseline rests on more days.
            step = series.change(series.last(sound, NOW_DAYS), latest)
            share = size.sigma**2 / (size.sigma**2 + step.sigma**2)
            size = Estimate(
                size.value + share * (step.value - size.value), min(size.sigma, step.sigma)
            )
        return Departure(days, latest, size, sound, abrupt=self._leaps(days, size.value))

    def _drift(self, days: slice, sound: slice) -> Departure:
        series = self._series
        latest = series.last(days, NOW_DAYS)
        size = series.change(self._baseline.days, latest)
        # The mean of the latest weeks lags the ramp's end by half their length.
        lag = series.period(latest).seconds / 2
        length = max(series.period(days).seconds - lag, 2 * lag)
        size = size._replace(value=size.value * (1 + lag / length))
        return Departure(days, latest, size, slice(sound.start, days.start), drift=True)

    def _ramp_onset(self, days: slice, size: float) -> int | None:
        """The day on which a ramp began, if that fits better than a step."""
        value, weight = self._series.value[days], self._series.weight[days]
        time = self._series.start[days] - self._series.start[days.stop - 1]
        step = fit_step(value, weight, np.sign(size))
        ramp = fit_ramp(time / DAY, value, weight, np.sign(size))
        better = ramp.explained > step.explained and -time[ramp.day] >= _SHORTEST_DRIFT
        return int(days.start + max(ramp.day, 1)) if better else None

    def _leaps(self, days: slice, size: float, share: float = 0.6) -> bool:
        if not (days.start and size):
            return False
        before = self._series.last(slice(0, days.start), _ABRUPT_DAYS)
        leap = self._series.change(before, self._series.first(days, _ABRUPT_DAYS))
        return leap.value / size > share
