"""Readings that no working sensor gives: stuck, impossible, off zero, or on the wrong scale."""

from collections.abc import Iterator

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY, HOUR
from pyrastation.db.evidence import DayColumns
from pyrastation.validation.diagnosis.episodes import cusum_episodes
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Finding
from pyrastation.validation.stats import chains, median

# By ISO 9060 class, in W/m²: zero offset a, from the cold sky, which is negative; and zero offset
# b, from a changing air temperature, which is all that can make a healthy sensor read high.
ZERO_OFFSETS = {"A": (-7.0, 2.0), "B": (-15.0, 4.0), "C": (-30.0, 8.0)}

PLAUSIBLE = (0.6, 1.2)
POSSIBLE = (0.5, 1.3)

_SAME_SPELL = 7 * DAY
_STILL_CURRENT = 2 * DAY


def stuck_findings(evidence: Evidence, days: DayColumns) -> Iterator[Finding]:
    return _spells(
        evidence,
        Kind.STUCK,
        days.start,
        days.stuck_seconds,
        "For {} of daylight the reading stood still, or near zero.",
        "Check the cable and the logger's input, and whether snow or a cover is on the dome.",
    )


def range_findings(evidence: Evidence, days: DayColumns) -> Iterator[Finding]:
    return _spells(
        evidence,
        Kind.OUT_OF_RANGE,
        days.start,
        days.impossible_seconds,
        "For {} the readings were physically impossible or above the extraterrestrial irradiance.",
        "Check the wiring, the sensitivity and the unit, and the time stamps.",
    )


def _spells(
    evidence: Evidence, kind: Kind, days: Floats, seconds: Floats, what: str, advice: str
) -> Iterator[Finding]:
    days, seconds = days[seconds > 0], seconds[seconds > 0]
    spell = chains(np.diff(days) <= _SAME_SPELL)[: len(days)]
    for number in np.unique(spell):
        affected, hours = days[spell == number], float(seconds[spell == number].sum()) / HOUR
        yield Finding(
            kind=kind,
            first=evidence.site.date_of(affected[0]),
            last=evidence.site.date_of(affected[-1]),
            value=round(hours, 2),
            severity="action" if hours >= 2 else "watch",
            ongoing=bool(affected[-1] + _STILL_CURRENT > evidence.days.start[-1]),
            what=what.format(f"{hours:.1f} hours" if hours >= 1.5 else f"{hours * 60:.0f} min"),
            advice=advice,
        )


def night_findings(evidence: Evidence) -> Iterator[Finding]:
    known = np.isfinite(evidence.days.night_offset)
    days, offsets = evidence.days.start[known], evidence.days.night_offset[known]
    iso_class = evidence.sensor.iso_class
    low, high = ZERO_OFFSETS[iso_class]
    of_limit = offsets / np.where(offsets < 0, -low, high)
    for found, ongoing in cusum_episodes(
        of_limit, 1, noise=0.25, needed=min(6, 2 * len(days) or 1)
    ):
        offset = median(offsets[found])
        yield Finding(
            kind=Kind.NIGHT_OFFSET,
            first=evidence.site.date_of(days[found][0]),
            last=evidence.site.date_of(days[found][-1]),
            value=round(offset, 1),
            severity="action" if abs(median(of_limit[found])) >= 2 else "watch",
            ongoing=ongoing,
            what=f"In the dark the sensor reads {offset:+.1f} W/m², where one of ISO 9060 class "
            f"{iso_class} stays between {low:+.0f} and {high:+.0f} W/m².",
            advice="Check the logger's zero, the earthing, the desiccant, and for lamps nearby.",
        )


def scale_findings(evidence: Evidence) -> Iterator[Finding]:
    """Works from whole clear days, which are recognised by their shape on any scale."""
    known = (evidence.days.clear_level > 0) & (evidence.sensor.quantity == "global")
    days, levels = evidence.days.start[known], evidence.days.clear_level[known]
    low, high = PLAUSIBLE
    of_limit = np.log(levels) / np.where(levels < 1, -np.log(low), np.log(high))
    # One bright day is proof; it takes three dim ones, since an even overcast can pass for clear.
    for found, ongoing in cusum_episodes(
        of_limit, 1, 0.1, needed=6, most=np.where(levels > 1, 6, 2)
    ):
        level = median(levels[found])
        yield Finding(
            kind=Kind.IMPLAUSIBLE_CLEARNESS,
            first=evidence.site.date_of(days[found][0]),
            last=evidence.site.date_of(days[found][-1]),
            value=round(level, 3),
            severity="watch" if POSSIBLE[0] <= level <= POSSIBLE[1] else "action",
            ongoing=ongoing,
            what=f"Clear days read {level:.3g} times the ASHRAE clear sky, where real sites give "
            f"{low} to {high}.",
            advice="Check the sensitivity, the unit and the scale, then the dome.",
        )
