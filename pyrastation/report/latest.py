"""The day that the default report and the dashboard open with. This loads no numpy."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import Connection

from pyrastation.config import Config, Site
from pyrastation.db.reports import last_days

_STUB_COVERAGE = 0.5  # Of a day's daylight.


def last_day_worth_showing(
    connection: Connection, site: Site, sensors: Iterable[str], now: int
) -> date | None:
    """The last day, up to today, with records of any of `sensors`; None if there is none.

    A file that ends at midnight UTC leaves a stub of the site's next day. So a sensor's last day
    gives way to the one before, if it has under half of its daylight and that one has more.
    """
    starts = []
    for sensor in sensors:
        coverage = last_days(connection, sensor, now + 1, 2)
        if coverage:
            last, before = max(coverage), min(coverage)
            is_stub = coverage[last] < min(_STUB_COVERAGE, coverage[before])
            starts.append(before if is_stub else last)
    return site.date_of(max(starts)) if starts else None


def default_day(config: Config, connection: Connection, now: int) -> date | None:
    """The same for all sensors, but a finished day if there is one with records."""
    site, names = config.site, [sensor.name for sensor in config.sensors]
    day = last_day_worth_showing(connection, site, names, now)
    if day != site.date_of(now):
        return day
    today = site.midnight(day)
    finished = [start for name in names for start in last_days(connection, name, today, 1)]
    return site.date_of(max(finished, default=today))
