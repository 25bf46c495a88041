"""Which part of the history is asked for, and the two things that this decides for each row."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Literal

from sqlalchemy import Connection

from pyrastation.config import Period
from pyrastation.db.flags import SUSPECT, UNUSABLE
from pyrastation.db.logbook import read_calibrations, read_notes

Quality = Literal["all", "usable", "good", "clear"]
"""Each keeps a part of what the one before it keeps."""

GOOD_COVERAGE = 0.9


@dataclass(frozen=True)
class Selection:
    sensor: str
    period: Period = field(default_factory=Period)
    quality: Quality = "all"
    calibrated: bool = False


class Factors:
    """A sensor's calibration factors, by time."""

    def __init__(self, connection: Connection, sensor: str) -> None:
        calibrations = read_calibrations(connection, sensor)
        self._starts = [calibration.start for calibration in calibrations]
        self._factors = [1.0, *(calibration.factor for calibration in calibrations)]

    def at(self, time: int) -> float:
        return self._factors[bisect_right(self._starts, time)]

    def change_within(self, period: Period) -> bool:
        return any(period.start < start < period.end for start in self._starts)


class Sieve:
    """Says which rows have the quality that was asked for."""

    def __init__(self, connection: Connection, selection: Selection) -> None:
        self._quality = selection.quality
        notes = read_notes(connection, selection.sensor, Period())
        self._excluded = [Period(note.start, note.end) for note in notes if note.end is not None]

    def keeps_record(self, start: int, seconds: int, flags: int, clear: bool) -> bool:
        if self._quality == "all":
            return True
        coverage = 0.0 if flags & UNUSABLE else 1.0
        return self.keeps(Period(start, start + max(seconds, 1)), coverage, flags, clear)

    def keeps(self, span: Period, coverage: float, flags: int = 0, clear: bool = False) -> bool:
        if self._quality in ("all", "usable"):
            return self._quality == "all" or coverage > 0
        return (
            coverage >= GOOD_COVERAGE
            and not flags & SUSPECT
            and not any((span & excluded).seconds for excluded in self._excluded)
            and (self._quality == "good" or clear)
        )
