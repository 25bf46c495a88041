"""The clearness number of some clear hours, and how well a model follows them."""

import numpy as np

from pyrastation import models
from pyrastation.validation.arrays import Floats, median
from pyrastation.validation.clear_hours import ClearHours
from pyrastation.validation.results import Fit, Score

LEAST_HOURS, LEAST_DAYS = 10, 3

_HUBER = 2.0  # Standard deviations beyond which a residual counts less.
_LEAST_SCATTER = 0.002


def huber_weights(residuals: Floats) -> Floats:
    size = np.abs(residuals)
    limit = _HUBER * max(1.4826 * median(size), _LEAST_SCATTER)
    return np.asarray(limit / np.maximum(size, limit))


def t_95(freedom: int) -> float:
    """Student's t for a two-sided 95 % interval, within 1 % from 2 degrees of freedom on."""
    return float(np.polynomial.polynomial.polyval(1 / freedom, (1.96, 2.372, 2.823, 2.556, 2.0)))


def enough(hours: ClearHours) -> bool:
    return len(hours) >= LEAST_HOURS and len(hours.days) >= LEAST_DAYS


def fit_clearness(hours: ClearHours, model: Floats) -> Fit:
    """Measured over model, as a ratio of sums in which outlying hours count less.

    The interval comes from the scatter between days, since the hours of a day share its haze.
    """
    days = len(hours.days)
    if not enough(hours):
        return Fit(None, None, len(hours), days)
    ratio = hours.irradiance / model
    number = median(ratio)
    for _ in range(6):
        trust = huber_weights(ratio / number - 1)
        number = float(np.average(ratio, weights=model * trust))
    pull = hours.by_day(model * trust * (ratio - number))
    error = np.sqrt(pull @ pull * days / (days - 1)) / model[trust == 1].sum()
    margin = t_95(days - 1) * float(error)
    interval = round(number - margin, 4), round(number + margin, 4)
    return Fit(round(number, 4), interval, len(hours), days)


def score(model: Floats, measured: Floats) -> Score:
    errors = models.error_statistics(model, measured)
    return Score(round(errors.mbe, 2), round(errors.rmse, 2), round(errors.nrmse, 2), errors.pairs)
