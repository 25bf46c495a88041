"""What the dashboard says in words and figures."""

import itertools
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from sqlalchemy import Connection

from pyrastation.config import Config, Period, Site
from pyrastation.db.records import extent
from pyrastation.db.reports import StoredReport, read_reports
from pyrastation.db.sensors import StoredSensor, as_stored
from pyrastation.db.summaries import StoredAssessment, read_assessment
from pyrastation.health import Health, SensorHealth
from pyrastation.health.results import ago
from pyrastation.history import access
from pyrastation.history.rows import TotalRow, day_rows
from pyrastation.history.selection import Selection
from pyrastation.report.due import report_path
from pyrastation.report.latest import last_day_worth_showing
from pyrastation.timeline import read_timeline
from pyrastation.validation.kinds import Kind
from pyrastation.web.logbook import Cleaning, Entry, next_cleaning, read_entries

_REPORTS_SHOWN, _NOTES_SHOWN = 7, 8


@dataclass(frozen=True)
class SensorNow:
    """What is shown of every sensor."""

    sensor: StoredSensor
    reading: SensorHealth | None  # None without any.
    factor: float = 1.0
    assessment: StoredAssessment | None = None
    cleaning: Cleaning = field(default_factory=Cleaning)

    @property
    def is_current(self) -> bool:
        return self.reading is not None and self.reading.state == "ok"

    @property
    def irradiance(self) -> float | None:
        """The last reading in W/m², calibrated."""
        raw = self.reading.irradiance if self.reading else None
        return None if raw is None else raw * self.factor

    @property
    def age(self) -> str:
        return ago(self.reading.age_seconds or 0) if self.reading else ""

    @property
    def gain(self) -> dict[str, Any] | None:
        gain = self._detail("gain")
        return gain | {"checked": date.fromisoformat(gain["checked"])} if gain else None

    @property
    def checks(self) -> list[dict[str, Any]]:
        checks = self._detail("checks") or ()
        return [check | {"subject": Kind(check["kind"]).subject} for check in checks]

    @property
    def findings(self) -> list[dict[str, Any]]:
        """Those that still apply, the most pressing first."""
        findings = self._detail("findings") or ()
        return [found | {"heading": _heading(found)} for found in findings if found["ongoing"]]

    def _detail(self, key: str) -> Any:
        return self.assessment.detail.get(key) if self.assessment else None


@dataclass(frozen=True)
class Present:
    """The station now, and one sensor more closely."""

    site: Site
    health: Health
    sensors: list[SensorNow]  # The configured ones.
    chosen: SensorNow
    day: date  # Today while it is being logged, else the last day worth showing.
    last_day: date  # Where the history ends.
    stored: Period | None = None
    total: TotalRow | None = None


@dataclass(frozen=True)
class Logbook:
    """The latest of each, newest first."""

    reports: list[StoredReport]
    entries: list[Entry]


def read_sensors(config: Config, health: Health) -> list[SensorNow]:
    """The configured sensors."""
    with access.open_readonly(config) as connection:
        return [_now(config, connection, health, as_stored(sensor)) for sensor in config.sensors]


def read_present(config: Config, health: Health, name: str | None) -> Present:
    """`name` is that of the chosen sensor, or None for the first."""
    site, sensor = config.site, access.choose_sensor(config, name)
    day = last_day = site.date_of(health.time)
    sensors = read_sensors(config, health)
    with access.open_readonly(config) as connection:
        chosen = next((item for item in sensors if item.sensor == sensor), None)
        chosen = chosen or _now(config, connection, health, sensor)
        if connection is None:
            return Present(site, health, sensors, chosen, day, last_day)
        stored = extent(connection, sensor.name, Period())
        logged = any(item.name == sensor.name and item.is_logged for item in config.sensors)
        if stored and not (logged and health.running):
            last_day = min(last_day, site.date_of(stored.end - 1))
            day = last_day_worth_showing(connection, site, [sensor.name], health.time) or last_day
        totals = day_rows(connection, site, Selection(sensor.name, site.day(day), calibrated=True))
        return Present(site, health, sensors, chosen, day, last_day, stored, next(totals, None))


def read_logbook(config: Config, present: Present) -> Logbook:
    """The reports whose files are there, and the notes on all sensors."""
    names = dict.fromkeys(item.sensor.name for item in (*present.sensors, present.chosen))
    with access.open_readonly(config) as connection:
        if connection is None:
            return Logbook([], [])
        reports = read_reports(connection, Period(end=present.health.time), _REPORTS_SHOWN)
        entries = list(itertools.islice(read_entries(connection, list(names)), _NOTES_SHOWN))
    filed = [r for r in reports if report_path(config, config.site.date_of(r.start)).exists()]
    return Logbook(filed, entries)


def _now(
    config: Config, connection: Connection | None, health: Health, sensor: StoredSensor
) -> SensorNow:
    readings = (item for item in health.sensors if item.name == sensor.name)
    reading = next((item for item in readings if item.irradiance is not None), None)
    if connection is None:
        return SensorNow(sensor, reading)
    timeline = read_timeline(connection, sensor.name)
    assessment = read_assessment(connection, sensor.name)
    # An old reading takes the factor of its own time. Its age counts from its end.
    taken = health.time - (reading.age_seconds or 0) - 1 if reading else health.time
    cleaning = next_cleaning(config, timeline, assessment, health.time)
    return SensorNow(sensor, reading, timeline.factor_at(taken), assessment, cleaning)


def _heading(finding: dict[str, Any]) -> str:
    return "Soiling" if finding.get("cause") == "soiling" else Kind(finding["kind"]).heading
