"""From findings and checks to the answer: can this sensor's data be trusted?"""

import math
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Assessment, Check, Finding, Gain, Verdict
from pyrastation.validation.witnesses.panel import STALE_DAYS, Panel

_UPKEEP = (Kind.GAP, Kind.CALIBRATION_DUE, Kind.SNOW_OR_FROST)
_COMMAND = re.compile(r"`pyrastation (note \w+|baseline|calibrate)(?![^`]*--sensor)")
_BY = {
    "clear_sky": "the clear sky",
    "baseline": "its baseline",
    "satellite": "the satellite series",
    "sensor": "a sensor beside it",
    "closure": "the closure of global, diffuse and direct",
}


def by_urgency(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """The ongoing ones, gravest first, and then those that are over, newest first."""

    def rank(finding: Finding) -> tuple[int, int, int]:
        if finding.ongoing:
            return 0, finding.severity != "action", finding.kind.precedence
        return 1, -finding.last.toordinal(), finding.kind.precedence

    return tuple(sorted(findings, key=rank))


def gain_check(
    panel: Panel, gain: Gain | None, findings: Iterable[Finding], *, is_checked: bool
) -> Check:
    """For a sensor with no ongoing finding of a wrong gain."""
    if gain and is_checked:
        low, high = gain.interval
        within = math.ceil(100 * max(1 - low, high - 1))
        reason = (
            f"By {_BY[gain.witness]}, the gain was right to within {within} % on "
            f"{gain.checked} ({gain.value:.3f}; {low:.3f} to {high:.3f})."
        )
        return Check(Kind.GAIN, "passed", " ".join([reason, *_reach(panel)]))
    state = "The gain has not been checked yet."
    if gain:
        state = (
            f"Too little has checked the gain in {STALE_DAYS} days; the last was on {gain.checked}."
        )
    remedy = {
        "global": "It takes three clear days with the sun above 15°. In any weather, a second "
        "sensor would do, or a satellite series (`pyrastation import --modelled`).",
        "diffuse": "It takes a global sensor beside it, and three overcast days.",
        "direct": "It takes three clear days, or a global and a diffuse sensor beside it.",
    }[panel.evidence.sensor.quantity]
    if any(f.ongoing and f.severity == "action" and f.kind.spoils_data for f in findings):
        remedy = "It cannot be judged until the sensor's fault is mended."
    elif panel.lacks_sound_witness:
        remedy = "The witness that could check it is in doubt itself: mend that one first."
    return Check(Kind.GAIN, "not_checked", " ".join([state, *_reach(panel), remedy]))


def settle_checks(checks: Iterable[Check], findings: Sequence[Finding]) -> tuple[Check, ...]:
    """One for each kind. Whoever ran it, a check fails while a finding of its kind is ongoing."""
    settled = {check.kind: check for check in checks}
    for finding in reversed(findings):
        if finding.ongoing:
            settled[finding.kind] = Check(finding.kind, "failed", finding.what)
    return tuple(sorted(settled.values(), key=lambda check: check.kind.precedence))


def conclude(panel: Panel, findings: Sequence[Finding], gain: Check) -> tuple[Verdict, str]:
    """The verdict and its summary, from findings in order of urgency."""
    unchecked = gain.state == "not_checked"
    if findings and (first := findings[0]).ongoing:
        stated = f"{first.what} {first.advice}"
        # A gap or an old certificate must not read as if all else had been found in order.
        if first.severity == "action" or not unchecked or first.kind not in _UPKEEP:
            return first.severity, stated
        return "insufficient_data", f"{gain.reason} Also: {stated}"
    if unchecked:
        return "insufficient_data", gain.reason
    summary = f"No fault shows. {gain.reason}"
    if panel.sky and not panel.evidence.baseline:
        summary += " Once you trust a period, freeze it with `pyrastation baseline`."
    return "ok", summary


def addressed(result: Assessment) -> Assessment:
    """With the sensor named in every command, lest it be pasted and reach another."""

    def name(text: str) -> str:
        option = shlex.join(["--sensor", result.sensor])
        return _COMMAND.sub(lambda command: f"{command[0]} {option}", text)

    findings = tuple(replace(found, advice=name(found.advice)) for found in result.findings)
    return replace(result, summary=name(result.summary), findings=findings)


def _reach(panel: Panel) -> Iterator[str]:
    for series, last in panel.reach():
        yield f"The series {series} reaches only to {panel.evidence.site.date_of(last)}."
