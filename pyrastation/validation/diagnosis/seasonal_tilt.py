"""A lean to the north or south, which within any one season looks like haze."""

from collections.abc import Iterator

import numpy as np

from pyrastation.config import DAY, Period
from pyrastation.validation.diagnosis.tilt import tilt_finding
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.lean import lean_response, within_days
from pyrastation.validation.fitting.physical_sky import physical_sky_in
from pyrastation.validation.fitting.site_model import SiteModel
from pyrastation.validation.results import Finding

_THRESHOLD = 2.2  # Degrees.
_LEAST_DAYS = 40  # Clear ones.
_WHOLE_BASELINE, _SEASONS = 280 * DAY, 240 * DAY


def north_south_findings(evidence: Evidence, hours: ClearHours) -> Iterator[Finding]:
    """From how the last year's seasons differ from those of a frozen baseline."""
    frozen, site, sensor = evidence.baseline, evidence.site, evidence.sensor
    if frozen is None or sensor.quantity != "global":
        return
    trusted = hours.during(frozen)
    hours = hours.during(Period(start=max(frozen.end, evidence.span.end - 365 * DAY)))
    if not (_spans(trusted, _WHOLE_BASELINE) and _spans(hours, _SEASONS)):
        return
    baseline = SiteModel.fit(trusted, physical_sky_in(site, sensor, trusted))
    residual = np.log(hours.irradiance / baseline.at(hours, physical_sky_in(site, sensor, hours)))
    rows = np.array([*lean_response(sensor, hours), residual])
    # A change of gain can mimic the lean's seasons, but not its shape within the day.
    overall, within = (
        float(np.degrees(np.linalg.lstsq(centred[:2].T, centred[2])[0][1]))
        for centred in (rows - rows.mean(axis=1, keepdims=True), within_days(hours, rows))
    )
    if abs(overall) >= _THRESHOLD and within / overall > 0.5:
        side = "north" if overall > 0 else "south"
        what = (
            "The seasons differ from the baseline's, as if the sensor leaned "
            f"{abs(overall):.1f}° to the {side}."
        )
        period = Period(int(hours.days[0]), int(hours.days[-1]) + DAY)
        yield tilt_finding(evidence, period, overall, what, ongoing=True, certain=False)


def _spans(hours: ClearHours, seconds: int) -> bool:
    return len(hours.days) >= _LEAST_DAYS and bool(hours.start[-1] - hours.start[0] >= seconds)
