"""The clearness number of some clear hours."""

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import Site
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.results import Fit
from pyrastation.validation.stats import median

LEAST_HOURS, LEAST_DAYS = 10, 3

_HUBER = 2.0  # Standard deviations beyond which a residual counts less.
_LEAST_SCATTER = 0.002
_LEAST_DAY_SCATTER = 0.008  # No sky is steadier, though a few days in a row may agree by chance.


def huber_weights(residuals: Floats) -> Floats:
    size = np.abs(residuals)
    limit = _HUBER * max(1.4826 * median(size), _LEAST_SCATTER)
    return limit / np.maximum(size, limit)


def t_95(freedom: int) -> float:
    """Student's t for a two-sided 95 % interval, within 1 %."""
    if freedom == 1:
        return 12.71
    return sum(term / freedom**power for power, term in enumerate((1.96, 2.372, 2.823, 2.556, 2)))


def enough(hours: ClearHours) -> bool:
    return len(hours) >= LEAST_HOURS and len(hours.days) >= LEAST_DAYS


def robust_ratio(measured: Floats, model: Floats) -> tuple[float, Floats]:
    """A ratio of sums in which outliers count less, and how much each value counted."""
    ratio = measured / model
    number = median(ratio)
    for _ in range(3):
        weights = huber_weights(ratio / number - 1)
        number = float(weights @ measured / (weights @ model))
    return number, weights


def fit_clearness(hours: ClearHours, model: Floats) -> Fit:
    """The interval comes from the scatter between days, since the hours of a day share its haze."""
    days = len(hours.days)
    if not enough(hours):
        return Fit(None, None, len(hours), days)
    number, weights = robust_ratio(hours.irradiance, model)
    # The cluster-robust (sandwich) standard error, with a day as the cluster.
    daily_residuals = hours.by_day(weights * (hours.irradiance - number * model))  # Wh/m²
    variance = daily_residuals @ daily_residuals * days / (days - 1)
    error = np.sqrt(variance) / model[weights == 1].sum()
    margin = t_95(days - 1) * max(float(error), _LEAST_DAY_SCATTER * number / days**0.5)
    interval = round(number - margin, 4), round(number + margin, 4)
    return Fit(round(number, 4), interval, len(hours), days)


def fit_months(hours: ClearHours, site: Site) -> dict[str, Fit]:
    """By "YYYY-MM", for the months that have clear hours."""
    month = (hours.start + site.utc_offset).astype("datetime64[s]").astype("datetime64[M]")
    months, firsts = np.unique(month, return_index=True)
    parts = (hours[first:end] for first, end in zip(firsts, [*firsts[1:], None], strict=False))
    return {str(m): fit_clearness(part, part.ashrae) for m, part in zip(months, parts, strict=True)}
