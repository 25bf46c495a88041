"""Gather the station's health. Whatever cannot be had becomes a problem, never an exception."""

import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period, Sensor
from pyrastation.db import open_database
from pyrastation.db.events import (
    DATABASE_DAMAGED,
    DATABASE_EXCHANGED,
    RECORDS_LOST,
    SENSOR_SWAPPED,
    latest_message,
    read_errors,
    read_events,
)
from pyrastation.db.records import latest_record
from pyrastation.db.recovery.disks import DiskAbsentError, require_backups_disk
from pyrastation.db.recovery.files import beside, set_aside_files
from pyrastation.db.state import read_state
from pyrastation.db.summaries import read_assessment
from pyrastation.errors import StationError
from pyrastation.health.alerts import alert_problems
from pyrastation.health.live import Live, ask_daemon
from pyrastation.health.results import Health, JobResult, Problem, SensorHealth

MEGABYTE = 1_000_000
LOW_DISK_BYTES = 100 * MEGABYTE
LARGE_WAL_BYTES = 256 * MEGABYTE


def check_health(config: Config, now: int) -> Health:
    problems: list[Problem] = []
    live = _ask_daemon(config, problems)
    now = live.time if live else now
    sensors, jobs = _ask_database(config, now, problems)
    if live:
        sensors, jobs = [_with_live(sensor, live) for sensor in sensors], live.jobs
    problems += [
        Problem(f"job:{job.name}", f"The {job.name} job failed: {job.message}")
        for job in jobs
        if not job.ok
    ]
    path = config.storage.database
    free_bytes, wal_bytes = _free_bytes(path), _size(beside(path, "-wal"))
    problems += _disk_problems(path, free_bytes, wal_bytes)
    problems += _backups_problems(config)
    problems += alert_problems(config)
    return Health(
        time=now,
        running=live is not None,
        clock_trusted=live.clock_trusted if live else None,
        sensors=tuple(sensors),
        jobs=tuple(jobs),
        queued_records=live.queued_records if live else 0,
        lost_records=live.lost_records if live else 0,
        free_bytes=free_bytes,
        database_bytes=_size(path),
        wal_bytes=wal_bytes,
        problems=tuple({problem.key: problem for problem in problems}.values()),
    )


def read_jobs(connection: Connection) -> list[JobResult]:
    return [JobResult(**fields) for fields in read_state(connection, "jobs") or []]


def _ask_daemon(config: Config, problems: list[Problem]) -> Live | None:
    try:
        live = ask_daemon(config)
    except OSError as error:
        is_denied = isinstance(error, PermissionError)
        fix = "Ask as a user who may read the station's folder." if is_denied else "Restart it."
        problems.append(Problem("daemon", f"The daemon gave no answer: {error}. {fix}"))
        return None
    if live:
        problems += live.problems
    elif any(sensor.is_logged for sensor in config.sensors):
        fix = "Start it with `pyrastation run`, or `sudo systemctl start pyrastation`."
        problems.append(Problem("daemon", f"The daemon is not running. {fix}"))
    return live


def _ask_database(
    config: Config, now: int, problems: list[Problem]
) -> tuple[list[SensorHealth], list[JobResult]]:
    try:
        with (
            open_database(config, readonly=True, busy_seconds=2) as database,
            database.read() as connection,
        ):
            problems += _recent_problems(connection, now)
            problems += _damage_problems(config, connection)
            sensors = [_as_stored(connection, sensor, now) for sensor in config.sensors]
            return sensors, read_jobs(connection)
    except (StationError, OSError) as error:
        is_told = isinstance(error, DiskAbsentError) and any(p.key == "storage" for p in problems)
        cause = "its disk is absent." if is_told else error
        problems.append(Problem("database", f"Cannot read the history: {cause}"))
        problems += _damage_problems(config, None)
        return [_unread(sensor) for sensor in config.sensors], []


def _recent_problems(connection: Connection, now: int) -> list[Problem]:
    """What befell the station within the last day, and would otherwise go unnoticed."""
    messages = {}
    for event in read_events(connection, Period(now - DAY, now + 1)):
        if event.kind == SENSOR_SWAPPED:
            messages[f"swapped:{event.sensor}"] = f"{event.sensor}: {event.message}"
        elif event.kind in (RECORDS_LOST, DATABASE_EXCHANGED):
            messages["lost"] = event.message
    return [Problem(key, message) for key, message in messages.items()]


def _damage_problems(config: Config, connection: Connection | None) -> list[Problem]:
    if not (damaged := set_aside_files(config.storage.database.resolve(), "damaged")):
        return []
    told = latest_message(connection, DATABASE_DAMAGED) if connection else None
    message = (
        f"{told or 'The database was damaged, and has been set aside.'} Check the disk and the "
        f"power supply. Then move {', '.join(map(str, damaged))} elsewhere to clear this message."
    )
    return [Problem("damaged", message)]


def _backups_problems(config: Config) -> list[Problem]:
    try:
        if config.storage.keep_backups:
            require_backups_disk(config)
    except (DiskAbsentError, OSError) as error:
        return [Problem("backups", f"No backup can be made: {error}")]
    return []


def _unread(sensor: Sensor) -> SensorHealth:
    return SensorHealth(sensor.name, "stopped" if sensor.is_logged else "not_logged")


def _as_stored(connection: Connection, sensor: Sensor, now: int) -> SensorHealth:
    assessment = read_assessment(connection, sensor.name)
    health = replace(
        _unread(sensor),
        errors=read_errors(connection, sensor.name, Period(now - 2 * DAY + 1, now + 1)),
        verdict=assessment.verdict if assessment else None,
        gain=assessment.detail.get("gain") if assessment else None,
    )
    if record := latest_record(connection, sensor.name, Period(end=now + 1)):
        age = max(0, now - record.start - record.seconds)
        return replace(
            health, age_seconds=age, irradiance=record.mean, temperature=record.temperature
        )
    return health


def _with_live(stored: SensorHealth, live: Live) -> SensorHealth:
    current = next((sensor for sensor in live.sensors if sensor.name == stored.name), None)
    if current is None:
        return stored
    return replace(
        stored if current.age_seconds is None else current,
        state=current.state,
        errors=dict(Counter(stored.errors) + Counter(current.errors)),
        verdict=stored.verdict,
        gain=stored.gain,
    )


def _disk_problems(database: Path, free_bytes: int | None, wal_bytes: int) -> list[Problem]:
    problems = []
    if free_bytes is not None and free_bytes < LOW_DISK_BYTES:
        message = f"Only {free_bytes / MEGABYTE:.0f} MB are free in {database.parent}. Make room."
        problems.append(Problem("disk", message))
    if wal_bytes > LARGE_WAL_BYTES:
        message = (
            f"The write-ahead log has grown to {wal_bytes / MEGABYTE:.0f} MB. "
            "Close the program that is keeping a query open."
        )
        problems.append(Problem("wal", message))
    return problems


def _free_bytes(path: Path) -> int | None:
    try:
        return shutil.disk_usage(path.parent).free
    except OSError:
        return None


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0
