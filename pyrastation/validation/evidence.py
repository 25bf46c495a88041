"""All that an assessment of one sensor may look at."""

import logging
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from pyrastation.config import DAY, Period, Sensor, Site
from pyrastation.db import logbook
from pyrastation.db.events import read_identity
from pyrastation.db.evidence import (
    DayColumns,
    count_days,
    read_day_columns,
    read_slot_ratios,
    read_sunny_hours,
)
from pyrastation.db.self_reports import SelfReports, read_self_reports
from pyrastation.timeline import Timeline, read_timeline
from pyrastation.validation.aggregate.sunny_hours import unpack_sunny_hours
from pyrastation.validation.fitting.clear_hours import ClearHours

_SLOT_RATIO_DAYS = 375

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Evidence:
    """Calibrated, and without the periods that notes exclude."""

    site: Site
    sensor: Sensor
    span: Period  # From the first day with records to where more could have been expected.
    expects_more: bool
    days: DayColumns
    hours: ClearHours
    steady_hours: ClearHours  # As smooth as clear ones, however bright.
    slot_ratios: dict[int, bytes]  # Packed, of the last year.
    timeline: Timeline
    self_reports: SelfReports
    baseline: Period | None
    calibrated: date | None

    @property
    def today(self) -> date:
        return self.site.date_of(self.span.end - 1)

    def logged(self, kind: logbook.NoteKind, period: Period) -> date | None:
        """The day of the last such note in a period."""
        times = self.timeline.times(kind, period)
        return self.site.date_of(max(times)) if times else None


def gather(
    connection: Connection, site: Site, sensor: Sensor, end: int, now: int, *, assume_clear: bool
) -> Evidence | None:
    """The evidence from before `end` and up to today, or None if there are no records."""
    name, tomorrow = sensor.name, site.day(site.date_of(now)).end
    past = Period(end=min(end, tomorrow))
    if ahead := count_days(connection, name, Period(past.end, end)):
        _log.warning(
            "%s has records on %d day%s after today, %s, which are not judged. Check this "
            "computer's clock, and the dates in imported files.",
            *(name, ahead, "s" * (ahead != 1), site.date_of(now)),
        )
    days = read_day_columns(connection, name, past)
    if not len(days.start):
        return None
    # A sensor that only receives imports is not missed after its last file.
    expects_more = sensor.is_logged or end != Period().end
    last = int(days.start[-1])
    span = Period(int(days.start[0]), max(min(end, now) if expects_more else last + DAY, last + 1))

    sunny = read_sunny_hours(connection, name, past)
    hours = unpack_sunny_hours(sunny, None if assume_clear else "clear").during(past)
    last_year = Period(last - _SLOT_RATIO_DAYS * DAY, past.end)

    timeline = read_timeline(connection, name).before(end)
    identity = read_identity(connection, name, Period(end=end))
    dates = [sensor.calibrated, identity and identity.calibrated]
    dates += [site.date_of(entry.start) for entry in timeline.calibrations if entry.reference]
    baseline = logbook.read_baseline(connection, name)
    return Evidence(
        site=site,
        sensor=sensor,
        span=span,
        expects_more=expects_more,
        days=days,
        hours=hours,
        steady_hours=unpack_sunny_hours(sunny, "steady").during(past),
        slot_ratios=read_slot_ratios(connection, name, last_year),
        timeline=timeline,
        self_reports=read_self_reports(connection, name, span),
        baseline=baseline if baseline and baseline.start < end else None,
        calibrated=max(filter(None, dates), default=None),
    )
