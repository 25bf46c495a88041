"""A clock that a test or a benchmark moves by hand, so that no load on the machine can hurry it."""

import threading

from pyrastation.clock import Clock


class HandClock(Clock):
    """Stands still between calls of `advance`. `speed` only sets how often jobs are offered."""

    def __init__(self, now, *, boot="first", uptime=30.0, synchronised=True, samplers=1, speed=1):
        self.boot, self.synchronised, self.rtc_agrees = boot, synchronised, False
        self.speed = speed
        self.samplers = samplers
        self._uptime, self._boot_time = uptime, now - uptime
        self._alarms = {}
        self._changed = threading.Condition()

    def advance(self, seconds):
        """Wake each sampler in turn as its time comes, and return when all are waiting again."""
        end = self._uptime + seconds
        with self._changed:
            while (alarm := self._next_alarm()) <= end:
                self._uptime = alarm
                self._changed.notify_all()
            self._uptime = max(self._uptime, end)

    def pass_busy(self, seconds):
        """For a bus to call: time that goes by during a poll."""
        self._uptime += seconds

    def step(self, seconds):
        self._boot_time += seconds

    def now(self):
        return self._boot_time + self._uptime

    def monotonic(self):
        return self._uptime

    def wait(self, seconds, stop):
        with self._changed:
            alarm = self._alarms[stop] = self._uptime + seconds
            self._changed.notify_all()
            while self._uptime < alarm and not stop.is_set():
                self._changed.wait(0.05)
            del self._alarms[stop]
        return stop.is_set()

    def boot_time(self):
        return self._boot_time

    def boot_id(self):
        return self.boot

    def is_synchronised(self):
        return self.synchronised

    def agrees_with_rtc(self):
        return self.rtc_agrees

    def _next_alarm(self):
        def coming():
            return [alarm for alarm in self._alarms.values() if alarm > self._uptime]

        if not self._changed.wait_for(lambda: len(coming()) >= self.samplers, 60):
            raise TimeoutError("a sampler has not come back to wait")
        return min(coming())
