"""The resident process. It records, schedules the jobs, and answers to systemd and `status`."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from pyrastation.clock import Clock
from pyrastation.config import Config, ConfigError
from pyrastation.config.document import read_document
from pyrastation.errors import StationError
from pyrastation.health import Problem
from pyrastation.health.live import Listener, Live
from pyrastation.logger.daemon.children import Publisher
from pyrastation.logger.daemon.jobs import Jobs, Schedule
from pyrastation.logger.daemon.notify import Notifier
from pyrastation.logger.daemon.recorder import STALL_SECONDS, Recorder
from pyrastation.logger.instruments.buses import Bus

if TYPE_CHECKING:
    from pyrastation.logger.daemon.fork import Fork

log = logging.getLogger(__name__)

_TURN_SECONDS = 0.5
_ROUNDS_APART = 15  # A disk that is all but full comes and goes with every record.
_RESTART = "Restart it; if it is the service, with `sudo systemctl restart pyrastation`."


def run_daemon(
    config: Config,
    clock: Clock,
    buses: Sequence[Bus],
    notifier: Notifier,
    should_stop: Callable[[], bool],
    spare: "Fork | None" = None,
) -> None:
    """Work until told to stop. A `spare` process becomes the first publisher."""
    settings = _Settings(config)
    stall_seconds = min(STALL_SECONDS, notifier.watchdog_seconds / 2)
    recorder = Recorder(config, clock, buses, stall_seconds=stall_seconds)
    jobs, publisher = Jobs(config, recorder), Publisher(config, spare)
    schedule = Schedule(config.site, clock, jobs.run_round)

    def status() -> Live:
        live = recorder.live_status()
        own = filter(None, [publisher.problem, settings.problem()])
        return replace(live, problems=[*live.problems, *own])

    def circumstances() -> object:
        """A round of jobs is due whenever these change."""
        return recorder.timekeeper.read()[0], recorder.writer.fresh_starts

    with ExitStack() as stack:
        stack.callback(publisher.stop)
        listener = stack.enter_context(Listener(config))
        _require_listening(config, listener)
        served, not_before = circumstances(), 0.0
        stack.enter_context(recorder)
        stack.enter_context(schedule)
        stack.callback(jobs.stop)
        notifier.send("READY=1")

        while not should_stop():
            if recorder.is_progressing():
                notifier.feed_watchdog()
            publisher.tend()
            present, now = circumstances(), time.monotonic()
            if present != served and now >= not_before and not jobs.is_running:
                served, not_before = present, now + _ROUNDS_APART
                schedule.run_now()
            listener.answer(status, _TURN_SECONDS)
        notifier.send("STOPPING=1")


def _require_listening(config: Config, listener: Listener) -> None:
    if listener.is_listening:
        return
    if isinstance(listener.failure, PermissionError):  # It would keep the port, and store nothing.
        folder = config.storage.database.parent
        raise StationError(f"this user may not write in {folder}. Run as its owner.")
    log.warning("`pyrastation status` will not find this daemon yet: %s", listener.failure)


class _Settings:
    """Notices that station.toml no longer says what the daemon is doing."""

    def __init__(self, config: Config) -> None:
        self._path = config.path
        self._at_start: dict[str, object] = {}
        with suppress(ConfigError):
            self._at_start = dict(read_document(self._path))

    def problem(self) -> Problem | None:
        try:
            present = read_document(self._path)
        except ConfigError as error:
            return Problem("restart", f"The daemon could not start again: {self._path}: {error}")
        tables = sorted({*present, *self._at_start} - {"web"})
        changed = [table for table in tables if present.get(table) != self._at_start.get(table)]
        if not changed:
            return None
        message = f"{self._path} has changed ({', '.join(changed)}) since the daemon started."
        return Problem("restart", f"{message} {_RESTART}")
