"""A day's measurements as a line to draw, with what validation found in each minute."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import Connection

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, HOUR, Period
from pyrastation.db.flags import Flag
from pyrastation.history.selection import Selection
from pyrastation.history.series import flagged_series
from pyrastation.validation.qc.model_curves import MINUTE
from pyrastation.validation.stats import divide

MINUTES = DAY // MINUTE


@dataclass(frozen=True)
class Trace:
    """A value for each minute of a day."""

    irradiance: Floats  # Calibrated. NaN without a record; a longer record fills all its minutes.
    flags: Ints
    instants: bool  # Whether most of the records are.

    def having(self, flags: Flag) -> Mask:
        return np.asarray(self.flags & int(flags) != 0)

    def minutes_by(self, flags: Iterable[Flag]) -> dict[Flag, int]:
        """Each minute is counted once, under the first of these flags that it has."""
        counts, earlier = {}, Flag(0)
        for flag in flags:
            if count := int(np.sum(self.having(flag) & ~self.having(earlier))):
                counts[flag] = count
            earlier |= flag
        return counts


def read_trace(connection: Connection, selection: Selection) -> Trace:
    """`selection` is of one day."""
    day = selection.period
    reaching_in = replace(selection, period=Period(day.start - HOUR, day.end))
    series, flags = flagged_series(connection, reaching_in)
    start, seconds, values = series.start, series.seconds, series.irradiance

    # One item for every minute of every record.
    lengths = np.maximum(seconds // MINUTE, 1).astype(np.intp)
    record = np.repeat(np.arange(len(start)), lengths)
    into_record = np.arange(len(record)) - (np.cumsum(lengths) - lengths)[record]
    minute = (start[record] - day.start) // MINUTE + into_record
    inside = (minute >= 0) & (minute < MINUTES)
    record, minute = record[inside], minute[inside].astype(np.intp)

    count = np.bincount(minute, minlength=MINUTES)
    minute_flags = np.zeros(MINUTES, np.int64)
    np.bitwise_or.at(minute_flags, minute, flags[record])
    instants = 2 * int(np.sum(seconds[record] == 0)) > len(record)
    return Trace(
        divide(np.bincount(minute, values[record], MINUTES), count), minute_flags, instants
    )
