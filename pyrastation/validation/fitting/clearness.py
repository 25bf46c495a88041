"""The clearness number of some clear hours."""

import numpy as np

from pyrastation.arrays import Floats, Ints
from pyrastation.config import Site
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.results import Fit
from pyrastation.validation.stats import divide, median

LEAST_HOURS, LEAST_DAYS = 10, 3

_HUBER = 2.0  # Standard deviations beyond which a residual counts less.
_LEAST_SCATTER = 0.002
_LEAST_DAY_SCATTER = 0.008  # No sky is steadier, though a few days in a row may agree by chance.


def huber_weights(residuals: Floats) -> Floats:
    size = np.abs(residuals)
    return _huber(size, np.array(median(size)))


def t_95(freedom: int) -> float:
    """Student's t for a two-sided 95 % interval, within 1 %."""
    if freedom == 1:
        return 12.71
    return sum(term / freedom**power for power, term in enumerate((1.96, 2.372, 2.823, 2.556, 2)))


def enough(hours: ClearHours) -> bool:
    return len(hours) >= LEAST_HOURS and len(hours.days) >= LEAST_DAYS


def robust_ratio(measured: Floats, model: Floats) -> float:
    """A ratio of sums in which outliers count less."""
    return float(_robust_ratios(measured, model, np.array([0]))[0][0])


def fit_clearness(hours: ClearHours, model: Floats) -> Fit:
    """The interval comes from the scatter between days, since the hours of a day share its haze."""
    return _fit_parts(hours, model, np.array([0]))[0] if len(hours) else Fit(None, None, 0, 0)


def fit_months(hours: ClearHours, site: Site) -> dict[str, Fit]:
    """By "YYYY-MM", for the months that have clear hours."""
    if not len(hours):
        return {}
    month = (hours.days + site.utc_offset).astype("datetime64[s]").astype("datetime64[M]")
    months, first_days = np.unique(month, return_index=True)
    fits = _fit_parts(hours, hours.ashrae, hours.day.searchsorted(first_days))
    return dict(zip(map(str, months), fits, strict=True))


def _fit_parts(hours: ClearHours, model: Floats, firsts: Ints) -> list[Fit]:
    """A fit for each run of whole days, given the hours that they begin with."""
    numbers, weights = _robust_ratios(hours.irradiance, model, firsts)
    counts, first_days = np.diff(firsts, append=len(hours)), hours.day[firsts]
    days = np.diff(first_days, append=len(hours.days))
    # The cluster-robust (sandwich) standard error, with a day as the cluster.
    daily_residuals = hours.by_day(weights * (hours.irradiance - _spread(numbers, counts) * model))
    variance = np.add.reduceat(daily_residuals**2, first_days) * divide(days, days - 1)
    errors = divide(np.sqrt(variance), np.add.reduceat(model * (weights == 1), firsts))
    return list(map(_as_fit, *(each.tolist() for each in (numbers, errors, counts, days))))


def _as_fit(number: float, error: float, hours: int, days: int) -> Fit:
    if hours < LEAST_HOURS or days < LEAST_DAYS:
        return Fit(None, None, hours, days)
    margin = t_95(days - 1) * max(error, _LEAST_DAY_SCATTER * number / days**0.5)
    return Fit(
        round(number, 4), (round(number - margin, 4), round(number + margin, 4)), hours, days
    )


def _robust_ratios(measured: Floats, model: Floats, firsts: Ints) -> tuple[Floats, Floats]:
    """Each part's ratio of sums with Huber's weights, and those weights."""
    counts, ratio = np.diff(firsts, append=len(model)), measured / model
    numbers = _medians(ratio, firsts)
    for _ in range(3):
        size = np.abs(ratio / _spread(numbers, counts) - 1)
        weights = _huber(size, _spread(_medians(size, firsts), counts))
        numbers = np.add.reduceat(weights * measured, firsts) / np.add.reduceat(
            weights * model, firsts
        )
    return numbers, weights


def _huber(size: Floats, typical: Floats) -> Floats:
    limit = _HUBER * np.maximum(1.4826 * typical, _LEAST_SCATTER)
    return np.asarray(limit / np.maximum(size, limit))


def _medians(values: Floats, firsts: Ints) -> Floats:
    return np.array([median(part) for part in np.split(values, firsts[1:].tolist())])


def _spread(values: Floats, counts: Ints) -> Floats:
    return np.repeat(values, counts.astype(np.intp))
