"""The sun and the models through one site day, minute by minute, on a sensor's plane."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from pyrastation import models
from pyrastation.config import DAY, HOUR, Site
from pyrastation.validation.arrays import Floats, Ints, divide

MINUTE = 60


class Plane(Protocol):
    @property
    def tilt(self) -> float: ...

    @property
    def azimuth(self) -> float: ...


class Sky:
    """Curves for the day that begins at `start`, with an hour to spare on either side.

    The spare hours serve records that reach across midnight.
    """

    DAY_MINUTES = slice(HOUR // MINUTE, -HOUR // MINUTE)

    def __init__(self, site: Site, plane: Plane, start: int) -> None:
        self.site, self.plane, self.start = site, plane, start
        self.time = np.arange(start - HOUR + MINUTE / 2, start + DAY + HOUR, MINUTE)
        self.sun = models.sun_position(self.time, site.latitude, site.longitude)
        self.day_of_year = site.date_of(start).timetuple().tm_yday
        self.normal = float(models.extraterrestrial_normal(self.day_of_year))
        self.cos_zenith = np.cos(np.radians(self.sun.zenith))
        self.extraterrestrial = self.normal * np.maximum(self.cos_zenith, 0)
        self.horizontal = self._ashrae(tilt=0)
        self.ashrae = self._ashrae(plane.tilt) if plane.tilt else self.horizontal

    def _ashrae(self, tilt: float) -> Floats:
        up = self.cos_zenith > 0
        total = np.zeros_like(self.time)
        total[up] = models.ashrae(
            self.sun.zenith[up],
            self.day_of_year,
            azimuth=self.sun.azimuth[up],
            tilt=tilt,
            surface_azimuth=self.plane.azimuth,
        ).total
        return total

    @property
    def noon(self) -> float:
        middle = len(self.time) // 2
        return float(self.time[middle] - self.sun.hour_angle[middle] / 360 * DAY)

    @cached_property
    def cos_incidence(self) -> Floats:
        if not self.plane.tilt:
            return self.cos_zenith
        sun, plane = self.sun, self.plane
        return models.cos_incidence(sun.zenith, sun.azimuth, plane.tilt, plane.azimuth)

    @cached_property
    def cpr_share(self) -> Floats:
        """Times the day's total in Wh/m², the Collares-Pereira–Rabl curve.

        On a tilted plane it is transposed as ASHRAE is, and spreads the plane's own total.
        """
        noon_declination = self.sun.declination[len(self.time) // 2]
        sunset = models.sunset_hour_angle(self.site.latitude, noon_declination)
        share = models.collares_pereira_rabl(self.sun.hour_angle, sunset)
        if not self.plane.tilt:
            return share
        transposed = share * divide(self.ashrae, self.horizontal, 1.0)
        return transposed * divide(self.total(share), self.total(transposed), 0.0)

    def total(self, curve: Floats) -> float:
        """Wh/m² in the day."""
        return float(curve[self.DAY_MINUTES].sum()) * MINUTE / HOUR

    def hourly(self, curve: Floats) -> Floats:
        return np.asarray(curve[self.DAY_MINUTES].reshape(24, -1).mean(axis=1))

    def averager(self, start: Ints, seconds: Ints | int) -> Callable[[Floats], Floats]:
        """A function that gives a curve's mean over each of some intervals, or at some instants."""
        width = np.maximum(seconds, MINUTE) / MINUTE
        first = (start + seconds / 2 - self.time[0]) / MINUTE + (1 - width) / 2
        whole = first.astype(np.int64)
        if (width == 1).all() and (whole == first).all():
            return lambda curve: curve[whole]
        edges = np.arange(len(self.time) + 1)

        def mean(curve: Floats) -> Floats:
            before, after = np.interp([first, first + width], edges, np.append(0, curve.cumsum()))
            return np.asarray((after - before) / width)

        return mean
