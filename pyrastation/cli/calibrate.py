"""`pyrastation calibrate`."""

import json
import math

import click

from pyrastation.cli.options import now, parse_period, pass_config, period_options, sensor_option
from pyrastation.config import Config
from pyrastation.db import open_database
from pyrastation.db.logbook import Calibration
from pyrastation.errors import UsageError
from pyrastation.validation import logbook
from pyrastation.validation.comparison import compare
from pyrastation.validation.text import comparison_as_text


def _finite(
    context: click.Context, parameter: click.Parameter, value: float | None
) -> float | None:
    if value is not None and math.isnan(value):
        raise click.BadParameter("nan is not a number.")
    return value


@click.command("calibrate")
@sensor_option
@click.option("--reference", metavar="NAME", help="The trusted sensor beside it.")
@period_options
@click.option(
    "--reference-uncertainty",
    type=click.FloatRange(0, 50),
    callback=_finite,
    default=2.0,
    show_default=True,
    metavar="PERCENT",
    help="From the reference's certificate, at 95 %.",
)
@click.option(
    "--apply", is_flag=True, help="Enter the factor, from --from or the first reading compared."
)
@click.option(
    "--factor",
    type=click.FloatRange(0.001, 1000),
    callback=_finite,
    help="Enter this factor from --from on, with no comparison; 1 ends a correction.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not text.")
@pass_config
def command(
    config: Config,
    sensor_name: str | None,
    reference: str | None,
    start: str | None,
    end: str | None,
    reference_uncertainty: float,
    apply: bool,
    factor: float | None,
    as_json: bool,
) -> None:
    """Compare a sensor with a reference beside it, in the manner of ISO 9847.

    Gives the factor that corrects the sensor's readings, and its new sensitivity. An entered
    factor is a dated entry: stored measurements stay as they are, validation uses the corrected
    ones, and `query --calibrated` prints them.

    \b
    Example:
      pyrastation calibrate --sensor ghi --reference spare --from 2025-05-04 --apply
    """
    sensor, period = config.sensor(sensor_name), parse_period(config, start, end)
    if (factor is None) == (reference is None):
        raise UsageError("give either --reference NAME to compare, or --factor to enter one.")
    if factor and end:
        raise UsageError("a factor takes no --to. To end it, enter `--factor 1 --from WHEN`.")
    fields: dict[str, object] = {"sensor": sensor.name, "factor": factor}
    lines = []
    with open_database(config) as database:
        entry = Calibration(period.start if start else now(), factor) if factor else None
        if reference is not None:
            standard, doubt = config.sensor(reference), reference_uncertainty / 100
            with database.read() as connection:
                found = compare(connection, config.site, sensor, standard, period, doubt)
            fields, lines = found.as_json(config.site), [comparison_as_text(found)]
            if apply:
                since = period.start if start else found.period.start
                entry = Calibration(since, found.factor, found.uncertainty, found.reference)
        if entry:
            logbook.enter_calibration(config, database, sensor, entry, now())
    fields["applied_from"] = config.site.isoformat(entry.start) if entry else None
    lines.append(_outcome(config, entry))
    click.echo(json.dumps(fields, indent=2) if as_json else "\n".join(lines))


def _outcome(config: Config, entry: Calibration | None) -> str:
    if entry is None:
        return "Nothing was changed. Add --apply to enter the factor."
    readings = f"Readings from {config.site.isoformat(entry.start)} on"
    if entry.factor == 1:
        return f"{readings} are not corrected."
    return (
        f"{readings} are now corrected by {entry.factor}.\n"
        "Do not also change the sensitivity, or they are corrected twice."
    )
