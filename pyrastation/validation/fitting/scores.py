"""How well each model follows the clear hours, on days that it was not fitted on."""

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.clearness import robust_ratio
from pyrastation.validation.fitting.site_model import SiteModel
from pyrastation.validation.results import Score

_BLOCK_DAYS = 5  # Neighbouring days share their weather, so they stay on the same side.


def score_models(hours: ClearHours, physical: Floats) -> dict[str, Score]:
    """The hours must span two days or more."""
    block = int(np.clip(len(hours.days) // 6, 1, _BLOCK_DAYS))
    even = hours.day // block % 2 == 0
    fitted, site = np.empty(len(hours)), np.empty(len(hours))
    for tested in (even, ~even):
        training, test = hours[~tested], hours[tested]
        fitted[tested] = test.ashrae * robust_ratio(training.irradiance, training.ashrae)
        site[tested] = SiteModel.fit(training, physical[~tested]).at(test, physical[tested])
    estimates = {"ashrae": hours.ashrae, "ashrae_fitted": fitted, "cpr": hours.cpr, "site": site}
    return {name: _score(estimate, hours.irradiance) for name, estimate in estimates.items()}


def _score(model: Floats, measured: Floats) -> Score:
    errors = models.error_statistics(model, measured)
    return Score(round(errors.mbe, 2), round(errors.rmse, 2), round(errors.nrmse, 2), errors.pairs)
