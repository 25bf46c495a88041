"""One step of a ratio, apart from the changes that came before and after it.

Two sensors that fail in turn end up agreeing, and would outvote the sound third. At the step
itself, only one of them moved.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, Self

from pyrastation.config import DAY, Period
from pyrastation.validation.witnesses.departures import SLIGHT, Departure
from pyrastation.validation.witnesses.series import LEAST_DAYS
from pyrastation.validation.witnesses.track import Track

SAME_EVENT = 7 * DAY  # Two witnesses may date one change this far apart.

_PLAIN_Z = 3.0
_SIZEABLE = 0.4  # Of a departure. A smaller change neither makes it nor outvotes it.


class _Change(NamedTuple):
    """It came after one day that has a ratio, and by the next."""

    earliest: int
    latest: int

    def is_near(self, other: Self) -> bool:
        return max(self.earliest - other.latest, other.earliest - self.latest) <= SAME_EVENT


def main_step(track: Track, departure: Departure, others: Sequence[Track]) -> Departure | None:
    """The step that made most of a departure, if the sensors also changed at other times."""
    between_sensors = [other for other in others if not other.noise.rises_by_itself]
    if not (between_sensors and departure.sound and departure.sound.start < departure.days.start):
        return None
    span = track.series.period(slice(departure.sound.start, departure.days.stop))
    least = max(_SIZEABLE * abs(departure.size.value), SLIGHT)
    changes = [each for other in (track, *between_sensors) for each in _changes(other, span, least)]
    onsets = _changes(track, track.series.period(departure.days), least)
    steps = (_alone(track, departure, onset, changes, span) for onset in onsets)
    plain = [
        step
        for step in steps
        if step
        and step.size.value / departure.size.value > _SIZEABLE
        and abs(step.size.z) > _PLAIN_Z
    ]
    return max(plain, key=lambda step: abs(step.size.z), default=None)


def _changes(track: Track, period: Period, least: float) -> Iterator[_Change]:
    series = track.series
    for before, after in pairwise(track.stretches):
        change = _Change(series.period(before).end, series.period(after).start)
        if change.latest in period and abs(series.change(before, after).value) > least:
            yield change


def _alone(
    track: Track, departure: Departure, onset: _Change, changes: Sequence[_Change], span: Period
) -> Departure | None:
    """None if nothing else happened in the span, or too few days lie between."""
    same = [change for change in changes if change.is_near(onset)]
    apart = [change for change in changes if change not in same]
    start = max((each.earliest for each in apart if each < onset), default=span.start)
    end = min((each.latest for each in apart if each > onset), default=span.end)
    before = track.series.during(Period(start, min(each.latest for each in same)))
    after = track.series.during(Period(max(each.earliest for each in same), end))
    if not apart or min(before.stop - before.start, after.stop - after.start) < LEAST_DAYS:
        return None
    return departure._replace(sound=before, latest=after, size=track.series.change(before, after))
