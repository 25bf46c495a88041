"""Shade that falls on the sensor whenever the sun is at a certain place.

Clouds spare each time of day now and then, and an obstacle never does. So the search is for times
of day at which even the brightest days of a month stay dark.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY, HOUR, Period
from pyrastation.validation.diagnosis.clock import apparent_offset
from pyrastation.validation.diagnosis.outcome import RECENT_IF_CLEAR, Outcome, not_checked
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.kinds import Kind
from pyrastation.validation.qc.model_curves import MINUTE, ModelCurves
from pyrastation.validation.qc.slot_ratios import SLOT, SLOTS, unpack_slot_ratios
from pyrastation.validation.results import Check, EvidencePlot, Finding
from pyrastation.validation.stats import divide, median, runs

_WINDOW, _STRIDE = 30 * DAY, 15 * DAY
_WEAKEST_MODEL = 190.0  # W/m², with the sun about 12° up; nearly every site has a horizon below.
_SUNNY_DAYS, _SUNNY_SLOTS = 5, 3 * HOUR // SLOT
_WORST_CLOCK = 45 * MINUTE
_DIP = 0.8  # Of the brightest times before and after.
_LOPSIDED = 0.65  # Of the same sun height across noon. A tilt of a few degrees stays above this.
_LEAST_PERCENT, _SERIOUS_PERCENT = 0.5, 3.0


class _Shade(NamedTuple):
    window: Period
    percent: float  # Of a clear day's energy.
    where: str
    sunny_days: int
    last_sunny: int  # The start of that day.
    brightest: Floats  # By slot, over the window's clear-sky index.

    @property
    def convincing(self) -> bool:
        """In a dull month clouds may feign a small loss, though not for two months running."""
        return self.sunny_days >= 3 * _SUNNY_DAYS or self.percent >= _SERIOUS_PERCENT


def check_shading(evidence: Evidence) -> Outcome:
    """In the last year."""
    if evidence.sensor.quantity != "global":
        return not_checked(Kind.SHADING, "Shade is looked for in global irradiance only.")
    judged = _windows(evidence)
    recent = bool(judged) and judged[-1].last_sunny + RECENT_IF_CLEAR > evidence.span.end
    findings = []
    for shaded, group in groupby(judged, key=lambda shade: shade.percent > 0):
        spell = list(group)
        if shaded and (len(spell) > 2 or any(shade.convincing for shade in spell)):
            findings.append(_finding(evidence, spell, ongoing=recent and spell[-1] is judged[-1]))
    if recent and not judged[-1].percent:
        passed = "No time of day stays dark on sunny days."
        return Outcome(findings, Check(Kind.SHADING, "passed", passed))
    reason = f"It takes {_SUNNY_DAYS} sunny days in a month, and more if the shade is slight."
    return Outcome(findings, Check(Kind.SHADING, "not_checked", reason))


def _windows(evidence: Evidence) -> list[_Shade]:
    """The overlapping months that can be judged, oldest first."""
    days = np.array(list(evidence.profiles))
    if not len(days):
        return []
    profiles = unpack_slot_ratios(evidence.profiles.values())
    offsets = evidence.days.clock_offset[evidence.days.start.searchsorted(days)]
    first, end = int(days[0]), int(days[-1]) + DAY
    judged: list[_Shade] = []
    for stop in reversed(range(end, min(first + _WINDOW - _STRIDE, end - 1), -_STRIDE)):
        window = Period(max(first, stop - _WINDOW), stop)
        # Days on either side of a clock's jump would fill in each other's shade.
        late = round(apparent_offset(evidence, window) * MINUTE)
        jumped = np.abs(offsets * MINUTE - late) > _WORST_CLOCK
        inside = (days >= window.start) & (days < window.end) & ~jumped
        if shade := _judge(evidence, window, late, days[inside], profiles[inside]):
            judged.append(shade)
    return judged


def _judge(
    evidence: Evidence, window: Period, late: int, days: Floats, profiles: Floats
) -> _Shade | None:
    """None if the window has too few sunny days to tell. The stamps are `late` seconds late."""
    if len(profiles) < _SUNNY_DAYS or abs(late) > _WORST_CLOCK:
        return None
    sky = ModelCurves(
        evidence.site, evidence.sensor, window.start + window.seconds // DAY // 2 * DAY
    )
    slots = np.arange(sky.start, sky.start + DAY, SLOT, dtype=np.int64)
    clear = sky.averager(slots - late, SLOT)(sky.ashrae)
    by_stamp = sky.averager(slots, SLOT)(sky.ashrae)
    ratio = profiles * divide(by_stamp, clear * (clear > _WEAKEST_MODEL))

    known = np.isfinite(ratio).sum(axis=0) >= max(_SUNNY_DAYS, len(profiles) / 2)
    if not known.any():
        return None
    ordered = np.sort(np.nan_to_num(ratio), axis=0)
    bright = np.where(known, ordered[-2:].mean(axis=0), np.nan)
    clearsky_index = np.quantile(np.quantile(ordered[:, known], 0.85, axis=0), 0.75)
    sunny = days[
        (np.abs(ratio - clearsky_index) < 0.1 * clearsky_index).sum(axis=1) >= _SUNNY_SLOTS
    ]
    if len(sunny) < _SUNNY_DAYS:
        return None

    bright = np.minimum(bright, clearsky_index)
    around = np.fmin(np.fmax.accumulate(bright), np.fmax.accumulate(bright[::-1])[::-1])
    noon = sky.noon[0] + late - SLOT / 2
    across = np.interp(2 * noon - slots, slots, bright, period=DAY)
    shaded = (bright < _DIP * around) | (bright < _LOPSIDED * across)
    lost = np.where(shaded, 100 * clear / clear.sum() * (1 - bright / clearsky_index), 0)
    unshaded = _Shade(window, 0, "", len(sunny), int(sunny[-1]), bright / clearsky_index)
    if lost.sum() < _LEAST_PERCENT:
        return unshaded
    worst = max(runs(shaded), key=lambda run: lost[run].sum())
    times = Period(int(slots[worst][0] - late), int(slots[worst][-1] + SLOT - late))
    return unshaded._replace(percent=float(lost.sum()), where=_where(sky, times))


def _where(sky: ModelCurves, times: Period) -> str:
    first, last = (
        sky.site.isoformat(round(time / SLOT) * SLOT)[11:16] for time in (times.start, times.end)
    )
    middle = 0, np.abs(sky.time - (times.start + times.end) / 2).argmin()
    return (
        f"from {first} to {last} standard time, with the sun about "
        f"{90 - sky.sun.zenith[middle]:.0f}° high at azimuth {sky.sun.azimuth[middle]:.0f}°"
    )


def _finding(evidence: Evidence, spell: list[_Shade], *, ongoing: bool) -> Finding:
    percent = median(np.array([shade.percent for shade in spell]))
    return Finding(
        kind=Kind.SHADING,
        first=evidence.site.date_of(spell[0].window.start),
        last=evidence.site.date_of(spell[-1].window.end - 1),
        value=round(percent, 1),
        severity="action" if percent >= _SERIOUS_PERCENT else "watch",
        ongoing=ongoing,
        what=f"Even on sunny days the sensor is in shade {spell[-1].where}, which costs about "
        f"{percent:.1f} % of a clear day's total.",
        advice="Look from the sensor in that direction; remove the obstacle or move the sensor.",
        plot=EvidencePlot(
            "The month's brightest readings over the clear sky",
            x=tuple(((np.arange(SLOTS) + 0.5) * SLOT / HOUR).tolist()),
            values=tuple(spell[-1].brightest.tolist()),
            axis="hour",
            sound=(_DIP, 1.0),
        ),
    )
