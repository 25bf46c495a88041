"""`pyrastation import`."""

import re
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import click

from pyrastation.cli.options import now, pass_config
from pyrastation.cli.output import format_option, print_rows
from pyrastation.config import Config
from pyrastation.db import Database, open_database
from pyrastation.db.imports import read_files
from pyrastation.errors import StationError, UsageError
from pyrastation.ingest.importer import ConflictError, Importer, OnConflict, Outcome, undo_import
from pyrastation.ingest.options import deal_out, parse_date, parse_decimal, parse_factor, parse_step
from pyrastation.ingest.outcomes import Line, describe_column, describe_outcomes, describe_undone
from pyrastation.validation.job import validate_station


@click.command()
@click.argument("files", nargs=-1, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--sensor",
    "sensor_names",
    metavar="NAME",
    multiple=True,
    help="Which sensor. Repeat it to fill several from one file. [default: the first]",
)
@click.option(
    "--column",
    metavar="NAME",
    multiple=True,
    help="The irradiance column: a name, or a number from 1. One for each --sensor.",
)
@click.option(
    "--where",
    metavar="COLUMN=TEXT",
    multiple=True,
    help="Take only the rows with this text in that column, such as one sensor's.",
)
@click.option(
    "--time-column",
    "time_columns",
    metavar="NAME",
    multiple=True,
    help="The time column. If the time takes several, list them: Date,Time.",
)
@click.option(
    "--timezone",
    metavar="ZONE",
    help="The clock that the times follow: UTC, +05:30, Europe/Copenhagen (with daylight saving "
    "time), or solar (apparent solar time).",
)
@click.option(
    "--label",
    type=click.Choice(["start", "end", "middle", "instant"], case_sensitive=False),
    help="Whether a time marks the start, end or middle of its interval, or a single reading.",
)
@click.option(
    "--step", type=parse_step, metavar="LENGTH", help="Each interval's length: 600, or 10min."
)
@click.option(
    "--date-order",
    type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
    help="The order of day, month and year in dates like 01/02/2025.",
)
@click.option(
    "--date",
    type=parse_date,
    metavar="YYYY-MM-DD",
    help="The date of the first row, if the rows have only a time of day.",
)
@click.option(
    "--unit",
    metavar="UNIT",
    multiple=True,
    help="W/m2, kW/m2, Wh/m2, kJ/m2, MJ/m2, J/cm2, mV or uV.",
)
@click.option(
    "--scale",
    type=parse_factor,
    metavar="FACTOR",
    multiple=True,
    help="Multiply the values. For a voltage or an unknown unit, this is the W/m² per unit.",
)
@click.option(
    "--sensitivity",
    type=parse_factor,
    metavar="NUMBER",
    multiple=True,
    help="For a voltage: the sensor's µV per W/m². [default: the configured one]",
)
@click.option("--decimal", type=parse_decimal, metavar="point|comma", help="The decimal mark.")
@click.option("--missing", metavar="CODE", multiple=True, help="One more code for a missing value.")
@click.option("--sheet", metavar="NAME", help="A workbook's sheet, or a zip's files: 'a*.csv'.")
@click.option("--modelled", is_flag=True, help="The values come from a model or a satellite.")
@click.option(
    "--clear-sky",
    is_flag=True,
    help="With --modelled: the column is a clear-sky estimate, to be kept in a series of its own.",
)
@click.option("--replace", is_flag=True, help="Where stored records differ, take the file's.")
@click.option("--keep-stored", is_flag=True, help="Where stored records differ, keep them.")
@click.option("--dry-run", is_flag=True, help="Say what was understood, and store nothing.")
@click.option("--list", "listing", is_flag=True, help="List the imports so far.")
@click.option(
    "--undo",
    metavar="[NUMBER]",
    is_flag=False,
    flag_value="last",
    help="Take an import out again, and restore what it replaced. [default: the last]",
)
@format_option
@pass_config
def command(
    config: Config,
    /,
    files: tuple[Path, ...],
    sensor_names: tuple[str, ...],
    replace: bool,
    keep_stored: bool,
    dry_run: bool,
    listing: bool,
    undo: str | None,
    output_format: str,
    **options: Any,
) -> None:
    """Add the measurements in FILES to the history.

    Formats are recognised by their content. Each file goes in whole or not at all, and a second
    import changes nothing. Where a file is ambiguous, the message names the option to add.

    \b
    Examples:
      pyrastation import logger.csv --dry-run
      pyrastation import 2024-*.csv.gz --column GHI --timezone UTC --label end
      pyrastation import tracker.csv --sensor ghi --sensor dni --sensor dhi
      pyrastation import satellite.csv --modelled --clear-sky --column clear_ghi
      pyrastation import --list
      pyrastation import --undo 3
    """
    if [bool(files), listing, undo is not None].count(True) != 1 or (undo and dry_run):
        raise UsageError("give files to import, or --list, or --undo; one of them at a time.")
    if replace and keep_stored:
        raise UsageError("--replace and --keep-stored contradict each other. Give one.")
    if listing:
        return _list(config, output_format)
    if undo is not None:
        return _undo(config, undo)
    targets = deal_out(config, sensor_names, **options)
    on_conflict: OnConflict = "replace" if replace else "keep" if keep_stored else "refuse"
    unborn = dry_run and not config.storage.database.exists()
    with nullcontext() if unborn else open_database(config, readonly=dry_run) as database:
        importer = Importer(config, database, targets, on_conflict, now())
        results = [
            _tell(importer, path, outcome, dry_run)
            for path, outcome in importer.import_files(files, _progress_bar)
        ]
        if database and any(stored for stored, _ in results):
            _follow_up(config, database)
    codes = [code for _, code in results if code]
    if codes and len(files) > 1:
        click.echo(f"Error: {len(codes)} of {len(files)} files were refused.", err=True)
    raise click.exceptions.Exit(max(codes, default=0))


