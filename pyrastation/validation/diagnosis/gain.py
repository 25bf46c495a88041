"""A wrong gain in words: how grave it is, what caused it, and what to do."""

import math
import shlex
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyrastation.config import DAY, Period
from pyrastation.db.logbook import NoteKind
from pyrastation.validation.diagnosis.gravity import GROSS, LASTING, SURE_Z, is_certain
from pyrastation.validation.diagnosis.soiling import soiling_findings, soiling_now
from pyrastation.validation.diagnosis.wording import gain_plot, percent_off
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Cause, Finding
from pyrastation.validation.witnesses.attribution import Charge
from pyrastation.validation.witnesses.panel import Z_95, Panel, witness_name
from pyrastation.validation.witnesses.series import LEAST_DAYS

_SPELL = 20 * DAY  # A change that passed within this was the weather.
_WEEK, _SEASON = 7 * DAY, 120 * DAY
_CLEANING_DAYS, _RECOVERY_Z = 7, 3.0


class _Explanation(NamedTuple):
    cause: Cause
    advice: str


def gain_findings(panel: Panel) -> Iterator[Finding]:
    dirty_now = False
    for charge in panel.charges:
        ongoing = panel.is_ongoing(charge)
        if ongoing or not _was_weather(panel, charge):
            finding = _finding(panel, charge, ongoing=ongoing)
            dirty_now |= ongoing and finding.cause == "soiling"
            yield finding
    yield from (found for found in soiling_findings(panel) if not (found.ongoing and dirty_now))


def _was_weather(panel: Panel, charge: Charge) -> bool:
    if abs(charge.gain.value) >= GROSS or _ended_by(panel, charge):
        return False
    slight = abs(charge.gain.value) < 1.5 * charge.track.noise.least
    if slight or abs(charge.gain.z) < SURE_Z - 1:
        return True
    return charge.period.seconds < (_SPELL if abs(charge.gain.z) < 2 * SURE_Z else _WEEK)


def _finding(panel: Panel, charge: Charge, *, ongoing: bool) -> Finding:
    site, gain = panel.evidence.site, charge.gain
    value, low, high = np.exp(gain.value + np.array([0, -Z_95, Z_95]) * gain.sigma).tolist()
    cause, advice = _explain(panel, charge) if ongoing else _explain_end(panel, charge)
    command = _command(panel, charge) if ongoing and cause != "soiling" else None
    if command:
        advice += f" If the difference stays, correct it with `{command}`."
    return Finding(
        kind=Kind.GAIN,
        first=site.date_of(_onset(panel, charge)),
        last=site.date_of(charge.period.end - 1),
        value=round(value, 3),
        interval=(round(low, 3), round(high, 3)),
        severity="action" if is_certain(charge) else "watch",
        ongoing=ongoing,
        what=_what(panel, charge, value, ongoing=ongoing),
        advice=advice,
        cause=cause,
        witness=witness_name(charge.track),
        soiling=soiling_now(panel) if ongoing and cause == "soiling" else None,
        command=command,
        plot=gain_plot(panel, charge.track, charge.period),
    )


def _onset(panel: Panel, charge: Charge) -> int:
    """A replacement dates it best. Failing that, the first day that shows it."""
    evidence, first = panel.evidence, charge.departure.days.start
    since = int(charge.track.series.start[first - 1]) if first else evidence.span.start
    if replaced := evidence.timeline.times("replacement", Period(since, charge.period.start + DAY)):
        return replaced[-1]
    from_the_start = not first and charge.period.start - since < 3 * _SPELL
    return since if from_the_start else charge.period.start


def _what(panel: Panel, charge: Charge, value: float, *, ongoing: bool) -> str:
    stepped, drifted = ("reads", "has drifted") if ongoing else ("read", "drifted")
    verb = f"{drifted} to read" if charge.departure.drift else stepped
    against = f"{verb} {percent_off(value)} against {panel.label(charge.track)}"
    if charge.track.noise.is_sky and charge.track.baseline.is_plausible:
        return f"Under clear skies the sensor {against}."
    if charge.track.noise.is_sky:
        return f"Even on its cleanest days the sensor {against} of this site and season."
    if charge.rivals:
        rivals = " or ".join(charge.rivals)
        return f"The sensor {against}, but the fault may as well lie with {rivals}."
    return f"The sensor {against}."


