"""The cleaning round: the only writing that the dashboard does, and when the next is due."""

import itertools
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import Connection

from pyrastation import timeline
from pyrastation.config import DAY, Config, Period
from pyrastation.db import Database, open_database
from pyrastation.db.connection import DatabaseError
from pyrastation.db.logbook import Note, NoteKind, read_notes
from pyrastation.db.sensors import stored_sensors
from pyrastation.db.summaries import StoredAssessment
from pyrastation.errors import StationError, UsageError

LONGEST_TEXT = 500
UNDO_DAYS = 7

_SAME_TAP_SECONDS = 60
_PATIENCE_SECONDS = 5


@dataclass(frozen=True)
class Entry:
    """The same note on one or more sensors."""

    note: Note
    numbers: dict[str, int]  # By sensor.

    def can_be_undone(self, now: int) -> bool:
        return self.note.kind in timeline.ROUTINE_KINDS and self.note.start > now - UNDO_DAYS * DAY


@dataclass(frozen=True)
class Cleaning:
    """Where a sensor stands in the round."""

    last: date | None = None
    interval_days: int | None = None
    measured: bool = False  # The interval is that of a soiling finding.
    due: date | None = None


def next_cleaning(
    config: Config, entries: timeline.Timeline, assessment: StoredAssessment | None, now: int
) -> Cleaning:
    """A new sensor counts as clean. One that was never cleaned is due at once."""
    date_of, past = config.site.date_of, Period(end=now + 1)
    findings = assessment.detail.get("findings", ()) if assessment else ()
    measured = next(filter(None, (found.get("cleaning_interval_days") for found in findings)), None)
    interval = measured or config.web.cleaning_interval_days
    cleanings = entries.times("cleaning", past)
    clean = max(cleanings + entries.times("replacement", past), default=None)
    due = None
    if interval:
        due = date_of(now) if clean is None else date_of(clean) + timedelta(days=interval)
    return Cleaning(date_of(cleanings[-1]) if cleanings else None, interval, bool(measured), due)


def read_entries(connection: Connection, sensors: Sequence[str]) -> Iterator[Entry]:
    """Newest first."""
    notes = [(note, name) for name in sensors for note in read_notes(connection, name, Period())]
    notes.sort(key=lambda item: (item[0].start, item[0].id), reverse=True)
    for _, group in itertools.groupby(notes, key=lambda item: item[0]._replace(id=0)):
        alike = list(group)[::-1]
        yield Entry(alike[0][0], {name: note.id for note, name in alike})


def enter(config: Config, sensors: Sequence[str], kind: NoteKind, text: str, now: int) -> int:
    """Log a note on each sensor, and return the number of one. A repeated tap adds nothing."""
    text = _one_line(text)
    if len(text) > LONGEST_TEXT:
        raise UsageError(f"A note may have {LONGEST_TEXT} characters. Shorten this one.")
    if kind == "remark" and not text:
        raise UsageError("The remark is empty. Write what you saw, and then choose the sensor.")
    lately = Period(now - _SAME_TAP_SECONDS, now + 1)
    with _writing(config) as connection:
        stored = {sensor.name for sensor in stored_sensors(connection)}
        numbers = []
        for name in sensors:
            if name not in stored:
                raise StationError(f"The database does not know {name} yet. Restart the daemon.")
            notes = read_notes(connection, name, lately)
            same = next((n.id for n in notes if (n.kind, n.text) == (kind, text)), None)
            numbers.append(same or timeline.add_note(connection, name, kind, now, None, text))
    return max(numbers)


def undo(config: Config, numbers: Collection[int], now: int) -> None:
    """Take recent cleanings, levellings or remarks out of the log: all of them, or none."""
    with _writing(config) as connection:
        for entry in read_entries(connection, [sensor.name for sensor in config.sensors]):
            chosen = {name: number for name, number in entry.numbers.items() if number in numbers}
            _remove(connection, entry, chosen, now)


def _remove(connection: Connection, entry: Entry, numbers: Mapping[str, int], now: int) -> None:
    for name, number in numbers.items():
        if not entry.can_be_undone(now):
            raise UsageError(
                f"Only a cleaning, levelling or remark of the last {UNDO_DAYS} days can be undone "
                f"here. On the station, run `pyrastation note --remove {number}`."
            )
        timeline.remove_note(connection, name, number, timeline.ROUTINE_KINDS)


@contextmanager
def _writing(config: Config) -> Iterator[Connection]:
    """Unlike the commands, this never creates the database, nor stores settings in it."""
    path = config.storage.database
    open_database(config, readonly=True, busy_seconds=_PATIENCE_SECONDS).close()
    try:
        with (
            Database(path, busy_seconds=_PATIENCE_SECONDS, create=False) as database,
            database.write() as connection,
        ):
            yield connection
    except DatabaseError as error:
        if not error.is_forbidden:
            raise
        raise StationError(
            f"The dashboard may not write to {path}. If it is a service, run "
            "`sudo pyrastation install-service` again; else start it as the database's owner."
        ) from error


def _one_line(text: str) -> str:
    """Without control characters, which a terminal would obey when it prints the log."""
    plain = (" " if unicodedata.category(letter) == "Cc" else letter for letter in text)
    return " ".join("".join(plain).split())
