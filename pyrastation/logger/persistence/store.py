"""What the daemon's threads hand over, and the database that it goes into."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import Connection

from pyrastation.config import Config, Period
from pyrastation.db import Database, events, logged, open_database
from pyrastation.db.connection import DatabaseError
from pyrastation.db.events import Event, Identity
from pyrastation.db.logged import ClockEpoch
from pyrastation.db.records import Record
from pyrastation.db.recovery import backups
from pyrastation.db.recovery.restore import choose_backup, restore
from pyrastation.db.self_reports import SelfReport, add_self_report
from pyrastation.db.sensors import stored_sensors
from pyrastation.db.state import read_state, write_state
from pyrastation.logger.clock_trust import SMALL_STEP, ClockState
from pyrastation.logger.persistence import placement
from pyrastation.logger.persistence.spool import Spool
from pyrastation.logger.sampling.interval import Interval

log = logging.getLogger(__name__)

_BUSY_SECONDS = 1


class IdentityReport(NamedTuple):
    sensor: str
    time: int
    identity: Identity


Item = Interval | Event | IdentityReport | SelfReport


class Store:
    """The daemon's database, which survives any failure. For one thread at a time."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._capacity = math.ceil(config.logging.record_seconds / config.logging.sample_seconds)
        self._database: Database | None = None
        self._inode: int | None = None

    @contextmanager
    def opened(self) -> Iterator[Database]:
        if self._inode != self._present_inode():  # Writing on to a deleted file would lose all.
            self.close()
        try:
            if self._database is None:
                self._database = open_database(self._config, busy_seconds=_BUSY_SECONDS)
                self._inode = self._present_inode()
            yield self._database
        except DatabaseError as error:
            if self._database and not error.is_busy:
                self._database.close()  # It connects anew when it is next used.
            raise

    def write(self, items: Sequence[Item], state: Mapping[str, object]) -> None:
        """Store all, in one transaction."""
        with self.opened() as database, database.write() as connection:
            self._add(connection, items)
            for key, value in state.items():
                write_state(connection, key, value)

    def take_in_spool(self) -> None:
        """Store what the last daemon had to leave in a file."""
        spool = Spool(self._config.storage.database)
        if (mark := spool.mark()) is None:
            return
        with self.opened() as database, database.write() as connection:
            if read_state(connection, "spool") != mark:  # Else only deleting it was cut short.
                known = {sensor.name for sensor in stored_sensors(connection)}
                self._add(connection, [item for item in spool.read() if item.sensor in known])
                write_state(connection, "spool", mark)
        spool.delete()

    def repair_some(self, clock: ClockState) -> bool:
        """Move some wrongly stamped records to their true times. False once none are left."""
        with self.opened() as database, database.write() as connection:
            refuted = clock.refuted_boot_time
            if refuted is not None and abs(refuted - clock.boot_time) > SMALL_STEP:
                logged.distrust(connection, clock.epoch._replace(boot_time=refuted), SMALL_STEP)
            return placement.repair_some(connection, clock.epoch, self._capacity)

    def is_damaged(self) -> bool:
        with self.opened() as database:
            return bool(backups.find_damage(database.path))

    def recover(self) -> str:
        """Go on from the newest sound backup, and say what was done."""
        self.close()
        restored = restore(self._config, choose_backup(self._config), "damaged")
        return (
            f"The database was damaged, and is set aside as {restored.replaced}. Logging goes on "
            f"from {restored.backup or 'an empty one'}. {' '.join(restored.remarks)}"
        )

    def close(self) -> None:
        if self._database:
            self._database.close()
            self._database = None

    def _present_inode(self) -> int | None:
        try:
            return self._config.storage.database.stat().st_ino
        except FileNotFoundError:
            return None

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
                add_self_report(connection, self._config.site, item)

    def _add_records(self, connection: Connection, intervals: Sequence[Interval]) -> None:
        runs: dict[tuple[str, ClockEpoch, int], dict[int, Record]] = defaultdict(dict)
        for sensor, epoch, start, record, _ in intervals:
            if record:
                run = runs[sensor, epoch, record.seconds]
                run[start] = placement.join(run[start], record) if start in run else record
        for (sensor, epoch, _), run in runs.items():
            placement.place_records(connection, sensor, epoch, list(run.values()), self._capacity)

    def _add_errors(self, connection: Connection, intervals: Sequence[Interval]) -> None:
        site = self._config.site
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