def _explain(panel: Panel, charge: Charge) -> _Explanation:
    evidence, start = panel.evidence, charge.period.start
    series, days = charge.track.series, charge.departure.days
    recent = Period(max(int(series.start[days][-LEAST_DAYS]), start + DAY))
    cures: list[NoteKind] = (
        ["replacement", "cleaning"] if charge.gain.value < 0 else ["replacement"]
    )
    for kind in cures:
        if day := evidence.logged(kind, recent):
            return _Explanation(
                "unknown", f"The next days will show whether the {kind} on {day} cured it."
            )
    if began := _began_with_replacement(panel, charge):
        return began
    if charge.rivals:
        return _Explanation(
            "unknown",
            "Clean and level each, and check the sensitivities. Clear days or a further sensor "
            "will show which is wrong.",
        )
    if charge.gain.value > 0:
        return _Explanation(
            "sensitivity", "Check the sensitivity that the logger uses, and the level."
        )
    cause, advice = _explain_loss(panel, charge, Period(start, recent.start))
    return _Explanation(cause, advice + _other_explanations(charge))


def _explain_loss(panel: Panel, charge: Charge, period: Period) -> _Explanation:
    clean = "Clean the dome and log it (`pyrastation note cleaning`)"
    cleanings = panel.evidence.timeline.times("cleaning", period)
    if cleanings and _outlasted(charge, cleanings[-1]) and not _recovered(charge, cleanings[-1]):
        day = panel.evidence.site.date_of(cleanings[-1])
        return _Explanation(
            "sensitivity" if is_certain(charge) or not charge.track.noise.is_sky else "unknown",
            f"The cleaning on {day} did not cure it, so it is not dirt: check the sensitivity, "
            "the desiccant and the cable.",
        )
    earlier = panel.evidence.timeline.times("cleaning", Period(period.start - _SEASON, period.end))
    if any(_recovered(charge, time) for time in earlier[-1:]) or (
        soiling_now(panel) and not cleanings
    ):
        return _Explanation(
            "soiling", f"Cleaning has helped before, and the dirt is back. {clean}."
        )
    return _Explanation("unknown", f"{clean}. If that does not help, check the sensitivity.")


