"""Which days need a report. Downtime, a late import and a new entry are all this one question."""

import itertools
import zlib
from bisect import bisect_left
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period
from pyrastation.db.logbook import read_baseline, read_calibrations, read_notes
from pyrastation.db.reports import StoredReport, logged_days, read_reports
from pyrastation.db.summaries import Day, read_assessment, read_days
from pyrastation.report.latest import default_day

# A longer silence may be a clock that leapt, and would only give a pile of empty reports.
LONGEST_SILENCE = 28 * DAY

# One back-dated factor can outdate years of reports.
MOST_REWRITTEN = 30

# Older reports that someone has deleted, perhaps to free the disk, stay deleted.
_REPLACED_FOR = 28 * DAY


class Due(NamedTuple):
    days: list[date]  # Newest first.
    latest: date | None  # The day whose report gives the present verdicts.
    postponed: int  # Outdated reports that are left for later runs.


class Fingerprints:
    """Numbers that change with what a report says of one sensor."""

    def __init__(self, connection: Connection, sensor: str, period: Period) -> None:
        self._data = {day.start: _of_day(day) for day in read_days(connection, sensor, period)}
        entries = sorted(_entries(connection, sensor))
        self._starts = [start for start, _ in entries]
        self._sums = [0]
        for _, text in entries:
            self._sums.append(zlib.crc32(text.encode(), self._sums[-1]))

    def of_data(self, day: int) -> int | None:
        """Of the records of the day that starts then; None without any."""
        return self._data.get(day)

    def of_entries(self, day: int) -> int:
        """Of all that was entered for that day or earlier, in whatever order; 0 for nothing."""
        return self._sums[bisect_left(self._starts, day + DAY)]


def report_path(config: Config, day: date) -> Path:
    return config.storage.reports / f"{day.isoformat()}.html"


def find_due(config: Config, connection: Connection, now: int) -> Due:
    """The finished days whose report is missing, and the newest of those that are out of date."""
    site = config.site
    today = site.midnight(site.date_of(now))
    past = Period(end=today)
    reports = {report.start: report for report in read_reports(connection, past)}
    current = {each.name: Fingerprints(connection, each.name, past) for each in config.sensors}
    shown = default_day(config, connection, now)
    last_with_data = {site.midnight(shown)} - {today} if shown else set()
    wanted = _on_duty(logged_days(connection, past), today) | last_with_data
    latest = max(wanted, default=None)

    missing, outdated = wanted - reports.keys(), set()
    for start, report in reports.items():
        changed = _is_outdated(report, current) or (
            start == latest and _contradicts_present(connection, report)
        )
        recent = start in last_with_data or start >= today - _REPLACED_FOR
        if (changed or recent) and report_path(config, site.date_of(start)).exists():
            if changed:
                outdated.add(start)
        elif recent:
            missing.add(start)

    def newest_first(starts: set[int]) -> list[date]:
        # After a change of time zone, the days stored before it no longer begin at midnight.
        days = (site.date_of(start) for start in starts if (today - start) % DAY == 0)
        return sorted(days, reverse=True)

    rewrites = newest_first(outdated)
    return Due(
        days=sorted([*newest_first(missing), *rewrites[:MOST_REWRITTEN]], reverse=True),
        latest=None if latest is None else site.date_of(latest),
        postponed=len(rewrites[MOST_REWRITTEN:]),
    )


def _on_duty(logged: Iterable[int], today: int) -> set[int]:
    """The days that were logged, the short silences after them, and yesterday."""
    days: set[int] = set()
    for start, following in itertools.pairwise([*sorted(logged), today]):
        silence = following - start - DAY
        days.update(range(start, following, DAY) if silence <= LONGEST_SILENCE else [start])
    return days | {today - DAY} if days else days


def _is_outdated(report: StoredReport, current: dict[str, Fingerprints]) -> bool:
    then = {line["sensor"]: line for line in report.headlines}
    for sensor, now in current.items():
        line = then.get(sensor)
        stored = (line["fingerprint"], line.get("entries", 0)) if line else (None, 0)
        if stored != (now.of_data(report.start), now.of_entries(report.start)):
            return True
    return not report.finished


def _contradicts_present(connection: Connection, report: StoredReport) -> bool:
    pairs = ((line, read_assessment(connection, line["sensor"])) for line in report.headlines)
    return any(present and present.verdict != line["verdict"] for line, present in pairs)


def _of_day(day: Day) -> int:
    """It does not change when the same records are merely summarised again."""
    figures = day.irradiance, day.insolation, day.coverage, day.extraterrestrial, day.clock_offset
    return zlib.crc32(repr(figures).encode())


def _entries(connection: Connection, sensor: str) -> Iterable[tuple[int, str]]:
    """From when each entry bears on the reports, and what it says."""
    for note in read_notes(connection, sensor, Period()):
        yield note.start, repr((note.kind, note.start, note.end, note.text))
    for entry in read_calibrations(connection, sensor):
        yield entry.start, repr((entry.start, entry.factor, entry.uncertainty, entry.reference))
    if baseline := read_baseline(connection, sensor):
        yield baseline.start, repr((baseline.start, baseline.end))
