"""`pyrastation probe`."""

import contextlib
from collections.abc import Callable, Iterator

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
from pyrastation.config import ConfigError, Sensor, find_config
from pyrastation.errors import StationError, UsageError
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.opening import ports_present
from pyrastation.logger.instruments.probe.discovery import LISTEN_SECONDS
from pyrastation.logger.instruments.probe.listening import overhear, propose_profile
from pyrastation.logger.instruments.probe.reading import probe_sensor
from pyrastation.logger.instruments.probe.recognition import candidates, describe_candidates
from pyrastation.logger.instruments.probe.scan import PROFILE_OF_THE_UNKNOWN, scan
from pyrastation.logger.instruments.profiles import device_of
from pyrastation.simulator.attach import attach

_PATIENCE = 65  # Seconds, for a logger that sends once a minute.


@click.command(cls=ListsProfiles)
@config_option
@click.option("--sensor", "sensor_name", metavar="NAME", help="Which sensor. [default: all]")
@click.option("--scan", "scanning", is_flag=True, help="Find the address, baud rate and parity.")
@click.option(
    "--listen",
    "listening",
    is_flag=True,
    help="Show the lines that a logger sends unasked, and propose a profile for them.",
)
@line_options
@click.option("--timeout", type=float, help="Seconds to wait for a reply. [default: the profile's]")
def command(sensor_name: str | None, scanning: bool, listening: bool, **settings: object) -> None:
    """Take one reading from each sensor, or say what is wrong and which setting mends it.

    Options override the station's settings. With --port and one of --profile, --scan and --listen,
    no station is needed. No setting in an instrument is ever changed. Exits 1 if a sensor fails.

    \b
    Examples:
      pyrastation probe
      pyrastation probe --port /dev/ttyUSB0 --profile kipp-smp
      pyrastation probe --port /dev/ttyUSB0 --scan
      pyrastation probe --port /dev/ttyACM0 --listen > logger.toml
    """
    if scanning and listening:
        raise UsageError("--scan and --listen exclude each other. Give one.")
    given = {key: value for key, value in settings.items() if value is not None}
    is_alone = "port" in given and sensor_name is None
    if is_alone and not (scanning or "profile" in given or _station_has_profile()):
        listening = True
    is_alone = is_alone and (scanning or listening or "profile" in given)
    with _sensors(sensor_name, given, is_alone) as sensors:
        ports = {sensor.port: sensor for sensor in reversed(sensors)}
        try:
            if scanning:
                is_unknown = is_alone and "profile" not in given
                results = [_scan(each, is_unknown) for each in reversed(ports.values())]
            elif listening:
                results = [_listen_patiently(each) for each in reversed(ports.values())]
            else:
                results = [_read(sensor) for sensor in sensors]
        except SampleError as error:
            raise StationError(str(error)) from None
    if not all(results):
        raise click.exceptions.Exit(1)


@contextlib.contextmanager
def scan_progress() -> Iterator[Callable[[Sensor], None]]:
    """Gives a function that shows on a terminal which settings are being tried."""
    with tqdm(bar_format="{desc}", leave=False, disable=None) as progress:

        def show(attempt: Sensor) -> None:
            line = f" at {attempt.baudrate} {attempt.parity}" if attempt.baudrate else ""
            progress.set_description_str(f"Trying address {attempt.address}{line}")

        yield show


def _station_has_profile() -> bool:
    try:
        find_config(given := click.get_current_context().meta["config"])
    except ConfigError:
        return bool(given)  # For the error to be told.
    return load_station().sensor().profile is not None


@contextlib.contextmanager
def _sensors(name: str | None, given: dict[str, object], is_alone: bool) -> Iterator[list[Sensor]]:
    if is_alone:
        yield [_overridden(Sensor(name="sensor", profile=PROFILE_OF_THE_UNKNOWN), given)]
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


def _read(sensor: Sensor) -> bool:
    device = device_of(sensor)
    heading = [f"{sensor.name}: {sensor.profile} on {sensor.port}"]
    if device.line.protocol != "iio":
        heading += [] if device.is_networked else [device.line.framing]
        heading += [] if device.profile.is_unasked else [f"address {device.line.address}"]
    click.echo(", ".join(heading))
    probed = probe_sensor(sensor)
    for label, text in probed.lines:
        click.echo(f"  {label:15}{text}")
    if error := probed.error:
        click.echo(f"  Failed ({error.kind}): {error}", err=True)
        if device.profile.is_unasked and error.kind == "wrong_reply":
            _listen(sensor, LISTEN_SECONDS)
    return probed.error is None


def _listen(sensor: Sensor, seconds: float) -> bool:
    """All that is printed makes a profile, with the lines as comments."""
    overheard = overhear(sensor, seconds, lambda line: click.echo(f"# Heard {line!a}"), _PATIENCE)
    if proposal := propose_profile(overheard):
        click.echo(f"\n{proposal}", nl=False)
        click.echo(
            'Save that as logger.toml, and give the [[sensor]] profile = "logger.toml".', err=True
        )
    elif overheard.noise:
        click.echo(
            f"No two lines with numbers were alike. The last bytes were {overheard.noise!r}. "
            "If those are not text, try --baudrate and --parity.",
            err=True,
        )
    return proposal is not None


def _listen_patiently(sensor: Sensor) -> bool:
    click.echo(f"Listening on {sensor.port}, for a minute if need be. Ctrl-C stops.", err=True)
    if found := _listen(sensor, _PATIENCE):
        return found
    click.echo("For an instrument that must be asked, use --scan or --profile.", err=True)
    return False


def _scan(sensor: Sensor, is_unknown: bool) -> bool:
    device = device_of(sensor)
    if device.line.protocol == "iio":
        return _read(sensor)
    if device.profile.is_unasked:
        return _listen_patiently(sensor)
    click.echo(f"Scanning {sensor.port}, which can take minutes. Ctrl-C stops.", err=True)
    if is_unknown and not device.is_modbus_tcp and _listen(sensor, LISTEN_SECONDS):
        return True
    found = []
    with scan_progress() as show:
        for answering in scan(sensor, show):
            found.append(answering)
            tqdm.write(_as_keys(answering))
    if not found:
        click.echo(
            "Nothing answered. Check the instrument's power and ground, and try A and B swapped; "
            "for a slow instrument, add --timeout 0.5.",
            err=True,
        )
    for each in found if is_unknown else ():
        click.echo(f"Address {each.address}: {describe_candidates(candidates(each))}", err=True)
    return bool(found)


def _as_keys(sensor: Sensor) -> str:
    lines = [f"# Found on {sensor.port}. For its [[sensor]]:", f"address = {sensor.address!r}"]
    if sensor.baudrate and sensor.parity:
        lines += [f"baudrate = {sensor.baudrate}", f'parity = "{sensor.parity}"']
    return "\n".join(lines + ["echo = true"] * sensor.echo) + "\n"
