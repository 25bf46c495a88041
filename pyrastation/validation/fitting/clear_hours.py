"""The hours that fits rest on."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, Period


@dataclass(frozen=True)
class ClearHours:
    """Calibrated hourly means with their models, oldest first."""

    start: Ints
    midnight: Ints  # The start of the hour's site day.
    irradiance: Floats
    ashrae: Floats
    cpr: Floats
    cpr_clear: Floats
    zenith: Floats
    azimuth: Floats

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: Mask | slice) -> "ClearHours":
        return ClearHours(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @cached_property
    def day(self) -> Ints:
        """Each hour's place in `days`."""
        return np.cumsum(np.diff(self.midnight, prepend=self.midnight[:1]) > 0)

    @cached_property
    def days(self) -> Ints:
        return self.midnight[self._first_of_day]

    @cached_property
    def _first_of_day(self) -> Ints:
        return np.flatnonzero(np.diff(self.midnight, prepend=self.midnight[:1] - DAY))

    def during(self, period: Period) -> "ClearHours":
        return self[slice(*np.searchsorted(self.start, [period.start, period.end]))]

    def outside(self, periods: list[Period]) -> "ClearHours":
        keep = np.ones(len(self), bool)
        for period in periods:
            keep[slice(*np.searchsorted(self.start, [period.start, period.end]))] = False
        return self if keep.all() else self[keep]

    def by_day(self, values: Floats, combine: np.ufunc = np.add) -> Floats:
        """Sums for each of `days`, along the last axis."""
        return combine.reduceat(values, self._first_of_day, axis=-1, dtype=np.float64)
