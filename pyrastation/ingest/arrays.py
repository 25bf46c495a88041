"""The kinds of array that readers pass around. Times are floats, so that NaN can mean unknown."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY

Cells = NDArray[np.str_]
Rows = NDArray[np.void]  # Named fields, all of them floats.

CELL_WIDTH = 64  # No time or number is longer, so the rest of a cell can go.
PADDING = " \t\xa0\"'"


def as_cells(texts: Iterable[str]) -> Cells:
    return np.array([text[:CELL_WIDTH] for text in texts], str)


def column_of(rows: Sequence[Sequence[str]], index: int) -> Cells:
    return as_cells(row[index] if index < len(row) else "" for row in rows)


def runs(values: Ints) -> tuple[Ints, Ints, Ints]:
    """The value, first index and length of each run of equal values."""
    first = np.flatnonzero(np.r_[len(values) > 0, values[1:] != values[:-1]])
    return values[first], first, np.diff(first, append=len(values))


def count_days(times: Floats | Ints) -> dict[int, int]:
    """How many of some sorted times fall on each day since 1970."""
    days, _, counts = runs(times.astype(np.int64) // DAY)
    return dict(zip(days.tolist(), counts.tolist(), strict=True))


def whole_between(values: Floats, low: float, high: float | Floats) -> Floats:
    """The whole numbers from `low` to `high`, and NaN in place of the others."""
    return np.where((values >= low) & (values <= high) & (values == values.round()), values, np.nan)
