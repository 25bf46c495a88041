"""Find out what is on a port of which nothing is known."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from pyrastation.config import Sensor
from pyrastation.logger.instruments.probe.listening import overhear, propose_profile
from pyrastation.logger.instruments.probe.recognition import Candidate, candidates
from pyrastation.logger.instruments.probe.scan import PROFILE_OF_THE_UNKNOWN, scan

LISTEN_SECONDS = 3.0  # Before anything is sent. A board that restarts on opening needs two.


@dataclass(frozen=True)
class Discovery:
    sensor: Sensor  # With the line settings that were found.
    candidates: list[Candidate] = field(default_factory=list)
    proposal: str | None = None  # The profile for a logger that sends unasked.


def discover(sensor: Sensor, on_attempt: Callable[[Sensor], None]) -> Discovery | None:
    """The first instrument that sends or answers on the sensor's port. Raises SampleError."""
    if not (sensor.port or "").startswith("tcp://"):
        overheard = overhear(sensor, LISTEN_SECONDS, lambda line: None, 10 * LISTEN_SECONDS)
        if proposal := propose_profile(overheard):
            return Discovery(sensor, proposal=proposal)
    usual = replace(sensor, baudrate=sensor.baudrate or 19200, parity=sensor.parity or "E")
    start = sensor if "://" in (sensor.port or "") else usual
    found = first_answering(replace(start, profile=PROFILE_OF_THE_UNKNOWN), on_attempt)
    return Discovery(found, candidates(found)) if found else None


def first_answering(sensor: Sensor, on_attempt: Callable[[Sensor], None]) -> Sensor | None:
    """The sensor with the settings at which its profile first gets an answer."""
    answering = scan(sensor, on_attempt, thorough=False)
    with contextlib.closing(answering):
        found = next(answering, None)
    return found and replace(found, timeout=sensor.timeout)
