"""The thread that owns a bus, and polls its sensors."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

from pyrastation.clock import Clock
from pyrastation.config import Config
from pyrastation.logger.clock_trust import Timekeeper
from pyrastation.logger.instruments import Bus, Sample, SampleError
from pyrastation.logger.persistence.store import IdentityReport, Item
from pyrastation.logger.sampling.sensor_log import SensorLog

_LARGEST_VALUE = 1e6  # Beyond it lies a misread float, which would not even fit the database.
_IDENTIFY_SECONDS = 600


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
        self.channels = [SensorLog(config, sensor, put) for sensor in bus.sensors]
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
        epoch, now = self._timekeeper.read()
        ticks = (now - self._phase) / self._period
        following = self._phase + (math.floor(ticks + 1e-3) + 1) * self._period
        due = following - epoch.boot_time
        skipped = 0 if last_due is None else int((due - last_due) / self._period + 1e-3) - 1
        for channel in self.channels:
            if skipped > 0:
                channel.count(epoch, now, "skipped", skipped)
            channel.close_unless_open_at(epoch, following)
        return due

    def _poll(self, channel: SensorLog) -> None:
        epoch, now = self._timekeeper.read()
        try:
            with _driver():
                sample = _storable(self._bus.sample(channel.sensor))
        except SampleError as error:
            channel.fail(epoch, now, error)
            return
        uptime, sensor = now - epoch.boot_time, channel.sensor
        if channel.outage or uptime >= self._identify_at[channel]:
            self._identify_at[channel] = uptime + _IDENTIFY_SECONDS
            with suppress(SampleError), _driver():
                self._put(IdentityReport(sensor.name, int(now), self._bus.identify(sensor)))
        channel.add(epoch, now, sample)


@contextmanager
def _driver() -> Iterator[None]:
    """One driver's fault must not end the other sensors' logging."""
    try:
        yield
    except SampleError:
        raise
    except Exception as error:
        raise SampleError("driver", f"a fault in pyrastation itself: {error!r}") from None


def _storable(sample: Sample) -> Sample:
    if not abs(sample.irradiance) < _LARGEST_VALUE:
        message = f"it reads {sample.irradiance:g} W/m². Check the profile's type and scale."
        raise SampleError("absurd_value", message)
    if not abs(sample.temperature or 0) < _LARGEST_VALUE:
        return sample._replace(temperature=None)
    return sample
