"""`pyrastation note`."""

from typing import get_args

import click

from pyrastation import timeline
from pyrastation.cli.options import now, parse_period, pass_config, sensor_option
from pyrastation.cli.output import format_option, print_rows
from pyrastation.config import Config, Period, Sensor
from pyrastation.db import Database, open_database
from pyrastation.db.logbook import NoteKind, read_notes
from pyrastation.errors import UsageError
from pyrastation.validation import logbook


@click.command("note")
@click.argument("kind", type=click.Choice(get_args(NoteKind)), required=False, metavar="[KIND]")
@click.argument("text", nargs=-1)
@sensor_option
@click.option("--at", "--from", "start", metavar="WHEN", help="A date or ISO time. [default: now]")
@click.option("--to", "end", metavar="WHEN", help="The end of an excluded period.")
@click.option(
    "--remove",
    type=click.IntRange(1, 2**62),
    metavar="ID",
    help="Take a mistaken note out of the log.",
)
@format_option
@pass_config
def command(
    config: Config,
    kind: NoteKind | None,
    text: tuple[str, ...],
    sensor_name: str | None,
    start: str | None,
    end: str | None,
    remove: int | None,
    output_format: str,
) -> None:
    """Log cleaning, levelling, replacement or an excluded period.

    KIND is cleaning, levelling, replacement, exclude or remark. Without one it prints the log.
    An excluded period stays in the history, but out of every fit and finding. A replacement
    ends the old sensor's calibration factor. Removing a note undoes all that it did.

    \b
    Examples:
      pyrastation note cleaning "bird droppings"
      pyrastation note exclude --from 2025-01-10 --to 2025-01-14 "snow on the dome"
    """
    sensor, period = config.sensor(sensor_name), parse_period(config, start, end)
    if kind and remove:
        raise UsageError("--remove takes no KIND. Give only the note's number.")
    if kind == "exclude" and not start:
        raise UsageError("an excluded period needs both --from and --to.")
    if not (kind or remove):
        with open_database(config, readonly=True) as database:
            _print_log(config, database, sensor, period, output_format)
        return
    with open_database(config) as database:
        with database.write() as connection:
            if kind:
                when, until = period.start if start else now(), period.end if end else None
                note = timeline.add_note(connection, sensor.name, kind, when, until, " ".join(text))
                done = f"Note {note}: {kind} of {sensor.name}, {config.site.isoformat(when)}"
                if kind == "replacement":
                    _tell_of_factor(timeline.read_timeline(connection, sensor.name), when)
            elif remove:
                timeline.remove_note(connection, sensor.name, remove)
                done = f"Removed note {remove}."
        click.echo(done)
        logbook.reassess(config, database, sensor, now())


def _tell_of_factor(entries: timeline.Timeline, replaced: int) -> None:
    if (old := entries.factor_at(replaced - 1)) not in (1, entries.factor_at(replaced)):
        click.echo(f"The old sensor's calibration factor, {old:g}, ends here.", err=True)


def _print_log(
    config: Config, database: Database, sensor: Sensor, period: Period, output_format: str
) -> None:
    with database.read() as connection:
        notes = read_notes(connection, sensor.name, period)
    show = config.site.isoformat
    rows = (
        (
            note.id,
            note.kind,
            show(note.start),
            None if note.end is None else show(note.end),
            note.text,
        )
        for note in notes
    )
    print_rows(("id", "kind", "from", "to", "text"), rows, output_format)
