"""The sunshine regressions, fitted to a site's days and ranked on days held out of the fit."""

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.config import DAY, Site
from pyrastation.study.mean_days import REGRESSIONS, Regression, fraction
from pyrastation.study.observations import Observations, day_lengths, extraterrestrial_totals
from pyrastation.study.scores import ranking
from pyrastation.study.table import Table, rounded

LEAST_DAYS = 28
_LEAST_EXTRATERRESTRIAL = 0.5  # kWh/m². Next to polar night, twilight swamps the index.


class SunshineDays:
    def __init__(self, days: Observations, site: Site) -> None:
        days = days[extraterrestrial_totals(days, site) > _LEAST_EXTRATERRESTRIAL]
        self._total, self._above = days.total, extraterrestrial_totals(days, site)
        # Whole weeks, because a day's weather is much like the next day's.
        self._odd_week = days.start // (7 * DAY) % 2 == 1
        self.relative_sunshine = fraction(days.sunshine, day_lengths(days, site))
        self.clearness_index = self._total / self._above

    def ranked(self) -> Table:
        """The coefficients are fitted to all days. Empty if the days are too few or too alike."""
        if len(self._total) < LEAST_DAYS:
            return {}
        try:
            estimates = {name: self._held_out(item) for name, item in REGRESSIONS.items()}
        except ValueError:
            return {}
        scores = ranking(estimates, self._total, decimals=3)
        names = np.asarray(scores.pop("model")).tolist()
        coefficients = np.full((4, len(names)), np.nan)
        for column, name in enumerate(names):
            fitted = self.coefficients(REGRESSIONS[name])
            coefficients[: len(fitted), column] = fitted
        return {
            "model": names,
            **rounded(4, **dict(zip("abcd", coefficients, strict=True))),
            **scores,
        }

    def coefficients(self, regression: Regression) -> tuple[float, ...]:
        return models.fit_sunshine(self.relative_sunshine, self.clearness_index, regression.degree)

    def _held_out(self, regression: Regression) -> Floats:
        """Each day's total, by a fit to the weeks of the other parity."""
        index = np.empty_like(self._total)
        for held in (self._odd_week, ~self._odd_week):
            known = self.relative_sunshine[~held], self.clearness_index[~held]
            fitted = models.fit_sunshine(*known, regression.degree)
            index[held] = regression.model(self.relative_sunshine[held], *fitted)
        return index * self._above
