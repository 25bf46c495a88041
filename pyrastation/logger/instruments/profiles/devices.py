"""Join each [[sensor]] with its profile, and refuse what could not work on the wire."""

import re
import string
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path

from pyrastation.config import Config, ConfigError, Sensor
from pyrastation.logger.instruments.profiles.catalogue import is_file, load_profile
from pyrastation.logger.instruments.profiles.spec import Line, Profile
from pyrastation.logger.instruments.profiles.values import Component, Irradiance, Status

SDI12_ADDRESSES: list[int | str] = [*range(10), *string.ascii_letters]

_QUANTITIES = {"ghi": "global", "poa": "global", "dhi": "diffuse", "dni": "direct"}
_SHARED_BY_A_PORT = ("protocol", "baudrate", "bytesize", "parity", "stopbits")


@dataclass(frozen=True)
class Device:
    """A sensor, and its profile with the sensor's own settings put in."""

    sensor: Sensor
    profile: Profile

    @property
    def line(self) -> Line:
        return self.profile.line

    @property
    def port(self) -> str:
        return self.sensor.port or ""

    @property
    def is_networked(self) -> bool:
        return "://" in self.port

    @property
    def is_modbus_tcp(self) -> bool:
        return self.port.startswith("tcp://")


def device_of(sensor: Sensor) -> Device:
    """Raises ConfigError, whose message begins with the sensor's key that is wrong."""
    profile = load_profile(sensor.profile or "")
    if sensor.protocol and not profile.line.is_modbus:
        raise ConfigError(f"protocol is set, but {sensor.profile} is not Modbus. Leave it out.")
    if sensor.word_order and not profile.irradiance.word_order:
        raise ConfigError(f"word_order is set, but {sensor.profile} has no use for it. Remove it.")
    if sensor.clear_errors and (profile.status is None or profile.status.clear_coil is None):
        raise ConfigError(
            f"clear_errors is set, but {sensor.profile} has none to clear. Remove it."
        )
    device = Device(sensor, _adjusted(profile, sensor))
    if sensor.port:
        _check_readable(device)
    return device


def is_converter(port: str) -> bool:
    """Whether a port has the form of an IIO device's name or folder."""
    return bool(re.search(r"^iio:|^/sys/|/iio:device", port))


def describe_status(sensor: Sensor, status: int) -> str:
    """Put a record's status into words, by the names of the bits in the sensor's profile."""
    register = None
    with suppress(ConfigError):
        register = load_profile(sensor.profile or "").status
    return (register or Status(0)).describe(status) or "no bit set"


def check_station(config: Config) -> Config:
    """The station with its profiles checked, and their paths and its ports' made absolute."""
    sensors = tuple(_anchored(sensor, config.path.parent) for sensor in config.sensors)
    devices: list[Device] = []
    for number, sensor in enumerate(sensors, 1):
        key = f"sensor[{number}]" if len(sensors) > 1 else "sensor"
        try:
            if sensor.profile is not None:
                devices.append(device_of(sensor))
                for earlier in devices[:-1]:
                    _check_neighbours(earlier, devices[-1])
        except ConfigError as error:
            raise ConfigError(f"{config.path}: {key}.{error}") from None
    return config.with_sensors(sensors)


def anchored(profile: str | None, port: str | None, folder: Path) -> tuple[str | None, str | None]:
    """A profile and a port, of which those that are relative paths count from `folder`."""
    if profile and is_file(profile):
        profile = _within(folder, profile)
    if port and ":" not in port.partition("/")[0]:
        port = _within(folder, port)
    return profile, port


def _within(folder: Path, path: str) -> str:
    return str(folder / (Path(path).expanduser() if path.startswith("~/") else path))


def _anchored(sensor: Sensor, folder: Path) -> Sensor:
    profile, port = anchored(sensor.profile, sensor.port, folder)
    return replace(sensor, profile=profile, port=port)


def _adjusted(profile: Profile, sensor: Sensor) -> Profile:
    own = {field.name: getattr(sensor, field.name, None) for field in fields(Line)}
    line = replace(profile.line, **{key: value for key, value in own.items() if value is not None})
    width = profile.irradiance.registers.count if line.is_modbus else 1
    irradiance = replace(
        profile.irradiance,
        address=profile.irradiance.address + _channel(profile, sensor) * width,
        channels=1,
        word_order=sensor.word_order or profile.irradiance.word_order,
    )
    return replace(profile, line=line, irradiance=irradiance)


