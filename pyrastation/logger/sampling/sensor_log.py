"""One sensor in the daemon: its open record, and whether it is answering."""

import logging
import threading
from collections.abc import Callable
from typing import NamedTuple

from pyrastation.config import Config, Sensor
from pyrastation.db.events import Event
from pyrastation.db.logged import ClockEpoch
from pyrastation.health import Problem, SensorHealth
from pyrastation.logger.instruments import Sample, SampleError
from pyrastation.logger.persistence.store import Item
from pyrastation.logger.sampling.interval import OpenInterval
from pyrastation.logger.sampling.screening import Screen

log = logging.getLogger(__name__)

# A noisy line loses a sample now and then. It takes this much to make an outage.
_OUTAGE_SAMPLES = 3
_OUTAGE_SECONDS = 10

_READS_ZERO = (
    "it reads exactly 0 W/m² under a high sun. Look for a cover or a broken wire, and check "
    "`profile`: `pyrastation probe` names another that suits the instrument better."
)


class _LastSample(NamedTuple):
    sample: Sample
    uptime: float


class SensorLog:
    """Fed by its bus's thread, and looked at and finally closed by the main one."""

    def __init__(
        self, config: Config, sensor: Sensor, put: Callable[[Item], None], advice: str
    ) -> None:
        self.sensor = sensor
        self.outage: SampleError | None = None
        self._logging = config.logging
        self._utc_offset = config.site.utc_offset
        self._put = put
        self._lock = threading.Lock()
        self._open: OpenInterval | None = None
        self._last: _LastSample | None = None
        self._failures = 0
        self._screen = Screen(config.site, sensor, config.logging.sample_seconds)
        self._advice = advice
        self._reads_zero = False

    def add(self, epoch: ClockEpoch, time: float, sample: Sample) -> None:
        """Raises SampleError for a sample that must not enter the record."""
        trusted_time = time if epoch.trusted else None
        sample = self._screen.check(sample, time - epoch.boot_time, trusted_time)
        self._reads_zero = self._screen.is_dark_by_day(sample, trusted_time)
        with self._lock:
            self._interval(epoch, time).samples.append(sample)
        if self.outage:
            message = f"answering again, after {self._failures} failed samples."
            self._put(Event(int(time), self.sensor.name, "sensor_back", message))
        elif self._last is None:
            log.info("%s: reading %.1f W/m².", self.sensor.name, sample.irradiance)
        self._last = _LastSample(sample, time - epoch.boot_time)
        self.outage, self._failures = None, 0

    def fail(self, epoch: ClockEpoch, time: float, error: SampleError) -> None:
        self.count(epoch, time, error.kind, 1)
        self._failures += 1
        enough = max(_OUTAGE_SAMPLES, _OUTAGE_SECONDS / self._logging.sample_seconds)
        if self._last is None or self._failures >= enough:
            if self.outage is None:
                self._put(Event(int(time), self.sensor.name, "sensor_down", str(error)))
            self.outage = error.with_traceback(None)

    def count(self, epoch: ClockEpoch, time: float, kind: str, samples: int) -> None:
        with self._lock:
            self._interval(epoch, time).errors[kind] += samples

    def close_unless_open_at(self, epoch: ClockEpoch, time: float) -> None:
        with self._lock:
            if self._open and not self._open.holds(epoch, time):
                self._close()

    def close(self) -> None:
        with self._lock:
            self._close()

    def health(self, uptime: float, *, is_stalled: bool) -> tuple[SensorHealth, Problem | None]:
        name, outage, last = self.sensor.name, self.outage, self._last
        if is_stalled:
            state, trouble = "stalled", "polling has stalled. Restart the daemon."
        elif outage:
            state, trouble = outage.kind, str(outage)
        elif self._reads_zero:
            state, trouble = "reads_zero", f"{_READS_ZERO} {self._advice}".strip()
        else:
            state, trouble = "ok" if last else "starting", None
        with self._lock:
            errors = dict(self._open.errors) if self._open else {}
        health = SensorHealth(
            name,
            state,
            age_seconds=round(max(0, uptime - last.uptime), 1) if last else None,
            irradiance=last.sample.irradiance if last else None,
            temperature=last.sample.temperature if last else None,
            errors=errors,
        )
        return health, Problem(f"sensor:{name}", f"{name}: {trouble}") if trouble else None

    def _interval(self, epoch: ClockEpoch, time: float) -> OpenInterval:
        if self._open is None or not self._open.holds(epoch, time):
            self._close()
            seconds = self._logging.record_seconds
            start = int((time + self._utc_offset) // seconds) * seconds - self._utc_offset
            self._open = OpenInterval(self.sensor.name, epoch, start, seconds)
        return self._open

    def _close(self) -> None:
        if self._open:
            self._put(self._open.close())
            self._open = None
