"""A sensor that does not read zero in the dark."""

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import HOUR
from pyrastation.validation.diagnosis.episodes import cusum_episodes
from pyrastation.validation.diagnosis.outcome import DailyValues, Outcome
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.stats import mad_sigma, median

# ISO 9060's zero offsets a (from a cold sky) and b (from a changing air temperature), in W/m² by
# class. They are separate tests and two-sided, so a sound sensor may show their sum either way.
ZERO_OFFSETS = {"A": 7.0 + 2.0, "B": 15.0 + 4.0, "C": 30.0 + 8.0}

_SERIOUS = 1.5  # Times the limit.
_STUCK_DAY = 5 * HOUR  # A value that stands for so long by day is no zero by night.
_WEEK = 7  # Nights.
_ADVICE = "Check the logger's zero, the earthing, the desiccant, and for lamps nearby."
_FLOOR_ADVICE = "It is the same every night: check the logger's offset and the foot of its range."


def check_night_offset(evidence: Evidence) -> Outcome:
    days, iso_class = evidence.days, evidence.sensor.iso_class
    days = days.only(np.isfinite(days.night_offset) & (days.stuck_seconds < _STUCK_DAY))
    limit, offsets = ZERO_OFFSETS[iso_class], days.night_offset
    label = "Reading in the dark, W/m²"
    daily = DailyValues(evidence, Kind.NIGHT_OFFSET, label, days.start, offsets, (-limit, limit))
    allowed = f"ISO 9060 class {iso_class} allows ±{limit:.0f} W/m²"
    findings = []
    # Three nights can prove it, or as many as a short file has.
    for found, ongoing in cusum_episodes(offsets, limit, limit / 8, min(6, 2 * len(offsets) or 1)):
        offset = median(offsets[found])
        findings.append(
            daily.finding(
                days.start[found],
                round(offset, 1),
                "action" if abs(offset) >= _SERIOUS * limit else "watch",
                f"In the dark the sensor reads {offset:+.1f} W/m², where {allowed}.",
                _FLOOR_ADVICE if _never_changes(offsets[found]) else _ADVICE,
                ongoing=ongoing,
            )
        )
    passed = f"In the dark it reads {median(offsets[-_WEEK:]):+.1f} W/m², and {allowed}."
    return Outcome(findings, daily.check(passed, "It takes an hour of records in the dark."))


def _never_changes(offsets: Floats) -> bool:
    """A thermopile's own offset follows the weather."""
    return len(offsets) >= _WEEK and mad_sigma(offsets) == 0
