"""Shade that falls on the sensor whenever the sun is at a certain place.

Clouds spare each time of day now and then, and an obstacle never does. So the search is for times
of day at which even the brightest days of a month stay dark.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats, Ints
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
_MIDDLES = (np.arange(SLOTS) + 0.5) * SLOT  # Seconds from midnight.
_WORST_CLOCK = 45 * MINUTE
_DIP = 0.8  # Of the brightest times before and after.
_LOPSIDED = 0.65  # Of the same sun height across noon. A tilt of a few degrees stays above this.
_LEAST_PERCENT, _SERIOUS_PERCENT = 0.5, 3.0


class _Month(NamedTuple):
    window: Period
    days: Ints
    slot_ratios: Floats  # With a row for each of the days.
    late: int  # Seconds by which the stamps are.
    sky: ModelCurves
    row: int  # The sky's row for the middle of the window.

    def clear_sky(self, late: int) -> Floats:
        """ASHRAE in each slot, as stamps so late would record it."""
        minutes = np.roll(self.sky.ashrae[self.row], late // MINUTE)
        return np.asarray(minutes.reshape(SLOTS, -1).mean(axis=1))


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
    days = np.array(list(evidence.slot_ratios), np.int64)
    if not len(days):
        return []
    slot_ratios = unpack_slot_ratios(evidence.slot_ratios.values())
    offsets = evidence.days.clock_offset[evidence.days.start.searchsorted(days)]
    first, end = int(days[0]), int(days[-1]) + DAY
    stops = range(end, min(first + _WINDOW - _STRIDE, end - 1), -_STRIDE)[::-1]
    middle = stops[0] - min(_WINDOW, end - first) // DAY // 2 * DAY
    sky = ModelCurves(evidence.site, evidence.sensor, middle, len(stops), _STRIDE)
    judged: list[_Shade] = []
    for row, stop in enumerate(stops):
        window = Period(max(first, stop - _WINDOW), stop)
        late = round(apparent_offset(evidence, window)) * MINUTE
        # Days on either side of a clock's jump would fill in each other's shade.
        jumped = np.abs(offsets * MINUTE - late) > _WORST_CLOCK
        inside = (days >= window.start) & (days < window.end) & ~jumped
        if np.count_nonzero(inside) >= _SUNNY_DAYS and abs(late) <= _WORST_CLOCK:
            month = _Month(window, days[inside], slot_ratios[inside], late, sky, row)
            if shade := _judge(month):
                judged.append(shade)
    return judged


def _judge(month: _Month) -> _Shade | None:
    """None if the month has too few sunny days to tell."""
    clear, by_stamp = month.clear_sky(month.late), month.clear_sky(0)
    ratio = month.slot_ratios * divide(by_stamp, clear * (clear > _WEAKEST_MODEL))
    known = np.isfinite(ratio).sum(axis=0) >= max(_SUNNY_DAYS, len(ratio) / 2)
    if not known.any():
        return None
    ordered = np.sort(np.fmax(ratio, 0), axis=0)
    bright = np.where(known, ordered[-2:].mean(axis=0), np.nan)
    usual = np.sort(ordered[round(0.85 * (len(ordered) - 1)), known])
    clearsky_index = usual[round(0.75 * (len(usual) - 1))]
    near_clear = np.abs(ratio - clearsky_index) < 0.1 * clearsky_index
    sunny = month.days[near_clear.sum(axis=1) >= _SUNNY_SLOTS]
    if len(sunny) < _SUNNY_DAYS:
        return None

    bright = np.minimum(bright / clearsky_index, 1)
    around = np.fmin(np.fmax.accumulate(bright), np.fmax.accumulate(bright[::-1])[::-1])
    noon = month.sky.noon[month.row] - month.sky.midnights[month.row] + month.late
    across = np.interp((2 * noon - _MIDDLES) % DAY, _MIDDLES, bright)
    shaded = (bright < _DIP * around) | (bright < _LOPSIDED * across)
    lost = np.where(shaded, 100 * clear / clear.sum() * (1 - bright), 0)
    unshaded = _Shade(month.window, 0, "", len(sunny), int(sunny[-1]), bright)
    if lost.sum() < _LEAST_PERCENT:
        return unshaded
    worst = max(runs(shaded), key=lambda run: lost[run].sum())
    return unshaded._replace(percent=float(lost.sum()), where=_where(month, worst))


def _where(month: _Month, slots: slice) -> str:
    sun = month.sky.sun
    first, end = ((slot * SLOT - month.late) // MINUTE for slot in (slots.start, slots.stop))
    middle = month.row, (first + end) // 2 % (DAY // MINUTE)
    start, stop = ("{:02d}:{:02d}".format(*divmod(round(at, -1) % 1440, 60)) for at in (first, end))
    return (
        f"from {start} to {stop} standard time, with the sun about "
        f"{90 - sun.zenith[middle]:.0f}° high at azimuth {sun.azimuth[middle]:.0f}°"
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
            x=tuple((_MIDDLES / HOUR).tolist()),
            values=tuple(spell[-1].brightest.tolist()),
            axis="hour",
            sound=(_DIP, 1.0),
        ),
    )
