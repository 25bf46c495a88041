"""Which of a ratio's levels was the right one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, Period
from pyrastation.validation.stats import weighted_quantile
from pyrastation.validation.witnesses.noise import Noise
from pyrastation.validation.witnesses.series import LEAST_DAYS, RatioSeries

_YEAR_DAYS = 366
_SNOW_LIFT = 0.1  # Snow on the ground lights the sky from below, and can lift a day by this much.
_BORNE_OUT = 1.3  # Standard deviations of the witness's bias.

# Negative log odds. The right stretch is usually the first, and gain is lost more often than won.
_NOT_FIRST, _ROSE, _IMPLAUSIBLE = 1.5, 2.0, 100.0
_BRIEF = 30 * DAY  # A stretch of this length has odds of 1/e against it.


@dataclass(frozen=True)
class Upkeep:
    """What the owner has said that bears on one comparison."""

    frozen: Period | None
    confirmed: int | None  # When the level was last vouched for.
    cleanings: Mapping[str, Sequence[int]]  # By sensor.
    tended: Sequence[int]  # Cleanings, replacements and calibrations of any of its sensors.


@dataclass(frozen=True)
class Levels:
    """The ratio against the truth, as far as the witness alone knows that."""

    series: RatioSeries
    noise: Noise
    absolute: Floats  # Each day's log ratio, which is 0 for a sound sensor.
    wintry: Mask  # The days on which snow may lie.

    def of(self, days: slice) -> float:
        """A weighted quantile. Haze only dims, so a clear sky is judged by its cleaner days."""
        quantile = 0.8 if self.noise.is_sky else 0.5
        return weighted_quantile(self.absolute[days], self.series.weight[days], quantile)

    def is_plausible(self, level: float) -> bool:
        return self.noise.plausible[0] <= level <= self.noise.plausible[1]

    def lifted(self, days: slice) -> float:
        """How much of a stretch's level may be due to snow on the ground."""
        if np.average(self.wintry[days], weights=self.series.weight[days]) < 0.5:
            return 0
        level = self.of(days)
        return level if self.noise.least / 2 < level <= _SNOW_LIFT else 0


class Baseline(NamedTuple):
    days: slice
    level: float
    is_plausible: bool  # If not, no day was right.
    is_vouched: bool  # Whether the owner's word stands for its level.
    is_frozen: bool = False


def choose_baseline(levels: Levels, stretches: Sequence[slice], upkeep: Upkeep) -> Baseline:
    """The frozen period if it stands; or the days after the last confirmation; or a proposal."""
    series, confirmed = levels.series, None
    if upkeep.confirmed is not None:
        after = min(series.during(Period(upkeep.confirmed)).start, len(series) - LEAST_DAYS)
        confirmed = next(days for days in stretches if after < days.stop)
    if upkeep.frozen and (frozen := _frozen(levels, stretches, upkeep.frozen, confirmed)):
        return frozen
    if confirmed:
        since = slice(max(min(after, confirmed.stop - LEAST_DAYS), confirmed.start), confirmed.stop)
        return Baseline(series.first(since, _YEAR_DAYS), 0, True, is_vouched=True, is_frozen=True)
    return _proposed(levels, stretches)


def _frozen(
    levels: Levels, stretches: Sequence[slice], period: Period, confirmed: slice | None
) -> Baseline | None:
    """None if it has too few days, an unlikely level, or a later level has been confirmed."""
    frozen = levels.series.during(period)

    def overlap(days: slice) -> int:
        return int(min(days.stop, frozen.stop) - max(days.start, frozen.start))

    days = max(stretches, key=overlap)
    if overlap(days) < LEAST_DAYS or (confirmed and confirmed.start > days.start):
        return None
    level, (low, high) = levels.of(days), levels.noise.bias
    borne_out = days == confirmed or -_BORNE_OUT * low <= level <= _BORNE_OUT * high
    # Any other witness knows the level better than the sky does, and may overrule the owner.
    if not (borne_out or (levels.noise.is_sky and levels.is_plausible(level))):
        return None
    first = max(days.start, frozen.start)
    return Baseline(slice(first, first + overlap(days)), level, True, borne_out, is_frozen=True)


def _proposed(levels: Levels, stretches: Sequence[slice]) -> Baseline:
    """The first year of the stretch that is likeliest to have been right."""
    series, noise = levels.series, levels.noise
    values = [levels.of(days) for days in stretches]
    lengths = [series.period(days).seconds for days in stretches]
    lasts = [length > 2 * _BRIEF for length in lengths[:-1]] + [True]

    def cost(index: int) -> float:
        level = values[index]
        later = zip(values[index + 1 :], lasts[index + 1 :], strict=True)
        return (
            (level / noise.bias[level > 0]) ** 2 / 2
            + _NOT_FIRST * (index > 0)
            + _ROSE * any(lasting and other - level > noise.least for other, lasting in later)
            + _BRIEF * (2 if index else 1) / lengths[index]
            + _IMPLAUSIBLE * (not levels.is_plausible(level))
        )

    best = min(range(len(stretches)), key=cost)
    days, level = series.first(stretches[best], _YEAR_DAYS), values[best]
    return Baseline(days, level, levels.is_plausible(level), is_vouched=False)
