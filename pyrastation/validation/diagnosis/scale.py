"""Readings on a scale that no sky explains: a wrong unit, range or sensitivity.

Errors that haze or clean air could feign are left to the test of the gain.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.config import DAY, Period, Site
from pyrastation.db.evidence import DayColumns
from pyrastation.validation.diagnosis.episodes import cusum_episodes
from pyrastation.validation.diagnosis.outcome import (
    RECENT_IF_CLEAR,
    DailyValues,
    Outcome,
    not_checked,
)
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.qc.cover import may_freeze
from pyrastation.validation.results import Finding, Severity
from pyrastation.validation.stats import median, runs

_GROSS = 0.4, 2.0  # Beyond these the limits and the clear-sky detection no longer work.

_SCALE_HEIGHT = 8434.5  # m
_BEYOND_CLEAN_AIR, _BEYOND_CLOUD_EDGES = 1.08, 1.5  # Times the highest index of a clear day.
_BEYOND_HAZE = 0.6  # Times the lowest.
_BEYOND_SNOW = 0.002  # Light through so deep a cover would be lost in the noise.
_LEAST_CLEAR_DAYS = 3  # An even overcast can pass for clear now and then.
_LONGEST_SPELL, _LONGEST_SMOG = 14, 30  # Days that dust, smoke or snow usually last, and at most.
# No cloud keeps the brightest hours under these indices for so many days.
_GLOOM = (0.005, 0.15, 0.25), (3, 10, 30)
_SAME_SCALE = 10  # Peaks within this factor of each other.
_SUNNY = 0.7  # The peak index of a day on which the sun came out.
_ZERO = 20.0  # W/m². A larger night offset is worth a mention.
_SHORT_MEMORY = 7 * DAY


def is_gross(finding: Finding) -> bool:
    return not _GROSS[0] < finding.value < _GROSS[1]


def noon_airmass(site: Site, starts: Floats) -> Floats:
    """The plane-parallel relative air mass at each day's noon, up to 10."""
    declination = models.declination(models.day_of_year(starts + site.utc_offset))
    return np.asarray(1 / np.maximum(np.cos(np.radians(site.latitude - declination)), 0.1))


