"""`pyrastation probe`."""

import contextlib
from collections.abc import Iterator

import click
from tqdm import tqdm

from pyrastation.cli.options import (
    ListsProfiles,
    as_usage_error,
    config_option,
    line_options,
    load_station,
    overridden,
)
from pyrastation.config import ConfigError, Sensor
from pyrastation.errors import StationError, UsageError
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses import open_buses
from pyrastation.logger.instruments.buses.opening import ports_present
from pyrastation.logger.instruments.probe.reading import read_once
from pyrastation.logger.instruments.probe.scan import scan
from pyrastation.logger.instruments.profiles import device_of
from pyrastation.simulator.attach import attach

# It asks for holding register 0 alone, which any Modbus device either gives or refuses.
_PROFILE_OF_THE_UNKNOWN = "rika-rk200-03"


@click.command(cls=ListsProfiles)
@config_option
@click.option("--sensor", "sensor_name", metavar="NAME", help="Which sensor. [default: all]")
@click.option("--scan", "scanning", is_flag=True, help="Find the address, baud rate and parity.")
@line_options
@click.option("--timeout", type=float, help="Seconds to wait for a reply. [default: the profile's]")
def command(sensor_name: str | None, scanning: bool, **settings: object) -> None:
    """Take one reading from each sensor, or say what is wrong and which setting mends it.

    Options override the station's settings; with --port and --profile, or --port and --scan, no
    station is needed. Nothing is ever written to an instrument. Exits 1 if a sensor fails.

    \b
    Examples:
      pyrastation probe
      pyrastation probe --port /dev/ttyUSB0 --profile kipp-smp
      pyrastation probe --port /dev/ttyUSB0 --scan
    """
    given = {key: value for key, value in settings.items() if value is not None}
    with _sensors(sensor_name, given, scanning) as sensors:
        if scanning:
            ports = {sensor.port: sensor for sensor in reversed(sensors)}
            results = [_scan(sensor) for sensor in reversed(ports.values())]
        else:
            results = list(_read(sensors))
    if not all(results):
        raise click.exceptions.Exit(1)


@contextlib.contextmanager
def _sensors(name: str | None, given: dict[str, object], scanning: bool) -> Iterator[list[Sensor]]:
    if "port" in given and name is None and (scanning or "profile" in given):
        yield [_overridden(Sensor(name="sensor", profile=_PROFILE_OF_THE_UNKNOWN), given)]
        return
    with attach(load_station()) as (config, _):
        chosen = [config.sensor(name)] if name or "port" in given else config.sensors
        sensors = [_overridden(sensor, given) for sensor in chosen]
        if not (wired := [sensor for sensor in sensors if sensor.port]):
            raise UsageError(
                f'sensor "{sensors[0].name}" has no port. Set `profile` and `port` in '
                f"{config.path}, or pass --profile and --port. {ports_present()}"
            )
        yield wired


def _overridden(sensor: Sensor, given: dict[str, object]) -> Sensor:
    sensor = overridden(sensor, given)
    try:
        if sensor.profile:
            device_of(sensor)
    except ConfigError as error:
        raise as_usage_error(error) from None
    return sensor


def _read(sensors: list[Sensor]) -> Iterator[bool]:
    for bus in open_buses(sensors):
        with contextlib.closing(bus):
            for sensor in bus.sensors:
                device = device_of(sensor)
                line = "" if device.is_networked else f", {device.line.framing}"
                click.echo(
                    f"{sensor.name}: {sensor.profile} on {sensor.port}{line}, "
                    f"address {device.line.address}"
                )
                try:
                    for label, text in read_once(bus, sensor):
                        click.echo(f"  {label:15}{text}")
                    yield True
                except SampleError as error:
                    click.echo(f"  Failed ({error.kind}): {error}", err=True)
                    yield False


def _scan(sensor: Sensor) -> bool:
    click.echo(f"Scanning {sensor.port}, which can take minutes. Ctrl-C stops.", err=True)
    found = False
    with tqdm(bar_format="{desc}", leave=False, disable=None) as progress:

        def show(attempt: Sensor) -> None:
            line = f" at {attempt.baudrate} {attempt.parity}" if attempt.baudrate else ""
            progress.set_description_str(f"Trying address {attempt.address}{line}")

        try:
            for answering in scan(sensor, show):
                found = True
                progress.clear()
                click.echo(_as_keys(answering))
        except SampleError as error:
            raise StationError(str(error)) from None
    if not found:
        click.echo(
            "Nothing answered. Check the instrument's power and ground, and try A and B swapped; "
            "for a slow instrument, add --timeout 0.5.",
            err=True,
        )
    return found


def _as_keys(sensor: Sensor) -> str:
    lines = [f"# Found on {sensor.port}. For its [[sensor]]:", f"address = {sensor.address}"]
    if sensor.baudrate and sensor.parity:
        lines += [f"baudrate = {sensor.baudrate}", f'parity = "{sensor.parity}"']
    return "\n".join(lines + ["echo = true"] * sensor.echo) + "\n"
