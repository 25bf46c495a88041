"""`pyrastation init`."""

import shlex
import sys
import tempfile
from pathlib import Path

import click

from pyrastation.cli.options import ListsProfiles, as_usage_error, line_options
from pyrastation.config import ConfigError, load_config
from pyrastation.config.station import FILE_NAME
from pyrastation.config.template import OWN_PROFILE, station_text, zone_for
from pyrastation.config.zones import parse_zone
from pyrastation.errors import UsageError
from pyrastation.logger.instruments.profiles import anchored, check_station, load_profile

_ASKED = "[required; asked for on a terminal]"


@click.command(cls=ListsProfiles)
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--lat", "latitude", type=float, help=f"Latitude in degrees, north positive. {_ASKED}"
)
@click.option(
    "--lon", "longitude", type=float, help=f"Longitude in degrees, east positive. {_ASKED}"
)
@click.option("--elevation", type=float, help="Metres above sea level. [default: 0]")
@click.option(
    "--timezone",
    metavar="ZONE",
    help="Such as Asia/Kolkata or +05:30. [default: this machine's if it suits the longitude, "
    "else the longitude's whole hour]",
)
@click.option("--name", help="The site's name, for reports. [default: that of DIR]")
@line_options
def command(
    folder: Path,
    latitude: float | None,
    longitude: float | None,
    elevation: float | None,
    timezone: str | None,
    name: str | None,
    profile: str | None,
    port: str | None,
    **settings: object,
) -> None:
    """Write a commented DIR/station.toml with one sensor, "ghi".

    Given --port without --profile, it scans the port for the instrument. With neither, the station
    only receives imports. On a terminal it asks for what is missing, and scans if the instrument
    of --profile does not answer. An existing file is never overwritten.

    \b
    Examples:
      pyrastation init roof --lat 21.12 --lon 85.65 --timezone Asia/Kolkata
      pyrastation init roof --port /dev/ttyUSB0
      pyrastation init farm --lat -22.69 --lon -45 --profile kipp-smp --port /dev/ttyUSB0
    """
    path, may_ask = folder / FILE_NAME, sys.stdin.isatty() and sys.stderr.isatty()
    if path.exists():
        raise _exists(path)
    if latitude is None or longitude is None:
        latitude = _coordinate("latitude", latitude, may_ask)
        longitude = _coordinate("longitude", longitude, may_ask)
        timezone = timezone or _ask_zone(zone_for(longitude))
    zone = timezone or zone_for(longitude if abs(longitude) <= 180 else 0)
    name = name or folder.resolve().name or None
    site = {"name": name, "latitude": latitude, "longitude": longitude, "elevation": elevation}
    site["timezone"] = zone
    _checked(station_text(site, {"name": "ghi"}))

    profile, port = anchored(profile, port, Path.cwd())
    sensor, own_profile = {"name": "ghi", "profile": profile, "port": port, **settings}, None
    if port and (may_ask or profile is None):
        from pyrastation.cli.init_sensor import find_sensor

        sensor, own_profile = find_sensor(sensor, may_ask)
    content = _checked(station_text(site, sensor), own_profile)

    folder.mkdir(parents=True, exist_ok=True)
    try:
        if own_profile:
            _create(folder / OWN_PROFILE, own_profile.encode())
            click.echo(f"Check the proposed profile, {folder / OWN_PROFILE}.", err=True)
        _create(path, content)
    except FileExistsError as error:
        raise _exists(error.filename) from None

    click.echo(path)
    if timezone is None:
        click.echo(f"Chose the time zone {zone}. If the site keeps another, edit it.", err=True)
    click.echo(_next_step(path), err=True)


def _coordinate(name: str, given: float | None, may_ask: bool) -> float:
    if given is not None:
        return given
    if not may_ask:
        options = click.get_current_context().command.params
        raise click.MissingParameter(param=next(each for each in options if each.name == name))
    limit, positive = (90, "north") if name == "latitude" else (180, "east")
    question = f"{name.capitalize()} in degrees, {positive} positive"
    return float(click.prompt(question, type=click.FloatRange(-limit, limit), err=True))


def _ask_zone(proposed: str) -> str:
    def checked(zone: str) -> str:
        try:
            parse_zone(zone)
        except ValueError as error:
            raise click.UsageError(str(error)) from None
        return zone

    return str(click.prompt("Time zone", proposed, value_proc=checked, err=True))


def _exists(path: Path) -> UsageError:
    return UsageError(f"{path} exists already. Edit it, or choose another folder.")


def _create(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)


def _checked(text: str, own_profile: str | None = None) -> bytes:
    """The file's content, once it is known to load."""
    content = text.encode(errors="replace")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, FILE_NAME)
        draft.write_bytes(content)
        draft.with_name(OWN_PROFILE).write_text(own_profile or "", "utf-8")
        try:
            check_station(load_config(draft))
        except ConfigError as error:
            raise as_usage_error(ConfigError(str(error).removeprefix(f"{draft}: "))) from None
    return content


def _next_step(path: Path) -> str:
    sensor = check_station(load_config(path)).sensor()
    profile, port = sensor.profile, sensor.port
    station = f"pyrastation --config {shlex.quote(str(path))}"
    if profile == "simulated" and not port:
        return f"Next: {station} run"
    if profile is None:
        return f"Next: {station} import FILE"
    step = f"Next: {station} probe" if port else f"Next: set `port` in it, then {station} probe"
    return f"{load_profile(profile).hint}\n{step}".lstrip()
