"""What the daemon's threads hand over, and the database that it goes into."""

import itertools
import json
import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import NamedTuple

from sqlalchemy import Connection

from pyrastation.config import Config, Period
from pyrastation.db import events, logged
from pyrastation.db.connection import DatabaseError, HistoryLostError
from pyrastation.db.events import Event, Identity
from pyrastation.db.logged import ClockEpoch
from pyrastation.db.records import Record
from pyrastation.db.recovery.disks import DiskAbsentError, had_history
from pyrastation.db.recovery.files import anchor, beside
from pyrastation.db.self_reports import SelfReport, add_self_report
from pyrastation.db.sensors import StoredSensor, store_sensor, stored_sensors
from pyrastation.db.state import read_state, write_state
from pyrastation.files import write_file
from pyrastation.health import JobResult
from pyrastation.health.check import read_jobs
from pyrastation.logger.clock_trust import SMALL_STEP, ClockState
from pyrastation.logger.persistence import redating
from pyrastation.logger.persistence.custody import Custody
from pyrastation.logger.persistence.placement import Placer, move_some
from pyrastation.logger.persistence.spool import Spool, read_spool
from pyrastation.logger.sampling.interval import Interval

log = logging.getLogger(__name__)

_SPOOLED_AT_ONCE = 500


class IdentityReport(NamedTuple):
    sensor: str
    time: int
    identity: Identity


Item = Interval | Event | IdentityReport | SelfReport


