"""The options that the calculator's commands share."""

from datetime import date, datetime
from typing import NamedTuple

import click
import numpy as np
from numpy.typing import NDArray

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.cli.model.numbers import Number
from pyrastation.study.mean_days import equator_azimuth

SOLAR_HOURS = np.arange(24)
PER_KWH = {"kwh": 1.0, "mj": 3.6}


class SolarDay(NamedTuple):
    number: int  # In the year.
    sun: models.SunPosition


def solar_day(
    latitude: float,
    day: date,
    declination: float | None = None,
    hours: Floats | NDArray[np.int64] = SOLAR_HOURS,
) -> SolarDay:
    number = day.timetuple().tm_yday
    angle = models.declination(number) if declination is None else declination
    return SolarDay(number, models.sun_at_hour_angle(15 * (hours - 12), latitude, angle))


def facing(azimuth: float | None, latitude: float) -> float:
    """The azimuth that was given, or else the equator's."""
    return equator_azimuth(latitude) if azimuth is None else azimuth


def require_same_length(**lists: Floats | None) -> None:
    lengths = {name: len(values) for name, values in lists.items() if values is not None}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"--{name} has {length}" for name, length in lengths.items())
        raise click.UsageError(f"Give each list the same number of values: {counts}.")


def _as_date(context: click.Context, parameter: click.Parameter, value: datetime) -> date:
    return value.date()


latitude_option = click.option(
    "--lat", "latitude", type=Number(-90, 90), required=True, help="Latitude, north positive."
)
date_option = click.option(
    "--date",
    "day",
    type=click.DateTime(["%Y-%m-%d"]),
    callback=_as_date,
    metavar="DATE",
    required=True,
    help="The day, as 2025-03-21.",
)
declination_option = click.option(
    "--declination",
    type=Number(-24, 24),
    help="The sun's declination. [default: Cooper's, for the date]",
)
tilt_option = click.option(
    "--tilt",
    type=Number(0, 180),
    default=0,
    show_default=True,
    help="The plane's tilt from the horizontal.",
)
azimuth_option = click.option(
    "--azimuth",
    type=Number(0, 360),
    help="Where the plane faces: 90 is east, 180 south. [default: the equator]",
)
albedo_option = click.option(
    "--albedo", type=Number(0, 1), default=0.2, show_default=True, help="The ground's reflectance."
)
unit_option = click.option(
    "--unit",
    type=click.Choice(list(PER_KWH), case_sensitive=False),
    default="kwh",
    show_default=True,
    help="Daily totals, given and printed, are in kWh/m2 or MJ/m2.",
)
