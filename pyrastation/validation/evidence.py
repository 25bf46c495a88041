"""All that an assessment of one sensor may look at."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from sqlalchemy import Connection

from pyrastation.config import DAY, Period, Sensor, Site
from pyrastation.db import logbook
from pyrastation.db.events import read_identity
from pyrastation.db.evidence import DayColumns, read_day_columns, read_profiles, read_sunny_hours
from pyrastation.validation.calibration import factors
from pyrastation.validation.fitting.clear_hours import HIGHEST_ZENITH, ClearHours
from pyrastation.validation.stats import median

_PROFILE_DAYS = 375


@dataclass(frozen=True)
class Evidence:
    """Calibrated, and without the periods that notes exclude."""

    site: Site
    sensor: Sensor
    span: Period  # From the first day with records to where more could have been expected.
    expects_more: bool
    days: DayColumns
    hours: ClearHours
    profiles: dict[int, bytes]  # Of the last year.
    notes: list[logbook.Note]
    excluded: list[Period]
    baseline: Period | None
    calibrated: date | None

    @property
    def today(self) -> date:
        return self.site.date_of(self.span.end - 1)

    def logged(self, kind: logbook.NoteKind, period: Period) -> date | None:
        """The day of the last such note in a period."""
        times = [note.start for note in self.notes if note.kind == kind and note.start in period]
        return self.site.date_of(max(times)) if times else None

    def clock_offset(self, period: Period) -> float:
        """The minutes by which stamps were typically late; 0 if that is not known."""
        days = self.days
        offsets = days.clock_offset[(days.start >= period.start) & (days.start < period.end)]
        return float(np.nan_to_num(median(offsets[np.isfinite(offsets)])))


def gather(
    connection: Connection, site: Site, sensor: Sensor, end: int, now: int, *, assume_clear: bool
) -> Evidence | None:
    """The evidence from before `end`, or None if there are no records."""
    name, past = sensor.name, Period(end=end)
    days = read_day_columns(connection, name, past)
    if not len(days.start):
        return None
    # A sensor that only receives imports is not missed after its last file.
    expects_more = sensor.is_logged or end != Period().end
    last = int(days.start[-1])
    span = Period(int(days.start[0]), max(min(end, now) if expects_more else last + DAY, last + 1))

    calibrations = [
        entry for entry in logbook.read_calibrations(connection, name) if entry.start < end
    ]
    notes = logbook.read_notes(connection, name, past)
    excluded = [Period(note.start, note.end) for note in notes if note.end is not None]
    kept = np.ones(len(days.start), bool)
    for period in excluded:
        kept &= (days.start + DAY <= period.start) | (days.start >= period.end)
    days = days._replace(clear_level=days.clear_level * factors(calibrations, days.start + DAY / 2))
    days = DayColumns(*(column[kept] for column in days))

    sunny = read_sunny_hours(connection, name, past, HIGHEST_ZENITH, clear_only=not assume_clear)
    start = sunny.start.astype(np.int64)
    factor = factors(calibrations, start)
    hours = ClearHours(
        start=start,
        midnight=start - (start + site.utc_offset) % DAY,
        irradiance=sunny.irradiance * factor,
        ashrae=sunny.ashrae,
        cpr=sunny.cpr * factor,
        cpr_clear=sunny.cpr_clear,
        zenith=sunny.zenith,
        azimuth=sunny.azimuth,
    )

    profiles = read_profiles(connection, name, Period(last - _PROFILE_DAYS * DAY, end))
    identity = read_identity(connection, name, past)
    dates = [sensor.calibrated, identity and identity.calibrated]
    dates += [site.date_of(entry.start) for entry in calibrations if entry.reference]
    baseline = logbook.read_baseline(connection, name)
    return Evidence(
        site=site,
        sensor=sensor,
        span=span,
        expects_more=expects_more,
        days=days,
        hours=hours.outside(excluded),
        profiles={day: profiles[day] for day in sorted(profiles.keys() & days.start.tolist())},
        notes=notes,
        excluded=excluded,
        baseline=baseline if baseline and baseline.start < end else None,
        calibrated=max(filter(None, dates), default=None),
    )
