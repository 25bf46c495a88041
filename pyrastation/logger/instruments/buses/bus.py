"""All that the daemon knows about a port."""

from collections.abc import Sequence
from typing import Protocol

from pyrastation.config import Sensor
from pyrastation.db.events import Identity
from pyrastation.db.self_reports import Diagnostics
from pyrastation.logger.instruments import Sample


class Bus(Protocol):
    """One port and the sensors on it, for use by one thread.

    It opens, reopens and resynchronises the port by itself, and every call ends in bounded time.
    """

    sensors: Sequence[Sensor]

    def sample(self, sensor: Sensor) -> Sample | None:
        """The present reading, or None if a logger that sends unasked has nothing new yet.

        Raises SampleError; at once while the port or the sensor is being left alone.
        """

    def identify(self, sensor: Sensor) -> Identity:
        """Raises SampleError."""
        return Identity()

    def diagnose(self, sensor: Sensor) -> Diagnostics:
        """What the instrument says of its own condition. Raises SampleError."""
        return Diagnostics()

    def advice(self, sensor: Sensor) -> str:
        """The profile's hint for a user whose sensor reads wrongly."""
        return ""

    @property
    def announced_seconds(self) -> float:
        """How long the instrument has said that the present call will take. For any thread."""
        return 0.0

    def close(self) -> None: ...
