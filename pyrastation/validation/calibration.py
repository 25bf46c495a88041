"""Calibration factors through time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyrastation.arrays import Floats
from pyrastation.db.logbook import Calibration


def factors(calibrations: Sequence[Calibration], times: ArrayLike) -> Floats:
    """The factor in force at each time: 1 before the first entry."""
    starts = [entry.start for entry in calibrations]
    values = np.array([1.0, *(entry.factor for entry in calibrations)])
    return np.asarray(values[np.searchsorted(starts, np.asarray(times), side="right")])
