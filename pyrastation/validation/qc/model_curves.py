"""The sun and the models through some site days, on a sensor's plane."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY, HOUR, Period, Site
from pyrastation.config.sensor import Quantity
from pyrastation.validation.stats import divide

MINUTE = 60


class Plane(Protocol):
    """What a sensor measures, and which way it faces. A pyrheliometer faces the sun."""

    @property
    def quantity(self) -> Quantity: ...

    @property
    def tilt(self) -> float: ...

    @property
    def azimuth(self) -> float: ...


class ModelCurves:
    """Curves with a row for each day from `start` on, and a column for each minute.

    `ashrae` is the clear sky as this sensor would read it, and `ashrae_ghi` that on the horizontal.
    """

    def __init__(self, site: Site, plane: Plane, start: int, days: int = 1) -> None:
        self.site, self.plane, self.start, self.days = site, plane, start, days
        midnights = start + DAY * np.arange(days, dtype=np.int64)[:, np.newaxis]
        self.midnights = midnights[:, 0]
        self.time = midnights + np.arange(MINUTE / 2, DAY, MINUTE)
        self.day_of_year = models.day_of_year(midnights + site.utc_offset)
        self.sun = self._sun(Period(start, start + days * DAY))
        self.cos_zenith = np.cos(np.radians(self.sun.zenith))
        self.dni_extra = models.extraterrestrial_normal(self.day_of_year)
        self.extraterrestrial = self.dni_extra * np.maximum(self.cos_zenith, 0)
        self.ashrae_ghi = self._ashrae("global", tilt=0)
        self.measures_ghi = plane.quantity == "global" and not plane.tilt
        self.ashrae = (
            self.ashrae_ghi if self.measures_ghi else self._ashrae(plane.quantity, plane.tilt)
        )

    def _sun(self, period: Period) -> models.SunPosition:
        """The Earth's orbit is worked out by the hour, and only its turning by the minute."""
        hours = np.arange(period.start, period.end + 1, HOUR, dtype=np.int64)
        exact = models.sun_position(hours, self.site.latitude, self.site.longitude)
        hour_angle = np.interp(self.time, hours, np.unwrap(exact.hour_angle, period=360))
        declination = np.interp(self.time, hours, exact.declination)
        hour_angle -= 360 * np.rint(hour_angle / 360)
        return models.sun_at_hour_angle(hour_angle, self.site.latitude, declination)

    def _ashrae(self, quantity: Quantity, tilt: float) -> Floats:
        lit = self._daylight
        parts = models.ashrae(
            self.sun.zenith[lit],
            self.day_of_year,
            azimuth=self.sun.azimuth[lit] if tilt else 0,
            tilt=tilt,
            surface_azimuth=self.plane.azimuth,
        )
        curve = np.zeros_like(self.time)
        if quantity == "direct":
            curve[lit] = divide(parts.beam, self.cos_zenith[lit], 0.0)
        else:
            curve[lit] = parts.total if quantity == "global" else parts.diffuse
        return curve

    @cached_property
    def _daylight(self) -> tuple[slice, slice]:
        """The columns in which the sun is ever up. The others need no working out."""
        up = np.flatnonzero((self.cos_zenith > 0).any(axis=0))
        return slice(None), slice(up[0], up[-1] + 1) if len(up) else slice(0)

    @cached_property
    def noon(self) -> Floats:
        """The time of each day's solar noon."""
        middle = DAY // MINUTE // 2
        return self.time[:, middle] - self.sun.hour_angle[:, middle] / 360 * DAY

    @cached_property
    def cos_incidence(self) -> Floats:
        if not self.plane.tilt:
            return self.cos_zenith
        sun, plane = self.sun, self.plane
        return models.cos_incidence(sun.zenith, sun.azimuth, plane.tilt, plane.azimuth)

    @cached_property
    def cpr_share(self) -> Floats:
        """Times the day's total in Wh/m², the Collares-Pereira–Rabl curve.

        For a tilted plane or the direct beam it is transposed as ASHRAE is, and spreads the
        sensor's own total. Diffuse irradiance follows its counterpart by Liu and Jordan.
        """
        declination = self.sun.declination[:, DAY // MINUTE // 2, np.newaxis]
        angles = self.sun.hour_angle, models.sunset_hour_angle(self.site.latitude, declination)
        if self.plane.quantity == "diffuse":
            return models.liu_jordan_hourly(*angles)
        share = models.collares_pereira_rabl(*angles)
        if self.measures_ghi:
            return share
        shape = share * divide(self.ashrae, self.ashrae_ghi, 1.0)
        return shape * divide(self.total(share), self.total(shape), 0.0)[:, np.newaxis]

    def total(self, curve: Floats) -> Floats:
        """Each day's Wh/m²."""
        return np.asarray(curve.mean(axis=1) * DAY / HOUR)

    def hourly(self, curve: Floats) -> Floats:
        return np.asarray(curve.reshape(self.days, 24, -1).mean(axis=2))

    def averager(self, start: Ints, seconds: Ints | int) -> Callable[[Floats], Floats]:
        """A function that gives a curve's mean over each of some intervals, or at some instants."""
        width = np.maximum(seconds, MINUTE) / MINUTE
        first = (start + seconds / 2 - self.start) / MINUTE - width / 2
        whole = first.astype(np.int64)
        if (width == 1).all() and (whole == first).all():
            return lambda curve: curve.take(whole, mode="clip")
        edges = np.arange(self.time.size + 1)

        def mean(curve: Floats) -> Floats:
            before, after = np.interp([first, first + width], edges, np.append(0, curve.cumsum()))
            return np.asarray((after - before) / width)

        return mean