def plausible_indices(evidence: Evidence, starts: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest clear-sky index against ASHRAE that each day's air could give.

    Haze takes more from a low sun. ASHRAE's clear sky is that of sea level, and too dim in thin
    air and under a low sun. A steep plane also sees the ground, which may be bright.
    """
    site, ground_view = evidence.site, (1 - np.cos(np.radians(evidence.sensor.tilt))) / 2
    airmass = noon_airmass(site, starts).clip(max=4)
    air_below = max(1 - np.exp(-site.elevation / _SCALE_HEIGHT), 0)
    highest = 1.2 * np.exp(0.16 * air_below * airmass + 0.04 * (airmass - 1))
    return np.exp(-0.5 * airmass).clip(0.35, 0.55), highest * (1 + ground_view / 2)


def check_scale(evidence: Evidence) -> Outcome:
    """Some findings may be of snow, which dims a few days just as a wrong scale would."""
    kind = Kind.IMPLAUSIBLE_CLEARNESS
    if evidence.sensor.quantity != "global":
        return not_checked(kind, "Haze moves diffuse and direct irradiance too far to tell.")
    days = evidence.days
    days = days.only((days.peak_index > 0) | (days.clear_level > 0))
    lowest, highest = plausible_indices(evidence, days.start)
    peak = np.fmax(days.peak_index, days.clear_level)
    sound = round(float(lowest.min(initial=1)), 2), round(float(highest.max(initial=1)), 2)
    label = "Brightest hour over the ASHRAE clear sky"
    daily = DailyValues(evidence, kind, label, days.start, peak, sound, RECENT_IF_CLEAR)
    findings = [*_too_dim(daily, days, lowest), *_too_bright(daily, days, highest)]
    sunny = (peak > _SUNNY) | (days.clear_level > lowest)
    check = replace(daily, days=days.start[sunny]).check(
        "Sunny days read what a real sky can give.", "It takes a day with some sunshine."
    )
    return Outcome(findings, check)


def _too_dim(daily: DailyValues, days: DayColumns, lowest: Floats) -> Iterator[Finding]:
    """Runs of days without one bright hour. Clear days are known by their shape on any scale."""
    for run in runs(daily.values < lowest):
        length, starts = run.stop - run.start, days.start[run]
        if length < _LEAST_CLEAR_DAYS:
            continue
        levels = days.clear_level[run][days.clear_level[run] > 0]
        proven = len(levels) >= _LEAST_CLEAR_DAYS
        peaks = daily.values[run][-_LONGEST_SMOG:]
        index = median(levels) if proven else float(np.quantile(peaks, 0.9))
        if not proven and length < np.interp(index, *_GLOOM, right=np.inf):
            continue
        gross = index < _BEYOND_HAZE * lowest[run].min()
        passing = length < _LONGEST_SPELL and run.start > 0 and index >= _BEYOND_SNOW
        if passing and not gross:
            continue
        severity: Severity = "action" if gross or length >= _LONGEST_SMOG else "watch"
        # Dull days next to a wrong unit are no part of it.
        alike = starts[daily.values[run] < (_SAME_SCALE * index if index < _BEYOND_SNOW else 1)]
        found = _finding(daily, alike, index, severity, ongoing=alike[-1] == days.start[-1])
        cold = may_freeze(daily.evidence.site, starts).all()
        yield _as_snow(found) if passing and cold else found


def _too_bright(daily: DailyValues, days: DayColumns, highest: Floats) -> Iterator[Finding]:
    """One clear day is proof. Far too high, days are rejected unseen, and their peaks must do."""
    glaring = days.peak_index > _BEYOND_CLOUD_EDGES * highest
    known = glaring | (days.clear_level > _SUNNY)
    indices = np.where(glaring, days.peak_index, days.clear_level)[known]
    starts, highest = days.start[known], highest[known]
    excess = np.log(indices) / np.log(highest)
    for found, ongoing in cusum_episodes(excess, 1, 0.1, 6, np.where(glaring[known], 3, 6)):
        index = float(np.quantile(indices[found], 0.75 if glaring[known][found].any() else 0.5))
        if index > 1:
            lately = starts[found][-1] + _SHORT_MEMORY > days.start[-1] or index < _GROSS[1]
            beyond = index > _BEYOND_CLEAN_AIR * median(highest[found])
            severity: Severity = "action" if beyond else "watch"
            yield _finding(daily, starts[found], index, severity, ongoing=ongoing and lately)


def _finding(
    daily: DailyValues, starts: Floats, index: float, severity: Severity, *, ongoing: bool
) -> Finding:
    lowest, highest = plausible_indices(daily.evidence, starts)
    index = float(f"{index:.3g}")
    zeros = daily.evidence.days.during(Period(int(starts[0]), int(starts[-1]) + DAY)).night_offset
    offset = " above their night offset" if abs(median(zeros[np.isfinite(zeros)])) > _ZERO else ""
    what = (
        f"Sunny days read {index:g} times the ASHRAE clear sky{offset}, where real air gives "
        f"{lowest.min():.2f} to {highest.max():.2f}."
    )
    advice = "Check the sensitivity, the unit and the logger's range, then the cable and the dome."
    if 0.0005 < index < 0.0015:
        advice = f"The readings seem to be in kW/m². {advice}"
    return daily.finding(starts, index, severity, what, advice, ongoing=ongoing)


def _as_snow(finding: Finding) -> Finding:
    return replace(
        finding,
        kind=Kind.SNOW_OR_FROST,
        value=24.0 * ((finding.last - finding.first).days + 1),
        severity="watch",
        what=f"For some days even the brightest hours read {finding.value:.0%} of the clear sky, "
        "as under snow or frost.".replace("%", " %"),
        advice="Clear the dome. If it is clear, check the cable and the logger's range.",
    )
