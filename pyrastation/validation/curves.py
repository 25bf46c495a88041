"""The models as curves to draw or list: through a day, or hour by hour."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyrastation.config import DAY, HOUR, Period, Site
from pyrastation.db.summaries import Day, StoredAssessment
from pyrastation.validation.arrays import Floats
from pyrastation.validation.site_model import SiteModel
from pyrastation.validation.sky import Plane, Sky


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
    sky = Sky(site, plane, start)
    return Curves(
        sky.time[sky.DAY_MINUTES],
        sky.ashrae[sky.DAY_MINUTES],
        sky.cpr_share[sky.DAY_MINUTES] * 1000 * day.cpr_total if day else None,
        SiteModel(site_model).curve(sky)[sky.DAY_MINUTES] if site_model else None,
    )


def predict(
    site: Site, plane: Plane, period: Period, assessment: StoredAssessment | None
) -> Iterator[Prediction]:
    """The site hours that start in a period."""
    number = assessment.clearness_number if assessment else None
    coefficients = assessment.detail["site_model"] if assessment else None
    for day in range(site.midnight(site.date_of(period.start)), period.end, DAY):
        sky = Sky(site, plane, day)
        own = SiteModel(coefficients).hourly(sky).round(2).tolist() if coefficients else [None] * 24
        for hour, ashrae in enumerate(sky.hourly(sky.ashrae).tolist()):
            if (start := day + hour * HOUR) in period:
                fitted = None if number is None else round(ashrae * number, 2)
                yield Prediction(start, round(ashrae, 2), fitted, own[hour])
