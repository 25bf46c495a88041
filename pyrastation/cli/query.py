"""`pyrastation query`."""

import itertools
import os
import sys
from collections.abc import Iterator
from datetime import tzinfo
from pathlib import Path
from typing import get_args

import click

from pyrastation.cli.options import now, pass_config, period_options, sensor_option
from pyrastation.config import Config, Period
from pyrastation.errors import StationError, UsageError
from pyrastation.history.access import refresh, select, stored_period, stream_rows
from pyrastation.history.export import export
from pyrastation.history.selection import Quality, Selection
from pyrastation.history.tables import (
    RESOLUTIONS,
    Resolution,
    Row,
    choose_zone,
)
from pyrastation.tabular import WRITERS

_FORMAT_BY_SUFFIX = {
    "": "table",
    ".txt": "table",
    ".csv": "csv",
    ".json": "json",
    ".parquet": "parquet",
    ".png": "plot",
    ".svg": "plot",
    ".pdf": "plot",
}


@click.command("query")
@sensor_option
@period_options
@click.option(
    "--resolution",
    type=click.Choice(list(RESOLUTIONS)),
    default="day",
    show_default=True,
    help="What one row covers.",
)
@click.option(
    "--quality",
    type=click.Choice(get_args(Quality)),
    default="all",
    show_default=True,
    help="Which rows to keep: usable ones have a value that is neither stuck nor impossible; "
    "good ones are also 90 % complete, and neither suspect, excluded by a note nor in the period "
    "of an `action` finding; clear ones are good and under a clear sky.",
)
@click.option("--calibrated", is_flag=True, help="Apply the factors that `calibrate` stored.")
@click.option(
    "--timezone",
    metavar="ZONE",
    help="Write times in UTC, in local time with daylight saving (`local`), or in any named "
    "zone. Days stay the site's. [default: the site's standard time]",
)
@click.option(
    "--format",
    "output_format",
    type=click.Choice([*WRITERS, "parquet", "plot"]),
    help="How to write the rows. [default: by the suffix of --output, or else table]",
)
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write to this file instead of printing. A plot may be .png, .svg or .pdf.",
)
@pass_config
def command(
    config: Config,
    sensor_name: str | None,
    start: str | None,
    end: str | None,
    resolution: Resolution,
    quality: Quality,
    calibrated: bool,
    timezone: str | None,
    output_format: str | None,
    output: Path | None,
) -> None:
    """Print the history of a sensor or a modelled series.

    `time` is the start of a row's interval, and irradiance is in W/m². Hours, days and months
    without data have coverage 0 and no value. `faulty_days` counts the days of a total that lie
    in the period of an `action` finding.

    \b
    Examples:
      pyrastation query --resolution month
      pyrastation query --resolution hour --quality clear --format csv
      pyrastation query --resolution record --timezone UTC --output records.csv
      pyrastation query --output days.png
    """
    selection = select(config, resolution, start, end, sensor_name, quality, calibrated)
    zone = choose_zone(config.site, timezone)
    output_format = output_format or _format_of(output)
    _check_output(config, output, output_format)

    refresh(config, selection, now())
    rows = stream_rows(config, selection, resolution)
    if first := next(rows, None):
        rows = itertools.chain([first], rows)
    elif output_format == "plot":
        raise StationError(f"there is nothing to plot. {_why_empty(config, selection)}")
    else:
        click.echo(_why_empty(config, selection), err=True)

    if output and output_format == "plot":
        _plot(config, selection, resolution, rows, zone, output)
    else:
        export(RESOLUTIONS[resolution].columns, rows, zone, output_format, output)


def _format_of(output: Path | None) -> str:
    suffix = output.suffix.lower() if output else ""
    if suffix not in _FORMAT_BY_SUFFIX:
        known = ", ".join(filter(None, _FORMAT_BY_SUFFIX))
        raise UsageError(f"--output: {suffix} is none of {known}. Use one, or give --format.")
    return _FORMAT_BY_SUFFIX[suffix]


def _check_output(config: Config, output: Path | None, output_format: str) -> None:
    if output is None:
        if output_format == "plot":
            raise UsageError("a plot needs a file. Add --output plot.png, or .svg or .pdf.")
        if output_format == "parquet" and sys.stdout.isatty():
            raise UsageError("Parquet is not text. Add --output FILE.parquet.")
    elif output.resolve() in (config.path.resolve(), config.storage.database.resolve()):
        raise UsageError(f"--output: {output} is the station's own file. Choose another name.")
    elif not output.exists() and not os.access(output.parent, os.W_OK):
        raise UsageError(f"--output: the folder {output.parent} is missing or cannot be written.")


def _plot(
    config: Config,
    selection: Selection,
    resolution: Resolution,
    rows: Iterator[Row],
    zone: tzinfo,
    output: Path,
) -> None:
    from pyrastation.report.figures import save_figure  # Loads matplotlib.
    from pyrastation.report.history_plot import plot_history

    period = selection.period & (stored_period(config, selection.sensor) or Period())
    title = f"{config.site.name}: {selection.sensor}"
    if selection.calibrated:
        title += ", calibrated"
    save_figure(plot_history(rows, resolution, period, zone, title), output)


def _why_empty(config: Config, selection: Selection) -> str:
    stored = stored_period(config, selection.sensor)
    if stored is None:
        return (
            f'"{selection.sensor}" has no records yet. Log some with `pyrastation run`, or add '
            "some with `pyrastation import FILE`."
        )
    first, last = map(config.site.date_of, (stored.start, stored.end - 1))
    return f'No rows match. The records of "{selection.sensor}" run from {first} to {last}.'
