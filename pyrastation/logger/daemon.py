"""The resident process: samplers feed a queue, a writer empties it, and a schedule starts jobs."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial

from pyrastation import __version__
from pyrastation.clock import Clock
from pyrastation.config import Config
from pyrastation.db.connection import DatabaseError
from pyrastation.db.events import Event
from pyrastation.db.state import read_state
from pyrastation.errors import StationError
from pyrastation.health import JobResult, Problem
from pyrastation.health.check import read_jobs
from pyrastation.health.live import Live, answer, listen
from pyrastation.logger.children import Publisher
from pyrastation.logger.instrument import Bus
from pyrastation.logger.jobs import Jobs
from pyrastation.logger.notify import Notifier
from pyrastation.logger.sampler import Sampler
from pyrastation.logger.schedule import Schedule
from pyrastation.logger.spool import Spool
from pyrastation.logger.store import Store
from pyrastation.logger.timekeeper import UNTRUSTED, ClockState, Timekeeper
from pyrastation.logger.writer import Queue, Writer

log = logging.getLogger(__name__)

_TURN_SECONDS = 0.5
_POLL_END_SECONDS = 3
_WRITE_END_SECONDS = 30


class Daemon:
    """For whoever holds the claim on the database."""

    def __init__(
        self, config: Config, clock: Clock, buses: Sequence[Bus], notifier: Notifier
    ) -> None:
        self._config, self._clock, self._notifier = config, clock, notifier
        self._queue = Queue()
        store = Store(config)
        clock_state, job_results = _recall(store)
        self._timekeeper = Timekeeper(clock, clock_state, self._announce)
        self._jobs = Jobs(config, self._timekeeper, job_results, self._job_finished)
        self._writer = Writer(
            store, self._queue, lambda: self._timekeeper.state, self._jobs.results
        )
        self._samplers = [
            Sampler(config, bus, clock, self._timekeeper, self._queue.put) for bus in buses
        ]
        self._schedule = Schedule(config.site, clock, self._run_jobs)
        self._publisher = Publisher(config)

    def run(self, should_stop: Callable[[], bool]) -> None:
        """Work until told to stop, then store the open records."""
        with ExitStack() as stack:
            turn = self._open_status_socket(stack)
            self._start(stack)
            footing = self._timekeeper.read()[0]
            while not should_stop():
                self._check_threads()
                self._publisher.tend()
                before, footing = footing, self._timekeeper.read()[0]
                if footing != before:
                    self._schedule.run_now()
                turn()
            self._notifier.send("STOPPING=1")

    def _open_status_socket(self, stack: ExitStack) -> Callable[[], None]:
        """What the main thread does between its checks."""
        try:
            server = stack.enter_context(listen(self._config.storage.database))
        except OSError as error:
            log.warning("`pyrastation status` will not find this daemon: %s", error)
            return partial(time.sleep, _TURN_SECONDS)
        return partial(answer, server, self._account, _TURN_SECONDS)

    def _start(self, stack: ExitStack) -> None:
        """Start every part. They are stopped in the opposite order."""
        self._announce("start", f"pyrastation {__version__} started. {self._purpose()}")
        if not self._timekeeper.state.trusted:
            self._timekeeper.announce_trust()
        stack.callback(self._publisher.stop)
        self._schedule.start()
        stack.callback(self._schedule.stop)
        self._writer.start()
        stack.callback(self._stop_writing)
        stack.callback(self._jobs.stop)
        for sampler in self._samplers:
            sampler.start()
        stack.callback(self._stop_sampling)
        self._notifier.send("READY=1")

    def _purpose(self) -> str:
        names = [channel.sensor.name for sampler in self._samplers for channel in sampler.channels]
        if names:
            return f"Logging {', '.join(names)} to {self._config.storage.database}."
        return "No sensor has a port, so it only validates, reports and backs up what is imported."

    def _stop_sampling(self) -> None:
        for sampler in self._samplers:
            sampler.stop.set()
        deadline = time.monotonic() + _POLL_END_SECONDS
        for sampler in self._samplers:
            sampler.join(max(0, deadline - time.monotonic()))
            for channel in sampler.channels:
                channel.close()

    def _stop_writing(self) -> None:
        self._announce("stop", "Stopped.")
        self._writer.stop()
        self._writer.join(_WRITE_END_SECONDS)
        if waiting := self._queue.intervals():
            spool = Spool(self._config.storage.database)
            try:
                spool.extend(waiting)
            except OSError as error:
                raise StationError(f"{len(waiting)} records could not be stored: {error}") from None
            log.warning("%d records wait in %s for the next start.", len(waiting), spool.path)

    def _check_threads(self) -> None:
        """The watchdog is fed while polls end, with or without an answer."""
        for thread in (self._writer, *self._samplers):
            if not thread.is_alive():
                raise StationError(f"a fault in pyrastation itself has ended the {thread.name}.")
        if not any(map(self._is_stalled, self._samplers)):
            self._notifier.ping()

    def _is_stalled(self, sampler: Sampler) -> bool:
        return sampler.seconds_in_poll > self._notifier.stall_seconds

    def _account(self) -> Live:
        footing, now = self._timekeeper.read()
        channels = [
            channel.health(now - footing.boot_time, is_stalled=self._is_stalled(sampler))
            for sampler in self._samplers
            for channel in sampler.channels
        ]
        problems = [
            *(problem for _, problem in channels),
            self._writer.problem,
            self._publisher.problem,
            None if footing.trusted else Problem("clock", UNTRUSTED),
        ]
        return Live(
            time=int(now),
            clock_trusted=footing.trusted,
            sensors=[health for health, _ in channels],
            jobs=self._jobs.results(),
            queued_records=sum(1 for interval in self._queue.intervals() if interval.record),
            lost_records=self._queue.lost_records,
            problems=[problem for problem in problems if problem],
        )

    def _run_jobs(self) -> None:
        self._writer.await_storing()
        self._jobs.run_round()

    def _job_finished(self, result: JobResult, earlier: JobResult | None) -> None:
        if not result.ok:
            self._writer.examine()
        if result.ok != (earlier.ok if earlier else True):
            outcome = "works again." if result.ok else f"failed: {result.message}"
            kind = "job_back" if result.ok else "job_failed"
            self._announce(kind, f"The {result.name} job {outcome}")
        self._queue.changed.set()

    def _announce(self, kind: str, message: str) -> None:
        self._queue.put(Event(int(self._clock.now()), None, kind, message))


def _recall(store: Store) -> tuple[ClockState | None, list[JobResult]]:
    """What the last daemon knew. Raises only where waiting would not help."""
    try:
        with store.opened() as database, database.read() as connection, suppress(TypeError):
            clock = read_state(connection, "clock")
            return clock and ClockState(**clock), read_jobs(connection)
    except DatabaseError as error:
        if error.is_forbidden:
            raise
    return None, []
