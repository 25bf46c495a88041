"""What a sensor's owner may enter: a baseline and calibrations, with the verdicts that follow."""

import logging

from pyrastation.config import Config, Period, Sensor
from pyrastation.db import Database, logbook, records
from pyrastation.errors import StationError, UsageError
from pyrastation.validation.aggregate.update import update_summaries
from pyrastation.validation.assess import assess
from pyrastation.validation.fitting.clearness import LEAST_DAYS, LEAST_HOURS
from pyrastation.validation.job import validate_station
from pyrastation.validation.results import Assessment

_log = logging.getLogger(__name__)


def reassess(config: Config, database: Database, sensor: Sensor, now: int) -> Assessment:
    """Let an entry take effect now, and return its sensor's assessment.

    Every sensor is assessed, since one may be the witness of another.
    """
    results = validate_station(config, database, now)
    return next(result for result in results if result.sensor == sensor.name)


def set_baseline(
    config: Config, database: Database, sensor: Sensor, period: Period | None, now: int
) -> None:
    """Make a period the baseline, or with None drop it. Later records never join it."""
    if period:
        update_summaries(config, database, now)
        with database.read() as connection:
            result = assess(config, connection, sensor, period, now)
            recorded = records.extent(connection, sensor.name, period)
        if recorded is None or result.fit.clearness_number is None:
            raise StationError(
                f"that period has {result.fit.clear_hours} clear hours of {sensor.name} on "
                f"{result.fit.clear_days} days, and a baseline takes {LEAST_HOURS} on "
                f"{LEAST_DAYS}. Choose a longer or sunnier one."
            )
        period &= config.site.period(*map(config.site.date_of, (recorded.start, recorded.end - 1)))
        _warn_of_faults(result)
    with database.write() as connection:
        logbook.store_baseline(connection, sensor.name, period)


def _warn_of_faults(result: Assessment) -> None:
    for finding in result.findings:
        if finding.severity == "action" and finding.kind.spoils_data:
            _log.warning("In this period, from %s: %s", finding.first, finding.what)


def enter_calibration(
    config: Config, database: Database, sensor: Sensor, entry: logbook.Calibration, now: int
) -> None:
    """Enter a factor, in place of any that starts at the same moment, and assess anew."""
    with database.write() as connection:
        logbook.store_calibration(connection, sensor.name, entry)
    reassess(config, database, sensor, now)


def remove_calibration(
    config: Config, database: Database, sensor: Sensor, period: Period, now: int
) -> logbook.Calibration:
    """Remove the one entry that starts in a period, assess anew, and return the entry."""
    with database.write() as connection:
        entries = logbook.read_calibrations(connection, sensor.name)
        found = [entry for entry in entries if entry.start in period]
        if len(found) != 1:
            times = ", ".join(config.site.isoformat(entry.start) for entry in found or entries)
            raise UsageError(
                f"{sensor.name} has {len(found) or 'no'} calibrations that start then. "
                + (f"Give one of these times: {times}." if entries else "None was ever entered.")
            )
        logbook.remove_calibration(connection, sensor.name, found[0].start)
    reassess(config, database, sensor, now)
    return found[0]
