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
    needed: float,
    most: Floats | float = 2.0,
) -> list[Episode]:
    """The stretches in which `values` lay beyond ±`threshold`, oldest first.

    Each value scores its distance beyond the threshold in units of `noise`, but at most `most`.
    An episode takes a total of `needed`, and is over once half as much has spoken against it.
    """
    found: list[Episode] = []
    for signed in (values, -values):
        onset = np.clip((signed - threshold) / noise, -most, most)
        lasting = np.clip((signed - _RELEASE * threshold) / noise, -most, most)
        if onset[onset > 0].sum() >= needed:
            found += _one_sided(onset.tolist(), lasting.tolist(), needed)
    return sorted(found, key=lambda episode: episode.days.start)


def _one_sided(onset: list[float], lasting: list[float], needed: float) -> Iterator[Episode]:
    first = last = 0
    total = against = 0.0
    for index, (score, later_score) in enumerate(zip(onset, lasting, strict=True)):
        if total < needed:
            first, last = first if total else index, index
            total = max(total + score, 0)
            continue
        against = max(against - later_score, 0)
        if not against:
            last = index
        elif against >= needed / 2:
            yield Episode(slice(first, last + 1), ongoing=False)
            total = against = 0
    if total >= needed:
        yield Episode(slice(first, last + 1), ongoing=True)
