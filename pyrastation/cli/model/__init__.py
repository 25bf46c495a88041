"""pyrastation model: the models as a calculator."""

import click

from pyrastation.cli.model import clear_sky, errors, hours, months, sun

command = click.Group(
    "model",
    commands=[
        sun.sun,
        sun.position,
        clear_sky.ashrae,
        clear_sky.walls,
        clear_sky.ashrae_tau,
        hours.cpr,
        hours.erbs,
        hours.tilted_hours,
        months.sunshine,
        months.diffuse,
        months.tilted,
        errors.errors,
    ],
    help="""Calculate a solar radiation model, with no station.

    Angles are in degrees, azimuths run clockwise from north, and irradiance is in W/m2.

    \b
    Example:
      pyrastation model ashrae --lat 21.12 --date 2007-03-21
    """,
)
