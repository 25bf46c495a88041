"""The sun and the models through one site day, minute by minute, on a sensor's plane."""

from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pyrastation import models
from pyrastation.config import DAY, HOUR, Site
from pyrastation.validation.arrays import Floats, divide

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
        self._edges = np.arange(start - HOUR, start + DAY + HOUR + 1, MINUTE, dtype=np.float64)
        self.time = self._edges[:-1] + MINUTE / 2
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

    def over(self, curve: Floats, start: ArrayLike, seconds: ArrayLike) -> Floats:
        """A curve's mean over each of some intervals, or its value where they are short."""
        start, seconds = np.asarray(start), np.asarray(seconds)
        if np.all(seconds <= MINUTE):
            return np.asarray(np.interp(start + seconds / 2, self.time, curve))
        width = np.maximum(seconds, MINUTE)
        first = start + (seconds - width) / 2
        integral = np.concatenate([[0], np.cumsum(curve)]) * MINUTE
        before, after = np.interp([first, first + width], self._edges, integral)
        return np.asarray((after - before) / width)
