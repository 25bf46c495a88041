"""Validation every hour; a report and a backup every night.

There is one round of jobs, which asks what is due. So a missed hour, a missed night, a failure
and a stepped clock are all mended by the next round.
"""

import logging
import subprocess
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from pyrastation.clock import Clock
from pyrastation.config import HOUR, Config, Site
from pyrastation.db.connection import inode_of
from pyrastation.db.logged import ClockEpoch
from pyrastation.db.recovery.files import backup_path
from pyrastation.health import JobResult
from pyrastation.logger.daemon.children import describe_exit, end, spawn
from pyrastation.logger.daemon.lean import release_memory
from pyrastation.logger.daemon.recorder import Recorder

TIME_LIMIT = HOUR  # Real seconds. A job that is cut short goes on in the next round.
_PAST_THE_HOUR = 60  # For the hour's last record to be stored.


class Jobs:
    def __init__(self, config: Config, recorder: Recorder, time_limit: float = TIME_LIMIT) -> None:
        self._config, self._recorder, self._time_limit = config, recorder, time_limit
        self.is_running = False
        self._epoch: ClockEpoch | None = None  # On which the last round began.
        self._stopping = threading.Event()

    def run_round(self) -> None:
        self.is_running = True
        try:
            earlier, self._epoch = self._epoch, self._recorder.timekeeper.read()[0]
            if is_new_epoch := earlier != self._epoch:
                self._recorder.writer.redate()
            self._recorder.writer.await_storing()
            if inode_of(self._config.storage.database):  # Else `status` has the cause already.
                self._run_those_due(is_new_epoch=is_new_epoch)
        finally:
            self.is_running = False

    def _run_those_due(self, *, is_new_epoch: bool) -> None:
        self._run("validate")
        if is_new_epoch or self._is_due("report"):
            self._run("report", "--catch-up")
        if self._config.storage.keep_backups and self._is_due("backup"):
            # Naming the file stops rotation, which must not go by a date that may be wrong.
            undated = str(backup_path(self._config.storage, None))
            self._run("backup", *([] if self._recorder.timekeeper.read()[0].trusted else [undated]))
        release_memory()

    def stop(self) -> None:
        self._stopping.set()

    def _is_due(self, name: str) -> bool:
        last, date_of = self._recorder.jobs.get(name), self._config.site.date_of
        return not (last and last.ok and date_of(last.time) == date_of(self._now()))

    def _now(self) -> int:
        return int(self._recorder.timekeeper.read()[1])

    def _run(self, name: str, *arguments: str) -> None:
        if self._stopping.is_set():
            return
        now, began = self._now(), time.monotonic()
        try:
            with spawn(self._config, "--now", str(now), name, *arguments, quiet=True) as child:
                failure = self._await(child, began + self._time_limit)
        except OSError as error:
            failure = f"it could not be started: {error}"
        if failure and self._stopping.is_set():
            return
        seconds = round(time.monotonic() - began, 2)
        self._recorder.note_job(JobResult(name, now, seconds, not failure, failure))

    def _await(self, child: subprocess.Popen[bytes], deadline: float) -> str:
        """Why the child failed; nothing if it did not."""
        while not self._stopping.is_set() and time.monotonic() < deadline:
            try:
                code = child.wait(0.25)
            except subprocess.TimeoutExpired:
                continue
            reason = child.stdout.read().decode(errors="replace") if child.stdout else ""
            return (reason or describe_exit(code)) if code else ""
        end(child)
        return f"it was stopped after {self._time_limit:g} s"


class Hourly(BaseTrigger):  # type: ignore[misc]
    """Always counts from the present, so a leap of the clock leaves no runs to make up."""

    def __init__(self, site: Site, clock: Clock) -> None:
        self._site, self._clock = site, clock

    def get_next_fire_time(self, previous: datetime | None, now: datetime) -> datetime:
        into_hour = (self._clock.now() + self._site.utc_offset - _PAST_THE_HOUR) % HOUR
        return datetime.now(UTC) + timedelta(seconds=(HOUR - into_hour + 1) / self._clock.speed)


class Schedule:
    """Calls while it is entered, one call at a time."""

    def __init__(self, site: Site, clock: Clock, function: Callable[[], None]) -> None:
        # It warns when an hour is passed over because the last is still being worked on.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        self._scheduler = BackgroundScheduler(
            timezone=UTC, executors={"default": ThreadPoolExecutor(1)}
        )
        self._job = self._scheduler.add_job(
            function, Hourly(site, clock), misfire_grace_time=None, coalesce=True
        )

    def __enter__(self) -> None:
        self._scheduler.start()
        self.run_now()

    def __exit__(self, *exception: object) -> None:
        self._scheduler.shutdown(wait=True)

    def run_now(self) -> None:
        """Also the cure for a stepped clock, which the scheduler would sleep through."""
        self._job.modify(next_run_time=datetime.now(UTC))
