"""Which days need a report. Downtime, a late import and a rerun are all this one question."""

import itertools
import zlib
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period
from pyrastation.db.reports import StoredReport, logged_days, read_reports
from pyrastation.db.summaries import Day, read_days
from pyrastation.errors import StationError

# A longer silence may be a clock that leapt, and would only give a pile of empty reports.
LONGEST_SILENCE = 28 * DAY

# Older reports that someone has deleted, perhaps to free the disk, stay deleted.
_REPLACED_FOR = 28 * DAY

_Fingerprints = dict[int, dict[str, int | None]]  # By the start of the day, then by sensor.


def report_path(config: Config, day: date) -> Path:
    return config.storage.reports / f"{day.isoformat()}.html"


def fingerprint(day: Day | None) -> int | None:
    """A number that changes with a day's data, but not when they are merely summarised again."""
    if day is None:
        return None
    figures = day.irradiance, day.insolation, day.coverage, day.extraterrestrial, day.clock_offset
    return zlib.crc32(repr(figures).encode())


def default_day(config: Config, connection: Connection, now: int) -> date:
    """The last finished day with data, or today if only today has any."""
    today = config.site.midnight(config.site.date_of(now))
    starts = _fingerprints(config, connection, Period(end=today + DAY))
    if not starts:
        raise StationError(
            "there are no measurements to report on yet. Log some with `pyrastation run`, "
            "or bring some with `pyrastation import FILE`."
        )
    return config.site.date_of(max((start for start in starts if start < today), default=today))


def due_days(config: Config, connection: Connection, now: int) -> list[date]:
    """The finished days whose report is missing or out of date, newest first."""
    site = config.site
    today = site.midnight(site.date_of(now))
    data = _fingerprints(config, connection, Period(end=today))
    reports = {report.start: report for report in read_reports(connection, Period(end=today))}
    newest = {max(data)} if data else set()
    wanted = _on_duty(logged_days(connection, Period(end=today)), today) | newest

    def is_due(start: int) -> bool:
        if start not in reports:
            return True
        outdated = _is_outdated(config, reports[start], data.get(start, {}))
        recent = start in newest or start >= today - _REPLACED_FOR
        if not (outdated or recent):
            return False
        return outdated if report_path(config, site.date_of(start)).exists() else recent

    # After a change of time zone, the days that were stored before no longer begin at midnight.
    starts = (start for start in wanted | set(reports) if (today - start) % DAY == 0)
    return [site.date_of(start) for start in sorted(filter(is_due, starts), reverse=True)]


def _on_duty(logged: Iterable[int], today: int) -> set[int]:
    """The days that were logged, the short silences after them, and yesterday."""
    days: set[int] = set()
    for start, following in itertools.pairwise([*sorted(logged), today]):
        silence = following - start - DAY
        days.update(range(start, following, DAY) if silence <= LONGEST_SILENCE else [start])
    return days | {today - DAY} if days else days


def _is_outdated(config: Config, report: StoredReport, current: dict[str, int | None]) -> bool:
    then = {headline["sensor"]: headline["fingerprint"] for headline in report.headlines}
    changed = any(then.get(sensor.name) != current.get(sensor.name) for sensor in config.sensors)
    return changed or not report.finished


def _fingerprints(config: Config, connection: Connection, period: Period) -> _Fingerprints:
    found: _Fingerprints = {}
    for sensor in config.sensors:
        for day in read_days(connection, sensor.name, period):
            found.setdefault(day.start, {})[sensor.name] = fingerprint(day)
    return found