def _around(charge: Charge, cleaning: int) -> tuple[slice, slice] | None:
    """The days just before a cleaning and just after, if both are near enough to show it."""
    series = charge.track.series
    before = series.during(Period(cleaning - _SPELL, cleaning - DAY // 2))
    after = series.during(Period(cleaning - DAY // 2, cleaning + LASTING))
    if min(before.stop - before.start, after.stop - after.start) < LEAST_DAYS - 1:
        return None
    return series.last(before, _CLEANING_DAYS), series.first(after, _CLEANING_DAYS)


def _recovered(charge: Charge, cleaning: int) -> bool:
    """Whether a cleaning brought back much of the loss, at once and beyond what weather does."""
    # Now and then a spell of haze ends on the very day of a cleaning. Those are short or slight.
    slight = abs(charge.departure.size.value) < 1.7 * charge.track.noise.least
    hazy = charge.track.noise.is_sky and (slight or charge.period.seconds < LASTING)
    if hazy or not (around := _around(charge, cleaning)):
        return False
    jump = charge.track.series.change(*around)
    return abs(jump.z) > _RECOVERY_Z and -jump.value / charge.departure.size.value > 0.5


def _outlasted(charge: Charge, cleaning: int) -> bool:
    """Whether most of the loss was still there on the first days after a cleaning."""
    if not (around := _around(charge, cleaning)):
        return False
    series, size = charge.track.series, charge.departure.size.value
    left = size + series.level(around[1]).value - series.level(charge.departure.latest).value
    return left / size > 0.7 and abs(left) > _RECOVERY_Z * series.change(*around).sigma / 2**0.5


def _other_explanations(charge: Charge) -> str:
    if not charge.track.noise.is_sky or (is_certain(charge) and abs(charge.gain.value) >= GROSS):
        return ""
    witnesses = "a second sensor or a satellite's clear sky (`pyrastation import --clear-sky`)"
    if charge.departure.sound:
        return f" Haze or smoke could do the same; {witnesses} would settle it."
    return (
        f" Very hazy air could do the same; {witnesses} would settle it. So would your word that "
        "the sensor is right: enter its factor again with `pyrastation calibrate`, as "
        "`--factor 1` if it has none."
    )


def _began_with_replacement(panel: Panel, charge: Charge) -> _Explanation | None:
    around = Period(_onset(panel, charge) - _WEEK, charge.period.start + _WEEK)
    if day := panel.evidence.logged("replacement", around):
        advice = f"It began with the replacement on {day}: check the new sensor's sensitivity."
        return _Explanation("sensitivity", advice)
    return None


def _explain_end(panel: Panel, charge: Charge) -> _Explanation:
    if ended := _began_with_replacement(panel, charge) or _ended_by(panel, charge):
        return ended
    for later in panel.charges:
        if later.track is charge.track and later.departure.days.start == charge.departure.days.stop:
            day = panel.evidence.site.date_of(later.period.start)
            return _Explanation("unknown", f"Another fault followed it, on {day}.")
    return _Explanation(
        "unknown", "Treat this period with care. Nothing in the log explains its end."
    )


def _ended_by(panel: Panel, charge: Charge) -> _Explanation | None:
    after = charge.track.series.start[charge.departure.days.stop :][:LEAST_DAYS]
    end = charge.period.end
    recovery = Period(end - 4 * DAY, int(after[-1]) + DAY if len(after) else Period().end)
    if day := panel.evidence.logged("replacement", recovery):
        advice = f"It ended with the replacement on {day}. Treat this period with care."
        return _Explanation("sensitivity", advice)
    if any(entry.start in recovery for entry in panel.evidence.timeline.calibrations):
        return _Explanation(
            "sensitivity", "It ended with a calibration, which could be dated back."
        )
    cleanings = panel.evidence.timeline.times("cleaning", recovery) if charge.gain.value < 0 else []
    for time in (time for time in cleanings if _recovered(charge, time)):
        day = panel.evidence.site.date_of(time)
        advice = f"It recovered with the cleaning on {day}, so it was soiling: clean more often."
        return _Explanation("soiling", advice)
    return None


def _command(panel: Panel, charge: Charge) -> str | None:
    """For a lasting difference that is this sensor's, by a witness sure enough to correct it by."""
    lasting = charge.period.seconds >= LASTING or abs(charge.gain.z) >= 3 * SURE_Z
    if charge.rivals or not lasting or abs(charge.gain.z) < SURE_Z / 2:
        return None
    if charge.track.noise.least > 0.025 and not (charge.departure.sound and is_certain(charge)):
        return None
    evidence, series = panel.evidence, charge.track.series
    days, since = charge.departure.days, _onset(panel, charge)
    middle = (days.start + days.stop) // 2
    growth = series.change(slice(days.start, middle), slice(middle, days.stop))
    if charge.departure.drift or abs(growth.value) > max(
        2 * growth.sigma, abs(charge.departure.size.value) / 4
    ):
        # One factor cannot mend a loss that is still growing, which is most likely dirt anyway.
        if charge.period.seconds < _SEASON:
            return None
        since = int(series.start[-1])
    entries = [entry.start for entry in evidence.timeline.calibrations]
    since = max([since, *entries, *evidence.timeline.times("replacement")])
    factor = evidence.timeline.factor_at(since) / math.exp(charge.gain.value)
    when = evidence.site.isoformat(since)[: len("2025-01-01T00:00:00")].removesuffix("T00:00:00")
    options = ["--sensor", panel.name, "--factor", f"{factor:.4g}", "--from", when]
    return shlex.join(["pyrastation", "calibrate", *options])
