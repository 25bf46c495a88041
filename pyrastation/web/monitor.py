"""The station's health, shared between visitors."""

import threading

from pyrastation.clock import Clock
from pyrastation.config import Config
from pyrastation.health import Health, check_health

_FRESH_SECONDS = 1


class Monitor:
    """However many are watching, the daemon is asked at most once a second."""

    def __init__(self, config: Config, clock: Clock) -> None:
        self._config, self._clock = config, clock
        self._lock = threading.Lock()
        self._health: Health | None = None
        self._checked = 0.0

    def health(self) -> Health:
        with self._lock:
            if self._health is None or self._clock.monotonic() - self._checked >= _FRESH_SECONDS:
                self._health = check_health(self._config, int(self._clock.now()))
                self._checked = self._clock.monotonic()
            return self._health
