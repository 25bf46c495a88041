"""`pyrastation validate`."""

import json

import click

from pyrastation.cli.options import now, parse_period, pass_config, period_options, sensor_option
from pyrastation.config import Config
from pyrastation.db import open_database
from pyrastation.heap import reuse_heap
from pyrastation.validation.aggregate.update import forget_all_summaries
from pyrastation.validation.job import validate_station
from pyrastation.validation.text import as_text


@click.command("validate")
@sensor_option
@period_options
@click.option(
    "--assume-clear",
    is_flag=True,
    help="Fit every hour with the sun above 15°, for data known to be from clear days.",
)
@click.option("--rebuild", is_flag=True, help="First recompute every flag and summary.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not text.")
@pass_config
def command(
    config: Config,
    sensor_name: str | None,
    start: str | None,
    end: str | None,
    assume_clear: bool,
    rebuild: bool,
    as_json: bool,
) -> None:
    """Say whether a sensor can be trusted, and why.

    Brings the hourly results up to date, fits the clearness number, and looks for faults.
    With --to, nothing later is used. The exit code is 0 whatever the verdict.

    \b
    Examples:
      pyrastation validate
      pyrastation validate --to 2025-06-30 --json
    """
    sensor, period, time = config.sensor(sensor_name), parse_period(config, start, end), now()
    reuse_heap()
    with open_database(config) as database:
        if rebuild:
            forget_all_summaries(database)
        results = validate_station(config, database, time, period, assume_clear=assume_clear)
    if as_json or sensor_name:
        results = [result for result in results if result.sensor == sensor.name]
    if as_json:
        click.echo(json.dumps(results[0].as_json(), indent=2))
    else:
        click.echo("\n\n".join(as_text(result, config.site) for result in results))
