"""Every check that needs no witness, in the order that lets one fault give one finding."""

from typing import NamedTuple

from pyrastation.config import DAY, HOUR, Period
from pyrastation.validation.diagnosis import signal
from pyrastation.validation.diagnosis.calibration_age import check_calibration_age
from pyrastation.validation.diagnosis.clock import check_clock
from pyrastation.validation.diagnosis.gaps import check_gaps
from pyrastation.validation.diagnosis.instrument import instrument_check, instrument_findings
from pyrastation.validation.diagnosis.night_offset import check_night_offset
from pyrastation.validation.diagnosis.outcome import Outcome, days_near
from pyrastation.validation.diagnosis.scale import check_scale
from pyrastation.validation.diagnosis.shading import check_shading
from pyrastation.validation.diagnosis.symptoms import fold_symptoms
from pyrastation.validation.diagnosis.tilt import check_level
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Check, Finding
from pyrastation.validation.stats import runs

__all__ = ["Diagnosis", "diagnose", "fold_symptoms"]

_SPOILT_DAY = HOUR  # Of bad signal.
_FEIGN_A_GAIN = Kind.CLOCK_OFFSET, Kind.TILT, Kind.SHADING, Kind.NIGHT_OFFSET


class Diagnosis(NamedTuple):
    findings: list[Finding]
    checks: list[Check]  # Of every kind but GAIN and TRACKING, in the order of the kinds.
    unfit: list[Period]  # Hours in these say nothing of the gain.


def diagnose(evidence: Evidence) -> Diagnosis:
    """Run the checks that need no witness."""
    clock, scale, zero = check_clock(evidence), check_scale(evidence), check_night_offset(evidence)
    days = signal.unexplained(evidence, [*clock.findings, *scale.findings, *zero.findings])
    wrong = [found.period(evidence.site) for found in clock.findings if found.severity == "action"]
    outcomes = [
        _self_reported(evidence),
        clock,
        scale,
        signal.check_stuck(evidence, days),
        signal.check_range(evidence, days),
        check_level(evidence, wrong),
        check_shading(evidence),
        zero,
        signal.check_snow(evidence, days),
        check_gaps(evidence),
        check_calibration_age(evidence),
    ]
    seen = [found for outcome in outcomes for found in outcome.findings]
    findings = fold_symptoms(evidence, seen)
    checks = [_concluded(outcome.check, seen, findings) for outcome in outcomes]
    checks.sort(key=lambda check: check.kind.precedence)
    return Diagnosis(findings, checks, _unfit(evidence, findings))


def _self_reported(evidence: Evidence) -> Outcome:
    reports, span = evidence.self_reports, evidence.span
    findings = instrument_findings(reports, evidence.site, evidence.sensor, span)
    return Outcome(findings, instrument_check(reports, findings, span))


def _concluded(check: Check, seen: list[Finding], findings: list[Finding]) -> Check:
    """`seen` are the findings before their symptoms were folded."""
    for found in findings:
        if found.ongoing and found.kind == check.kind:
            return Check(check.kind, "failed", found.what)
    if any(found.ongoing and found.kind == check.kind for found in seen):
        return Check(check.kind, "not_checked", "It cannot be judged until the fault is mended.")
    return check


def _unfit(evidence: Evidence, findings: list[Finding]) -> list[Period]:
    """Bad signal spoils only its own days, and not the sound ones in the same spell."""
    days, site = evidence.days, evidence.site
    bad = days.stuck_seconds + days.dark_seconds + days.covered_seconds >= _SPOILT_DAY
    for found in findings:
        if found.kind == Kind.OUT_OF_RANGE:
            bad |= days_near(evidence, found, 0) & (days.impossible_seconds >= _SPOILT_DAY)
    feigning = (f for f in findings if f.kind in _FEIGN_A_GAIN and f.severity == "action")
    return [
        *(found.extent(site) for found in feigning),
        *(Period(int(days.start[run][0]), int(days.start[run][-1]) + DAY) for run in runs(bad)),
    ]
