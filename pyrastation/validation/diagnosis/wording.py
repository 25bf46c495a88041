"""What the findings of a wrong gain share: their figures in words, and their plot."""

import math

from pyrastation.config import DAY, Period
from pyrastation.validation.results import EvidencePlot
from pyrastation.validation.witnesses.panel import Panel
from pyrastation.validation.witnesses.track import Track

_LONGEST, _CONTEXT = 365 * DAY, 90 * DAY


def percent_off(gain: float) -> str:
    return f"{100 * abs(gain - 1):.1f} % {'low' if gain < 1 else 'high'}"


def gain_plot(panel: Panel, track: Track, period: Period) -> EvidencePlot:
    shown = Period(max(period.start - _CONTEXT, period.end - _LONGEST), period.end + _CONTEXT // 3)
    days, noise = track.series.during(shown), track.noise
    low, high = (-noise.least, noise.least) if track.baseline.is_plausible else noise.plausible
    return EvidencePlot(
        label=f"Ratio to {panel.label(track)}",
        x=tuple(track.series.start[days].tolist()),
        values=tuple(panel.daily_gains(track)[days].round(4).tolist()),
        sound=(math.exp(low), math.exp(high)),
        marks=tuple(panel.evidence.timeline.times("cleaning", shown)),
    )
