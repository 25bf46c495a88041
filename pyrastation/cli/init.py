"""`pyrastation init`."""

import shlex
import tempfile
from pathlib import Path

import click

from pyrastation.cli.options import ListsProfiles, as_usage_error, line_options
from pyrastation.config import ConfigError, load_config
from pyrastation.config.station import FILE_NAME
from pyrastation.config.template import station_text, zone_for
from pyrastation.errors import UsageError
from pyrastation.logger.instruments.profiles import anchored, check_station, load_profile


@click.command(cls=ListsProfiles)
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--lat", "latitude", type=float, required=True, help="Latitude in degrees, north positive."
)
@click.option(
    "--lon", "longitude", type=float, required=True, help="Longitude in degrees, east positive."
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
    latitude: float,
    longitude: float,
    elevation: float | None,
    timezone: str | None,
    name: str | None,
    profile: str | None,
    port: str | None,
    **settings: object,
) -> None:
    """Write a commented DIR/station.toml with one sensor, "ghi".

    Without --profile and --port, the station only receives imports. An existing file is never
    overwritten.

    \b
    Examples:
      pyrastation init roof --lat 21.12 --lon 85.65 --timezone Asia/Kolkata
      pyrastation init farm --lat -22.69 --lon -45 --profile kipp-smp --port /dev/ttyUSB0
    """
    zone = timezone or zone_for(longitude if abs(longitude) <= 180 else 0)
    name = name or folder.resolve().name or None
    site = {"name": name, "latitude": latitude, "longitude": longitude, "elevation": elevation}
    profile, port = anchored(profile, port, Path.cwd())
    sensor = {"name": "ghi", "profile": profile, "port": port, **settings}
    content = _checked(station_text(site | {"timezone": zone}, sensor))

    path = folder / FILE_NAME
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise UsageError(f"{path} exists already. Edit it, or choose another folder.") from None

    click.echo(path)
    if timezone is None:
        click.echo(f"Chose the time zone {zone}. If the site keeps another, edit it.", err=True)
    click.echo(_next_step(path, profile, port), err=True)


def _checked(text: str) -> bytes:
    """The file's content, once it is known to load."""
    content = text.encode(errors="replace")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, FILE_NAME)
        draft.write_bytes(content)
        try:
            check_station(load_config(draft))
        except ConfigError as error:
            raise as_usage_error(ConfigError(str(error).removeprefix(f"{draft}: "))) from None
    return content


def _next_step(path: Path, profile: str | None, port: str | None) -> str:
    station = f"pyrastation --config {shlex.quote(str(path))}"
    if profile == "simulated" and not port:
        return f"Next: {station} run"
    if profile is None:
        return f"Next: {station} import FILE"
    step = f"Next: {station} probe" if port else f"Next: set `port` in it, then {station} probe"
    return f"{load_profile(profile).hint}\n{step}".lstrip()
