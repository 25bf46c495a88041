"""The station's sense of time, passed to all that waits so that it can be sped up. Internal."""

import functools
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

# Unlike time.monotonic, it runs on while a laptop sleeps, so waking is not taken for a step.
_SINCE_BOOT = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_RTC_SECONDS = Path("/sys/class/rtc/rtc0/since_epoch")
_RTC_TOLERANCE = 10
_TIME_ERROR = 5
_UNKNOWN_ERROR = 16_000_000  # In µs: the kernel's `maxerror` when nothing keeps the time.


class Clock:
    """The machine's own clocks."""

    speed = 1.0

    def now(self) -> float:
        """Unix seconds. May step either way."""
        return time.time()

    def monotonic(self) -> float:
        """Seconds that never step. `speed` of them pass in a real second."""
        return time.clock_gettime(_SINCE_BOOT)

    def wait(self, seconds: float, stop: threading.Event) -> bool:
        """Let time pass. True if `stop` was set."""
        return stop.wait(seconds / self.speed)

    def boot_time(self) -> float:
        """`now()` minus `monotonic()`, which changes only when the clock is stepped."""
        while True:
            before, now, after = self.monotonic(), self.now(), self.monotonic()
            if after - before < 0.01 * self.speed:  # Else the process was interrupted.
                return now - before

    def boot_id(self) -> str:
        """The same for as long as `monotonic` counts from the same moment."""
        try:
            return _BOOT_ID.read_text().strip()
        except OSError:
            return str(round(self.boot_time()))

    def is_synchronised(self) -> bool:
        """Whether NTP or GPS is keeping the time, as far as the kernel knows."""
        return sys.platform == "linux" and is_disciplined(*_adjtimex()())

    def agrees_with_rtc(self) -> bool:
        try:
            return abs(int(_RTC_SECONDS.read_text()) - self.now()) < _RTC_TOLERANCE
        except (OSError, ValueError):
            return False


class SimulatedClock(Clock):
    """A clock that reads `start` when it is made, and runs `speed` times as fast as real time."""

    def __init__(self, start: float, speed: float) -> None:
        self.speed = speed
        self._epoch = start - self.monotonic()

    def now(self) -> float:
        return self._epoch + self.monotonic()

    def monotonic(self) -> float:
        return time.monotonic() * self.speed

    def boot_time(self) -> float:
        return self._epoch

    def boot_id(self) -> str:
        return f"simulated {self._epoch}"

    def is_synchronised(self) -> bool:
        return True


def is_disciplined(state: int, maximum_error: int) -> bool:
    """Judge adjtimex's result and its `maxerror` in µs.

    Without `rtcsync`, chrony keeps the time but leaves the state at TIME_ERROR. So a known error
    counts too, as it does for systemd.
    """
    return 0 <= state < _TIME_ERROR or (state == _TIME_ERROR and maximum_error < _UNKNOWN_ERROR)


@functools.cache
def _adjtimex() -> Callable[[], tuple[int, int]]:
    import ctypes

    call = ctypes.CDLL(None).adjtimex

    def ask() -> tuple[int, int]:
        # A struct timex: modes, offset, freq, maxerror, ... With no modes, nothing is changed.
        timex = (ctypes.c_long * 64)(0, 0, 0, _UNKNOWN_ERROR)
        return int(call(ctypes.byref(timex))), timex[3]

    return ask
