"""Steps and drift in gain against the baseline, and what the log says about their cause."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyrastation.config import DAY, Period
from pyrastation.db.logbook import NoteKind
from pyrastation.validation.arrays import Floats, median
from pyrastation.validation.baseline import Gains
from pyrastation.validation.diagnosis.episodes import Episode
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.fit import huber_weights
from pyrastation.validation.results import Finding

# In log ratio. The sky alone moves a month by `_WEATHER` (one standard deviation), and smoke or
# snow can hold it off by nearly `_BEYOND_WEATHER` for weeks.
_WEATHER, _BEYOND_WEATHER, _BEYOND_DOUBT = 0.018, 0.07, 0.16
_SPELL, _LASTING = 10 * DAY, 14 * DAY  # A change that passed within a spell was the weather.
_CONTEXT_DAYS = 25
_SHORTEST_DRIFT = 60 * DAY
_RECOVERY_DAYS = 3


class _Change(NamedTuple):
    period: Period  # From its first clear day to its last.
    gain: float  # Of a drift, at its end.
    margin: float
    drift: bool
    ongoing: bool


def gain_findings(
    evidence: Evidence, gains: Gains, *, frozen: bool, current: bool
) -> Iterator[Finding]:
    """`current` says that the gains reach to the present."""
    for change in _changes(gains, ongoing=current):
        if (
            not change.ongoing
            and change.period.seconds < _SPELL
            and abs(change.gain) < _BEYOND_DOUBT
        ):
            continue
        ratio, low, high = np.exp(change.gain + np.array([0, -1, 1]) * change.margin).tolist()
        size = f"{abs(ratio - 1):.1%} {'low' if ratio < 1 else 'high'}".replace("%", " %")
        baseline = "the baseline" if frozen else "the proposed baseline"
        verb = "has drifted to read" if change.drift else "reads" if change.ongoing else "read"
        yield Finding(
            kind="gain",
            first=evidence.site.date_of(change.period.start),
            last=evidence.site.date_of(change.period.end - 1),
            value=round(ratio, 3),
            interval=(round(low, 3), round(high, 3)),
            severity="action" if _is_certain(change, frozen=frozen) else "watch",
            ongoing=change.ongoing,
            what=f"Under clear skies the sensor {verb} {size} against {baseline}.",
            advice=_advice(evidence, gains, change),
        )


def _changes(gains: Gains, *, ongoing: bool) -> Iterator[_Change]:
    """Newest first, since each change takes what precedes it as its background."""
    while len(gains.day):
        candidates = [*gains.large_changes(), *gains.small_changes()]
        if not candidates:
            return
        episode = max(candidates, key=lambda found: (found.ongoing, found.days.stop))
        if episode.ongoing and ongoing:
            episode = Episode(slice(episode.days.start, len(gains.day)), ongoing=True)
        change = _describe(gains, episode._replace(ongoing=episode.ongoing and ongoing))
        yield change
        gains, ongoing = gains.only(gains.day < change.period.start), False


def _describe(gains: Gains, episode: Episode) -> _Change:
    """Fit a step and a ramp to an episode and the days before it, and keep the better."""
    first = max(episode.days.start - _CONTEXT_DAYS, 0)
    day, gain, noise, doubt = gains.only(slice(first, episode.days.stop))
    inside = np.arange(len(day)) >= episode.days.start - first
    typical = np.where(inside, median(gain[inside]), np.nan_to_num(median(gain[~inside])))
    weight = noise**-2 * huber_weights((gain - typical) / noise)
    time = (day - day[-1]).astype(np.float64)
    direction = np.sign(typical[-1])

    def from_each_day(values: Floats) -> Floats:
        return np.cumsum((weight * values)[::-1])[::-1]

    # Weighted sums for a shape that begins on each day: 1 for a step, the time since for a ramp.
    ones, times, squares = (from_each_day(time**power) for power in range(3))
    gain_sum, gain_time = from_each_day(gain), from_each_day(gain * time)
    step = _best_onset(direction, (ones, ones, gain_sum), ones[0], gain_sum[0])
    ramp_sums = (
        times - time * ones,
        squares - 2 * time * times + time**2 * ones,
        gain_time - time * gain_sum,
    )
    ramp = _best_onset(direction, ramp_sums, ones[0], gain_sum[0])

    drift = ramp.explained > step.explained and -time[ramp.day] >= _SHORTEST_DRIFT
    onset = ramp.day if drift else step.day if step.explained else int(inside.argmax())
    size = float(gain_sum[onset] / ones[onset])
    if drift:
        size = ramp.before - ramp.size * time[onset]
    weather = _WEATHER**2 / (1 - time[onset] / (180 * DAY))
    variance = (4 if drift else 1) / ones[onset] + weather + (doubt[onset:].mean() / 2) ** 2
    period = Period(int(day[onset]), int(day[-1]) + DAY)
    return _Change(period, size, 1.96 * float(np.sqrt(variance)), bool(drift), episode.ongoing)


class _Onset(NamedTuple):
    day: int
    before: float
    size: float
    explained: float


def _best_onset(
    direction: float, sums: tuple[Floats, Floats, Floats], weight: float, gain: float
) -> _Onset:
    """Fit gain = before + size × shape, from the sums of shape, shape² and shape × gain."""
    shape, shape_squared, shape_gain = sums
    variance = shape_squared - shape**2 / weight
    covariance = shape_gain - shape * gain / weight
    size = covariance / np.where(variance > 1e-6, variance, np.inf)
    explained = np.where(size * direction > 0, size * covariance, 0)
    explained[-2:] = 0
    best = int(explained.argmax())
    return _Onset(best, (gain - size[best] * shape[best]) / weight, size[best], explained[best])


def _is_certain(change: _Change, *, frozen: bool) -> bool:
    size = abs(change.gain)
    lasting = frozen and change.period.seconds >= _LASTING and size >= _BEYOND_WEATHER
    return size >= _BEYOND_DOUBT or (lasting and size - change.margin >= _WEATHER)


def _advice(evidence: Evidence, gains: Gains, change: _Change) -> str:
    period = change.period

    def logged(kind: NoteKind, start: int, end: int) -> str | None:
        times = [n.start for n in evidence.notes if n.kind == kind and start <= n.start < end]
        return evidence.site.date_of(times[-1]).isoformat() if times else None

    before, after = gains.day[gains.day < period.start], gains.day[gains.day >= period.end]
    began = int(before[-1]) if len(before) else period.start
    compare = "compare it with a reference sensor (`pyrastation calibrate`)"
    if day := logged("replacement", began - 7 * DAY, period.start + 7 * DAY):
        return f"It began with the replacement on {day}: check the new sensor's sensitivity."
    if not change.ongoing:
        ended = int(after[:_RECOVERY_DAYS][-1]) + DAY if len(after) else period.end
        if change.gain < 0 and (day := logged("cleaning", period.end - 4 * DAY, ended)):
            return f"It recovered with the cleaning on {day}, so it was soiling: clean more often."
        return "Treat this period with care. No logged cleaning explains why it ended."
    cause = ""
    if abs(change.gain) < _BEYOND_DOUBT:
        sky = "Haze or smoke" if change.gain < 0 else "Unusually clean air or snow on the ground"
        cause = f" {sky} could do the same; a second sensor or a nearby station would settle it."
    if change.gain > 0:
        return f"Check the sensitivity and the level, then {compare}.{cause}"
    judged = int(gains.day[gains.day < period.end][-_RECOVERY_DAYS:][0])
    if day := logged("cleaning", period.start, judged):
        return f"The cleaning on {day} did not cure it, so it is not dirt: {compare}.{cause}"
    return (
        "Clean the dome and log it (`pyrastation note cleaning`); "
        f"if the loss stays, {compare}.{cause}"
    )
