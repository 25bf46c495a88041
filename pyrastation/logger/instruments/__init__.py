"""All that the daemon knows about instruments."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from pyrastation.config import Sensor
from pyrastation.db.events import Identity


class Sample(NamedTuple):
    irradiance: float  # W/m², finite.
    temperature: float | None = None  # Of the body, °C.
    status: int | None = None  # The device's own bits.


class SampleError(Exception):
    """No value could be had. The message names the cause and the fix.

    `kind` is the short name under which such failures are counted, such as "no_reply".
    """

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


class Bus(Protocol):
    """One port and the sensors on it, for use by one thread.

    It opens, reopens and resynchronises the port by itself, and every call ends in bounded time.
    """

    @property
    def sensors(self) -> Sequence[Sensor]: ...

    def sample(self, sensor: Sensor) -> Sample:
        """Raises SampleError; at once while the port or the sensor is being left alone."""

    def identify(self, sensor: Sensor) -> Identity:
        """Raises SampleError."""

    def close(self) -> None: ...
