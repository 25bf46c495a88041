"""What the dashboard says in words and figures."""

from dataclasses import dataclass
from datetime import date

from pyrastation.config import HOUR, Config, Period, Site
from pyrastation.db.logbook import Note, read_notes
from pyrastation.db.records import extent
from pyrastation.db.reports import StoredReport, read_reports
from pyrastation.db.sensors import StoredSensor
from pyrastation.db.summaries import StoredAssessment, read_assessment
from pyrastation.health import Health, SensorHealth
from pyrastation.health.results import ago
from pyrastation.history import access
from pyrastation.history.rows import TotalRow, day_rows
from pyrastation.history.selection import Factors, Selection
from pyrastation.report.due import report_path

_REPORTS_SHOWN, _NOTES_SHOWN = 7, 5
_NIGHT_SECONDS = 8 * HOUR  # A file in UTC often ends a few dark hours into the site's next day.


@dataclass(frozen=True)
class Present:
    """One sensor, now."""

    site: Site
    health: Health
    sensor: StoredSensor
    day: date  # Today while it is being logged, else the last day worth showing.
    last_day: date  # Where the history ends.
    stored: Period | None = None
    total: TotalRow | None = None
    assessment: StoredAssessment | None = None
    factor: float = 1.0

    @property
    def reading(self) -> SensorHealth | None:
        found = (item for item in self.health.sensors if item.name == self.sensor.name)
        return next((item for item in found if item.irradiance is not None), None)

    @property
    def age(self) -> str:
        return ago(self.reading.age_seconds or 0) if self.reading else ""


@dataclass(frozen=True)
class Logbook:
    """The latest of each, newest first."""

    reports: list[StoredReport]
    notes: list[Note]


def read_present(config: Config, health: Health, name: str | None) -> Present:
    site, sensor = config.site, access.choose_sensor(config, name)
    day = last_day = site.date_of(health.time)
    with access.reading(config) as connection:
        if connection is None:
            return Present(site, health, sensor, day, last_day)
        stored = extent(connection, sensor.name, Period())
        logged = any(item.name == sensor.name and item.is_logged for item in config.sensors)
        if stored and not (logged and health.running):
            last_day = min(last_day, site.date_of(stored.end - 1))
            day = min(last_day, site.date_of(max(stored.start, stored.end - _NIGHT_SECONDS)))
        totals = day_rows(connection, site, Selection(sensor.name, site.day(day), calibrated=True))
        return Present(
            site,
            health,
            sensor,
            day,
            last_day,
            stored,
            total=next(totals, None),
            assessment=read_assessment(connection, sensor.name),
            factor=Factors(connection, sensor.name).at(health.time),
        )


def read_logbook(config: Config, present: Present) -> Logbook:
    with access.reading(config) as connection:
        if connection is None:
            return Logbook([], [])
        reports = read_reports(connection, Period(end=present.health.time), _REPORTS_SHOWN)
        notes = read_notes(connection, present.sensor.name, Period())
    filed = [r for r in reports if report_path(config, config.site.date_of(r.start)).exists()]
    return Logbook(filed, notes[::-1][:_NOTES_SHOWN])
