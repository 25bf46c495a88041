"""Clear-sky detection from one sensor's global or direct irradiance.

A clear sky is steady (its ratio to the model hardly changes from cell to cell) and as bright as
this site's clear sky has lately been. Both tests go by ratios, so neither a hazy site nor a sensor
with the wrong gain hides it.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.db.flags import Flag
from pyrastation.validation.qc.batch import Grid
from pyrastation.validation.stats import chains, divide, median

MEMORY_DAYS = 90
LOWEST_INDEX = 0.4  # A smooth day darker than this may as well be an even overcast.
LEAST_CLEAR, MOST_CLOUDY = 0.7, 0.02  # Shares of an hour, or other interval, that is clear.

_LOWEST_SUN = np.cos(np.radians(85))
_HIGH_SUN = np.cos(np.radians(76))
_WEAKEST_MODEL = 30.0  # W/m²
_RECENT_DAYS = 7
_LONGEST_GAP = 300  # Seconds of missing data that a stretch may bridge.

# These limits are interpolated between the steps, in minutes.
_STEPS = (1, 5, 15, 60)
_LARGEST_JUMP = (7, 14, 20, 40)  # W/m² from cell to cell, beyond the model's own change.
_NOISIEST = 6.0  # W/m²; the median jump of the poorest sensor that is still judged.
_STEADY_MINUTES = (10, 20, 60, 180)
_PROVING_MINUTES = (120, 150, 180, 300)  # Within `_BAND` of one index, in one stretch.
_BAND = 0.04

# How far a clear cell may lie under and over the clear index: a share, plus W/m².
_UNDER, _OVER = (0.05, 25.0), (0.10, 40.0)
_BEAM_UNDER, _BEAM_OVER = (0.25, 100.0), (0.25, 100.0)  # Haze moves the beam far more.
_HAZIEST_DAY = 0.8  # Of the usual index. A dimmer day is not believed until the next bears it out.


class SteadyStretches:
    """The parts of a day in which the sky might be clear."""

    def __init__(self, grid: Grid) -> None:
        self._size = len(grid.irradiance)
        self._step = grid.step
        self._cell = np.flatnonzero(
            (grid.cos_zenith > _LOWEST_SUN) & (grid.ashrae > _WEAKEST_MODEL)
        )
        self._model = grid.ashrae[self._cell]
        self._ratio = grid.irradiance[self._cell] / self._model
        self._high = grid.cos_zenith[self._cell] > _HIGH_SUN

        ratio, model = self._ratio, self._model
        near = (self._cell[1:] - self._cell[:-1] - 1) * grid.step <= _LONGEST_GAP
        jump = divide(np.abs(ratio[1:] - ratio[:-1]), (ratio[1:] + ratio[:-1]) / 2, np.inf)
        jump *= np.minimum(model[1:], model[:-1])
        calm = jump < max(_limit(_LARGEST_JUMP, self._step), _noise_limit(jump))
        self._stretch = chains(near & calm)[: len(ratio)]
        self._steady = self._lasts(self._stretch)
        self._testable = self._lasts(chains(near)[: len(ratio)])

    def _lasts(self, chain: Ints) -> Mask:
        return (np.bincount(chain) * self._step / 60 >= _limit(_STEADY_MINUTES, self._step))[chain]

    def daily_clearsky_index(self) -> float:
        """The day's clear ratio to the model, if the day alone proves it; otherwise NaN."""
        minutes = _limit(_PROVING_MINUTES, self._step)
        longest = self._stretch == np.bincount(self._stretch, self._high, 1).argmax()
        # Birds and wires cut a clear day into pieces, which together must last twice as long.
        for cells, needed in ((longest, minutes), (self._steady, 2 * minutes)):
            ratio = self._ratio[cells & self._high]
            index = median(ratio)
            if np.count_nonzero(np.abs(ratio - index) <= _BAND * index) * self._step >= needed * 60:
                return index
        return np.nan

    def cells(self) -> Mask:
        """Whether each cell of the grid is steady, however bright."""
        steady = np.zeros(self._size, bool)
        steady[self._cell] = self._steady
        return steady

    def flags(self, index: float, *, beam: bool) -> Ints:
        """CLEAR, CLOUDY or neither for each cell of the grid, given the clear sky's index."""
        excess = (self._ratio / index - 1) * self._model
        bands = (_BEAM_UNDER, _BEAM_OVER) if beam else (_UNDER, _OVER)
        under, over = (share * self._model + watts for share, watts in bands)
        bright = (-under < excess) & (excess < over)
        unproven = np.isnan(index) & self._steady & (self._ratio >= LOWEST_INDEX)
        sky = np.where(self._steady & bright, int(Flag.CLEAR), int(Flag.CLOUDY))
        flags = np.zeros(self._size, np.int64)
        flags[self._cell] = np.where(self._testable & ~unproven, sky, 0)
        return flags


@cache
def _limit(by_step: tuple[float, ...], step: int) -> float:
    return float(np.interp(step / 60, _STEPS, by_step))


def _noise_limit(jumps: Floats) -> float:
    """Four standard deviations of a noisy sensor's jumps, or 0 if they are not just noise."""
    if not len(jumps):
        return 0
    middle, high = np.sort(jumps)[[len(jumps) // 2, len(jumps) * 9 // 10]]
    # For normal noise these are 0.67 and 1.64 standard deviations; clouds have a longer tail.
    return float(6 * middle) if high < 3.2 * middle and middle < _NOISIEST else 0


def usual_clearsky_index(own: float, earlier: Sequence[float]) -> float:
    """The index to judge a day by, from its own and those of the MEMORY_DAYS before it."""
    indices = np.array([*earlier, own])
    indices = indices[indices >= LOWEST_INDEX][-_RECENT_DAYS:]
    usual = median(indices)
    if len(indices) > 1 and indices[-2:].max() < _HAZIEST_DAY * usual:
        usual = median(indices[-2:])
    return own if own >= max(_HAZIEST_DAY * usual, LOWEST_INDEX) else usual
