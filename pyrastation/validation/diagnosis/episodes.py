"""Find when a noisy daily value was away from zero, by Page's cumulative sum."""

from bisect import insort
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats

# An episode lasts while the value stays beyond both. What is left of it may then be another.
_RELEASE = 0.6  # Of the threshold.
_MENDED = 1 / 3  # Of the episode's own median.


class Episode(NamedTuple):
    days: slice
    ongoing: bool


class _Day(NamedTuple):
    value: float
    threshold: float
    noise: float
    max_score: float

    def score(self, level: float) -> float:
        return min(max((self.value - level) / self.noise, -self.max_score), self.max_score)


def cusum_scores(
    values: Floats, threshold: Floats | float, noise: Floats | float, max_score: Floats | float
) -> Floats:
    """Each value's distance above the threshold in units of `noise`, but at most `max_score`."""
    return np.clip((values - threshold) / noise, -max_score, max_score)


def cusum_episodes(
    values: Floats,
    threshold: Floats | float,
    noise: Floats | float,
    decision_limit: float,
    max_score: Floats | float = 2.0,
) -> list[Episode]:
    """The stretches in which `values` lay beyond ±`threshold`, oldest first.

    An episode takes `cusum_scores` that total `decision_limit`, and is over once half as much has
    spoken against it.
    """
    found: list[Episode] = []
    for signed in (values, -values):
        total = np.cumsum(np.append(0, cusum_scores(signed, threshold, noise, max_score)))
        if (total - np.minimum.accumulate(total)).max() >= decision_limit - 1e-9:
            columns = np.broadcast_arrays(signed, threshold, noise, max_score)
            days = list(map(_Day._make, np.column_stack(columns).tolist()))
            found += _one_sided(days, decision_limit)
    return sorted(found, key=lambda episode: episode.days.start)


def _one_sided(days: list[_Day], decision_limit: float) -> Iterator[Episode]:
    first, total, index = 0, 0.0, 0
    while index < len(days):
        first = first if total else index
        total = max(total + days[index].score(days[index].threshold), 0)
        index += 1
        if total >= decision_limit:
            yield (episode := _follow(days, slice(first, index), decision_limit / 2))
            total, index = 0, len(days) if episode.ongoing else episode.days.stop


def _follow(days: list[_Day], proof: slice, limit: float) -> Episode:
    """The whole episode that some days have proved."""
    stop, against, sizes = proof.stop, 0.0, sorted(day.value for day in days[proof])
    for index, day in enumerate(days[proof.stop :], proof.stop):
        release = max(_RELEASE * day.threshold, _MENDED * sizes[len(sizes) // 2])
        against = max(against - day.score(release), 0)
        if against >= limit:
            return Episode(slice(proof.start, stop), ongoing=False)
        if not against:
            stop = index + 1
            insort(sizes, day.value)
    return Episode(slice(proof.start, stop), ongoing=True)
