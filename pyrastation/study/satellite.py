"""The figures that the measurements are compared with."""

from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.study.observations import Observations

_SAME_DAYS = 0.9  # The share of a month's days that a series must have, to be taken on those alone.


class Satellite(NamedTuple):
    daily: Floats  # kWh/m² by month.
    hourly: Floats  # W/m² by month and hour.
    source: str


def from_months(totals: Floats) -> Satellite:
    return Satellite(totals, np.full((12, 24), np.nan), "the monthly values that you gave")


def from_series(name: str, series: Observations, measured: Observations) -> Satellite:
    """Each month from the measured days if the series has them, or else from all its years."""
    shared = np.isin(series.start, measured.start)
    matched = series[shared].days_by_month >= _SAME_DAYS * measured.days_by_month.clip(min=1)
    used = series[shared | ~matched[series.month.astype(int) - 1]]
    compared = matched[(measured.days_by_month > 0) & (used.days_by_month > 0)]
    if not compared.any():
        days = "over all its years, since it lacks the measured days"
    elif compared.all():
        days = "on the measured days"
    else:
        days = "on the measured days, or over all its years in the months where it lacks them"
    hourly = used.by_month_and_hour(used.irradiance)
    return Satellite(used.by_month(used.total), hourly, f"the series “{name}”, {days}")
