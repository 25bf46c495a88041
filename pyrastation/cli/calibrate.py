import json
import math
from typing import Any

import click

from pyrastation.cli.options import now, parse_period, pass_config, period_options, sensor_option
from pyrastation.config import Config, Period, Sensor
from pyrastation.db import Database, open_database
from pyrastation.db.events import read_identity
from pyrastation.db.logbook import Calibration
from pyrastation.errors import UsageError
from pyrastation.validation import keeping
from pyrastation.validation.comparison import compare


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
    with open_database(config) as database:
        if factor is None:
            result, first = _compare(
                config,
                database,
                sensor,
                config.sensor(reference),
                period,
                reference_uncertainty / 100,
            )
        else:
            result, first = {"sensor": sensor.name, "factor": factor}, now()
        result["applied_from"] = None
        if apply or factor:
            since = period.start if start else first
            entry = Calibration(since, result["factor"], result.get("uncertainty"), reference)
            keeping.enter_calibration(database, sensor, entry)
            keeping.reassess(config, database, sensor, now())
            result["applied_from"] = config.site.isoformat(since)
    click.echo(json.dumps(result, indent=2) if as_json else _as_text(result))


def _compare(
    config: Config,
    database: Database,
    sensor: Sensor,
    reference: Sensor,
    period: Period,
    doubt: float,
) -> tuple[dict[str, Any], int]:
    with database.read() as connection:
        found = compare(connection, config.site, sensor, reference, period)
        identity = read_identity(connection, sensor.name, found.period)
    sensitivity = sensor.sensitivity or (identity.sensitivity if identity else None)
    return {
        "sensor": sensor.name,
        "reference": reference.name,
        "from": config.site.isoformat(found.period.start),
        "to": config.site.isoformat(found.period.end),
        "series": found.series,
        "readings": found.readings,
        "days": found.days,
        "ratio": round(found.ratio, 5),
        "factor": round(1 / found.ratio, 5),
        "uncertainty": round(math.hypot(found.uncertainty, doubt) / found.ratio, 5),
        "sensitivity": round(sensitivity * found.ratio, 3) if sensitivity else None,
    }, found.period.start


def _as_text(result: dict[str, Any]) -> str:
    lines = []
    if "ratio" in result:
        sensitivity = "the old one times the ratio"
        if result["sensitivity"]:
            sensitivity = f"{result['sensitivity']} µV/(W/m²)"
        lines = [
            "{sensor} against {reference}: {readings} readings in {series} series on {days} days",
            "Ratio            {ratio:.4f}",
            "Factor           {factor:.4f} ± {uncertainty:.4f} (95 %)",
            f"New sensitivity  {sensitivity}",
        ]
    if result["applied_from"]:
        lines.append(
            "Readings from {applied_from} on are now corrected by {factor}.\n"
            "Do not also change the sensitivity, or they are corrected twice."
        )
    else:
        lines.append("Nothing was changed. Add --apply to enter the factor.")
    return "\n".join(lines).format_map(result)
