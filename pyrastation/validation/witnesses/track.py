"""The gain test, which serves every witness: when did its ratio depart from the right level?"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, Period
from pyrastation.db.ratios import DailyRatios
from pyrastation.validation.witnesses.comparisons import Comparison, Method
from pyrastation.validation.witnesses.noise import Noise
from pyrastation.validation.witnesses.onset import fit_ramp, fit_step
from pyrastation.validation.witnesses.series import LEAST_DAYS, Estimate, RatioSeries
from pyrastation.validation.witnesses.soiling import Sawtooth, find_soiling
from pyrastation.validation.witnesses.steps import learn_seasons, segments

_BASELINE_DAYS = 366
_LOSS_Z, _RISE_Z = 1.8, 2.5  # Against the baseline, for a stretch that began with a step.
_RECOVERY_Z, _TENDED_RECOVERY_Z = 2.2, 1.2
_CONTEXT_DAYS, _NOW_DAYS, _SETTLED_DAYS = 120, 45, 180
_ABRUPT_DAYS = 10
_DIRT_LEFT = 0.12
_APART = 0.12
_SLIGHT = 0.016  # A smaller change that does not grow is within any pyranometer's uncertainty.
_SHORTEST_DRIFT = 60 * DAY
_CERTIFICATE_SIGMA = 0.012  # Of the calibration that an owner vouches for.

# Negative log odds, in choosing the stretch that was right: it is usually the first, and sensors
# lose gain more often than they win it.
_NOT_FIRST, _ROSE = 1.5, 2.0
_BRIEF = 30 * DAY  # A stretch of this length has odds of 1/e against it.

# Snow on the ground lights the sky from below, and can lift a clear day by this much.
_SNOW_LIFT = 0.1


@dataclass(frozen=True)
class Upkeep:
    """What the owner has said that bears on one comparison."""

    frozen: Period | None = None
    confirmed: int | None = None  # When the level was last vouched for.
    cleanings: Mapping[str, Sequence[int]] | None = None  # By sensor.
    tended: Sequence[int] = ()  # Cleanings, replacements and calibrations of any of its sensors.


class Departure(NamedTuple):
    """A stretch in which the ratio was wrong."""

    days: slice
    latest: slice  # Its days that `size` is of.
    size: Estimate  # In log ratio; of a drift, at its end.
    sound: slice | None  # The nearest days that were right. None if the level alone condemns it.
    drift: bool


class GainEstimate(NamedTuple):
    """A log ratio, with the standard deviations by which the truth may lie under and over it."""

    value: float
    under: float
    over: float
    vouched: bool  # Whether it rests on the owner's baseline, and not on the witness's own level.

    def towards(self, other: float) -> Estimate:
        return Estimate(self.value, self.over if other > self.value else self.under)


class Track:
    """One comparison through time. It needs `LEAST_DAYS` ratios."""

    def __init__(
        self,
        comparison: Comparison,
        ratios: DailyRatios,
        noise: Noise,
        upkeep: Upkeep,
        clean_air: float,
        wintry: Mask,
    ) -> None:
        """`clean_air` is the log ratio that a sound sensor gives on this site's cleanest days.

        `wintry` marks the days on which snow may lie.
        """
        self._wintry = wintry & noise.rises_by_itself
        self.comparison, self.ratios, self.noise = comparison, ratios, noise
        self._upkeep, self._clean_air = upkeep, clean_air
        measured = RatioSeries.of(ratios, noise)
        self.soiling: dict[str, list[Sawtooth]] = {}
        self.dirt = np.zeros(len(ratios))  # What soiling has taken from each day's ratio.
        series = self._without_soiling(measured.winsorised())
        self._absolute = ratios.log_ratio + self.dirt if self.is_sky else series.value
        self.series, self.knows_seasons = learn_seasons(series)
        self._season = series.value - self.series.value
        self._measured = measured.value

        stretches = segments(self.series)
        self.baseline, self._level, self._vouched = self._choose_baseline(stretches)
        judged = list(self._judge(stretches))
        self.departures = list(self._departures(judged))
        self.present = judged[-1][0]  # The days since the level last changed.

    @property
    def is_sky(self) -> bool:
        return self.comparison.method == Method.CLEAR_SKY

    @property
    def is_frozen(self) -> bool:
        frozen = self._upkeep.frozen
        return bool(frozen and self.series.start[self.baseline.start] in frozen)

    @property
    def is_plausible(self) -> bool:
        """Whether the baseline's own level could be a sound sensor's."""
        return self._vouched or self._within(self._level, self.noise.plausible)

    def reaches_end(self, days: slice) -> bool:
        return bool(days.stop == len(self.series))

    def loading(self, sensor: str, days: slice) -> float:
        """By how much the log ratio moves with the log of a sensor's gain."""
        sensors = self.comparison.sensors
        if sensor not in sensors:
            return 0.0
        if len(sensors) < 3 or sensor == sensors[0]:
            return 1.0 if sensor == sensors[0] else -1.0
        share = float(np.average(self.ratios.beam_share[days], weights=self.series.weight[days]))
        return share - 1 if sensor == sensors[1] else -share

    def estimate(self, days: slice) -> GainEstimate:
        """The ratio in a stretch against the truth, without any soiling."""
        now, then = self.series.level(days), self.series.level(self.baseline)
        if self._vouched:
            sigma = float(np.linalg.norm([now.sigma, then.sigma, _CERTIFICATE_SIGMA]))
            return GainEstimate(now.value - then.value, sigma, sigma, vouched=True)
        over, under = np.hypot(self.noise.bias, now.sigma / 2).tolist()
        value = self._level + now.value - then.value if self.is_sky else now.value
        return GainEstimate(value, under, over, vouched=False)

    def is_abrupt(self, departure: Departure) -> bool:
        """Whether most of it came within days, as no season's haze does."""
        return not departure.drift and self._jumps(departure.days, departure.size.value)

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
        """From 0 to 1: how far a stretch's season lies from any that the baseline saw."""
        harmonic = self.series.harmonic
        nearest = (harmonic[:, days.stop - 1] @ harmonic[:, self.baseline]).max()
        return float(min(np.degrees(np.arccos(min(nearest, 1))) / _NOW_DAYS, 1))

    def daily(self, *, against_baseline: bool) -> Floats:
        """Each day's log ratio as measured, less the season: against the truth, or the baseline."""
        right = self.series.level(self.baseline).value
        if not (against_baseline and self.is_plausible):
            right -= self.estimate(self.baseline).value
        return np.asarray(self._measured - self._season - right)

    def _without_soiling(self, series: RatioSeries) -> RatioSeries:
        everything = slice(0, len(series))
        self.series = series
        for sensor, cleanings in (self._upkeep.cleanings or {}).items():
            loading = self.loading(sensor, everything)
            if abs(loading) < 0.5:
                continue
            own = replace(series, value=(series.value + self.dirt) * np.sign(loading))
            for block in find_soiling(own, cleanings, 1.3 * self.noise.least):
                self.soiling.setdefault(sensor, []).append(block)
                self.dirt[block.days] += np.sign(loading) * block.loss
        # No dirt is a perfect sawtooth, and what is left of it must not pass for a step.
        left = _DIRT_LEFT * float(np.abs(self.dirt).max())
        return replace(series.less(-self.dirt), wander=float(np.hypot(series.wander, left)))

    def _level_of(self, days: slice) -> float:
        """Against the truth. Haze only dims, so a clear sky is judged by its cleaner days."""
        values, weight = self._absolute[days], self.series.weight[days]
        order = values.argsort()
        share = (weight[order].cumsum() - weight[order] / 2) / weight.sum()
        return float(np.interp(0.8 if self.is_sky else 0.5, share, values[order])) - self._clean_air

    def _choose_baseline(self, stretches: list[slice]) -> tuple[slice, float, bool]:
        """The days that were right, their level, and whether the owner's word stands for it."""
        series, upkeep = self.series, self._upkeep
        levels = [self._level_of(days) for days in stretches]
        if upkeep.confirmed is not None:
            after = min(series.during(Period(upkeep.confirmed)).start, len(series) - LEAST_DAYS)
            days = next(days for days in stretches if after < days.stop)
            since = slice(max(min(after, days.stop - LEAST_DAYS), days.start), days.stop)
            return series.first(since, _BASELINE_DAYS), 0.0, True
        if upkeep.frozen:
            frozen = series.during(upkeep.frozen)
            parts = [slice(max(s.start, frozen.start), min(s.stop, frozen.stop)) for s in stretches]
            part, level = max(zip(parts, levels, strict=True), key=lambda x: x[0].stop - x[0].start)
            low, high = self.noise.bias
            borne_out = self._within(level, (-1.3 * low, 1.3 * high))
            # Any other witness knows the level better than the sky does, and may overrule it.
            stands = self._within(level, self.noise.plausible) if self.is_sky else borne_out
            if stands and part.stop - part.start >= LEAST_DAYS:
                return part, level, borne_out

        lasting = [self.reaches_end(s) or series.period(s).seconds > 2 * _BRIEF for s in stretches]

        def cost(index: int) -> float:
            level = levels[index]
            z = level / self.noise.bias[level > 0]
            later = zip(levels[index + 1 :], lasting[index + 1 :], strict=True)
            rose = any(lasts and other - level > self.noise.least for other, lasts in later)
            brief = _BRIEF * (2 if index else 1) / series.period(stretches[index]).seconds
            wrong = not self._within(level, self.noise.plausible)
            return z**2 / 2 + _NOT_FIRST * (index > 0) + _ROSE * rose + brief + 100 * wrong

        best = min(range(len(stretches)), key=cost)
        return series.first(stretches[best], _BASELINE_DAYS), levels[best], False

    def _jumps(self, days: slice, size: float) -> bool:
        if not days.start:
            return False
        before = self.series.last(slice(0, days.start), _ABRUPT_DAYS)
        return self.series.change(before, self.series.first(days, _ABRUPT_DAYS)).value / size > 0.6

    def _departures(self, judged: list[tuple[slice, float]]) -> Iterator[Departure]:
        """Neighbouring wrong stretches are one departure, unless the level leaps between them."""
        group: list[slice] = []
        sound, usual = self.baseline, 0.0
        for days, size in judged:
            apart = abs(size - usual) > max(_APART, abs(usual) / 2)
            if group and (size * usual <= 0 or (apart and self._jumps(days, size - usual))):
                yield self._describe(group, sound)
                group = []
            if not size:
                sound = self.series.last(days, _CONTEXT_DAYS)
                continue
            if all(days.stop - days.start > each.stop - each.start for each in group):
                usual = size
            group.append(days)
        if group:
            yield self._describe(group, sound)

    def _judge(self, stretches: list[slice]) -> Iterator[tuple[slice, float]]:
        """Each stretch with its error, 0 if it has none; in two parts if it ends in a recovery."""
        sound: slice | None = None
        for days in stretches:
            size = self._error(days, sound) if self.is_plausible else self._level_of(days)
            if size and self.is_plausible and (recovery := self._recovery(days)):
                yield slice(days.start, recovery), size
                days, size = slice(recovery, days.stop), 0
            yield days, size
            sound = None if size else self.series.last(days, _CONTEXT_DAYS // 2)

    def _error(self, days: slice, before: slice | None) -> float:
        """`before` is the stretch just before, if that was sound."""
        if days.start <= self.baseline.start < days.stop:
            return 0
        series, least = self.series, self.noise.least
        change = series.change(self.baseline, days)
        if self.noise.rises_by_itself:
            if change.value > 0:
                real = change.z >= _RISE_Z and self._lifted(days) < change.value / 2
                return change.value if real and change.value >= least else 0
            lifted = 0 if self.knows_seasons else self._lifted(self.baseline)
            change = change._replace(value=min(change.value + lifted, 0))
        elif before:
            # Instruments creep by a percent over the years, which must not mask a fresh step.
            step = series.change(before, days)
            if change.value / step.value > 0.25 and abs(step.value) > abs(change.value):
                change = step
        settled = series.period(days).seconds > _NOW_DAYS * DAY and abs(change.value) < _SLIGHT
        return (
            0 if settled or abs(change.value) < least or abs(change.z) < _LOSS_Z else change.value
        )

    def _lifted(self, days: slice) -> float:
        """How much of a stretch's level may be due to snow on the ground."""
        if np.average(self._wintry[days], weights=self.series.weight[days]) < 0.5:
            return 0
        level = self._level_of(days)
        return level if self.noise.least / 2 < level <= _SNOW_LIFT else 0

    def _recovery(self, days: slice) -> int | None:
        """The day from which a wrong stretch is nearer the right level than its own.

        That takes less proof than a fault does, and less still after someone tended the sensor.
        """
        series = self.series
        onsets = np.arange(days.start + LEAST_DAYS, days.stop - LEAST_DAYS + 1)
        if not len(onsets):
            return None
        starts, stops = np.full_like(onsets, days.start), np.full_like(onsets, days.stop)
        back, sigma = series.changes(starts, onsets, onsets, stops)
        weight, right = series.weight[days], series.level(self.baseline).value
        excess = np.cumsum(weight * (series.value[days] - right)) / np.cumsum(weight)
        wrong = excess[onsets - days.start - 1]
        tended = np.isin(onsets, series.start.searchsorted(np.array(self._upkeep.tended) - DAY / 2))
        score = -back * np.sign(wrong) / sigma - np.where(tended, _TENDED_RECOVERY_Z, _RECOVERY_Z)
        score[np.abs(wrong + back) > 0.4 * np.abs(wrong)] = -1
        return int(onsets[score.argmax()]) if score.max() > 0 else None

    def _describe(self, group: list[slice], sound: slice) -> Departure:
        series, days = self.series, slice(group[0].start, group[-1].stop)
        latest = series.last(group[-1] if self.reaches_end(days) else days, _SETTLED_DAYS)
        if not self.is_plausible:
            level = self._level_of(group[-1] if self.reaches_end(days) else days)
            return Departure(days, latest, Estimate(level, self.noise.bias[level > 0]), None, False)
        size = series.change(self.baseline, latest)
        if sound.stop != days.start:
            return Departure(days, latest, size, sound, drift=False)
        if onset := self._drift(sound, days, size.value):
            latest = series.last(days, _NOW_DAYS)
            size = series.change(self.baseline, latest)
            # The mean of the latest weeks lags the ramp's end by half their length.
            lag = series.period(latest).seconds / 2
            length = max(series.period(slice(onset, days.stop)).seconds - lag, 2 * lag)
            size = size._replace(value=size.value * (1 + lag / length))
            before = series.last(slice(min(sound.start, onset - 1), onset), _CONTEXT_DAYS)
            return Departure(slice(onset, days.stop), latest, size, before, drift=True)
        # The weeks before a step share its weather, but the baseline rests on more days.
        step = series.change(series.last(sound, _NOW_DAYS), latest)
        share = size.sigma**2 / (size.sigma**2 + step.sigma**2)
        blend = size.value + share * (step.value - size.value)
        return Departure(days, latest, Estimate(blend, min(size.sigma, step.sigma)), sound, False)

    def _drift(self, sound: slice, days: slice, size: float) -> int | None:
        """The day on which a ramp began, if that fits better than a step."""
        around = slice(sound.start, days.stop)
        value, weight = self.series.value[around], self.series.weight[around]
        time = self.series.start[around] - self.series.start[days.stop - 1]
        step = fit_step(value, weight, np.sign(size))
        ramp = fit_ramp(time / DAY, value, weight, np.sign(size))
        better = ramp.explained > step.explained and -time[ramp.day] >= _SHORTEST_DRIFT
        return int(sound.start + max(ramp.day, 1)) if better else None

    @staticmethod
    def _within(level: float, band: tuple[float, float]) -> bool:
        return band[0] <= level <= band[1]
