"""Steps and drift in gain against the baseline, and what the log says about their cause."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyrastation.config import DAY, Period
from pyrastation.validation.diagnosis.episodes import Episode
from pyrastation.validation.diagnosis.onset import fit_ramp, fit_step
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.fitting.clearness import huber_weights
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Finding
from pyrastation.validation.stats import median
from pyrastation.validation.witnesses.baseline import Gains

# In log ratio. The sky alone moves a month by `_WEATHER` (one standard deviation), and smoke or
# snow can hold it off by nearly `_BEYOND_WEATHER` for weeks.
_WEATHER, _BEYOND_WEATHER, _BEYOND_DOUBT = 0.018, 0.07, 0.16
_SPELL, _LASTING = 10 * DAY, 14 * DAY  # A change that passed within a spell was the weather.
_WEATHER_MEMORY = 180 * DAY  # The time over which its variance halves.
_CONTEXT_DAYS, _LEVEL_DAYS = 25, 10
_SHORTEST_DRIFT = 60 * DAY
_RECOVERY_DAYS = 3  # Clear ones.
_WEEK = 7 * DAY


class _Change(NamedTuple):
    period: Period  # From its first clear day to its last.
    gain: float  # Of a drift, at its end.
    margin: float
    doubt: float  # How far the baseline may be off in this season.
    drift: bool
    ongoing: bool

    @property
    def was_weather(self) -> bool:
        return not self.ongoing and self.period.seconds < _SPELL and abs(self.gain) < _BEYOND_DOUBT


def gain_findings(
    evidence: Evidence, gains: Gains, *, frozen: bool, current: bool
) -> Iterator[Finding]:
    """`current` says that the gains reach to the present."""
    later = None
    for change in _changes(evidence, gains, ongoing=current):
        if change.was_weather:
            continue
        ratio, low, high = np.exp(change.gain + np.array([0, -1, 1]) * change.margin).tolist()
        size = f"{abs(ratio - 1):.1%} {'low' if ratio < 1 else 'high'}".replace("%", " %")
        baseline = "the baseline" if frozen else "the proposed baseline"
        stepped, drifted = ("reads", "has drifted") if change.ongoing else ("read", "drifted")
        verb = f"{drifted} to read" if change.drift else stepped
        yield Finding(
            kind=Kind.GAIN,
            first=evidence.site.date_of(change.period.start),
            last=evidence.site.date_of(change.period.end - 1),
            value=round(ratio, 3),
            interval=(round(low, 3), round(high, 3)),
            severity="action" if _is_certain(change, frozen=frozen) else "watch",
            ongoing=change.ongoing,
            what=f"Under clear skies the sensor {verb} {size} against {baseline}.",
            advice=_advice(evidence, gains, change, later),
        )
        later = change


def _changes(evidence: Evidence, gains: Gains, *, ongoing: bool) -> Iterator[_Change]:
    """Newest first, since each change takes what precedes it as its background."""
    while len(gains.day):
        candidates = [*gains.large_changes(), *gains.small_changes()]
        if not candidates:
            return
        episode = max(candidates, key=lambda found: (found.ongoing, found.days.stop))
        lasts = ongoing and episode.ongoing
        days = slice(episode.days.start, len(gains.day)) if lasts else episode.days
        if recovery := _recovery(evidence, gains.only(days)):
            yield from _changes(evidence, gains.only(gains.day >= recovery), ongoing=ongoing)
            end = recovery
        else:
            change = _describe(gains, Episode(days, lasts))
            yield change
            end = change.period.start
        gains, ongoing = gains.only(gains.day < end), False


def _recovery(evidence: Evidence, gains: Gains) -> int | None:
    """The day on which most of a long change was suddenly undone, as by cleaning.

    The search for small changes is too patient to see that: it would go on for months.
    """
    direction = np.sign(median(gains.gain))
    step = fit_step(gains.gain, gains.noise**-2, -direction)
    if not step.explained or step.day < _CONTEXT_DAYS:
        return None
    before = direction * median(gains.gain[: step.day][-_LEVEL_DAYS:])
    after = direction * median(gains.gain[step.day :])
    around = gains.day[step.day - _RECOVERY_DAYS : step.day + _RECOVERY_DAYS]
    period = Period(int(around[0]), int(around[-1]) + DAY)
    tended = evidence.logged("cleaning", period) or evidence.logged("replacement", period)
    least = 2 * _WEATHER if tended else _BEYOND_WEATHER
    return int(gains.day[step.day]) if before - after > max(least, after) else None


def _describe(gains: Gains, episode: Episode) -> _Change:
    """Fit a step and a ramp to an episode and the days before it, and keep the better."""
    first = max(episode.days.start - _CONTEXT_DAYS, 0)
    day, gain, noise, doubt = gains.only(slice(first, episode.days.stop))
    inside = np.arange(len(day)) >= episode.days.start - first
    typical = np.where(inside, median(gain[inside]), np.nan_to_num(median(gain[~inside])))
    weight = noise**-2 * huber_weights((gain - typical) / noise)
    time = (day - day[-1]).astype(np.float64)
    direction = np.sign(typical[-1])
    step, ramp = fit_step(gain, weight, direction), fit_ramp(time, gain, weight, direction)

    drift = bool(ramp.explained > step.explained and -time[ramp.day] >= _SHORTEST_DRIFT)
    if drift:
        since = slice(ramp.day, None)
        size = ramp.before - ramp.size * time[ramp.day]
        variance = 4 / weight[since].sum()  # A line's end is half as sure as its middle.
    else:
        since = slice(step.day if step.explained else inside.argmax(), None)
        size = np.average(gain[since], weights=weight[since])
        variance = 1 / weight[since].sum()
    onset, season = int(day[since][0]), float(doubt[since].mean())
    variance += _WEATHER**2 / (1 + (day[-1] - onset) / _WEATHER_MEMORY) + (season / 2) ** 2
    period = Period(onset, int(day[-1]) + DAY)
    return _Change(
        period, float(size), 1.96 * float(variance) ** 0.5, season, drift, episode.ongoing
    )


def _is_certain(change: _Change, *, frozen: bool) -> bool:
    size = abs(change.gain)
    lasting = frozen and change.period.seconds >= _LASTING
    return size >= _BEYOND_DOUBT or (
        lasting and size - change.doubt >= _BEYOND_WEATHER and size - change.margin >= _WEATHER
    )


def _advice(evidence: Evidence, gains: Gains, change: _Change, later: _Change | None) -> str:
    start = change.period.start
    last_sound = int(gains.day[gains.day < start].max(initial=gains.day[0]))
    if day := evidence.logged("replacement", Period(last_sound - _WEEK, start + _WEEK)):
        return f"It began with the replacement on {day}: check the new sensor's sensitivity."
    if not change.ongoing:
        return _how_it_ended(evidence, gains, change, later)
    remedy = _remedy(evidence, gains, change)
    if abs(change.gain) >= _BEYOND_DOUBT:
        return remedy
    sky = "Haze or smoke" if change.gain < 0 else "Unusually clean air or snow on the ground"
    return f"{remedy} {sky} could do the same; a second sensor or a nearby station would settle it."


def _how_it_ended(evidence: Evidence, gains: Gains, change: _Change, later: _Change | None) -> str:
    end = change.period.end
    after = gains.day[gains.day >= end][:_RECOVERY_DAYS]
    if later and later.gain * change.gain > 0 and later.period.start in after:
        return f"It did not end: see the finding from {evidence.site.date_of(later.period.start)}."
    recovery = Period(end - 4 * DAY, int(after[-1]) + DAY if len(after) else end)
    if day := evidence.logged("replacement", recovery):
        return f"It ended with the replacement on {day}. Treat this period with care."
    if change.gain < 0 and (day := evidence.logged("cleaning", recovery)):
        return f"It recovered with the cleaning on {day}, so it was soiling: clean more often."
    return "Treat this period with care. No logged cleaning explains why it ended."


def _remedy(evidence: Evidence, gains: Gains, change: _Change) -> str:
    compare = "compare it with a reference sensor (`pyrastation calibrate`)"
    recent = Period(start=max(int(gains.day[-_RECOVERY_DAYS:][0]), change.period.start))
    if day := evidence.logged("replacement", recent):
        return f"The next clear days will show whether the replacement on {day} cured it."
    if change.gain > 0:
        return f"Check the sensitivity and the level, then {compare}."
    if day := evidence.logged("cleaning", Period(change.period.start, recent.start)):
        return f"The cleaning on {day} did not cure it, so it is not dirt: {compare}."
    if day := evidence.logged("cleaning", recent):
        return f"The next clear days will show whether the cleaning on {day} cured it."
    return f"Clean the dome and log it (`pyrastation note cleaning`); if the loss stays, {compare}."
