"""How the instrument fared on one day, and what the log says."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import Connection

from pyrastation.config import Period, Sensor
from pyrastation.db.events import Identity, read_errors, read_events
from pyrastation.db.logbook import Calibration, Note
from pyrastation.db.records import read_records
from pyrastation.db.self_reports import read_self_reports
from pyrastation.timeline import Timeline
from pyrastation.validation.comparison import known_identity

_MOST_EVENTS, _MOST_NOTES = 30, 10


@dataclass(frozen=True)
class Condition:
    identity: Identity
    records: int
    record_seconds: list[int]  # The lengths that occur; 0 for instants.
    samples: int | None
    failed_samples: dict[str, int]
    temperature: tuple[float, float] | None  # Lowest and highest, °C.
    humidity: float | None  # Inside the housing, as the day's mean in %.
    tilt: float | None  # By its own level, as the day's mean in degrees.
    statuses: dict[int, int]  # How many records have each device status but 0.


class Entry(NamedTuple):
    time: int
    kind: str
    text: str
    end: int | None = None


@dataclass(frozen=True)
class Log:
    """Newest first."""

    events: list[Entry]  # Of the day.
    events_left_out: int
    notes: list[Entry]  # The latest notes and calibrations.


def read_condition(connection: Connection, sensor: Sensor, day: Period) -> Condition:
    lengths: Counter[int] = Counter()
    statuses: Counter[int] = Counter()
    temperatures, samples = set(), 0
    for record in read_records(connection, sensor.name, day):
        lengths[record.seconds] += 1
        samples += record.samples or 0
        if record.status:
            statuses[record.status] += 1
        if record.temperature is not None:
            temperatures.add(record.temperature)
    said = read_self_reports(connection, sensor.name, day)
    return Condition(
        identity=known_identity(connection, sensor, day),
        records=lengths.total(),
        record_seconds=sorted(lengths),
        samples=samples or None,
        failed_samples=read_errors(connection, sensor.name, day),
        temperature=(min(temperatures), max(temperatures)) if temperatures else None,
        humidity=said.humidity[0].mean if said.humidity else None,
        tilt=said.tilt[0].mean if said.tilt else None,
        statuses=dict(statuses),
    )


def read_log(connection: Connection, sensor: str, day: Period, timeline: Timeline) -> Log:
    events = [
        Entry(event.time, event.kind, event.message)
        for event in reversed(read_events(connection, day))
        if event.sensor in (None, sensor)
    ]
    notes = [*map(_note_entry, timeline.notes), *map(_calibration_entry, timeline.calibrations)]
    notes.sort(key=lambda entry: entry.time)
    return Log(events[:_MOST_EVENTS], len(events[_MOST_EVENTS:]), notes[::-1][:_MOST_NOTES])


def _note_entry(note: Note) -> Entry:
    return Entry(note.start, note.kind, note.text, note.end)


def _calibration_entry(calibration: Calibration) -> Entry:
    margin = "" if calibration.uncertainty is None else f" ± {calibration.uncertainty:.4f}"
    against = f", against {calibration.reference}" if calibration.reference else ""
    text = f"Factor {calibration.factor:.4f}{margin}{against}."
    return Entry(calibration.start, "calibration", text)
