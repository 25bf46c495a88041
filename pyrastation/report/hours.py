"""The hourly table: measurements beside the models, and the percent differences."""

import statistics
from collections.abc import Sequence

from pyrastation.db.flags import SUSPECT, Flag
from pyrastation.history.rows import HourRow

MODELS = ("ashrae", "ashrae_fitted", "cpr")

# An offline station's clock may go untrusted for months, which says nothing about the readings.
# A finding covers whole days and heads the report, so marking every hour would only hide the sky.
MARKED = SUSPECT & ~Flag.CLOCK_UNTRUSTED & ~Flag.FAULTY

LEAST_COMPARED = 50  # W/m². In less light a percentage says more about the divisor than the model.


def marks(hour: HourRow) -> Flag:
    return MARKED & hour.flags


def worth_listing(hours: Sequence[HourRow]) -> list[HourRow]:
    """Those with sun, light or a fault of their own."""
    return [
        hour
        for hour in hours
        if hour.ashrae
        or abs(hour.irradiance or 0) >= LEAST_COMPARED
        or marks(hour) & ~Flag.EXCLUDED
    ]


def difference(hour: HourRow, model: str) -> float | None:
    """Model minus measured, in percent of measured."""
    modelled: float | None = getattr(hour, model)
    if modelled is None or hour.irradiance is None or hour.irradiance < LEAST_COMPARED:
        return None
    return 100 * (modelled - hour.irradiance) / hour.irradiance


def mean_differences(hours: Sequence[HourRow]) -> dict[str, float | None]:
    """For each model, the mean of the hours' percent differences."""
    means: dict[str, float | None] = {}
    for model in MODELS:
        known = [value for hour in hours if (value := difference(hour, model)) is not None]
        means[model] = statistics.fmean(known) if known else None
    return means
