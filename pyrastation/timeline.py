"""A sensor's calibrations, replacements, cleanings and exclusions, in order of time."""

from bisect import bisect_right
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, get_args

from sqlalchemy import Connection

from pyrastation.config import Period
from pyrastation.db import logbook
from pyrastation.db.logbook import Calibration, Note, NoteKind
from pyrastation.errors import UsageError

# Only the methods that take arrays load numpy, so that a query or a note does without it.
if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from pyrastation.arrays import Floats, Ints, Mask

ROUTINE_KINDS: tuple[NoteKind, ...] = ("cleaning", "levelling", "remark")
"""The notes that change no flag and no calibrated value."""


class Timeline:
    """All that was entered about one sensor. The order of entry does not matter.

    A factor holds until the next calibration or replacement. A new sensor starts at 1, unless a
    calibration is dated at the very moment of its replacement.
    """

    def __init__(
        self, calibrations: Iterable[Calibration] = (), notes: Iterable[Note] = ()
    ) -> None:
        self.calibrations = sorted(calibrations, key=lambda entry: entry.start)
        self.notes = sorted(notes, key=lambda note: (note.start, note.id))
        self.excluded = [
            Period(note.start, note.end) for note in self.notes if note.end is not None
        ]
        steps = {time: Calibration(time, 1.0) for time in self.times("replacement")}
        steps |= {entry.start: entry for entry in self.calibrations}
        self._starts = sorted(steps)
        self.steps = [steps[start] for start in self._starts]
        """Every change of factor: the calibrations, and a factor of 1 for each new sensor."""
        self._factors = [1.0, *(step.factor for step in self.steps)]

    def factor_at(self, time: float) -> float:
        """The calibration factor in force at a Unix time."""
        return self._factors[bisect_right(self._starts, time)]

    def factors(self, times: "ArrayLike") -> "Floats":
        """The calibration factor in force at each Unix time."""
        import numpy as np

        index = np.searchsorted(self._starts, np.asarray(times), "right")
        return np.asarray(np.array(self._factors)[index])

    def excludes(self, start: "Ints | Floats", seconds: "Ints | int") -> "Mask":
        """Whether each interval, or instant, reaches into an excluded period."""
        import numpy as np

        end, reached = start + np.maximum(seconds, 1), np.zeros(len(start), bool)
        for period in self.excluded:
            reached |= (start < period.end) & (end > period.start)
        return reached

    def times(self, kind: NoteKind, period: Period | None = None) -> list[int]:
        """When notes of a kind were logged for, oldest first."""
        during = period or Period()
        return [note.start for note in self.notes if note.kind == kind and note.start in during]

    def before(self, end: int) -> "Timeline":
        """As it stood at a time."""
        return Timeline(
            (entry for entry in self.calibrations if entry.start < end),
            (note for note in self.notes if note.start < end),
        )


def read_timeline(connection: Connection, sensor: str) -> Timeline:
    """The stored entries of the sensor of that name."""
    notes = logbook.read_notes(connection, sensor, Period())
    return Timeline(logbook.read_calibrations(connection, sensor), notes)


def add_note(
    connection: Connection, sensor: str, kind: NoteKind, start: int, end: int | None, text: str
) -> int:
    """Enter a note, and return its number. It bears on the verdict from the next validation.

    `start` and `end` are Unix times. An exclusion has an `end`, and no other kind has.
    """
    if kind == "exclude" and end is None:
        raise UsageError("an excluded period needs both --from and --to.")
    if kind != "exclude" and end is not None:
        raise UsageError(f"a {kind} happens at one time. Give --at, and no --to.")
    # PostgreSQL refuses NUL, and SQLite the surrogates that stand for undecodable bytes.
    if any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in text):
        raise UsageError("the note's text has bytes that are not text. Write it in UTF-8.")
    return logbook.add_note(connection, sensor, kind, start, end, text)


def remove_note(
    connection: Connection,
    sensor: str,
    number: int,
    kinds: Collection[NoteKind] = get_args(NoteKind),
) -> Note:
    """Take a note out of the log, and so undo all that it did. It must be of one of `kinds`."""
    notes = {note.id: note for note in logbook.read_notes(connection, sensor, Period())}
    if number not in notes:
        raise UsageError(f"{sensor} has no note {number}. `pyrastation note` lists them.")
    if notes[number].kind not in kinds:
        raise UsageError(
            f"removing note {number} ({notes[number].kind}) changes the history's flags or values. "
            f"Do it on the station, with `pyrastation note --remove {number}`."
        )
    logbook.remove_note(connection, sensor, number)
    return notes[number]