def _tell(
    importer: Importer, path: Path, coming: Future[list[Outcome]], dry_run: bool
) -> tuple[bool, int]:
    """Whether anything was stored, and the exit code. A refusal doesn't stop the other files."""
    try:
        outcomes = coming.result()
    except (StationError, OSError) as error:
        if isinstance(error, ConflictError):
            _say(*describe_column(error.column))
        _say(Line(f"Error: {path}: {getattr(error, 'strerror', None) or error}", is_problem=True))
        return False, 2 if isinstance(error, UsageError) else 1
    _say(*describe_outcomes(outcomes, importer.on_conflict, dry_run=dry_run))
    return any(outcome.number for outcome in outcomes), 0


def _say(*lines: Line) -> None:
    """Cells and names come from the file, and must not steer the terminal."""
    for text, is_problem in lines:
        click.echo("".join(char if char.isprintable() else " " for char in text), err=is_problem)


@contextmanager
def _progress_bar(path: Path) -> Iterator[Callable[[float], None]]:
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from tqdm import tqdm

    style = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(total=100, desc=path.name[-30:], bar_format=style, leave=False) as bar:

        def advance(share: float) -> None:
            bar.update(max(min(100 * share, 100) - bar.n, 0))

        yield advance


def _follow_up(config: Config, database: Database) -> None:
    try:
        validate_station(config, database, now())
    except StationError as error:
        raise StationError(
            f"the records are stored, but the summaries could not follow: {error} "
            "`pyrastation validate` catches up."
        ) from error


def _list(config: Config, output_format: str) -> None:
    files = []
    if config.storage.database.exists():
        with open_database(config, readonly=True) as database, database.read() as connection:
            files = read_files(connection)
    time = config.site.isoformat
    rows = (
        (
            *(file.number, time(file.created), file.sensor, file.modelled, file.detail["records"]),
            *(time(int(file.detail["start"])), time(int(file.detail["end"])), file.name),
        )
        for file in files
    )
    columns = ("number", "imported", "sensor", "modelled", "records", "from", "to", "file")
    print_rows(columns, rows, output_format)


def _undo(config: Config, which: str) -> None:
    if which != "last" and not re.fullmatch(r"[0-9]{1,18}", which):
        raise UsageError("--undo takes an import's number. `pyrastation import --list` shows them.")
    with open_database(config) as database:
        undone = undo_import(database, None if which == "last" else int(which))
        _say(*map(describe_undone, undone))
        _follow_up(config, database)
