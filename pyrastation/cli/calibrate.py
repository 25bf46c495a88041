"""`pyrastation calibrate`."""

import json
import math
from pathlib import Path

import click

from pyrastation.cli.options import now, parse_period, pass_config, period_options, sensor_option
from pyrastation.cli.output import print_rows
from pyrastation.config import Config, Period, Sensor, Site
from pyrastation.db import open_database
from pyrastation.db.logbook import Calibration
from pyrastation.errors import UsageError
from pyrastation.report.pages import check_page_path
from pyrastation.timeline import Timeline, read_timeline
from pyrastation.validation import logbook
from pyrastation.validation.comparison import compare

_Outcome = tuple[dict[str, object], str]  # As JSON, and as text.
_NOT_ENTERED: _Outcome = (
    {"applied_from": None},
    "Nothing was changed. Add --apply to enter the factor.",
)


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
    "--record",
    type=click.Path(path_type=Path, dir_okay=False, readable=False),
    metavar="FILE",
    help="Write a record of the comparison as a web page that prints on one sheet.",
)
@click.option(
    "--factor",
    type=click.FloatRange(0.001, 1000),
    callback=_finite,
    help="Enter this factor from --from on, with no comparison; 1 ends a correction.",
)
@click.option("--list", "listing", is_flag=True, help="Print the factors that were entered.")
@click.option("--remove", metavar="WHEN", help="Take out the entry of this date or time.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not text.")
@pass_config
def command(
    config: Config,
    sensor_name: str | None,
    reference: str | None,
    start: str | None,
    end: str | None,
    reference_uncertainty: float,
    apply: bool,
    record: Path | None,
    factor: float | None,
    listing: bool,
    remove: str | None,
    as_json: bool,
) -> None:
    """Compare a sensor with a reference beside it, in the manner of ISO 9847.

    Gives the factor that corrects the sensor's readings, and its new sensitivity. An entered
    factor is a dated entry: stored measurements stay as they are, validation uses the corrected
    ones, and `query --calibrated` prints them.

    \b
    Examples:
      pyrastation calibrate --sensor ghi --reference spare --record ghi.html
      pyrastation calibrate --sensor ghi --reference spare --from 2025-05-04 --apply
      pyrastation calibrate --list
      pyrastation calibrate --remove 2025-05-04
    """
    sensor, period = config.sensor(sensor_name), parse_period(config, start, end)
    if sum(choice is not None for choice in (reference, factor, remove, listing or None)) != 1:
        raise UsageError(
            "give one of --reference NAME to compare, --factor to enter one, --list and --remove."
        )
    if record and reference is None:
        raise UsageError("--record describes a comparison. Give --reference NAME with it.")
    if factor and end:
        raise UsageError("a factor takes no --to. To end it, enter `--factor 1 --from WHEN`.")
    if reference is not None:
        standard, share = config.sensor(reference), reference_uncertainty / 100
        fields, text = _compare(config, sensor, standard, period, share, apply, record)
    elif factor:
        entry = Calibration(period.start if start else now(), factor)
        fields, text = _enter(config, sensor, entry)
    elif remove is not None:
        fields, text = _remove(config, sensor, remove)
    else:
        _print_entries(config, sensor, period, "json" if as_json else "table")
        return
    click.echo(json.dumps(fields, indent=2) if as_json else text)


def _compare(
    config: Config,
    sensor: Sensor,
    reference: Sensor,
    period: Period,
    reference_uncertainty: float,
    apply: bool,
    record: Path | None,
) -> _Outcome:
    site = config.site
    if record:
        check_page_path(config, "--record", record)
    with open_database(config) as database, database.read() as connection:
        found = compare(connection, site, sensor, reference, period, reference_uncertainty)
    since = None if period.start == Period().start else period.start
    entry = found.as_entry(since) if apply else None
    lines = [found.as_text(site)]
    if record:
        from pyrastation.report.record import write_record  # Loads matplotlib.

        write_record(site, found, entry, now(), record)
        lines.append(f"Record           {record}")
    fields, text = _enter(config, sensor, entry) if entry else _NOT_ENTERED
    return found.as_json(site) | fields, "\n".join([*lines, text])


def _enter(config: Config, sensor: Sensor, entry: Calibration) -> _Outcome:
    with open_database(config) as database:
        logbook.enter_calibration(config, database, sensor, entry, now())
    since = config.site.isoformat(entry.start)
    text = _in_force(config.site, _timeline(config, sensor), entry.start)
    if entry.factor != 1:
        text += "\nDo not also change the sensitivity, or they are corrected twice."
    return {"sensor": sensor.name, "factor": entry.factor, "applied_from": since}, text


def _remove(config: Config, sensor: Sensor, when: str) -> _Outcome:
    try:
        start, end = config.site.period(when).start, config.site.period(None, when).end
    except ValueError as error:
        raise UsageError(f"--remove: {error}") from None
    with open_database(config) as database:
        during = Period(start, max(end, start + 1))  # A whole day, or one second.
        entry = logbook.remove_calibration(config, database, sensor, during, now())
    text = _in_force(config.site, _timeline(config, sensor), entry.start)
    since = config.site.isoformat(entry.start)
    fields: dict[str, object] = {"sensor": sensor.name, "factor": entry.factor, "from": since}
    return fields, f"Removed the factor {entry.factor}. {text}"


def _print_entries(config: Config, sensor: Sensor, period: Period, output_format: str) -> None:
    timeline, show = _timeline(config, sensor), config.site.isoformat
    rows = (
        (show(start), _until(config.site, timeline, start), factor, uncertainty, reference)
        for start, factor, uncertainty, reference in timeline.calibrations
        if start in period
    )
    print_rows(("from", "to", "factor", "uncertainty", "reference"), rows, output_format)


def _timeline(config: Config, sensor: Sensor) -> Timeline:
    with open_database(config, readonly=True) as database, database.read() as connection:
        return read_timeline(connection, sensor.name)


def _until(site: Site, timeline: Timeline, time: int) -> str | None:
    """When the next calibration or replacement ends the factor of that time."""
    return next((site.isoformat(step.start) for step in timeline.steps if step.start > time), None)


def _in_force(site: Site, timeline: Timeline, time: int) -> str:
    until, factor = _until(site, timeline, time), timeline.factor_at(time)
    readings = f"Readings from {site.isoformat(time)} {f'to {until}' if until else 'on'}"
    if factor == 1:
        return f"{readings} are not corrected."
    return f"{readings} are now corrected by {factor}."
