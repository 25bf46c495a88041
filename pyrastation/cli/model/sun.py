"""The calculator's geometry."""

from datetime import UTC, date, datetime, time, timedelta

import click
import numpy as np

from pyrastation import models
from pyrastation.cli.model import options
from pyrastation.cli.model.numbers import Number
from pyrastation.cli.model.output import Calculation, printed
from pyrastation.config.zones import parse_zone
from pyrastation.study.table import Table, rounded


@click.command()
@options.latitude_option
@options.date_option
@options.declination_option
@options.tilt_option
@options.azimuth_option
@printed
def sun(
    latitude: float, day: date, declination: float | None, tilt: float, azimuth: float | None
) -> Calculation:
    """The textbook sun, by hour of solar time.

    Gives its angles, its incidence on a plane, and the extraterrestrial irradiance on the
    horizontal.

    \b
    Example:
      pyrastation model sun --lat 28.38 --date 2025-10-15 --tilt 26
    """
    number, sun = options.solar_day(latitude, day, declination)
    cosine = models.cos_incidence(sun.zenith, sun.azimuth, tilt, options.facing(azimuth, latitude))
    table: Table = {
        "solar_hour": options.SOLAR_HOURS,
        **rounded(2, **sun._asdict(), incidence=np.degrees(np.arccos(cosine.clip(-1, 1)))),
        **rounded(1, extraterrestrial=models.extraterrestrial_horizontal(sun.zenith, number)),
    }
    return Calculation(table, ("zenith", "incidence"), "Degrees", f"The sun on {day}")


@click.command()
@options.latitude_option
@click.option(
    "--lon", "longitude", type=Number(-180, 180), required=True, help="Longitude, east positive."
)
@options.date_option
@click.option(
    "--timezone", default="UTC", show_default=True, help="A name like Asia/Kolkata, or +05:30."
)
@printed
def position(latitude: float, longitude: float, day: date, timezone: str) -> Calculation:
    """The accurate sun, by hour of the clock.

    Gives its angles without refraction, solar time, and the equation of time in minutes.

    \b
    Example:
      pyrastation model position --lat 17.36 --lon 78.46 --date 2025-04-04 --timezone +05:30
    """
    try:
        zone = parse_zone(timezone)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--timezone") from None
    if not 1800 <= day.year <= 2200:
        raise click.BadParameter("use a year from 1800 to 2200.", param_hint="--date")
    start, end = (datetime.combine(day + timedelta(n), time(), zone).timestamp() for n in (0, 1))
    times = np.arange(start, end, 3600)
    clock = [datetime.fromtimestamp(moment, UTC).astimezone(zone) for moment in times]
    sun = models.sun_position(times, latitude, longitude)
    table: Table = {
        "hour": [moment.hour for moment in clock],
        "time": [moment.isoformat() for moment in clock],
        **rounded(3, solar_hour=12 + sun.hour_angle / 15),
        **rounded(2, **sun._asdict(), equation_of_time=models.equation_of_time(times)),
    }
    return Calculation(table, ("zenith", "azimuth"), "Degrees", f"The sun on {day}")