class Store(Custody):
    """What the daemon writes to its database. For one thread at a time."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.spool = Spool(config)
        self.kept_out: frozenset[str] = frozenset()  # Sensors whose latest records found no place.
        self._sample_seconds = config.logging.sample_seconds
        self._clock_file = beside(anchor(config), ".clock")
        self._kept: object = None
        self._begun: object = None  # The span of the clock, and the file, last written in.

    def recall(self, now: float) -> tuple[ClockState | None, list[JobResult]]:
        """What the last daemon knew. Raises only where waiting would not help."""
        kept = self._recall_kept_clock(now)
        try:
            with (
                self.opened() as database,
                database.read() as connection,
                suppress(TypeError, ValueError),  # Spoilt, or from another version.
            ):
                # The record that the last daemon left open may have been sampled more often.
                earlier = read_state(connection, "sample_seconds") or self._sample_seconds
                self._sample_seconds = min(self._sample_seconds, earlier)
                stored = read_state(connection, "clock")
                last = ClockState.from_json(stored) if stored else None
                # The last daemon may have outlived its database, or had another one.
                if kept and (not last or last.epoch != kept.epoch or self.spool.files()):
                    last = kept
                return last, read_jobs(connection)
        except (DatabaseError, HistoryLostError, DiskAbsentError, OSError):
            with suppress(OSError):
                return kept if had_history(self.config) else None, []
        return None, []

    def keep_clock(self, clock: ClockState) -> None:
        """Keep the clock's state apart too, for a start at which the database cannot be read."""
        if (gist := (clock.epoch, clock.synchronised)) != self._kept:
            with suppress(OSError):
                write_file(self._clock_file, json.dumps(asdict(clock)))
                self._kept = gist

    def write(self, items: Sequence[Item], clock: ClockState, jobs: Sequence[JobResult]) -> None:
        """Store all, in one transaction."""
        with self.opened() as database, database.write() as connection:
            if (begun := (clock.boot_id, clock.stepped, self.inode)) != self._begun:
                redating.mark_spans(connection, clock)
                write_state(connection, "sample_seconds", self.config.logging.sample_seconds)
            self._add(connection, items)
            write_state(connection, "clock", asdict(clock))
            write_state(connection, "jobs", list(map(asdict, jobs)))
        self._begun = begun

    def take_in_spool(self) -> None:
        """Store what had to wait in a file. What was stored before a power cut is passed over."""
        with self.opened() as database:
            for path in self.spool.files():
                with database.write() as connection:
                    # Release 0.1 noted only the time of a spool that it had taken in.
                    if read_state(connection, "spool") != path.stat().st_mtime_ns:
                        taken = read_state(connection, "spooled") or {}
                        intervals, taken[path.name] = read_spool(path, taken.get(path.name))
                        self._add_spooled(connection, intervals)
                        write_state(connection, "spooled", taken)
                path.unlink()
        self.spool.records = 0

    def repair_some(self, clock: ClockState) -> bool:
        """Move some wrongly stamped records to their true times. False once none are left."""
        with self.opened() as database, database.write() as connection:
            for boot_time in clock.refuted:
                logged.distrust(connection, clock.epoch._replace(boot_time=boot_time), SMALL_STEP)
            if not clock.trusted:
                return False
            if move_some(connection, clock.epoch, self._sample_seconds):
                return True
            redating.follow_clock(connection, self.config, clock)
        return False

    def _recall_kept_clock(self, now: float) -> ClockState | None:
        """When it was last read is unknown, so another boot's clock has to prove itself."""
        with suppress(OSError, TypeError, ValueError):
            kept = ClockState.from_json(json.loads(self._clock_file.read_bytes()))
            return replace(kept, time=now)
        return None

    def _add_spooled(self, connection: Connection, intervals: Iterator[Interval]) -> None:
        while batch := list(itertools.islice(intervals, _SPOOLED_AT_ONCE)):
            known = {sensor.name for sensor in stored_sensors(connection)}
            for name in {interval.sensor for interval in batch} - known:  # Renamed meanwhile.
                store_sensor(connection, StoredSensor(name, 0, 180, modelled=False))
            self._add(connection, batch)

    def _add(self, connection: Connection, items: Sequence[Item]) -> None:
        intervals = [item for item in items if isinstance(item, Interval)]
        self._add_records(connection, intervals)
        self._add_errors(connection, intervals)
        for item in items:
            if isinstance(item, Event):
                events.add_event(connection, item)
            elif isinstance(item, IdentityReport):
                _add_identity(connection, item)
            elif isinstance(item, SelfReport):
                add_self_report(connection, self.config.site, item)

    def _add_records(self, connection: Connection, intervals: Sequence[Interval]) -> None:
        runs: dict[str, list[tuple[ClockEpoch, Record]]] = defaultdict(list)
        for sensor, epoch, _, record, _ in intervals:
            if record:
                runs[sensor].append((epoch, record))
        for sensor, run in runs.items():
            placer = Placer(connection, sensor, self._sample_seconds)
            for (epoch, _), alike in itertools.groupby(run, lambda row: (row[0], row[1].seconds)):
                is_kept_out = placer.place(epoch, [record for _, record in alike]) and epoch.trusted
                self.kept_out = self.kept_out - {sensor} | ({sensor} if is_kept_out else set())

    def _add_errors(self, connection: Connection, intervals: Sequence[Interval]) -> None:
        site = self.config.site
        days: dict[tuple[str, int], Counter[str]] = defaultdict(Counter)
        for interval in intervals:
            days[interval.sensor, site.midnight(site.date_of(interval.start))] += interval.errors
        for (sensor, day), errors in days.items():
            events.add_errors(connection, sensor, day, errors)


def _add_identity(connection: Connection, report: IdentityReport) -> None:
    sensor, time, identity = report
    known = events.read_identity(connection, sensor, Period())
    if identity == (known or Identity()):
        return
    events.add_identity(connection, sensor, time, identity)
    if known and _is_another(known, identity):
        message = (
            f"another instrument answers: {_label(identity)} in place of {_label(known)}. "
            "Note the replacement, and set a new baseline."
        )
        log.warning("%s: %s", sensor, message)
        events.add_event(connection, Event(time, sensor, events.SENSOR_SWAPPED, message))


def _is_another(known: Identity, seen: Identity) -> bool:
    pairs = ((known.model, seen.model), (known.serial_number, seen.serial_number))
    return any(old and new and old != new for old, new in pairs)


def _label(identity: Identity) -> str:
    return " ".join(filter(None, (identity.model, identity.serial_number)))
