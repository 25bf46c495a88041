"""`pyrastation report`."""

from datetime import date
from pathlib import Path

import click

from pyrastation.cli.options import now, pass_config
from pyrastation.config import Config
from pyrastation.db import Database, open_database
from pyrastation.errors import StationError, UsageError
from pyrastation.report import archive
from pyrastation.report.due import report_path
from pyrastation.report.latest import default_day
from pyrastation.report.pages import check_page_path
from pyrastation.validation.aggregate.update import update_summaries
from pyrastation.validation.job import validate_station


@click.command("report")
@click.option(
    "--date",
    "when",
    metavar="DATE",
    help="The day, such as 2025-03-21, with the verdicts of its end. "
    "[default: the last finished day with data, with the present verdicts]",
)
@click.option(
    "--output",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="Write here instead, and leave the reports folder and its index alone.",
)
@click.option(
    "--catch-up",
    is_flag=True,
    help="Write the reports that are missing or out of date, as the daemon does each night.",
)
@pass_config
def command(config: Config, when: str | None, output: Path | None, catch_up: bool) -> None:
    """Write a day's report as one HTML file, and print its path.

    The report says whether each sensor can be trusted, and why. It goes to the station's reports
    folder as YYYY-MM-DD.html, with a JSON file beside it, and index.html links it.

    \b
    Examples:
      pyrastation report
      pyrastation report --date 2025-03-21 --output equinox.html
    """
    if catch_up and (when or output):
        raise UsageError(
            "--catch-up chooses its own days and files. Leave out --date and --output."
        )
    time = now()
    day = None if when is None else _parse_day(config, when, time)
    if output:
        check_page_path(config, "--output", output)
    with open_database(config) as database:
        update_summaries(config, database, time)
        if catch_up:
            for path in archive.catch_up(config, database, time):
                click.echo(path)
            return
        present = None if day else validate_station(config, database, time)
        day = day or _default_day(config, database, time)
        if output:
            from pyrastation.report.daily import write_report  # Loads matplotlib.

            path = output / report_path(config, day).name if output.is_dir() else output
            write_report(config, database, day, time, path, present)
        else:
            path = archive.file_report(config, database, day, time, present)
    click.echo(path, err=not path.is_file())


def _parse_day(config: Config, text: str, time: int) -> date:
    try:
        day = date.fromisoformat(text.strip())
        config.site.period(day)
    except ValueError:
        raise UsageError(f'--date "{text}" is not a usable date. Write it as 2025-03-21.') from None
    if day > (today := config.site.date_of(time)):
        raise UsageError(f"--date {day} has not come yet: at the site, today is {today}.")
    return day


def _default_day(config: Config, database: Database, time: int) -> date:
    with database.read() as connection:
        day = default_day(config, connection, time)
    if day is None:
        raise StationError(
            "there are no measurements to report on yet. Log some with `pyrastation run`, "
            "or bring some with `pyrastation import FILE`."
        )
    return day
