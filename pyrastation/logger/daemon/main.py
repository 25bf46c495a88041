"""The resident process. It records, schedules the jobs, and answers to systemd and `status`."""

import errno
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from pyrastation.clock import Clock
from pyrastation.config import Config
from pyrastation.errors import StationError
from pyrastation.health.live import Live, answer, listen
from pyrastation.logger.daemon.children import Publisher
from pyrastation.logger.daemon.jobs import Jobs, Schedule
from pyrastation.logger.daemon.notify import Notifier
from pyrastation.logger.daemon.recorder import STALL_SECONDS, Recorder
from pyrastation.logger.instruments import Bus

log = logging.getLogger(__name__)

_TURN_SECONDS = 0.5


def run_daemon(
    config: Config,
    clock: Clock,
    buses: Sequence[Bus],
    notifier: Notifier,
    should_stop: Callable[[], bool],
) -> None:
    """Work until told to stop. The caller holds the claim on the database."""
    stall_seconds = min(STALL_SECONDS, notifier.watchdog_seconds / 2)
    recorder = Recorder(config, clock, buses, stall_seconds=stall_seconds)
    jobs, publisher = Jobs(config, recorder), Publisher(config)
    schedule = Schedule(config.site, clock, jobs.run_round)

    with ExitStack() as stack:
        stack.callback(publisher.stop)
        pause = _open_status_socket(stack, config, partial(_live_status, recorder, publisher))
        stack.enter_context(recorder)
        stack.enter_context(schedule)
        stack.callback(jobs.stop)
        notifier.send("READY=1")

        epoch = recorder.timekeeper.read()[0]
        while not should_stop():
            if recorder.is_progressing():
                notifier.feed_watchdog()
            publisher.tend()
            earlier, epoch = epoch, recorder.timekeeper.read()[0]
            if epoch != earlier:
                schedule.run_now()
            pause()
        notifier.send("STOPPING=1")


def _open_status_socket(
    stack: ExitStack, config: Config, status: Callable[[], Live]
) -> Callable[[], None]:
    """A short pause, during which `status` is answered."""
    try:
        server = stack.enter_context(listen(config.storage.database))
    except OSError as error:
        if error.errno == errno.EACCES:  # It would keep the port, and store nothing.
            folder = config.storage.database.parent
            raise StationError(f"this user may not write in {folder}. Run as its owner.") from None
        log.warning("`pyrastation status` will not find this daemon: %s", error)
        return partial(time.sleep, _TURN_SECONDS)
    return partial(answer, server, status, _TURN_SECONDS)


def _live_status(recorder: Recorder, publisher: Publisher) -> Live:
    live = recorder.live_status()
    return replace(live, problems=[*live.problems, *filter(None, [publisher.problem])])
