"""Records and hours with all their flags: the stored ones, and `faulty` from the findings."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from sqlalchemy import Connection

from pyrastation.config import Period
from pyrastation.db.faults import read_fault_periods
from pyrastation.db.flags import Flag
from pyrastation.db.summaries import Hour, read_flag_runs, read_hours
from pyrastation.history.selection import Selection

_FAULTY = int(Flag.FAULTY)


def fault_periods(connection: Connection, selection: Selection) -> Sequence[Period]:
    """The periods in which the selected sensor's rows are faulty."""
    if selection.judgement:
        return selection.judgement.faults
    return read_fault_periods(connection, selection.sensor)


def record_flags(connection: Connection, selection: Selection, starts: Sequence[int]) -> list[int]:
    """The flags of the sensor's records, given their starts as Unix times, oldest first."""
    if not starts:
        return []
    flags = [0] * len(starts)
    for run in read_flag_runs(connection, selection.sensor, Period(starts[0], starts[-1] + 1)):
        first, last = bisect_left(starts, run.start), bisect_left(starts, run.start + run.seconds)
        flags[first:last] = [run.flags] * (last - first)
    for period in fault_periods(connection, selection):
        faulty = slice(bisect_left(starts, period.start), bisect_left(starts, period.end))
        flags[faulty] = [found | _FAULTY for found in flags[faulty]]
    return flags


def flagged_hours(connection: Connection, selection: Selection) -> Iterator[Hour]:
    """The stored hours of the period, of any quality: all 24 of each day that has records.

    In calibrated hours the factor has been applied to `irradiance` and `cpr`, and is then 1.
    """
    period = selection.period
    faults = [fault for fault in fault_periods(connection, selection) if (fault & period).seconds]
    for stored in read_hours(connection, selection.sensor, period):
        scaled = selection.calibrated and stored.calibration_factor != 1
        hour = _calibrated(stored) if scaled else stored
        faulty = any(hour.start in fault for fault in faults)
        yield hour._replace(flags=hour.flags | _FAULTY) if faulty else hour


def _calibrated(hour: Hour) -> Hour:
    factor = hour.calibration_factor
    irradiance = None if hour.irradiance is None else hour.irradiance * factor
    return hour._replace(irradiance=irradiance, cpr=hour.cpr * factor, calibration_factor=1.0)
