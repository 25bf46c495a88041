"""On which day a step or a ramp in a daily value began, by weighted least squares."""

from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats

_LEAST_DAYS = 3  # From the onset on.


class Onset(NamedTuple):
    """The best fit of value = `before` + `size` × shape, where the shape is 0 until `day`."""

    day: int  # A place in the values.
    before: float
    size: float
    explained: float  # The weighted sum of squares; 0 if no onset goes in the wanted direction.


def fit_step(values: Floats, weight: Floats, direction: float) -> Onset:
    """The shape is 1 from the onset on."""
    ones = _from_each_day(weight)
    return _best(values, weight, direction, ones, ones, _from_each_day(weight * values))


def fit_ramp(time: Floats, values: Floats, weight: Floats, direction: float) -> Onset:
    """The shape is the time since the onset."""
    ones, times, squares = (_from_each_day(weight * time**power) for power in range(3))
    shape = times - time * ones
    shape_squared = squares - 2 * time * times + time**2 * ones
    shape_values = _from_each_day(weight * values * time) - time * _from_each_day(weight * values)
    return _best(values, weight, direction, shape, shape_squared, shape_values)


def _from_each_day(values: Floats) -> Floats:
    """Sums to the end, with which every possible onset is tried in one pass."""
    return np.cumsum(values[::-1])[::-1]


def _best(
    values: Floats,
    weight: Floats,
    direction: float,
    shape: Floats,
    shape_squared: Floats,
    shape_values: Floats,
) -> Onset:
    """The last three hold the weighted sums of shape, shape² and shape × value for each onset."""
    mean = np.average(values, weights=weight)
    variance = shape_squared - shape**2 / weight.sum()
    covariance = shape_values - shape * mean
    size = covariance / np.where(variance > 1e-6, variance, np.inf)
    explained = np.where(size * direction > 0, size * covariance, 0)
    explained[1 - _LEAST_DAYS :] = 0
    day = int(explained.argmax())
    return Onset(day, mean - size[day] * shape[day] / weight.sum(), size[day], explained[day])
