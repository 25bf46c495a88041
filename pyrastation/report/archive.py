"""The station's folder of reports, and the index that links them."""

import calendar
import gc
import logging
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from pyrastation.config import Config, Period
from pyrastation.db import Database
from pyrastation.db.reports import read_reports, store_report
from pyrastation.files import write_file
from pyrastation.report.due import find_due, report_path
from pyrastation.report.pages import render
from pyrastation.validation.job import validate_station
from pyrastation.validation.results import Assessment

_LISTED_IN_FULL = 14

_log = logging.getLogger(__name__)


def catch_up(config: Config, database: Database, now: int) -> Iterator[Path]:
    """File the reports that are due, newest first. Each is safe before the next is begun."""
    with database.read() as connection:
        due = find_due(config, connection, now)
    for day in due.days:
        present = validate_station(config, database, now) if day == due.latest else None
        yield file_report(config, database, day, now, present)
        if day != due.days[-1]:
            gc.collect()  # Figures are full of cycles, and would pile up over a long run.
    if due.postponed:
        _log.info("Older reports still out of date: %d. The next run goes on.", due.postponed)
    if not due.days and not _index_path(config).exists() and _filed_days(config):
        _write_index(config, database, now)


def file_report(
    config: Config, database: Database, day: date, now: int, present: Sequence[Assessment] | None
) -> Path:
    """Write a day's report into the folder, as `write_report` does, and list it in the index."""
    from pyrastation.report.daily import write_report  # Loads matplotlib.

    path = report_path(config, day)
    report = write_report(config, database, day, now, path, present)
    with database.write() as connection:
        store_report(connection, report)
    _write_index(config, database, now)
    return path


def _write_index(config: Config, database: Database, now: int) -> None:
    site = config.site
    with database.read() as connection:
        reports = read_reports(connection, Period())
    stored = {site.date_of(report.start): report for report in reversed(reports)}
    # A report from the future was made while the clock was wrong.
    today = site.date_of(now)
    days = [day for day in _filed_days(config) if day <= today]
    verdicts = {day: stored[day].headlines[0]["verdict"] if day in stored else "" for day in days}
    page = render(
        "pyrastation.report",
        "index.html",
        site=site,
        verdicts=verdicts,
        latest=[(day, stored[day]) for day in days[:_LISTED_IN_FULL] if day in stored],
        months=sorted({day.replace(day=1) for day in days}, reverse=True),
        days_of=calendar.Calendar().itermonthdates,
    )
    write_file(_index_path(config), page)


def _index_path(config: Config) -> Path:
    return config.storage.reports / "index.html"


def _filed_days(config: Config) -> list[date]:
    """Newest first."""
    days = []
    for path in config.storage.reports.glob("????-??-??.html"):
        try:
            days.append(date.fromisoformat(path.stem))
        except ValueError:
            continue
    return sorted(days, reverse=True)
