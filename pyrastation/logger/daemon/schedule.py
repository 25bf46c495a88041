"""Calling a function at the start, and soon after every hour of the station's clock."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from pyrastation.clock import Clock
from pyrastation.config import HOUR, Site

_PAST_THE_HOUR = 60  # For the hour's last record to be stored.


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
