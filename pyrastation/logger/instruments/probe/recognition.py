"""Tell which built-in profile suits the instrument at an address. Only reads are sent."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

from pyrastation.config import Sensor
from pyrastation.db.events import Identity
from pyrastation.logger.instruments import (
    HIGHEST_POSSIBLE,
    LOWEST_POSSIBLE,
    PORT_FAULTS,
    SampleError,
)
from pyrastation.logger.instruments.buses.polled import PolledBus
from pyrastation.logger.instruments.profiles import (
    Device,
    Profile,
    built_in_names,
    device_of,
    load_profile,
)

_CONVINCING = 2  # One register in range may be chance.
_TIMEOUT = 0.3


class Candidate(NamedTuple):
    profile: str
    irradiance: float
    evidence: int  # How much of what the profile expects is there.

    @property
    def is_convincing(self) -> bool:
        return self.evidence >= _CONVINCING


def candidates(sensor: Sensor) -> list[Candidate]:
    """The Modbus profiles that give a possible reading with the sensor's line settings, best first.

    Raises SampleError if the port fails.
    """
    device = device_of(sensor)
    timeout = max(sensor.timeout or 0, device.line.timeout if device.is_networked else _TIMEOUT)
    line = replace(device.line, timeout=timeout, retries=0)
    plain = replace(sensor, channel=None, word_order=None, clear_errors=False)
    found = []
    for name in built_in_names():
        profile = load_profile(name)
        if profile.line.is_modbus:
            found.append(
                _candidate(Device(replace(plain, profile=name), replace(profile, line=line)))
            )
    return sorted(filter(None, found), key=lambda each: -each.evidence)


def recognised(found: list[Candidate]) -> list[Candidate]:
    """Those that are convincing, and that none is better than. Some models share a map."""
    return [each for each in found if each.is_convincing and each.evidence == found[0].evidence]


def describe_candidates(found: list[Candidate]) -> str:
    """Say which profile to use, or what each possible one would read."""
    if best := recognised(found):
        names = " or ".join(f'"{each.profile}"' for each in best)
        return f"It answers like profile = {names}, which reads {best[0].irradiance:.1f} W/m²."
    if not found:
        return "No built-in profile suits it. docs/profiles.md shows how to write one."
    readings = ", ".join(f"{each.profile} {each.irradiance:.1f}" for each in found)
    return f"It does not tell its model. These profiles give a possible W/m²: {readings}."


def identity_evidence(profile: Profile, identity: Identity) -> int:
    """How far an identity that was read by a profile speaks for that profile."""
    evidence = bool(identity.sensitivity) + bool(identity.calibrated)
    if profile.model and profile.model.names:
        is_named = any(each.name == identity.model for each in profile.model.names)
        return evidence + (_CONVINCING if is_named else -1)
    word = (identity.model or "").removeprefix("model ")[:5].lower()
    return evidence + _CONVINCING * (len(word) > 2 and word in profile.description.lower())


def _candidate(device: Device) -> Candidate | None:
    with contextlib.closing(PolledBus([device])) as bus:
        try:
            sample = bus.sample(device.sensor)
            if not LOWEST_POSSIBLE <= sample.irradiance <= HIGHEST_POSSIBLE:
                return None
            evidence = _evidence(bus, device)
            if _is_a_temperature(sample.temperature):
                evidence += 1 + (sample.status is not None and evidence > 0)
        except SampleError as error:
            if error.kind in PORT_FAULTS:
                raise
            return None
    return Candidate(device.sensor.profile or "", sample.irradiance, evidence)


def _evidence(bus: PolledBus, device: Device) -> int:
    profile = device.profile
    evidence = _CONVINCING * bool(profile.sunspec) + bool(profile.mode)
    with contextlib.suppress(SampleError):
        evidence += identity_evidence(profile, bus.identify(device.sensor))
        if evidence > 0:  # These only choose among sister models.
            diagnostics = bus.diagnose(device.sensor)
            evidence += bool(diagnostics.humidity) + bool(diagnostics.tilt)
    return evidence


def _is_a_temperature(value: float | None) -> bool:
    """Unused registers read 0, and an integer taken for a float next to it."""
    return value is not None and abs(value) > 0.005
