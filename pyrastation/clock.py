"""The station's sense of time, passed to all that waits so that it can be sped up. Internal."""

import time


class Clock:
    """The machine's own clocks."""

    speed = 1.0

    def now(self) -> float:
        """Unix seconds. May step either way."""
        return time.time()

    def monotonic(self) -> float:
        """Seconds that never step. `speed` of them pass in a real second."""
        return time.monotonic()


class SimulatedClock(Clock):
    """A clock that reads `start` when it is made, and runs `speed` times as fast as real time."""

    def __init__(self, start: float, speed: float) -> None:
        self.speed = speed
        self._epoch = start - self.monotonic()

    def now(self) -> float:
        return self._epoch + self.monotonic()

    def monotonic(self) -> float:
        return time.monotonic() * self.speed
