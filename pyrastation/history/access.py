"""Reaching a station's history, as its owner or as a user who may only read."""

import functools
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any, get_args

from sqlalchemy import Connection

from pyrastation.config import DAY, HOUR, Config, Period
from pyrastation.config.tables import suggest
from pyrastation.db import Database, open_database
from pyrastation.db.connection import DatabaseError
from pyrastation.db.faults import unjudged_days
from pyrastation.db.records import extent
from pyrastation.db.sensors import StoredSensor, as_stored, is_described, stored_sensors
from pyrastation.db.summaries import read_assessment, stale_revisions
from pyrastation.errors import UsageError
from pyrastation.history.selection import Quality, Selection
from pyrastation.history.tables import Resolution, Row, read_rows

log = logging.getLogger(__name__)

_PATIENCE_SECONDS = 5


@contextmanager
def open_readonly(config: Config) -> Iterator[Connection | None]:
    """A read-only connection outside any transaction; None until there is a database."""
    if not config.storage.database.exists():
        yield None
        return
    with _database(config).connect() as connection:
        yield connection


@functools.lru_cache(maxsize=8)
def _database(config: Config) -> Database:
    """Kept for its compiled statements. Being read-only, it holds no file open."""
    return open_database(config, readonly=True)


def known_sensors(config: Config) -> dict[str, StoredSensor]:
    """The configured sensors, then former ones and the modelled series."""
    known = {sensor.name: as_stored(sensor) for sensor in config.sensors}
    with open_readonly(config) as connection:
        for sensor in stored_sensors(connection) if connection else ():
            known.setdefault(sensor.name, sensor)
    return known


def choose_sensor(config: Config, name: str | None) -> StoredSensor:
    """The sensor or modelled series of that name; without a name, the first sensor."""
    known = known_sensors(config)
    if name is not None and name not in known:
        raise UsageError(f'this station has no sensor "{name}". {suggest(name, known)}')
    return known[name or config.sensor().name]


def select(
    config: Config,
    resolution: str,
    start: str | date | None,
    end: str | date | None,
    sensor: str | None,
    quality: Quality,
    calibrated: bool,
) -> Selection:
    """What a user asked for, checked."""
    for name, given, choices in (
        ("resolution", resolution, get_args(Resolution)),
        ("quality", quality, get_args(Quality)),
    ):
        if given not in choices:
            raise UsageError(f'"{given}" is not a {name}. {suggest(str(given), choices)}')
    if quality == "clear" and resolution in ("day", "month"):
        raise UsageError(
            f"only records and hours are judged clear, not a {resolution}. Ask for the "
            'resolution "hour", or the quality "good".'
        )
    try:
        period = config.site.period(start, end)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return Selection(choose_sensor(config, sensor).name, period, quality, calibrated)


def stored_period(config: Config, sensor: str) -> Period | None:
    """From a sensor's first record to the end of its last."""
    with open_readonly(config) as connection:
        return extent(connection, sensor, Period()) if connection else None


def latest_verdict(config: Config, sensor: str) -> dict[str, Any] | None:
    """What `validate --json` said last, and as `time`, when."""
    with open_readonly(config) as connection:
        stored = read_assessment(connection, sensor) if connection else None
    if stored is None:
        return None
    return {"time": config.site.isoformat(stored.made)} | stored.detail


def stream_rows(config: Config, selection: Selection, resolution: Resolution) -> Iterator[Row]:
    """The selected rows as users get them, oldest first."""
    with open_readonly(config) as connection:
        if connection:
            yield from read_rows(connection, config.site, selection, resolution)


def refresh(config: Config, selection: Selection, now: int) -> None:
    """Bring a selection's flags and summaries up to date, or else warn that they are not."""
    with open_readonly(config) as connection:
        if connection is None:
            return
        described = is_described(connection, config)
        reassess = not described or _findings_are_behind(config, connection, selection.sensor)
        if not (reassess or _summaries_are_behind(connection, selection)):
            return
    path = config.storage.database
    if not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)):
        _warn("this user may not write the database")
        return
    # These load numpy.
    from pyrastation.validation.aggregate.update import update_summaries
    from pyrastation.validation.job import validate_station

    try:
        with open_database(config, busy_seconds=_PATIENCE_SECONDS) as database:
            if reassess:
                validate_station(config, database, now)
            else:
                update_summaries(config, database, now)
    except DatabaseError as error:
        _warn(f"the database cannot be written now ({error.code})")


def _summaries_are_behind(connection: Connection, selection: Selection) -> bool:
    # Changes are noted by UTC day, and the site day around a change may reach into the next.
    near = Period(selection.period.start - 2 * DAY, selection.period.end + DAY)
    return any(day in near for day in stale_revisions(connection, selection.sensor))


def _findings_are_behind(config: Config, connection: Connection, name: str) -> bool:
    """Whether the records changed by more than the daemon adds between two hourly jobs."""
    if all(sensor.name != name for sensor in config.sensors):
        return False  # Former sensors and modelled series are not assessed.
    last = read_assessment(connection, name)
    live = Period(last.made - 3 * DAY, last.made + 2 * HOUR) if last else Period(0, 0)
    logged = {sensor.name for sensor in config.sensors if sensor.is_logged}
    return any(
        not (owner in logged and day in live) for owner, day in unjudged_days(connection, name)
    )


def _warn(reason: str) -> None:
    log.warning(
        "Flags, hours and totals are stale, and %s. The daemon updates them every hour; "
        "`pyrastation validate`, run by the station's owner, does so at once.",
        reason,
    )
