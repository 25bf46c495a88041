"""A tracker that is off the sun, or a shade that has slipped, while other sensors see the sun."""

from collections.abc import Iterator

import numpy as np

from pyrastation.config import DAY, Period
from pyrastation.db.ratios import DailyRatios
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Check, EvidencePlot, Finding
from pyrastation.validation.stats import median, runs

_DARK_BEAM = 0.2  # Of the clear sky's direct irradiance.
_UNSHADED = 0.65  # Of the clear sky's global irradiance.
_LEAST_DAYS = 2  # Sunny ones in a row. Frost or a bird may spoil one.
_RECENT, _CONTEXT, _LONGEST = 60 * DAY, 45 * DAY, 365 * DAY


def tracking_findings(evidence: Evidence, in_sun: DailyRatios) -> Iterator[Finding]:
    is_direct, ratio = evidence.sensor.quantity == "direct", np.exp(in_sun.log_ratio)
    wrong = ratio < _DARK_BEAM if is_direct else ratio > _UNSHADED
    for days in runs(wrong):
        if days.stop - days.start < _LEAST_DAYS:
            continue
        period = Period(int(in_sun.start[days.start]), int(in_sun.start[days.stop - 1]) + DAY)
        shown = in_sun.start >= max(period.start - _CONTEXT, period.end - _LONGEST)
        shown &= in_sun.start < period.end + _CONTEXT
        percent = 100 * median(ratio[days])
        part = "direct" if is_direct else "global"
        yield Finding(
            kind=Kind.TRACKING,
            first=evidence.site.date_of(period.start),
            last=evidence.site.date_of(period.end - 1),
            value=round(percent, 1),
            severity="action",
            ongoing=days.stop == len(in_sun),
            what=f"In full sun the sensor reads {percent:.0f} % of the clear sky's {part} "
            f"irradiance, so {'it is off the sun' if is_direct else 'it is not shaded'}.",
            advice="Check the tracker's power, clock and aim, then the window and the cable."
            if is_direct
            else "Check that the shade ball or ring covers the sun, and that the tracker turns.",
            witness="closure",
            plot=EvidencePlot(
                f"In sunny hours, over the clear sky's {part}",
                tuple(in_sun.start[shown].tolist()),
                tuple(ratio[shown].round(3).tolist()),
                sound=(_DARK_BEAM, 1.2) if is_direct else (0, _UNSHADED),
            ),
        )


def tracking_check(evidence: Evidence, in_sun: DailyRatios | None) -> Check:
    """For a diffuse or direct sensor that has no such finding."""
    if in_sun is None:
        return Check(Kind.TRACKING, "not_checked", "No other sensor shows when the sun is out.")
    if np.count_nonzero(in_sun.start >= evidence.span.end - _RECENT) < _LEAST_DAYS:
        return Check(Kind.TRACKING, "not_checked", "There have been too few sunny days lately.")
    state = "on the sun" if evidence.sensor.quantity == "direct" else "shaded"
    return Check(Kind.TRACKING, "passed", f"On sunny days the sensor is {state}.")
