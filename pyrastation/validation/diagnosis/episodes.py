"""Find when a noisy daily value was away from zero, by Page's cumulative sum."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats

_RELEASE = 0.6  # An episode lasts while the value stays beyond this share of the threshold.


class Episode(NamedTuple):
    days: slice
    ongoing: bool


def cusum_episodes(
    values: Floats,
    threshold: Floats | float,
    noise: Floats | float,
    decision_limit: float,
    max_score: Floats | float = 2.0,
) -> list[Episode]:
    """The stretches in which `values` lay beyond ±`threshold`, oldest first.

    Each value scores its distance beyond the threshold in units of `noise`, but at most
    `max_score`. An episode takes a total of `decision_limit`, and is over once half as much has
    spoken against it.
    """
    found: list[Episode] = []
    for signed in (values, -values):
        onset = np.clip((signed - threshold) / noise, -max_score, max_score)
        lasting = np.clip((signed - _RELEASE * threshold) / noise, -max_score, max_score)
        total = np.cumsum(np.append(0, onset))
        if (total - np.minimum.accumulate(total)).max() >= decision_limit - 1e-9:
            found += _one_sided(onset.tolist(), lasting.tolist(), decision_limit)
    return sorted(found, key=lambda episode: episode.days.start)


def _one_sided(
    onset: list[float], lasting: list[float], decision_limit: float
) -> Iterator[Episode]:
    first = last = 0
    total = against = 0.0
    for index, (score, later_score) in enumerate(zip(onset, lasting, strict=True)):
        if total < decision_limit:
            first, last = first if total else index, index
            total = max(total + score, 0)
            continue
        against = max(against - later_score, 0)
        if not against:
            last = index
        elif against >= decision_limit / 2:
            yield Episode(slice(first, last + 1), ongoing=False)
            total = against = 0
    if total >= decision_limit:
        yield Episode(slice(first, last + 1), ongoing=True)
