"""Any number of records, reduced to a line that can be drawn."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_JITTER = 1.5  # Records further apart than this many lengths have a gap between them.


class Outline(NamedTuple):
    """Each point's middle, mean and extremes. A point of NaN values breaks the line at a gap."""

    time: NDArray[np.float64]
    mean: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]


def outline(start: ArrayLike, seconds: ArrayLike, values: ArrayLike, width: float) -> Outline:
    """Merge the records of every `width` seconds into one point. NaN values are left out."""
    records = np.array(np.broadcast_arrays(start, seconds, values), float)
    start, seconds, values = records[:, ~np.isnan(records[2])]
    if not len(start):
        return Outline(*np.empty((4, 0)))
    steps = np.diff(start)
    length = np.where(seconds > 0, seconds, np.median(steps) if len(steps) else 0)
    after_gap = np.append(False, steps > np.maximum(_JITTER * length[:-1], width))
    first = np.flatnonzero(after_gap | np.append(True, np.diff(start // width) > 0))
    count = np.diff(first, append=len(start))
    points = np.array(
        [
            np.add.reduceat(start + seconds / 2, first) / count,
            np.add.reduceat(values, first) / count,
            np.minimum.reduceat(values, first),
            np.maximum.reduceat(values, first),
        ]
    )
    gaps = np.flatnonzero(after_gap[first])
    breaks = np.full((4, len(gaps)), np.nan)
    breaks[0] = points[0, gaps - 1]
    return Outline(*np.insert(points, gaps, breaks, axis=1))
