"""Take one reading, and put it in words."""

import contextlib
import time
from typing import NamedTuple

from pyrastation.config import Sensor
from pyrastation.db.events import Identity
from pyrastation.db.self_reports import Diagnostics
from pyrastation.logger.instruments import (
    HIGHEST_POSSIBLE,
    LOWEST_POSSIBLE,
    PORT_FAULTS,
    Sample,
    SampleError,
)
from pyrastation.logger.instruments.buses import Bus, open_buses
from pyrastation.logger.instruments.buses.listening import ListeningBus
from pyrastation.logger.instruments.buses.recovery import GRACE
from pyrastation.logger.instruments.probe.recognition import (
    candidates,
    describe_candidates,
    identity_evidence,
)
from pyrastation.logger.instruments.profiles import (
    Device,
    built_in_names,
    describe_status,
    device_of,
)

# The failures of an instrument that answers, but perhaps from another map than its profile's.
_MISREAD = ("refused", "empty_reply", "not_a_number", "no_data", "device_status")

Lines = list[tuple[str, str]]


class Probed(NamedTuple):
    lines: Lines  # Each with its label.
    error: SampleError | None


def probe_sensor(sensor: Sensor) -> Probed:
    """Read a sensor and what it says of itself. If that is odd, look for a better profile."""
    device, (bus,) = device_of(sensor), open_buses([sensor])
    with contextlib.closing(bus):
        try:
            lines, is_odd = _describe(bus, device, _read(bus, device))
            error = None
        except SampleError as failure:
            lines, is_odd, error = [], failure.kind in _MISREAD, failure
    if is_odd and device.line.is_modbus and (better := _better_profile(sensor)):
        problem = str(error) if error else "that reading is not to be believed."
        error = SampleError(error.kind if error else "wrong_profile", f"{problem} {better}")
    return Probed(lines, error)


def _read(bus: Bus, device: Device) -> Sample:
    try:
        return _next_sample(bus, device.sensor)
    except SampleError as error:
        if error.kind in PORT_FAULTS or device.profile.is_unasked:
            raise
        time.sleep(GRACE * device.line.timeout)  # One failure may be chance.
        return _next_sample(bus, device.sensor)


def _describe(bus: Bus, device: Device, sample: Sample) -> tuple[Lines, bool]:
    """The lines, and whether a wrong profile could be behind what they say."""
    sensor, identity = device.sensor, Identity()
    lines = [("line", ascii(bus.latest_line))] if isinstance(bus, ListeningBus) else []
    lines += _sample_lines(device, sample)
    try:
        lines += _identity_lines(identity := bus.identify(sensor))
        lines += _diagnostic_lines(bus.diagnose(sensor))
    except SampleError as error:
        lines.append(("identity", f"not read: {error}"))
    is_stranger = device.profile.identifying and identity_evidence(device.profile, identity) <= 0
    return lines, bool(is_stranger) or abs(sample.irradiance) < 0.005 or not _is_possible(sample)


def _better_profile(sensor: Sensor) -> str | None:
    # A profile of the user's own may well be another view of a known instrument.
    if sensor.profile not in built_in_names():
        return None
    with contextlib.suppress(SampleError):
        found = candidates(sensor)
        convincing = {each.profile for each in found if each.is_convincing}
        # The simulator imitates others on purpose.
        if convincing and convincing.isdisjoint((sensor.profile, "simulated")):
            return describe_candidates(found)
    return None


def _next_sample(bus: Bus, sensor: Sensor) -> Sample:
    while (sample := bus.sample(sensor)) is None:
        time.sleep(0.1)
    return sample


def _is_possible(sample: Sample) -> bool:
    return LOWEST_POSSIBLE <= sample.irradiance <= HIGHEST_POSSIBLE


def _sample_lines(device: Device, sample: Sample) -> Lines:
    sensor = device.sensor
    quantity = "" if sensor.quantity == "global" else f", {sensor.quantity}"
    lines = [("irradiance", f"{sample.irradiance:.2f} W/m²{quantity}")]
    if not _is_possible(sample):
        keys = "`profile`, `word_order` and `sensitivity`"
        lines.append(("warning", f"sunlight cannot give that. Check {keys}."))
    elif sample.irradiance == 0:
        lines.append(("warning", "exactly 0 is right only in the dark. By day, check `profile`."))
    if sample.temperature is not None:
        lines.append(("temperature", f"{sample.temperature:.1f} °C"))
    elif device.profile.temperature:
        lines.append(("temperature", "the instrument gives none that can be true"))
    if sample.status is not None:
        lines.append(("status", f"{sample.status:#06x}: {describe_status(sensor, sample.status)}"))
    return lines


def _identity_lines(identity: Identity) -> Lines:
    lines = {
        "model": identity.model,
        "serial number": identity.serial_number,
        "sensitivity": identity.sensitivity and f"{identity.sensitivity:g} µV per W/m²",
        "calibrated": identity.calibrated,
    }
    return [(label, str(value)) for label, value in lines.items() if value]


def _diagnostic_lines(diagnostics: Diagnostics) -> Lines:
    humidity, tilt, alarms = diagnostics
    lines = [] if humidity is None else [("humidity", f"{humidity:.0f} % inside")]
    lines += [] if tilt is None else [("tilt", f"{tilt:.1f}°")]
    return lines + [("alarm", alarm.name) for alarm in alarms or ()]
