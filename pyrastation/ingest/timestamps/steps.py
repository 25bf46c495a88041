"""How long each row's interval is, going by the steps between rows. The step may change."""

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import HOUR

_ROUND_STEPS = np.array([step for step in range(1, HOUR + 1) if HOUR % step == 0], float)
_JITTER = 0.05
_TO_CHANGE = 12  # Equal steps in a row that make a new step. Fewer are gaps.
_TO_RETURN = 3  # The same, for going back to the usual step.
_TO_BE_USUAL = 100  # Fewer rows than this keep the step of those before them.
_TO_SEE_GROUPS = 2_000


def find_steps(distances: Floats, before: float | None) -> Floats:
    """Each row's step, from its distance to its neighbour (infinite at the end of the file).

    `before` is the step in force before these rows. NaN if there is nothing to go by.
    """
    rounded = _without_jitter(distances)
    usual = _usual(rounded[np.isfinite(rounded)], before)
    first = np.flatnonzero(np.r_[True, rounded[1:] != rounded[:-1]])
    steps, count = rounded[first], np.diff(np.r_[first, len(rounded)])
    settled = np.where(steps == usual, count >= _TO_RETURN, (count >= _TO_CHANGE) & (steps <= HOUR))
    if not settled.any():
        return np.full(len(distances), usual)
    latest = np.maximum.accumulate(np.where(settled, np.arange(len(steps)), -1))
    opening = before or (steps[settled][0] if first[settled][0] < _TO_BE_USUAL else usual)
    return np.repeat(np.where(latest < 0, opening, steps[latest]), count)


def stamped_halfway(wall: Floats) -> bool:
    """Whether times lie midway between the round ones of their step, as centres of intervals do."""
    times = np.unique(wall[~np.isnan(wall)])
    step = _usual(np.diff(times), None)
    return bool(step > 0 and (abs(times % step - step / 2) <= min(30, step / 10)).mean() > 0.9)


def come_in_groups(distances: Floats) -> bool:
    """Whether short and long steps take turns, as when several sensors are read in one round."""
    steps = distances[1:-1][:_TO_SEE_GROUPS].clip(max=HOUR)
    if len(steps) < _TO_CHANGE:
        return False
    changes = [abs(steps[lag:] - steps[:-lag]).mean() for lag in (1, 2, 3, 4)]
    return bool(changes[0] > max(4 * min(changes[1:]), 0.8 * steps.mean(), 5))


def _without_jitter(distances: Floats) -> Floats:
    middles = (_ROUND_STEPS[1:] + _ROUND_STEPS[:-1]) / 2
    nearest = _ROUND_STEPS[np.searchsorted(middles, distances)]
    return np.where(abs(distances - nearest) <= _JITTER * nearest, nearest, distances)


def _usual(steps: Floats, before: float | None) -> float:
    if before and len(steps) < _TO_BE_USUAL:
        return before
    if not len(steps):
        return np.nan
    values, counts = np.unique(steps, return_counts=True)
    if counts.max() >= len(steps) / 4:
        return float(values[counts.argmax()])
    return float(_without_jitter(np.median(steps, keepdims=True).round())[0])
