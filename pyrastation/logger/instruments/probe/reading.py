"""Take one reading, and put it in words."""

import time

from pyrastation.config import Sensor
from pyrastation.db.events import Identity
from pyrastation.logger.instruments import Bus, Sample, SampleError
from pyrastation.logger.instruments.buses.bus import PORT_FAULTS
from pyrastation.logger.instruments.buses.late_replies import GRACE
from pyrastation.logger.instruments.profiles import device_of

_PLAUSIBLE = (-50, 2200)  # W/m²


def read_once(bus: Bus, sensor: Sensor) -> list[tuple[str, str]]:
    """A reading and the instrument's identity, as labelled lines. Raises SampleError."""
    try:
        sample = bus.sample(sensor)
    except SampleError as error:
        if error.kind in PORT_FAULTS:
            raise
        time.sleep(GRACE * device_of(sensor).line.timeout)  # One failure may be chance.
        sample = bus.sample(sensor)
    try:
        return _sample_lines(sample) + _identity_lines(bus.identify(sensor))
    except SampleError as error:
        return [*_sample_lines(sample), ("identity", f"not read: {error}")]


def _sample_lines(sample: Sample) -> list[tuple[str, str]]:
    lines = [("irradiance", f"{sample.irradiance:.2f} W/m²")]
    if not _PLAUSIBLE[0] <= sample.irradiance <= _PLAUSIBLE[1]:
        keys = "`profile`, `word_order` and `sensitivity`"
        lines.append(("warning", f"sunlight cannot give that. Check {keys}."))
    if sample.temperature is not None:
        lines.append(("temperature", f"{sample.temperature:.1f} °C"))
    if sample.status is not None:
        lines.append(("status", f"{sample.status:#06x}"))
    return lines


def _identity_lines(identity: Identity) -> list[tuple[str, str]]:
    lines = {
        "model": identity.model,
        "serial number": identity.serial_number,
        "sensitivity": identity.sensitivity and f"{identity.sensitivity:g} µV per W/m²",
        "calibrated": identity.calibrated,
    }
    return [(label, str(value)) for label, value in lines.items() if value]
