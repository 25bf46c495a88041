"""Any number of records, reduced to a line that can be drawn."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

# Only `outline` loads numpy, so that the dashboard does without it.
if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from pyrastation.arrays import Floats

_JITTER = 1.5  # Records further apart than this many lengths have a gap between them.

Point = tuple[float, float, float, float]
"""A middle time, a mean, a low and a high. NaN values break the line at a gap."""


class Outline(NamedTuple):
    """The points, as columns."""

    time: "Floats"
    mean: "Floats"
    low: "Floats"
    high: "Floats"


def outline(start: "ArrayLike", seconds: "ArrayLike", values: "ArrayLike", width: float) -> Outline:
    """`outline_points` for arrays."""
    import numpy as np

    starts, lengths, means = np.array(np.broadcast_arrays(start, seconds, values), float).tolist()
    points = list(outline_points(starts, lengths, means, width))
    return Outline(*np.array(points, float).reshape(-1, 4).T)


def outline_points(
    starts: Sequence[float], seconds: Sequence[float], values: Sequence[float], width: float
) -> Iterator[Point]:
    """Merge the records of every `width` seconds into one point. NaN values are left out.

    Records are given by their starts in Unix time, oldest first, and their lengths in seconds.
    """
    spacing = 0.0
    if not all(seconds):  # Instants are as long as they usually are apart.
        known = (
            start for start, value in zip(starts, values, strict=True) if not math.isnan(value)
        )
        steps = sorted(after - before for before, after in pairwise(known)) or [0]
        spacing = (steps[len(steps) // 2] + steps[(len(steps) - 1) // 2]) / 2  # The median.
    times: list[float] = []
    merged: list[float] = []
    slot = reach = math.inf
    for start, length, value in zip(starts, seconds, values, strict=True):
        if math.isnan(value):
            continue
        if merged and (start > reach or start // width != slot):
            yield (point := _point(times, merged))
            if start > reach:
                yield point[0], math.nan, math.nan, math.nan
            times, merged = [], []
        times.append(start + length / 2)
        merged.append(value)
        slot, reach = start // width, start + max(_JITTER * (length or spacing), width)
    if merged:
        yield _point(times, merged)


def _point(times: list[float], values: list[float]) -> Point:
    return sum(times) / len(times), sum(values) / len(values), min(values), max(values)
