"""The calculator's clear skies."""

from collections.abc import Callable
from datetime import date
from typing import Literal, TypedDict, TypeVar, Unpack

import click

from pyrastation import models
from pyrastation.cli.model import options
from pyrastation.cli.model.numbers import Number
from pyrastation.cli.model.output import Calculation, printed
from pyrastation.study.table import Table, rounded

F = TypeVar("F", bound=Callable[..., None])

_PLANES = {
    "horizontal": (0, 180),
    "north": (90, 0),
    "east": (90, 90),
    "south": (90, 180),
    "west": (90, 270),
}


class _AshraeOptions(TypedDict):
    clearness: float
    clearness_applies: Literal["total", "beam"]
    table: Literal["default", "original"]
    albedo: float


def _ashrae_options(command: F) -> F:
    clearness = click.option(
        "--clearness", type=Number(0, 2), default=1, show_default=True, help="The clearness number."
    )
    applies = click.option(
        "--clearness-applies",
        type=click.Choice(["total", "beam"]),
        default="total",
        show_default=True,
        help="Whether it multiplies everything, or the beam alone.",
    )
    table = click.option(
        "--table",
        type=click.Choice(["default", "original"]),
        default="default",
        show_default=True,
        help="The revised constants, or the original ones with less diffuse light.",
    )
    return clearness(applies(table(options.albedo_option(command))))


@click.command()
@options.latitude_option
@options.date_option
@options.declination_option
@options.tilt_option
@options.azimuth_option
@_ashrae_options
@printed
def ashrae(
    latitude: float,
    day: date,
    declination: float | None,
    tilt: float,
    azimuth: float | None,
    **given: Unpack[_AshraeOptions],
) -> Calculation:
    """ASHRAE's clear sky on a plane, by hour of solar time.

    \b
    Example:
      pyrastation model ashrae --lat 21.12 --date 2007-03-21 --clearness 0.8
    """
    number, sun = options.solar_day(latitude, day, declination)
    facing = options.facing(azimuth, latitude)
    plane = models.ashrae(
        sun.zenith, number, azimuth=sun.azimuth, tilt=tilt, surface_azimuth=facing, **given
    )
    return _components(plane, f"ASHRAE clear sky on {day}")


@click.command()
@options.latitude_option
@options.date_option
@options.declination_option
@_ashrae_options
@printed
def walls(
    latitude: float, day: date, declination: float | None, **given: Unpack[_AshraeOptions]
) -> Calculation:
    """ASHRAE's clear sky on the horizontal and the four walls.

    \b
    Example:
      pyrastation model walls --lat 21.12 --date 2007-06-21 --plot walls.png
    """
    number, sun = options.solar_day(latitude, day, declination)
    totals = {
        name: models.ashrae(
            sun.zenith, number, azimuth=sun.azimuth, tilt=tilt, surface_azimuth=facing, **given
        ).total
        for name, (tilt, facing) in _PLANES.items()
    }
    table: Table = {"solar_hour": options.SOLAR_HOURS, **rounded(1, **totals)}
    return Calculation(table, tuple(_PLANES), "W/m²", f"ASHRAE clear sky on {day}")


@click.command("ashrae-tau")
@options.latitude_option
@options.date_option
@click.option("--tau-beam", type=Number(0, 1.5), required=True, help="The month's beam depth.")
@click.option("--tau-diffuse", type=Number(0.5, 3.5), required=True, help="Its diffuse depth.")
@options.declination_option
@options.tilt_option
@options.azimuth_option
@options.albedo_option
@printed
def ashrae_tau(
    latitude: float, day: date, declination: float | None, azimuth: float | None, **given: float
) -> Calculation:
    """ASHRAE's clear sky of 2013 on, from a site's optical depths.

    \b
    Example:
      pyrastation model ashrae-tau --lat 33.6 --date 2025-07-21 --tau-beam 0.44 --tau-diffuse 2.2
    """
    number, sun = options.solar_day(latitude, day, declination)
    facing = options.facing(azimuth, latitude)
    plane = models.ashrae_tau(
        sun.zenith, number, azimuth=sun.azimuth, surface_azimuth=facing, **given
    )
    return _components(plane, f"ASHRAE clear sky (tau form) on {day}")


def _components(plane: models.Irradiance, title: str) -> Calculation:
    parts = dict(zip(("beam", "diffuse", "reflected", "global"), plane, strict=True))
    table: Table = {"solar_hour": options.SOLAR_HOURS, **rounded(1, **parts)}
    return Calculation(table, ("global", "beam", "diffuse", "reflected"), "W/m²", title)
