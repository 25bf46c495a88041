"""One cause for many symptoms: which findings only follow from another."""

from collections.abc import Iterable
from dataclasses import replace

from pyrastation.config import DAY
from pyrastation.validation.diagnosis import clock
from pyrastation.validation.diagnosis.night_offset import ZERO_OFFSETS
from pyrastation.validation.diagnosis.outcome import RECENT
from pyrastation.validation.diagnosis.scale import is_gross
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.qc.limits import LARGEST_OFFSET
from pyrastation.validation.results import Finding

_MARGIN_DAYS = 7  # Two checks seldom date one fault alike.
_WINDOW_DAYS = 30  # Shade is dated by whole windows.
_NEXT_TO_NOTHING = 0.2  # A gain.
_WEAKEST_NOON = 400.0  # W/m², against which an offset passes for a gain.
_GAIN_PER_DEGREE = 0.015  # The most that a lean moves a clear day's total.
_NEVER_RELATED = Kind.GAP, Kind.INSTRUMENT, Kind.CALIBRATION_DUE
_ALWAYS = {
    (Kind.STUCK, Kind.SNOW_OR_FROST),
    (Kind.TRACKING, Kind.OUT_OF_RANGE),
    (Kind.SNOW_OR_FROST, Kind.TRACKING),
    (Kind.SNOW_OR_FROST, Kind.SNOW_OR_FROST),
}


def fold_symptoms(evidence: Evidence, findings: Iterable[Finding]) -> list[Finding]:
    """Drop the findings that another explains, in both time and size.

    A cause takes on the severity of its symptoms, so that folding never softens the verdict. Snow
    is the exception: it passes by itself.
    """
    findings = list(findings)
    kept = {n: found for n, found in enumerate(findings) if found.kind not in _NEVER_RELATED}
    for number in list(kept)[::-1]:
        symptom = kept.pop(number)
        for other, cause in kept.items():
            if _covers(cause, symptom) and _explains(evidence, cause, symptom):
                if symptom.severity == "action" and cause.kind != Kind.SNOW_OR_FROST:
                    kept[other] = replace(cause, severity="action")
                break
        else:
            kept[number] = symptom
    unrelated = [found for found in findings if found.kind in _NEVER_RELATED]
    causes = [kept[number] for number in sorted(kept)]
    return [*(_unless_overtaken(evidence, found, causes) for found in causes), *unrelated]


def _unless_overtaken(evidence: Evidence, finding: Finding, causes: list[Finding]) -> Finding:
    """A fault that a later and grave one has kept out of sight for weeks is not known to go on."""
    unseen = (evidence.today - finding.last).days * DAY > RECENT
    grave = (other for other in causes if other.ongoing and other.severity == "action")
    if finding.ongoing and unseen and any(_follows(other, finding) for other in grave):
        return replace(finding, ongoing=False)
    return finding


def _follows(later: Finding, earlier: Finding) -> bool:
    return (earlier.last - later.first).days <= _MARGIN_DAYS < (later.last - earlier.last).days


def _covers(cause: Finding, symptom: Finding) -> bool:
    margin = _WINDOW_DAYS if symptom.kind == Kind.SHADING else _MARGIN_DAYS
    if (cause.first - symptom.first).days > margin or symptom.last < cause.first:
        return False
    return cause.ongoing or (not symptom.ongoing and (symptom.last - cause.last).days <= margin)


def _explains(evidence: Evidence, cause: Finding, symptom: Finding) -> bool:
    """Whether one fault, while it lasts, could bring about another finding of that size."""
    if cause.kind == Kind.IMPLAUSIBLE_CLEARNESS:
        return _scale_explains(evidence, cause, symptom)
    if symptom.kind == Kind.GAIN:
        return _feigns_gain(cause, symptom.value)
    match cause.kind, symptom.kind:
        case Kind.CLOCK_OFFSET, Kind.TILT | Kind.TRACKING:
            return cause.severity == "action"
        case Kind.CLOCK_OFFSET | Kind.TILT, Kind.SHADING:  # The dim side of a lopsided day.
            return (cause.severity, symptom.severity) == ("action", "watch")
        case Kind.GAIN, Kind.IMPLAUSIBLE_CLEARNESS:  # A level that was once right has changed.
            changed = (symptom.first - evidence.site.date_of(evidence.span.start)).days
            alike = (cause.value > 1) == (symptom.value > 1)
            return alike and changed > _WINDOW_DAYS and not is_gross(symptom)
        case Kind.TRACKING, Kind.STUCK:
            return evidence.sensor.quantity == "direct"
        case Kind.NIGHT_OFFSET, Kind.OUT_OF_RANGE | Kind.SNOW_OR_FROST:
            return abs(cause.value) > LARGEST_OFFSET / 2 and symptom.severity == "watch"
        case Kind.TILT, Kind.TILT:  # As the sky and the instrument itself tell it.
            return cause.severity == "action" or symptom.severity == "watch"
    return (cause.kind, symptom.kind) in _ALWAYS


def _scale_explains(evidence: Evidence, scale: Finding, symptom: Finding) -> bool:
    match symptom.kind:
        case Kind.OUT_OF_RANGE | Kind.SNOW_OR_FROST:
            return scale.value > 1
        case Kind.NIGHT_OFFSET:
            limit = ZERO_OFFSETS[evidence.sensor.iso_class]
            return abs(symptom.value) <= limit * scale.value
        case Kind.CLOCK_OFFSET:  # Dawn is timed by a level of light.
            slight = abs(symptom.value) < clock.BEYOND_LEAN or symptom.first == symptom.last
            return is_gross(scale) and slight
        case Kind.GAIN:  # Another sensor or a satellite adds the factor that would mend it.
            return is_gross(scale) and symptom.witness in ("clear_sky", "baseline")
    return is_gross(scale) and symptom.kind in (Kind.TRACKING, Kind.TILT, Kind.SHADING)


def _feigns_gain(cause: Finding, gain: float) -> bool:
    match cause.kind:
        case Kind.STUCK:
            return cause.severity == "action" and gain < _NEXT_TO_NOTHING
        case Kind.NIGHT_OFFSET:
            return 0 < (gain - 1) * _WEAKEST_NOON / cause.value <= 1
        case Kind.TILT:
            return abs(gain - 1) <= _GAIN_PER_DEGREE * cause.value
    return cause.kind in (Kind.TRACKING, Kind.SNOW_OR_FROST)
