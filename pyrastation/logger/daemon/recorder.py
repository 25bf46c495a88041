"""From the buses to the database: a sampler for each bus feeds a queue, and a writer empties it."""

import logging
import time
from collections.abc import Sequence
from typing import Self

from pyrastation import __version__
from pyrastation.clock import Clock
from pyrastation.config import Config
from pyrastation.db.events import Event
from pyrastation.errors import StationError
from pyrastation.health import JobResult, Problem
from pyrastation.health.live import Live
from pyrastation.logger.clock_trust import UNTRUSTED, Timekeeper
from pyrastation.logger.instruments.buses import Bus
from pyrastation.logger.persistence.spool import count_records
from pyrastation.logger.persistence.store import Store
from pyrastation.logger.persistence.writer import QUEUE_LENGTH, Queue, Writer
from pyrastation.logger.sampling.sampler import Sampler

log = logging.getLogger(__name__)

STALL_SECONDS = 60
_POLL_END_SECONDS = 3
_WRITE_END_SECONDS = 30


class Recorder:
    """Records while it is entered, and stores the open records on the way out."""

    def __init__(
        self,
        config: Config,
        clock: Clock,
        buses: Sequence[Bus],
        *,
        stall_seconds: float = STALL_SECONDS,
        queue_length: int = QUEUE_LENGTH,
    ) -> None:
        self._config, self._clock, self._stall_seconds = config, clock, stall_seconds
        self._queue = Queue(queue_length)
        self._store = store = Store(config)
        try:
            clock_state, jobs = store.recall(clock.now())
        except BaseException:
            store.release()
            raise
        self.jobs = {job.name: job for job in jobs}
        if not config.storage.keep_backups:
            self.jobs.pop("backup", None)
        self.timekeeper = Timekeeper(clock, clock_state, self._announce)
        self.writer = Writer(
            store, self._queue, lambda: self.timekeeper.state, lambda: list(self.jobs.values())
        )
        self._samplers = [
            Sampler(config, bus, clock, self.timekeeper, self._queue.put) for bus in buses
        ]

    def __enter__(self) -> Self:
        self._announce("start", f"pyrastation {__version__} started. {self._purpose()}")
        if not self.timekeeper.state.trusted:
            self.timekeeper.announce_trust()
        for thread in (self.writer, *self._samplers):
            thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop_sampling()
        self._announce("stop", "Stopped.")
        self.writer.stop()
        self.writer.join(_WRITE_END_SECONDS)
        try:
            self._spool_the_rest()
        finally:
            self._store.release()

    def is_progressing(self) -> bool:
        """Whether every bus's polls come to an end, with or without an answer."""
        for thread in (self.writer, *self._samplers):
            if not thread.is_alive():
                raise StationError(f"a fault in pyrastation itself has ended the {thread.name}.")
        return not any(map(self._is_stalled, self._samplers))

    def note_job(self, result: JobResult) -> None:
        earlier = self.jobs.get(result.name)
        self.jobs = self.jobs | {result.name: result}  # A new one, since other threads read it.
        if not result.ok:
            self.writer.examine()
        if result.ok != (earlier.ok if earlier else True):
            outcome = "works again." if result.ok else f"failed: {result.message}"
            kind = "job_back" if result.ok else "job_failed"
            self._announce(kind, f"The {result.name} job {outcome}")
        self._queue.changed.set()

    def live_status(self) -> Live:
        epoch, now = self.timekeeper.read()
        sensors = [
            sensor_log.health(now - epoch.boot_time, is_stalled=self._is_stalled(sampler))
            for sampler in self._samplers
            for sensor_log in sampler.logs
        ]
        problems = [
            *(problem for _, problem in sensors),
            self.writer.problem,
            self.writer.overlap,
            None if epoch.trusted else Problem("clock", UNTRUSTED),
        ]
        return Live(
            time=int(now),
            clock_trusted=epoch.trusted,
            sensors=[health for health, _ in sensors],
            jobs=list(self.jobs.values()),
            queued_records=self._store.spool.records + count_records(self._queue.intervals()),
            lost_records=self._queue.lost_records,
            problems=[problem for problem in problems if problem],
        )

    def _purpose(self) -> str:
        names = [each.sensor.name for sampler in self._samplers for each in sampler.logs]
        if names:
            return f"Logging {', '.join(names)} to {self._config.storage.database}."
        return "No sensor has a port, so it only validates, reports and backs up what is imported."

    def _is_stalled(self, sampler: Sampler) -> bool:
        return sampler.seconds_in_poll > self._stall_seconds

    def _stop_sampling(self) -> None:
        for sampler in self._samplers:
            sampler.stop.set()
        deadline = time.monotonic() + _POLL_END_SECONDS
        for sampler in self._samplers:
            sampler.join(max(0, deadline - time.monotonic()))
            for sensor_log in sampler.logs:
                sensor_log.close()

    def _spool_the_rest(self) -> None:
        if waiting := self._queue.intervals():
            try:
                self._store.spool.extend(waiting)
            except OSError as error:
                raise StationError(f"{len(waiting)} records could not be stored: {error}") from None
        if (spool := self._store.spool).records:
            log.warning("%d records wait in %s for the next start.", spool.records, spool.path)

    def _announce(self, kind: str, message: str) -> None:
        self._queue.put(Event(int(self._clock.now()), None, kind, message))
