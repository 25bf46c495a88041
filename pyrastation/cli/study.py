"""`pyrastation study`."""

from pathlib import Path

import click

from pyrastation.arrays import Floats
from pyrastation.cli.model.numbers import Months, require_at_most
from pyrastation.cli.model.options import albedo_option, azimuth_option, facing
from pyrastation.cli.options import now, parse_period, pass_config, period_options
from pyrastation.config import Config
from pyrastation.db import open_database
from pyrastation.history.access import known_sensors, refresh
from pyrastation.history.selection import Selection
from pyrastation.study.mean_days import MeanDays
from pyrastation.study.page import write_study
from pyrastation.study.site_study import Request, global_sensor, make_study


@click.command("study")
@click.option(
    "--sensor",
    "sensor_name",
    metavar="NAME",
    help="Which sensor. [default: the first level, global one]",
)
@period_options
@click.option(
    "--satellite",
    type=Months(0),
    help="A satellite's mean daily totals in kWh/m2: twelve values from January on.",
)
@click.option(
    "--series",
    metavar="NAME",
    help="Take the satellite figures from this imported all-sky series. [default: the first]",
)
@azimuth_option
@albedo_option
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="study",
    show_default=True,
    help="The folder for study.html and its CSV tables.",
)
@pass_config
def command(
    config: Config,
    sensor_name: str | None,
    start: str | None,
    end: str | None,
    satellite: Floats | None,
    series: str | None,
    azimuth: float | None,
    albedo: float,
    output: Path,
) -> None:
    """Write a study of the site's solar resource.

    It gives each month's mean day and hours, clearness, sunshine and its regressions, beam and
    diffuse, and the yield by tilt. The page's path is printed.

    \b
    Examples:
      pyrastation study
      pyrastation study --satellite 5.1,5.8,6.4,6.5,6.3,4.8,4.3,4.2,4.5,4.8,4.9,4.7
    """
    latitude = config.site.latitude
    if satellite is not None:
        if series:
            raise click.UsageError("Give --satellite or --series, not both.")
        limits = MeanDays(latitude).most_possible
        require_at_most("--satellite", satellite, limits, "the possible total")
    request = Request(
        global_sensor(config, sensor_name),
        parse_period(config, start, end),
        series if satellite is None else satellite,
        facing(azimuth, latitude),
        albedo,
    )
    for name in known_sensors(config):
        refresh(config, Selection(name), now())
    with open_database(config, readonly=True) as database, database.read() as connection:
        study = make_study(config, connection, request, now())
    click.echo(write_study(study, output))
