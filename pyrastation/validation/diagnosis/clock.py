"""Time stamps that do not follow the sun."""

import math

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, Period, Site
from pyrastation.validation.diagnosis.episodes import cusum_episodes
from pyrastation.validation.diagnosis.outcome import (
    RECENT,
    RECENT_IF_CLEAR,
    DailyValues,
    Outcome,
    not_checked,
)
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Finding, Severity
from pyrastation.validation.stats import mad_sigma, median

SERIOUS = 15.0  # Minutes, like the next four.
_THRESHOLD = 10.0
BEYOND_LEAN = 45.0
_BEYOND_CLOUDS = 100.0  # No cloud moves dawn and dusk this far, so one such day is proof.
_BEYOND_COARSE_STEPS = 20.0
_SLIGHT_LEAN = 2.5  # Degrees.
_DULL = 0.3  # A peak index. So faint a day may not pass the threshold of dawn until noon.
_DECISION_LIMIT = 8.0
_LATEST_DAYS = 45
_TWILIGHT_REACH = 10 * DAY
_LEAST_DAYS = 3


def check_clock(evidence: Evidence) -> Outcome:
    """By dawn and dusk; where the records have none, by the middle of clear days."""
    if evidence.sensor.quantity == "direct":
        return not_checked(Kind.CLOCK_OFFSET, "A pyrheliometer shows no dawn or dusk under cloud.")
    days = evidence.days
    by_noon = np.isfinite(days.noon_offset) & ~_has_twilights(evidence, days.start)
    offsets = np.where(by_noon, days.noon_offset, days.clock_offset)
    known = np.isfinite(offsets)
    by_noon, offsets = by_noon[known], offsets[known]
    by_twilight = _THRESHOLD * _slack(evidence)
    daily = DailyValues(
        evidence,
        Kind.CLOCK_OFFSET,
        "Minutes by which the stamps are late",
        days.start[known],
        offsets,
        sound=(-by_twilight, by_twilight),
        shelf_life=RECENT_IF_CLEAR if by_noon[-_LATEST_DAYS:].any() else RECENT,
    )
    noise = float(np.clip(np.nan_to_num(mad_sigma(np.diff(offsets))) / np.sqrt(2), 3, 15))
    # What a slight lean would explain is left to the check of the level.
    lopsided = max(SERIOUS, _SLIGHT_LEAN * minutes_per_degree(evidence.site))
    threshold = np.where(by_noon, lopsided, by_twilight)
    proof = (np.abs(offsets) > _BEYOND_CLOUDS) & (by_noon | ~(days.peak_index[known] < _DULL))
    max_score = np.where(proof, _DECISION_LIMIT, 1.5)
    findings = [
        _finding(daily, found, by_noon=bool(by_noon[found].mean() > 0.5), ongoing=ongoing)
        for found, ongoing in cusum_episodes(offsets, threshold, noise, _DECISION_LIMIT, max_score)
    ]
    findings = [found for found in findings if not _is_contradicted(evidence, found)]
    check = daily.check(
        "The time stamps follow the sun.",
        "It takes records of dawn and dusk, or a clear day.",
    )
    return Outcome(findings, check)


def twilight_offset(evidence: Evidence, period: Period) -> float:
    """The minutes by which dawn and dusk were typically late; NaN if the records show none."""
    offsets = evidence.days.during(period).clock_offset
    return median(offsets[np.isfinite(offsets)])


def apparent_offset(evidence: Evidence, period: Period) -> float:
    """The same, or failing that by the middle of clear days in or near the period; else 0."""
    near = Period(period.start - RECENT_IF_CLEAR, period.end + RECENT_IF_CLEAR)
    noons = [evidence.days.during(each).noon_offset for each in (period, near)]
    offsets = twilight_offset(evidence, period), *(median(x[np.isfinite(x)]) for x in noons)
    return next((offset for offset in offsets if math.isfinite(offset)), 0.0)


def minutes_per_degree(site: Site) -> float:
    """How late a clock must be to make a clear day as lopsided as a lean of 1° to the west.

    A lean moves the sensor's own noon as a change of longitude would, though for the beam alone.
    So it is less than 4 minutes: 2.3 to 2.9 in pvlib's clear skies, up to 55° of latitude.
    """
    return 2.7 / max(math.cos(math.radians(site.latitude)), 0.2)


def _slack(evidence: Evidence) -> int:
    """Fog or a slope can move a dawn, and only a level global sensor has a noon to deny it."""
    return 2 if evidence.sensor.quantity == "diffuse" or evidence.sensor.tilt else 1


def _is_contradicted(evidence: Evidence, finding: Finding) -> bool:
    """Hourly means time a dawn only roughly, so clear days must not deny a small error."""
    noons = evidence.days.during(finding.period(evidence.site)).noon_offset
    noons = noons[np.isfinite(noons)]
    small = abs(finding.value) < _BEYOND_COARSE_STEPS
    return small and len(noons) >= _LEAST_DAYS and abs(median(noons)) < abs(finding.value) / 3


def _has_twilights(evidence: Evidence, starts: Floats) -> Mask:
    """Whether each day has its own dawn and dusk, or enough days around it have."""
    own = np.isfinite(evidence.days.clock_offset)
    first, last = starts[own].searchsorted([starts - _TWILIGHT_REACH, starts + _TWILIGHT_REACH])
    return np.asarray(own | (last - first >= _LEAST_DAYS))


def _finding(daily: DailyValues, found: slice, *, by_noon: bool, ongoing: bool) -> Finding:
    minutes = median(daily.values[found][-_LATEST_DAYS:])
    size, late = abs(minutes), minutes > 0
    error = f"{size:.0f} minutes" if size < 120 else f"{size / 60:.1f} hours"
    error += " late" if late else " early"
    what = f"Going by {'clear days' if by_noon else 'dawn and dusk'}, the time stamps are {error}."
    advice = "Check the logger's clock, the site's longitude, and `--label` for imported files."
    if size > BEYOND_LEAN:
        advice = (
            "Check the logger's time zone and daylight saving, the sign of the site's longitude, "
            "and `--timezone` for imported files."
        )
    elif by_noon:
        what = (
            f"Clear days are lopsided: either the time stamps are {error}, or the sensor leans "
            f"{size / minutes_per_degree(daily.evidence.site):.0f}° to the "
            f"{'west' if late else 'east'}. Only records of dawn and dusk could tell which."
        )
        advice += " Then check the bubble level."
    alike = daily.days[found][daily.values[found] * np.sign(minutes) >= size / 2]
    severity: Severity = "action" if size >= SERIOUS * _slack(daily.evidence) else "watch"
    return daily.finding(alike, round(minutes, 1), severity, what, advice, ongoing=ongoing)
