"""The thread that owns a bus, and polls its sensors."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import closing

from pyrastation.clock import Clock
from pyrastation.config import DAY, Config
from pyrastation.logger.channel import Channel
from pyrastation.logger.instrument import Bus, Sample, SampleError
from pyrastation.logger.store import Item, Sighting
from pyrastation.logger.timekeeper import Timekeeper

_LARGEST_VALUE = 1e6  # Beyond it lies a misread float, which would not even fit the database.
_IDENTIFY_RETRY_SECONDS = 600


class Sampler(threading.Thread):
    def __init__(
        self,
        config: Config,
        bus: Bus,
        clock: Clock,
        timekeeper: Timekeeper,
        put: Callable[[Item], None],
    ) -> None:
        super().__init__(name=f"sampler of {bus.sensors[0].name}", daemon=True)
        self.channels = [Channel(config, sensor, put) for sensor in bus.sensors]
        self.stop = threading.Event()
        self._bus, self._clock, self._timekeeper, self._put = bus, clock, timekeeper, put
        self._period = config.logging.sample_seconds
        # In the middle of each period, so that a record's samples centre on its own middle.
        self._phase = self._period / 2 - config.site.utc_offset
        self._identify_at = dict.fromkeys(self.channels, -math.inf)
        self._polling_since: float | None = None

    @property
    def seconds_in_poll(self) -> float:
        """For how many real seconds one sensor has been keeping this thread."""
        since = self._polling_since
        return 0.0 if since is None else time.monotonic() - since

    def run(self) -> None:
        with closing(self._bus):
            due = None
            while True:
                due = self._plan(due)
                if self._clock.wait(max(0, due - self._clock.monotonic()), self.stop):
                    return
                for channel in self.channels:
                    self._polling_since = time.monotonic()
                    self._poll(channel)
                self._polling_since = None

    def _plan(self, last_due: float | None) -> float:
        """The monotonic time of the next round. Rounds that are past are counted, not made up."""
        footing, now = self._timekeeper.read()
        ticks = (now - self._phase) / self._period
        following = self._phase + (math.floor(ticks + 1e-3) + 1) * self._period
        due = following - footing.boot_time
        skipped = 0 if last_due is None else int((due - last_due) / self._period + 1e-3) - 1
        for channel in self.channels:
            if skipped > 0:
                channel.count(footing, now, "skipped", skipped)
            channel.close_unless_open_at(footing, following)
        return due

    def _poll(self, channel: Channel) -> None:
        footing, now = self._timekeeper.read()
        try:
            sample = self._sample(channel)
        except SampleError as error:
            channel.fail(footing, now, error)
            return
        uptime = now - footing.boot_time
        if channel.outage or uptime >= self._identify_at[channel]:
            is_identified = self._identify(channel, int(now))
            self._identify_at[channel] = uptime + (
                DAY if is_identified else _IDENTIFY_RETRY_SECONDS
            )
        channel.add(footing, now, sample)

    def _sample(self, channel: Channel) -> Sample:
        try:
            sample = self._bus.sample(channel.sensor)
        except SampleError:
            raise
        except Exception as error:  # One driver's fault must not end the other sensors' logging.
            raise SampleError("driver", f"A fault in pyrastation itself: {error!r}") from None
        if not abs(sample.irradiance) < _LARGEST_VALUE:
            message = f"It reads {sample.irradiance:g} W/m². Check the profile's type and scale."
            raise SampleError("absurd_value", message)
        if not abs(sample.temperature or 0) < _LARGEST_VALUE:
            return sample._replace(temperature=None)
        return sample

    def _identify(self, channel: Channel, now: int) -> bool:
        try:
            self._put(Sighting(channel.sensor.name, now, self._bus.identify(channel.sensor)))
        except SampleError:
            return False
        return True
