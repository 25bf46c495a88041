"""A sensor's calibrations, replacements, cleanings and exclusions, in order of time."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Connection

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import Period
from pyrastation.db.logbook import Calibration, Note, NoteKind, read_calibrations, read_notes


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
        steps = dict.fromkeys(self.times("replacement"), 1.0)
        steps |= {entry.start: entry.factor for entry in self.calibrations}
        self._starts = sorted(steps)
        self._factors = np.array([1.0, *(steps[start] for start in self._starts)])

    def factors(self, times: ArrayLike) -> Floats:
        """The calibration factor in force at each time."""
        return np.asarray(self._factors[np.searchsorted(self._starts, np.asarray(times), "right")])

    def factor_at(self, time: float) -> float:
        return float(self.factors(time))

    def excludes(self, start: Ints | Floats, seconds: Ints | int) -> Mask:
        """Whether each interval, or instant, reaches into an excluded period."""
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
    return Timeline(read_calibrations(connection, sensor), read_notes(connection, sensor, Period()))
