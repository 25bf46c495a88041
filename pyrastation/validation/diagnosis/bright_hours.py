"""What the sunniest hours among the clouds say of the gain, where clear days are scarce.

They can show a gross error, or speak against one. They never count as a check that it is right.
"""

import math
from collections.abc import Sequence

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Period
from pyrastation.db.ratios import DailyRatios
from pyrastation.validation.diagnosis.wording import percent_off
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import EvidencePlot, Finding, Gain
from pyrastation.validation.witnesses.sources import clean_air_level, last_confirmed

_WINDOW, _LEAST_DAYS, _FEWEST_DAYS = 60 * DAY, 45, 10
_LATEST = 21 * DAY
_QUANTILE = 0.93

# In log ratio.
_CLOUD_EDGES = 0.03  # By which they lift the sunniest hours over a clear sky.
_PLAUSIBLE = (-0.14, 0.12)
_NO_SUN = -0.38  # So dim a ceiling is more likely that of an overcast season.
_MARGIN = 0.09


def contradict(evidence: Evidence, brightest: DailyRatios | None, loss: Finding) -> bool:
    """Whether a period's sunniest hours were brighter than such a loss would allow."""
    if brightest is None or loss.witness != "baseline" or loss.value >= 1 or loss.soiling:
        return False
    period = loss.period(evidence.site)
    period &= Period(period.end - _LATEST)  # Its first day may have been dated too early.
    during = brightest[(brightest.start >= period.start) & (brightest.start < period.end)]
    if len(during) < _FEWEST_DAYS:
        return False
    return bool(np.quantile(_levels(evidence, during), _QUANTILE) > math.log(loss.value) / 4)


def _levels(evidence: Evidence, brightest: DailyRatios) -> Floats:
    return brightest.log_ratio - clean_air_level(evidence.site, evidence.sensor) - _CLOUD_EDGES


def gross_error(
    evidence: Evidence, brightest: DailyRatios | None, unfit: Sequence[Period]
) -> tuple[Finding, Gain] | None:
    if brightest is None:
        return None
    recent = brightest[brightest.start >= evidence.span.end - _WINDOW].outside(unfit)
    since = Period(evidence.span.end - _WINDOW)
    if len(recent) < _LEAST_DAYS or (last_confirmed(evidence.timeline) or 0) in since:
        return None
    levels = _levels(evidence, recent)
    level = float(np.quantile(levels, _QUANTILE))
    if level < _NO_SUN or _PLAUSIBLE[0] <= level <= _PLAUSIBLE[1]:
        return None

    # Cloud that never breaks would explain any loss.
    bounds = level - _MARGIN, max(level + _MARGIN, 0)
    value, low, high = (round(math.exp(each), 3) for each in (level, *bounds))
    first, last = (evidence.site.date_of(recent.start[end]) for end in (0, -1))
    cloud = " Weeks of unbroken cloud or haze could do the same." if level < 0 else ""
    finding = Finding(
        kind=Kind.GAIN,
        first=first,
        last=last,
        value=value,
        interval=(low, high),
        severity="watch",
        ongoing=True,
        what=f"No day has been clear lately, but the sunniest hours read about "
        f"{percent_off(value)} against the clear sky.",
        advice=f"Check the dome and the sensitivity.{cloud} A second sensor or a satellite series "
        "(`pyrastation import --modelled`) would settle it.",
        cause="unknown",
        witness="clear_sky",
        plot=EvidencePlot(
            "Each day's brightest hour, over the clear sky",
            tuple(recent.start.tolist()),
            tuple(np.exp(levels).round(3).tolist()),
            sound=(math.exp(_PLAUSIBLE[0]), math.exp(_PLAUSIBLE[1])),
        ),
    )
    return finding, Gain(value, (low, high), "clear_sky", last)
