"""`pyrastation baseline`."""

import click

from pyrastation.cli.options import now, parse_period, pass_config, period_options, sensor_option
from pyrastation.config import Config
from pyrastation.db import open_database
from pyrastation.errors import UsageError
from pyrastation.validation import logbook
from pyrastation.validation.kinds import Kind

_MOST_SEASONS = 300  # Days.


@click.command("baseline")
@sensor_option
@period_options
@click.option("--clear", is_flag=True, help="Drop the frozen baseline.")
@pass_config
def command(
    config: Config, sensor_name: str | None, start: str | None, end: str | None, clear: bool
) -> None:
    """Freeze the trusted period that drift is judged against.

    Choose a time when the sensor was clean, level and freshly calibrated; a whole year is best.
    With no options it shows the frozen baseline, or the one that the station proposes.

    \b
    Example:
      pyrastation baseline --from 2024-01-01 --to 2024-12-31
    """
    sensor, period = config.sensor(sensor_name), parse_period(config, start, end)
    if clear and (start or end):
        raise UsageError("--clear takes no period. Leave out --from and --to.")
    with open_database(config) as database:
        if clear or start or end:
            logbook.set_baseline(config, database, sensor, None if clear else period, now())
        result = logbook.reassess(config, database, sensor, now())
    if (baseline := result.baseline) is None:
        click.echo(f"{sensor.name} has no baseline, and too few clear days for a proposal.")
        return
    click.echo(
        f"{'Frozen' if baseline.frozen else 'Proposed'} baseline of {sensor.name}: "
        f"{baseline.first} to {baseline.last}, clearness number {baseline.clearness_number}"
    )
    if (baseline.last - baseline.first).days < _MOST_SEASONS:
        click.echo("It misses some seasons; in those, only larger changes will show.")
    for found in result.findings:
        if found.kind == Kind.GAIN and found.first <= baseline.first <= found.last:
            click.echo(f"Its level is in doubt, frozen or not. {found.what} {found.advice}")
    if not baseline.frozen:
        which = f' --sensor "{sensor.name}"' if sensor_name else ""
        period_flags = f"--from {baseline.first} --to {baseline.last}"
        click.echo(f"If you trust it, run: pyrastation baseline{which} {period_flags}")
