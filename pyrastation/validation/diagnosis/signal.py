"""Readings that no working sensor gives: stuck, dark or impossible; and snow, which feigns them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pyrastation.arrays import Floats, Mask
from pyrastation.config import DAY, HOUR
from pyrastation.db.evidence import DayColumns
from pyrastation.validation.diagnosis.outcome import DailyValues, Outcome, days_near
from pyrastation.validation.diagnosis.scale import noon_airmass
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.qc.cover import may_freeze
from pyrastation.validation.qc.limits import LARGEST_OFFSET
from pyrastation.validation.qc.model_curves import MINUTE
from pyrastation.validation.results import Check, Finding, Severity
from pyrastation.validation.stats import runs

_SAME_SPELL = 7 * DAY
_STILL_CURRENT = 2 * DAY
_SERIOUS_HOURS = 2.0
_NEAR = 4 * DAY  # Not every day shows the fault that explains it.
_DARK_FOR, _TOO_BRIGHT_FOR = 2, 6  # Hours a day, at most, for each hour that a clock is out.
_NEAR_LIMIT = 0.7 * LARGEST_OFFSET  # Part of a night with this median is impossible.
_FAINTEST_SCALE = 0.1  # On a fainter scale, a dull day reads as good as zero.
_BURIED_DAYS, _COVERED_DAYS = 3, 9  # The most that snow explains: without any light, and with some.
_SOME_BEAM, _HIGH_SUN_AIRMASS = 0.05, 4.0
_SUNLESS_DAYS = 30
_HALF_A_DAY = 0.5  # Of the daylight.


def unexplained(evidence: Evidence, causes: Sequence[Finding]) -> DayColumns:
    """The days, with only those seconds of bad signal that no other fault accounts for.

    A wrong clock puts light in the night and darkness in the day, a large offset makes the night
    impossible, and a wrong unit can pass for a dead sensor. Darkness that has outlasted any snow
    is no longer counted as covered.
    """
    days = evidence.days
    dark, stuck, impossible = days.dark_seconds, days.stuck_seconds, days.impossible_seconds
    covered = days.covered_seconds
    for found in causes:
        near = days_near(evidence, found, _NEAR)
        if found.kind == Kind.CLOCK_OFFSET:
            error = near * abs(found.value) * MINUTE
            dark, stuck = (np.where(x > _DARK_FOR * error, x, 0) for x in (dark, stuck))
            impossible, covered = (
                np.where(x > _TOO_BRIGHT_FOR * error, x, 0) for x in (impossible, covered)
            )
        elif found.kind == Kind.NIGHT_OFFSET:
            impossible = np.where(near & (abs(days.night_offset) > _NEAR_LIMIT), 0, impossible)
        elif found.kind == Kind.IMPLAUSIBLE_CLEARNESS and found.value <= _FAINTEST_SCALE:
            follows_sun = near & (days.peak_index > 0)
            dark, covered = (np.where(follows_sun, 0, x) for x in (dark, covered))
    snow = _under_snow(days._replace(dark_seconds=dark, covered_seconds=covered))
    return days._replace(
        stuck_seconds=stuck,
        impossible_seconds=impossible,
        dark_seconds=np.where(snow, 0, dark),
        covered_seconds=np.where(snow | (dark == 0), covered, 0),
    )


def _under_snow(days: DayColumns) -> Mask:
    """The dark days in the cold season that were few enough in a row."""
    snow = np.zeros(len(days.start), bool)
    seen = np.flatnonzero((days.dark_seconds > 0) | (days.daylight_coverage > _HALF_A_DAY))
    for run in runs(days.dark_seconds[seen] > 0):
        spell = seen[run]
        buried = np.count_nonzero(~(days.peak_index[spell] > 0))
        cold = days.covered_seconds[spell].all()
        snow[spell] = cold and buried <= _BURIED_DAYS and len(spell) <= _COVERED_DAYS
    return snow


def check_stuck(evidence: Evidence, days: DayColumns) -> Outcome:
    """`days` are those of `unexplained`, here and below."""
    daily = _hours_a_day(
        evidence, Kind.STUCK, days.stuck_seconds + days.dark_seconds, "stuck or dark"
    )
    beam = evidence.sensor.quantity == "direct"
    findings = []
    for spell in _spells(daily):
        what = "For {} of daylight the reading stood still."
        advice = "Check the cable, the logger's input, and that the logger still gets new values."
        if days.dark_seconds[spell].sum() > days.stuck_seconds[spell].sum():
            what = f"For {{}} of {'sunshine' if beam else 'daylight'} the reading stayed near zero."
            culprit = "the tracker" if beam else "that nothing covers the dome"
            advice = f"Check the cable, the logger's input and unit, and {culprit}."
        findings.append(_spell_finding(daily, spell, what, advice))
    if beam:
        if not any(found.ongoing for found in findings):
            findings += _sunless(daily)
        seen, needed = days.peak_index > _SOME_BEAM, "Under cloud a steady zero is right."
    else:
        seen, needed = days.peak_index > 0, "It takes records around noon, with the sun well up."
    check = replace(daily, days=days.start[seen]).check("The reading moves with the sun.", needed)
    return Outcome(findings, check)


def _sunless(daily: DailyValues) -> Iterator[Finding]:
    """Without a global sensor to say when the sun shone, only a long wait shows a dead one."""
    days = daily.evidence.days
    high_sun = noon_airmass(daily.evidence.site, days.start) < _HIGH_SUN_AIRMASS
    days = days.only(high_sun & (days.daylight_coverage > _HALF_A_DAY))
    label = "Brightest hour over the ASHRAE clear sky"
    peaks = np.nan_to_num(days.peak_index)
    daily = replace(daily, label=label, days=days.start, values=peaks, sound=(0, 1.2))
    for run in runs(peaks < _SOME_BEAM)[-1:]:
        if (count := run.stop - run.start) >= _SUNLESS_DAYS and run.stop == len(peaks):
            yield daily.finding(
                days.start[run],
                24.0 * count,
                "action" if count >= 2 * _SUNLESS_DAYS else "watch",
                f"The sensor has seen no sun for {count} days.",
                "Unless it was overcast all that time, check the tracker and the cable.",
                ongoing=True,
            )


def check_range(evidence: Evidence, days: DayColumns) -> Outcome:
    daily = _hours_a_day(evidence, Kind.OUT_OF_RANGE, days.impossible_seconds, "out of range")
    what = (
        "For {} the readings were physically impossible or above the extraterrestrial irradiance."
    )
    advice = "Check the wiring, the sensitivity and the unit, and the time stamps."
    findings = [_spell_finding(daily, spell, what, advice) for spell in _spells(daily)]
    check = replace(daily, days=days.start[days_included(evidence)]).check(
        "The latest readings are within the physical limits.", "There are no recent records."
    )
    return Outcome(findings, check)


def check_snow(evidence: Evidence, days: DayColumns) -> Outcome:
    daily = _hours_a_day(evidence, Kind.SNOW_OR_FROST, days.covered_seconds, "that seem covered")
    what = "For {} the dome seems to have been under snow or frost."
    advice = "Clear it. If it is clear and the reading stays near zero, check the cable."
    findings = []
    for spell in _spells(daily):
        found = _spell_finding(daily, spell, what, advice)
        # Frost that catches the sun is gone within hours, and needs nobody.
        if found.ongoing and evidence.days.dark_seconds[spell][-1]:
            findings.append(replace(found, severity="watch"))
        else:
            over = "Those records are flagged. A heated ventilator would prevent it."
            findings.append(replace(found, severity="watch", ongoing=False, advice=over))
    if not may_freeze(evidence.site, days.start[-1:]).any():
        return Outcome(findings, Check(daily.kind, "passed", "It is not the season for either."))
    check = replace(daily, days=days.start[days.peak_index > 0]).check(
        "Light reaches the sensor. A thin cover would pass for cloud.",
        "It takes records around noon, with the sun well up.",
    )
    return Outcome(findings, check)


def days_included(evidence: Evidence) -> Mask:
    """The days that no exclusion touches."""
    return ~evidence.timeline.excludes(evidence.days.start, DAY)


def _hours_a_day(evidence: Evidence, kind: Kind, seconds: Floats, state: str) -> DailyValues:
    return DailyValues(
        evidence, kind, f"Hours {state}", evidence.days.start, seconds / HOUR, (0, 0)
    )


def _spells(daily: DailyValues) -> list[slice]:
    """From an affected day to the last that follows it without a sound week between."""
    affected = np.flatnonzero(daily.values > 0)
    parts = np.split(affected, np.flatnonzero(np.diff(daily.days[affected]) > _SAME_SPELL) + 1)
    return [slice(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]


def _spell_finding(daily: DailyValues, spell: slice, what: str, advice: str) -> Finding:
    days, hours = daily.days[spell], float(daily.values[spell].sum())
    duration = f"{hours:.1f} hours" if hours >= 1.5 else f"{max(hours * 60, 1):.0f} min"
    severity: Severity = "action" if hours >= _SERIOUS_HOURS else "watch"
    ongoing = days[-1] + _STILL_CURRENT > daily.days[-1]
    return daily.finding(
        days, round(hours, 2), severity, what.format(duration), advice, ongoing=ongoing
    )
