"""Time stamps that do not follow the sun."""

from collections.abc import Iterator

import numpy as np

from pyrastation.validation.diagnosis.episodes import cusum_episodes
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Finding
from pyrastation.validation.stats import mad_sigma, median

_THRESHOLD, _SERIOUS = 10.0, 15.0  # Minutes.
_BEYOND_CLOUDS = 100.0  # No cloud moves dawn and dusk this far, so one such day is proof.
_NEEDED = 8.0
_LATEST_DAYS = 45


def clock_findings(evidence: Evidence) -> Iterator[Finding]:
    known = np.isfinite(evidence.days.clock_offset)
    days, offsets = evidence.days.start[known], evidence.days.clock_offset[known]
    noise = float(np.clip(np.nan_to_num(mad_sigma(np.diff(offsets))) / np.sqrt(2), 3, 15))
    most = np.where(np.abs(offsets) > _BEYOND_CLOUDS, _NEEDED, 1.5)
    for found, ongoing in cusum_episodes(offsets, _THRESHOLD, noise, _NEEDED, most):
        minutes = median(offsets[found][-_LATEST_DAYS:])
        alike = days[found][offsets[found] / minutes > 0.5]
        yield Finding(
            kind=Kind.CLOCK_OFFSET,
            first=evidence.site.date_of(alike[0]),
            last=evidence.site.date_of(alike[-1]),
            value=round(minutes, 1),
            severity="action" if abs(minutes) >= _SERIOUS else "watch",
            ongoing=ongoing,
            what=f"Going by dawn and dusk, the time stamps are {_duration(abs(minutes))} "
            f"{'late' if minutes > 0 else 'early'}.",
            advice=_advice(abs(minutes)),
        )


def _duration(minutes: float) -> str:
    return f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:.1f} hours"


def _advice(minutes: float) -> str:
    if minutes > 45:
        return (
            "Check the logger's time zone and daylight saving, the sign of the site's longitude, "
            "and `--timezone` for imported files."
        )
    return "Check the logger's clock, the site's longitude, and `--label` for imported files."
