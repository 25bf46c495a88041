"""Measured irradiance, played back as it was recorded."""

import math

import numpy as np
from numpy.typing import ArrayLike


class Recording:
    def __init__(self, start: ArrayLike, seconds: ArrayLike, irradiance: ArrayLike) -> None:
        """Takes records in order of time. An instant, of 0 seconds, lasts for the usual step."""
        self._start = np.asarray(start, np.float64)
        step = np.median(np.diff(self._start)) if len(self._start) > 1 else 60
        self._end = self._start + np.where(seconds, seconds, step)
        self._irradiance = np.asarray(irradiance, np.float64)

    @property
    def start(self) -> float:
        return float(self._start[0])

    def at(self, time: float) -> float:
        """The value of the record that holds a time; NaN in a gap, or outside the recording."""
        index = int(self._start.searchsorted(time, "right")) - 1
        return (
            float(self._irradiance[index]) if index >= 0 and time < self._end[index] else math.nan
        )
