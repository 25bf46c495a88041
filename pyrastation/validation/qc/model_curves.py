"""The sun and the models through some site days, on a sensor's plane."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from pyrastation import models
from pyrastation.arrays import Floats, Ints
from pyrastation.config import DAY, HOUR, Site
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
    The days are `stride` seconds apart; only consecutive ones can be averaged over records.
    """

    def __init__(
        self, site: Site, plane: Plane, start: int, days: int = 1, stride: int = DAY
    ) -> None:
        self.site, self.plane, self.start, self.days = site, plane, start, days
        midnights = start + stride * np.arange(days, dtype=np.int64)[:, np.newaxis]
        self.midnights = midnights[:, 0]
        self.time = midnights + np.arange(MINUTE / 2, DAY, MINUTE)
        self.day_of_year = models.day_of_year(midnights + site.utc_offset)
        self.hour_angle, self.declination = self._orbit()
        self._north, self._east, self.cos_zenith = self._direction()
        self.dni_extra = models.extraterrestrial_normal(self.day_of_year)
        self.extraterrestrial = self.dni_extra * np.maximum(self.cos_zenith, 0)
        self.ashrae_ghi = self._ashrae("global", tilt=0)
        self.measures_ghi = plane.quantity == "global" and not plane.tilt
        self.ashrae = (
            self.ashrae_ghi if self.measures_ghi else self._ashrae(plane.quantity, plane.tilt)
        )
        # Under cloud all light is diffuse, so a shaded sensor may read as much as an open one.
        self.full_light = self.ashrae_ghi if plane.quantity == "diffuse" else self.ashrae

    def _orbit(self) -> tuple[Floats, Floats]:
        """The Earth's orbit is worked out for each midnight, and only its turning by the minute.

        Returns the hour angle and the declination in degrees, within 0.001° of the exact ones.
        """
        ends = self.midnights[:, np.newaxis] + np.array([0, DAY])
        exact = models.sun_position(ends, self.site.latitude, self.site.longitude)
        part = np.arange(MINUTE / 2, DAY, MINUTE) / DAY
        turn = 360 + (np.diff(exact.hour_angle) + 180) % 360 - 180
        hour_angle = exact.hour_angle[:, :1] + turn * part
        hour_angle -= 360 * np.rint(hour_angle / 360)
        return hour_angle, exact.declination[:, :1] + np.diff(exact.declination) * part

    def _direction(self) -> tuple[Floats, Floats, Floats]:
        """The unit vector to the sun: north, east and up. Most uses need no angle."""
        latitude, hour_angle = np.radians(self.site.latitude), np.radians(self.hour_angle)
        polar = np.sin(np.radians(self.declination))
        equatorial = np.sqrt(1 - polar**2)
        meridional = equatorial * np.cos(hour_angle)
        up = np.sin(latitude) * polar + np.cos(latitude) * meridional
        north = np.cos(latitude) * polar - np.sin(latitude) * meridional
        return north, -equatorial * np.sin(hour_angle), up.clip(-1, 1)

    @cached_property
    def sun(self) -> models.SunPosition:
        return models.sun_at_hour_angle(self.hour_angle, self.site.latitude, self.declination)

    @property
    def bearing(self) -> tuple[Floats, Floats]:
        """The sine and the cosine of the sun's azimuth."""
        length = np.sqrt(self._east**2 + self._north**2) + 1e-12
        return self._east / length, self._north / length

    def _ashrae(self, quantity: Quantity, tilt: float) -> Floats:
        lit = self._daylight
        parts = models.ashrae(
            np.degrees(np.arccos(self.cos_zenith[lit])),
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
        return self.time[:, middle] - self.hour_angle[:, middle] / 360 * DAY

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
        declination = self.declination[:, DAY // MINUTE // 2, np.newaxis]
        angles = self.hour_angle, models.sunset_hour_angle(self.site.latitude, declination)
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
