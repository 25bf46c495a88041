"""The models as curves to draw or list: through a day, or hour by hour."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyrastation.arrays import Floats
from pyrastation.config import DAY, HOUR, Period, Site
from pyrastation.db.summaries import Day, StoredAssessment
from pyrastation.validation.fitting.site_model import SiteModel
from pyrastation.validation.qc.model_curves import ModelCurves, Plane

_DAYS_AT_ONCE = 32


class Curves(NamedTuple):
    """W/m² at the middle of each minute."""

    time: Floats
    ashrae: Floats  # At clearness number 1.
    cpr: Floats | None  # None without a day's total to spread; uncalibrated, like the total.
    site: Floats | None


class Prediction(NamedTuple):
    """An hour's mean clear sky in W/m². The fitted ones are None until there is a fit."""

    start: int
    ashrae: float
    ashrae_fitted: float | None
    site: float | None


def day_curves(
    site: Site, plane: Plane, start: int, day: Day | None, site_model: Sequence[float] | None
) -> Curves:
    sky = ModelCurves(site, plane, start)
    return Curves(
        sky.time[0],
        sky.ashrae[0],
        sky.cpr_share[0] * 1000 * day.cpr_total if day else None,
        SiteModel(site_model).curve(sky)[0] if site_model else None,
    )


def predict(
    site: Site, plane: Plane, period: Period, assessment: StoredAssessment | None
) -> Iterator[Prediction]:
    """The site hours that start in a period."""
    number = assessment.clearness_number if assessment else None
    coefficients = assessment.workings.get("site_model") if assessment else None
    for first in range(site.midnight(site.date_of(period.start)), period.end, _DAYS_AT_ONCE * DAY):
        sky = ModelCurves(
            site, plane, first, min(math.ceil((period.end - first) / DAY), _DAYS_AT_ONCE)
        )
        plain = sky.hourly(sky.ashrae).ravel()
        own = sky.hourly(SiteModel(coefficients).curve(sky)).ravel() if coefficients else None
        for hour, ashrae in enumerate(plain.tolist()):
            if (start := first + hour * HOUR) in period:
                yield Prediction(
                    start,
                    round(ashrae, 2),
                    None if number is None else round(ashrae * number, 2),
                    None if own is None else round(float(own[hour]), 2),
                )
