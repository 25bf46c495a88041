"""The thread that owns a bus, and polls its sensors."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

from pyrastation.clock import Clock
from pyrastation.config import Config, Sensor
from pyrastation.db.logged import ClockEpoch
from pyrastation.db.self_reports import Diagnostics, SelfReport
from pyrastation.logger.clock_trust import Timekeeper
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses import Bus
from pyrastation.logger.persistence.store import IdentityReport, Item
from pyrastation.logger.sampling.sensor_log import SensorLog

_ROUTINE_SECONDS, _SOONEST_SECONDS = 600, 10  # Between questions about the instrument itself.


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
        self.logs = [SensorLog(config, sensor, put, bus.advice(sensor)) for sensor in bus.sensors]
        self.stop = threading.Event()
        self._bus, self._clock, self._timekeeper, self._put = bus, clock, timekeeper, put
        self._period = config.logging.sample_seconds
        # In the middle of each period, so that a record's samples centre on its own middle.
        self._phase = self._period / 2 - config.site.utc_offset
        names = [sensor.name for sensor in bus.sensors]
        self._identified = dict.fromkeys(names, -math.inf)
        self._diagnosed: dict[str, tuple[float, object]] = dict.fromkeys(names, (-math.inf, None))
        self._polling_since: float | None = None

    @property
    def seconds_in_poll(self) -> float:
        """For how many real seconds one sensor has been keeping this thread, unannounced."""
        since = self._polling_since
        return 0.0 if since is None else time.monotonic() - since - self._bus.announced_seconds

    def run(self) -> None:
        with closing(self._bus):
            due = None
            while True:
                due = self._plan(due)
                if self._clock.wait(max(0, due - self._clock.monotonic()), self.stop):
                    return
                for sensor_log in self.logs:
                    self._polling_since = time.monotonic()
                    self._poll(sensor_log)
                self._polling_since = None

    def _plan(self, last_due: float | None) -> float:
        """The monotonic time of the next round. Rounds that are past are counted, not made up."""
        epoch, now = self._timekeeper.read()
        ticks = (now - self._phase) / self._period
        following = self._phase + (math.floor(ticks + 1e-3) + 1) * self._period
        due = following - epoch.boot_time
        skipped = 0 if last_due is None else int((due - last_due) / self._period + 1e-3) - 1
        for sensor_log in self.logs:
            if skipped > 0:
                sensor_log.count(epoch, now, "skipped", skipped)
            sensor_log.close_unless_open_at(epoch, following)
        return due

    def _poll(self, sensor_log: SensorLog) -> None:
        epoch, now = self._timekeeper.read()
        was_down = sensor_log.outage is not None
        try:
            with _driver():
                sample = self._bus.sample(sensor_log.sensor)
            if sample is None:
                return
            sensor_log.add(epoch, now, sample)
        except SampleError as error:
            sensor_log.fail(epoch, now, error)
            if error.kind == "device_status":
                self._diagnose(sensor_log.sensor, epoch, now, str(error))
            return
        self._polling_since = time.monotonic()
        uptime, sensor = now - epoch.boot_time, sensor_log.sensor
        if was_down or uptime >= self._identified[sensor.name] + _ROUTINE_SECONDS:
            self._identified[sensor.name] = uptime
            with suppress(SampleError), _driver():
                self._put(IdentityReport(sensor.name, int(now), self._bus.identify(sensor)))
        self._diagnose(sensor, epoch, now, sample.status)

    def _diagnose(self, sensor: Sensor, epoch: ClockEpoch, now: float, status: object) -> None:
        """Ask the instrument about itself now and then, and soon after its status has changed."""
        uptime, (then, known) = now - epoch.boot_time, self._diagnosed[sensor.name]
        if uptime >= then + (_ROUTINE_SECONDS if status == known else _SOONEST_SECONDS):
            self._diagnosed[sensor.name] = uptime, status
            with suppress(SampleError), _driver():
                if (diagnostics := self._bus.diagnose(sensor)) != Diagnostics():
                    self._put(SelfReport(sensor.name, int(now), diagnostics))


@contextmanager
def _driver() -> Iterator[None]:
    """One driver's fault must not end the other sensors' logging."""
    try:
        yield
    except SampleError:
        raise
    except Exception as error:
        raise SampleError("driver", f"a fault in pyrastation itself: {error!r}") from None
