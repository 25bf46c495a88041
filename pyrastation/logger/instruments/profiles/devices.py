"""Join each [[sensor]] with its profile, and refuse what could not work on the wire."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

from pyrastation.config import Config, ConfigError, Sensor
from pyrastation.logger.instruments.profiles.catalogue import is_file, load_profile
from pyrastation.logger.instruments.profiles.spec import Line, Profile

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
    if sensor.channel >= profile.irradiance.channels:
        raise ConfigError(
            f"channel is {sensor.channel}, but the last channel of {sensor.profile} is "
            f"{profile.irradiance.channels - 1}. The first is 0."
        )
    device = Device(sensor, _adjusted(profile, sensor))
    if sensor.port:
        _check_readable(device)
    return device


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
        address=profile.irradiance.address + sensor.channel * width,
        channels=1,
        word_order=sensor.word_order or profile.irradiance.word_order,
    )
    return replace(profile, line=line, irradiance=irradiance)


def _check_readable(device: Device) -> None:
    line, irradiance = device.line, device.profile.irradiance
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
    if line.protocol == "sdi-12" and line.address > 9:
        raise ConfigError(f"address is {line.address}, but on SDI-12 must be from 0 to 9.")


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
    # Two inputs of one module may well be told apart by profiles of the user's own.
    built_in = not any(is_file(each.sensor.profile or "") for each in (earlier, device))
    two_kinds = built_in and device.sensor.profile != earlier.sensor.profile
    one_input = device.profile.irradiance.registers == earlier.profile.irradiance.registers
    if device.line.address == earlier.line.address and (two_kinds or one_input):
        raise ConfigError(
            f"address is {device.line.address}, like that of {other}. Give each instrument its "
            "own address, or each input of one module its own channel."
        )
