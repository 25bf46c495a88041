"""Find the address, baud rate and parity at which instruments answer."""

import contextlib
import itertools
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace

from pyrastation.config import Sensor
from pyrastation.logger.instruments import PORT_FAULTS, SampleError
from pyrastation.logger.instruments.buses.polled import driver_for
from pyrastation.logger.instruments.buses.port import Port
from pyrastation.logger.instruments.profiles import Device, device_of
from pyrastation.logger.instruments.profiles.devices import SDI12_ADDRESSES

# It asks for holding register 0 alone, which any Modbus device either gives or refuses.
PROFILE_OF_THE_UNKNOWN = "rika-rk200-03"

_FACTORY_SETTINGS = ((19200, "E"), (19200, "N"), (9600, "N"), (4800, "N"))
_BAUDRATES = (19200, 9600, 4800, 38400, 115200, 57600, 2400)
_ANSWERS = ("refused", "device_busy")  # Failures that only an instrument in step can cause.
_SCAN_TIMEOUT = 0.08

Address = int | str


def scan(
    sensor: Sensor, on_attempt: Callable[[Sensor], None], *, thorough: bool = True
) -> Generator[Sensor, None, None]:
    """The sensor with the settings of each instrument that answers. Only reads are sent.

    The likeliest addresses are tried at every line setting first, then all the others. The first
    setting that gets an answer is taken to be that of the whole bus. Unless `thorough`, the other
    addresses are tried only at the settings with which instruments are sold. Raises SampleError.
    """
    device = device_of(replace(sensor, clear_errors=False))
    patient = line_settings(device)
    hasty = [replace(each, timeout=sensor.timeout or _scan_timeout(device)) for each in patient]
    likely, others = _addresses(device)
    for setting, quick in zip(patient, hasty, strict=True):
        if found := list(_sweep(setting, likely, on_attempt)):
            yield from found
            yield from _sweep(replace(quick, echo=found[0].echo), others, on_attempt)
            return
    if not thorough and len(hasty) > 1:
        hasty = [each for each in hasty if (each.baudrate, each.parity) in _FACTORY_SETTINGS]
    for quick in hasty:
        sweep = _sweep(quick, others, on_attempt)
        if first := next(sweep, None):
            yield first
            yield from sweep
            return


def line_settings(device: Device) -> list[Sensor]:
    """The sensor at each baud rate and parity worth trying, its present ones first."""
    line = device.line
    if device.is_networked or line.protocol == "sdi-12":  # The gateway or adapter sets the line.
        return [device.sensor]
    parities = dict.fromkeys((line.parity, "N", "E", "O"))
    usual = itertools.product(dict.fromkeys((line.baudrate, *_BAUDRATES)), parities)
    settings = sorted(usual, key=lambda setting: setting[1] == "O" != line.parity)
    return [replace(device.sensor, baudrate=rate, parity=parity) for rate, parity in settings]


def _scan_timeout(device: Device) -> float:
    slow = device.is_networked or not device.line.is_modbus
    return device.line.timeout if slow else _SCAN_TIMEOUT


def _addresses(device: Device) -> tuple[list[Address], list[Address]]:
    """The likeliest, and the others."""
    line, text = device.line, device.profile.text
    if text and "{address}" not in text.wake + (text.request or ""):
        return [line.address], []
    possible: Sequence[Address] = range(1, 248) if line.is_modbus else range(256)
    if line.protocol == "sdi-12":
        possible = SDI12_ADDRESSES
    likely = list(dict.fromkeys((line.address, possible[0])))
    return likely, [address for address in possible if address not in likely]


def _sweep(
    setting: Sensor, addresses: Sequence[Address], on_attempt: Callable[[Sensor], None]
) -> Iterator[Sensor]:
    device = device_of(setting)
    with contextlib.closing(Port(device)) as port:
        for done, address in enumerate(addresses):
            sensor = replace(setting, address=address)
            on_attempt(sensor)
            failure = _failure(port, device, address)
            if failure is None:
                yield replace(sensor, parity="N") if port.lacks_parity else sensor
            elif failure == "echo" and not setting.echo:
                port.close()
                yield from _sweep(replace(setting, echo=True), addresses[done:], on_attempt)
                return
            elif failure == "parity":  # The same line is tried without parity anyway.
                return


def _failure(port: Port, device: Device, address: Address) -> str | None:
    profile = replace(device.profile, line=replace(device.line, address=address))
    try:
        driver_for(port, replace(device, profile=profile)).measure()
    except SampleError as error:
        if error.kind in PORT_FAULTS:
            raise
        return None if error.kind in _ANSWERS else error.kind
    return None