def _channel(profile: Profile, sensor: Sensor) -> int:
    """The place of the sensor's value among those that follow each other."""
    channel, irradiance = sensor.channel, profile.irradiance
    if profile.line.protocol == "iio":
        if isinstance(channel, str) and not re.fullmatch(r"\d+-\d+", channel):
            raise ConfigError(
                f'channel is {channel!r}, but must be an input such as 2, or a pair such as "0-1".'
            )
        return 0
    if channel is None:
        return _channel_by_quantity(irradiance, sensor)
    if isinstance(channel, str):
        raise ConfigError(f"channel is {channel!r}, but must be a whole number. The first is 0.")
    if channel >= irradiance.channels:
        more = " For more, raise `channels` in it." if is_file(sensor.profile or "") else ""
        raise ConfigError(
            f"channel is {channel}, but the last channel of {sensor.profile} is "
            f"{irradiance.channels - 1}. The first is 0.{more}"
        )
    quantity = _QUANTITIES.get(dict(enumerate(irradiance.components)).get(channel, "other"))
    if quantity and quantity != sensor.quantity and not sensor.tilt:
        raise ConfigError(
            f"channel is {channel}, which in {sensor.profile} is {quantity} irradiance. "
            f'Write quantity = "{quantity}", or leave channel out.'
        )
    return channel


def _channel_by_quantity(irradiance: Irradiance, sensor: Sensor) -> int:
    if not irradiance.components:
        return 0
    preferred: list[Component] = ["poa"] if sensor.tilt else []
    for component in (*preferred, *irradiance.components):
        if component in irradiance.components and _QUANTITIES.get(component) == sensor.quantity:
            return irradiance.components.index(component)
    raise ConfigError(
        f'quantity is "{sensor.quantity}", which {sensor.profile} does not measure. Remove it.'
    )


def _check_readable(device: Device) -> None:
    line, irradiance = device.line, device.profile.irradiance
    if line.protocol != "iio" and is_converter(device.port):
        raise ConfigError(
            f'profile is "{device.sensor.profile}", but the port is a converter\'s. '
            'Write profile = "iio".'
        )
    if line.protocol == "iio" and (device.is_networked or device.port.startswith("/dev/tty")):
        raise ConfigError(
            f'port is {device.port!r}, but must name a converter, as "iio:ads1115" does.'
        )
    if irradiance.microvolts and device.sensor.sensitivity is None:
        raise ConfigError(
            f"sensitivity is missing, and {device.sensor.profile} reads {irradiance.unit}. "
            "Add it in µV per W/m², from the pyranometer's calibration certificate."
        )
    if device.is_modbus_tcp and not line.is_modbus:
        raise ConfigError(
            f"port begins with tcp://, which is Modbus TCP, but {device.sensor.profile} is not "
            "Modbus. For a serial gateway write socket://HOST:PORT."
        )
    if line.is_modbus and not device.is_modbus_tcp and line.address == 0:
        raise ConfigError("address is 0, which no Modbus device answers. Use 1 to 247.")
    if line.protocol == "sdi-12" and line.address not in SDI12_ADDRESSES:
        raise ConfigError(
            f"address is {line.address!r}, but on SDI-12 must be from 0 to 9, or one letter."
        )
    if line.protocol != "sdi-12" and isinstance(line.address, str):
        raise ConfigError(f"address is {line.address!r}, but must be a number, without quotes.")


def _check_neighbours(earlier: Device, device: Device) -> None:
    if not device.port or device.port != earlier.port:
        return
    other = f'"{earlier.sensor.name}" on the same port'
    raw_socket = device.port.startswith(("tcp://", "socket://"))
    for key in _SHARED_BY_A_PORT[:1] if raw_socket else _SHARED_BY_A_PORT:
        mine, theirs = getattr(device.line, key), getattr(earlier.line, key)
        if mine != theirs:
            raise ConfigError(
                f"{key} is {mine!r}, but {theirs!r} for {other}. Set the instruments alike and "
                f"give both the same {key}, or give each its own adapter."
            )
    if device.sensor.echo != earlier.sensor.echo:
        raise ConfigError(f"echo differs from that of {other}. Give both the same.")
    if device.profile.is_unasked != earlier.profile.is_unasked:
        raise ConfigError(
            f"profile differs from that of {other}: only one of them has a `request`. A logger "
            "that sends unasked needs a port of its own."
        )
    if _read_the_same(earlier, device):
        if device.profile.is_unasked or device.line.protocol == "iio":
            raise ConfigError(f"channel is the same as that of {other}. Give each its own.")
        raise ConfigError(
            f"address is {device.line.address}, like that of {other}. Give each instrument its "
            "own address, or each input of one module its own channel."
        )


def _read_the_same(one: Device, other: Device) -> bool:
    if one.line.protocol == "iio":
        return one.sensor.channel == other.sensor.channel
    # Two inputs of one module may well be told apart by profiles of the user's own.
    built_in = not any(is_file(each.sensor.profile or "") for each in (one, other))
    two_kinds = built_in and one.sensor.profile != other.sensor.profile
    places = {(each.profile.irradiance.registers, each.profile.text) for each in (one, other)}
    return one.line.address == other.line.address and (two_kinds or len(places) == 1)
