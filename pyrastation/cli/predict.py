"""`pyrastation predict`."""

import click

from pyrastation.cli.options import now, parse_period, pass_config, period_options, sensor_option
from pyrastation.cli.output import format_option, print_rows
from pyrastation.config import Config
from pyrastation.db import open_database
from pyrastation.db.summaries import read_assessment
from pyrastation.validation.fitting.prediction import predict


@click.command("predict")
@sensor_option
@period_options
@format_option
@pass_config
def command(
    config: Config, sensor_name: str | None, start: str | None, end: str | None, output_format: str
) -> None:
    """Print the clear sky at this site, hour by hour, past or future.

    The values are means in W/m² on the sensor's plane: ashrae at clearness number 1,
    ashrae_fitted at the fitted one, and site from the site's own model. With one of --from
    and --to it prints that day; with neither, today.

    \b
    Example:
      pyrastation predict --from 2030-06-21 --to 2030-06-22 --format csv
    """
    site, sensor = config.site, config.sensor(sensor_name)
    period = parse_period(config, start, end)
    if not (start and end):
        moment = period.start if start else period.end - 1 if end else now()
        period &= site.day(site.date_of(moment))
    assessment = None
    if config.storage.database.exists():
        with open_database(config, readonly=True) as database, database.read() as connection:
            assessment = read_assessment(connection, sensor.name)
    if assessment is None or assessment.clearness_number is None:
        click.echo("No clearness number is fitted yet; `pyrastation validate` says why.", err=True)
    rows = (
        (site.isoformat(time), *values)
        for time, *values in predict(site, sensor, period, assessment)
    )
    print_rows(("time", "ashrae", "ashrae_fitted", "site"), rows, output_format)
