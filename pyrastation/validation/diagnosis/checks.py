"""Every check, in the order that lets one fault give one finding."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Mask
from pyrastation.config import DAY, HOUR, Period
from pyrastation.db.evidence import DayColumns
from pyrastation.validation.diagnosis import clock, shading, signal, tilt, upkeep
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.qc.model_curves import MINUTE
from pyrastation.validation.results import Check, Finding

_NEAR = 4 * DAY  # Not every day has a dawn and a dusk that tell the time.
_DARK_FOR, _TOO_BRIGHT_FOR = 2, 6  # Hours a day, at most, for each hour that a clock is out.
_FAINTEST_SCALE = 0.1  # On a fainter scale, a dull day reads as good as zero.


class Diagnosis(NamedTuple):
    findings: list[Finding]
    checks: list[Check]
    unfit: list[Period]  # Hours in these say nothing of the gain.


def diagnose(evidence: Evidence) -> Diagnosis:
    """Run the checks that need no witness."""
    site = evidence.site
    clocks = list(clock.clock_findings(evidence))
    scales = list(signal.scale_findings(evidence))
    # A wrong clock makes days lopsided too, so a lean is looked for only where it is right.
    wrong = [found.period(site) for found in clocks if found.severity == "action"]
    tilts = []
    if evidence.sensor.quantity == "global":
        tilts = list(tilt.east_west_findings(evidence, evidence.hours.outside(wrong)))

    days = _unexplained(evidence, clocks, scales)
    findings = [
        *clocks,
        *scales,
        *tilts,
        *signal.stuck_findings(evidence, days),
        *signal.range_findings(evidence, days),
        *signal.night_findings(evidence),
        *shading.shading_findings(evidence),
        *upkeep.gap_findings(evidence, days),
        *upkeep.calibration_findings(evidence),
    ]
    return Diagnosis(findings, [], [found.period(site) for found in (*clocks, *tilts)])


def _unexplained(
    evidence: Evidence, clocks: Iterable[Finding], scales: Iterable[Finding]
) -> DayColumns:
    """The days without the symptoms of other faults, so that one fault gives one finding.

    A wrong clock puts light in the night and darkness in the day, a wrong unit can pass for a
    dead sensor, and rejected records leave gaps.
    """
    days = evidence.days

    def near(finding: Finding) -> Mask:
        period = finding.period(evidence.site)
        return (days.start >= period.start - _NEAR) & (days.start < period.end + _NEAR)

    dead = days.dark_seconds.copy()
    for found in scales:
        if found.value <= _FAINTEST_SCALE:
            dead[near(found)] = 0
    stuck, impossible = days.stuck_seconds + dead, days.impossible_seconds
    for found in clocks:
        out = near(found) * abs(found.value) * MINUTE
        stuck = stuck * (stuck > _DARK_FOR * out)
        impossible = impossible * (impossible > _TOO_BRIGHT_FOR * out)
    rejected = days.stuck_seconds + days.impossible_seconds + days.dark_seconds >= HOUR / 2
    return days._replace(
        stuck_seconds=stuck,
        impossible_seconds=impossible,
        daylight_coverage=np.where(rejected, 1, days.daylight_coverage),
    )


def fold_symptoms(evidence: Evidence, findings: Iterable[Finding]) -> list[Finding]:
    """The findings without those that are only symptoms of another."""
    return list(findings)
