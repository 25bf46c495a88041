"""A sensor's good days and their hours, calibrated, as arrays."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.config import DAY, Period, Site
from pyrastation.history.flagged import flagged_hours
from pyrastation.history.rows import TotalRow, day_rows
from pyrastation.history.selection import Selection
from pyrastation.validation.stats import divide


@dataclass(frozen=True)
class Observations:
    """Every array has a row for each day. The hourly ones have 24 columns, in W/m²."""

    start: Floats
    month: Floats
    day_of_year: Floats
    total: Floats  # kWh/m². Like the next, scaled up for the little daylight that is missing.
    sunshine: Floats

    irradiance: Floats  # Never negative, and 0 where the coverage is.
    coverage: Floats
    ashrae: Floats
    cpr: Floats
    extraterrestrial: Floats
    azimuth: Floats

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, days: NDArray[np.bool_]) -> "Observations":
        return Observations(*(getattr(self, field.name)[days] for field in fields(self)))

    def also_in(self, other: "Observations") -> "Observations":
        """The days that another sensor has too."""
        return self[np.isin(self.start, other.start)]

    @cached_property
    def zenith(self) -> Floats:
        """The sun that gives each hour its mean extraterrestrial irradiance, at sunrise too."""
        normal = models.extraterrestrial_normal(self.day_of_year[:, np.newaxis])
        return np.asarray(np.degrees(np.arccos(np.clip(self.extraterrestrial / normal, 0, 1))))

    @cached_property
    def diffuse(self) -> Floats:
        day = self.day_of_year[:, np.newaxis]
        return self.irradiance * models.erbs(self.irradiance, self.zenith, day)

    def by_month(self, daily: Floats) -> Floats:
        """The mean of each calendar month, January first; NaN for a month without days."""
        return divide(self._in_month @ daily, self.days_by_month)

    def by_month_and_hour(self, hourly: Floats) -> Floats:
        return divide(self._in_month @ (hourly * self.coverage), self._in_month @ self.coverage)

    def daily_total(self, hourly: Floats) -> Floats:
        """Each day's kWh/m² of something that follows from `irradiance`, in step with `total`."""
        measured = (self.irradiance * self.coverage).sum(axis=1)
        return divide(self.total * (hourly * self.coverage).sum(axis=1), measured, 0.0)

    @property
    def days_by_month(self) -> Floats:
        return np.asarray(self._in_month.sum(axis=1))

    @cached_property
    def _in_month(self) -> Floats:
        return np.asarray(self.month == np.arange(1, 13)[:, np.newaxis], np.float64)


def read_observations(connection: Connection, site: Site, selection: Selection) -> Observations:
    """The selection's good days: nine tenths of their daylight, neither excluded nor faulty."""
    selection = replace(selection, quality="good", calibrated=True)
    good = {day.time: day for day in day_rows(connection, site, selection)}
    daily = np.reshape([_daily_values(site, day) for day in good.values()], (-1, 5)).T

    span = Period(min(good, default=0), max(good, default=0) + DAY)
    wanted = (
        hour
        for hour in flagged_hours(connection, replace(selection, period=span))
        if hour.start - (hour.start - span.start) % DAY in good
    )
    names = ("irradiance", "coverage", "ashrae", "cpr", "extraterrestrial", "azimuth")
    hourly: Floats = np.fromiter(map(attrgetter(*names), wanted), f"({len(names)},)f8")
    irradiance, coverage, ashrae, cpr, above, azimuth = hourly.T.reshape(len(names), -1, 24)
    irradiance = np.nan_to_num(irradiance).clip(min=0)
    return Observations(*(*daily, irradiance, coverage, ashrae, cpr, above, azimuth))


def _daily_values(site: Site, day: TotalRow) -> tuple[float, ...]:
    date = site.date_of(day.time)
    measured = np.array([day.insolation_kwh_m2, day.sunshine_hours], float)
    return day.time, date.month, date.timetuple().tm_yday, *measured / (day.daylight_coverage or 1)


def day_lengths(days: Observations, site: Site) -> Floats:
    return models.day_length(site.latitude, models.declination(days.day_of_year))


def extraterrestrial_totals(days: Observations, site: Site) -> Floats:
    return models.extraterrestrial_daily(site.latitude, days.day_of_year)
