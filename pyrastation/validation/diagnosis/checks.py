"""Every check, in the order that lets one fault give one finding."""

from collections.abc import Iterable

import numpy as np

from pyrastation.arrays import Mask
from pyrastation.config import DAY, HOUR, Period, Site
from pyrastation.db.evidence import DayColumns
from pyrastation.validation.diagnosis import clock, gain, shading, signal, tilt, upkeep
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.fitting.clear_hours import ClearHours
from pyrastation.validation.fitting.clearness import enough
from pyrastation.validation.qc.model_curves import MINUTE
from pyrastation.validation.results import Finding
from pyrastation.validation.witnesses.baseline import Gains, Reference

_SURE_SEASONS = 0.025  # A baseline more doubtful than this in some season would feign a lean.
_NEAR = 4 * DAY  # Not every day has a dawn and a dusk that tell the time.
_DARK_FOR, _TOO_BRIGHT_FOR = 2, 6  # Hours a day, at most, for each hour that a clock is out.
_FAINTEST_SCALE = 0.1  # On a fainter scale, a dull day reads as good as zero.


def find_faults(evidence: Evidence) -> tuple[list[Finding], ClearHours]:
    """The findings that need no baseline, and the clear hours that they leave sound."""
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
    return findings, sound_hours(site, sound_hours(site, evidence.hours, clocks), tilts)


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


def find_changes(
    evidence: Evidence, reference: Reference, hours: ClearHours, gains: Gains
) -> list[Finding]:
    """The findings against the baseline."""
    trusted = reference.period
    findings: list[Finding] = []
    for chosen, current in ((gains.day < trusted.start, False), (gains.day >= trusted.end, True)):
        findings += gain.gain_findings(
            evidence, gains.only(chosen), frozen=reference.frozen, current=current
        )
    if reference.frozen and reference.has_seasons and gains.doubt.max() <= _SURE_SEASONS:
        since = hours.during(Period(start=trusted.end))
        findings += tilt.north_south_findings(evidence, since, reference.model)
    return findings


def sound_hours(site: Site, hours: ClearHours, findings: Iterable[Finding]) -> ClearHours:
    """Leave out faulty periods, unless the fault was always there and nothing would remain."""
    rest = hours.outside([finding.period(site) for finding in findings])
    return rest if len(rest) >= len(hours) / 10 and enough(rest) else hours
