"""What a sensor's keeper may enter: a baseline, notes and calibrations."""

import logging

from pyrastation.config import Config, Period, Sensor
from pyrastation.db import Database, logbook, records
from pyrastation.errors import StationError, UsageError
from pyrastation.validation.aggregate.update import update_summaries
from pyrastation.validation.assess import assess
from pyrastation.validation.calibration import factors
from pyrastation.validation.fitting.clearness import LEAST_DAYS, LEAST_HOURS
from pyrastation.validation.job import store_assessment
from pyrastation.validation.results import Assessment

_log = logging.getLogger(__name__)


def reassess(config: Config, database: Database, sensor: Sensor, now: int) -> Assessment:
    """Let an entry take effect now, rather than at the next hourly job."""
    update_summaries(config, database, now)
    with database.read() as connection:
        result = assess(config, connection, sensor, Period(), now)
    store_assessment(config, database, result, now)
    return result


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


def add_note(
    database: Database,
    sensor: Sensor,
    kind: logbook.NoteKind,
    start: int,
    end: int | None,
    text: str,
) -> int:
    """Add a note, and return its number. A new sensor does not inherit the old one's factor."""
    with database.write() as connection:
        factor = float(factors(logbook.read_calibrations(connection, sensor.name), start))
        if kind == "replacement" and factor != 1:
            logbook.store_calibration(connection, sensor.name, logbook.Calibration(start, 1.0))
            _log.warning("The old sensor's calibration factor, %g, ends here.", factor)
        return logbook.add_note(connection, sensor.name, kind, start, end, text)


def remove_note(database: Database, sensor: Sensor, number: int) -> None:
    with database.write() as connection:
        if not logbook.remove_note(connection, sensor.name, number):
            raise UsageError(f"{sensor.name} has no note {number}. `pyrastation note` lists them.")


def enter_calibration(
    config: Config, database: Database, sensor: Sensor, entry: logbook.Calibration, now: int
) -> None:
    with database.write() as connection:
        logbook.store_calibration(connection, sensor.name, entry)
    reassess(config, database, sensor, now)
