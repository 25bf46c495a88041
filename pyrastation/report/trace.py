"""A day's measurements as a line to draw, with what validation found in each minute."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from pyrastation.arrays import Floats, Ints, Mask
from pyrastation.config import DAY, HOUR, Period
from pyrastation.db.flags import Flag
from pyrastation.db.logbook import read_calibrations
from pyrastation.db.series import read_series
from pyrastation.db.summaries import read_flag_runs
from pyrastation.validation.calibration import factors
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


def read_trace(connection: Connection, sensor: str, day: Period) -> Trace:
    series = read_series(connection, sensor, Period(day.start - HOUR, day.end))
    values = series.irradiance * factors(read_calibrations(connection, sensor), series.start)
    flags = np.zeros(len(series), np.int64)
    for run in read_flag_runs(connection, sensor, Period(day.start - HOUR, day.end)):
        first, last = np.searchsorted(series.start, [run.start, run.start + run.seconds])
        flags[first:last] = run.flags

    # One item for every minute of every record.
    lengths = np.maximum(series.seconds // MINUTE, 1)
    record = np.repeat(np.arange(len(series)), lengths)
    into_record = np.arange(len(record)) - (np.cumsum(lengths) - lengths)[record]
    minute = (series.start[record] - day.start) // MINUTE + into_record
    inside = (minute >= 0) & (minute < MINUTES)
    record, minute = record[inside], minute[inside]

    count = np.bincount(minute, minlength=MINUTES)
    minute_flags = np.zeros(MINUTES, np.int64)
    np.bitwise_or.at(minute_flags, minute, flags[record])
    instants = 2 * int(np.sum(series.seconds[record] == 0)) > len(record)
    return Trace(
        divide(np.bincount(minute, values[record], MINUTES), count), minute_flags, instants
    )
