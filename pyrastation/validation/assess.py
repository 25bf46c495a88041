"""Assess one sensor from its stored summaries."""

import numpy as np
from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period, Sensor
from pyrastation.db.evidence import read_sunny_hours
from pyrastation.validation.clear_hours import HIGHEST_ZENITH, ClearHours
from pyrastation.validation.fit import fit_clearness, score
from pyrastation.validation.results import Assessment
from pyrastation.validation.site_model import SiteModel


def assess(config: Config, connection: Connection, sensor: Sensor, period: Period, now: int, *, assume_clear: bool = False) -> Assessment:
    start, *columns = read_sunny_hours(connection, sensor.name, period, HIGHEST_ZENITH, clear_only=not assume_clear)
    start = start.astype(np.int64)
    hours = ClearHours(start, start - (start + config.site.utc_offset) % DAY, *columns)
    fit = fit_clearness(hours, hours.ashrae)
    known = fit.clearness_number is not None
    return Assessment(
        sensor.name, None, "ok" if known else "insufficient_data", "No fault was found." if known else "Too few clear hours.", (), fit, None, {}, (),
        {"ashrae": score(hours.ashrae, hours.irradiance)} if known else {}, None, SiteModel.fit(hours).coefficients if known else None,
    )
