"""The mean day of each calendar month, over all the years that were measured."""

from collections.abc import Mapping

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.config import Site
from pyrastation.study.mean_days import MONTHS, fraction
from pyrastation.study.observations import Observations, day_lengths, extraterrestrial_totals
from pyrastation.study.satellite import Satellite
from pyrastation.study.table import Table, rounded
from pyrastation.validation.results import Fit
from pyrastation.validation.stats import divide


class MonthlyMeans:
    """Each table has all twelve months, with NaN in those that were not measured."""

    def __init__(self, days: Observations, site: Site, satellite: Satellite) -> None:
        self._days, self._satellite = days, satellite
        self._measured = days.by_month(days.total)
        self._above = days.by_month(extraterrestrial_totals(days, site))
        self._length = days.by_month(day_lengths(days, site))
        self._sunshine = days.by_month(days.sunshine)
        self._relative = fraction(self._sunshine, self._length)
        coefficients = models.latitude_coefficients(self._relative, site.latitude)
        self._estimated = self._above * models.angstrom_prescott(self._relative, *coefficients)

    def radiation(self) -> Table:
        hourly = self._hourly()
        highest_sun = np.nan_to_num(self._days.by_month_and_hour(self._days.extraterrestrial))
        noon = {
            name: means[MONTHS - 1, highest_sun.argmax(axis=1)] for name, means in hourly.items()
        }
        return {
            "month": MONTHS,
            "days": self._days.days_by_month.astype(int),
            **_compared("", 2, self._measured, self._estimated, self._satellite.daily),
            **_compared("noon_", 0, noon["measured"], noon["estimated"], noon["satellite"]),
        }

    def hours(self) -> Table:
        return {
            "month": np.repeat(MONTHS, 24),
            "hour": np.tile(np.arange(24), 12),
            **rounded(1, **{name: means.ravel() for name, means in self._hourly().items()}),
        }

    def clearness(self, fits: Mapping[str, Fit]) -> Table:
        """`fits` are by "YYYY-MM"; a month's years count by their clear hours."""
        clear_hours, weighted = np.zeros(12), np.zeros(12)
        for name, fit in fits.items():
            if fit.clearness_number is not None:
                clear_hours[int(name[-2:]) - 1] += fit.clear_hours
                weighted[int(name[-2:]) - 1] += fit.clear_hours * fit.clearness_number
        index = models.clearness_index(self._measured, self._above)
        return {
            "month": MONTHS,
            **rounded(3, clearness_number=divide(weighted, clear_hours)),
            "clear_hours": clear_hours.astype(int),
            **rounded(2, extraterrestrial=self._above),
            **rounded(3, clearness_index=index),
            **rounded(2, sunshine_hours=self._sunshine, day_length=self._length),
            **rounded(3, relative_sunshine=self._relative),
        }

    def _hourly(self) -> dict[str, Floats]:
        days = self._days
        cpr = days.by_month_and_hour(days.cpr)
        return {
            "measured": days.by_month_and_hour(days.irradiance),
            "cpr": cpr,
            "estimated": cpr * divide(self._estimated, self._measured, 0.0)[:, np.newaxis],
            "satellite": self._satellite.hourly,
            "diffuse": days.by_month_and_hour(days.diffuse),
            "ashrae": days.by_month_and_hour(days.ashrae),
        }


def _compared(
    prefix: str, decimals: int, measured: Floats, estimated: Floats, satellite: Floats
) -> Table:
    columns = {
        **rounded(decimals, measured=measured, estimated=estimated),
        **rounded(1, estimated_error=models.percent_error(estimated, measured)),
        **rounded(decimals, satellite=satellite),
        **rounded(1, satellite_error=models.percent_error(satellite, measured)),
    }
    return {prefix + name: values for name, values in columns.items()}
