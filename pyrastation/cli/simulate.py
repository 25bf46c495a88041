"""`pyrastation simulate`."""

import contextlib
import dataclasses
import os
import signal
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import click

from pyrastation.cli.options import as_usage_error, config_option, load_station, overridden
from pyrastation.clock import SimulatedClock
from pyrastation.config import DAY, ConfigError, Sensor, Site, find_config
from pyrastation.config.simulation import Replay, Simulation
from pyrastation.errors import UsageError
from pyrastation.simulator.attach import addressed, start_of, unplugged_sensors
from pyrastation.simulator.line import FAULTS, SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer
from pyrastation.simulator.recording import Recording
from pyrastation.simulator.thermopile import simulated_thermopile


def _rates(context: click.Context, option: click.Parameter, faults: list[str]) -> dict[str, float]:
    rates = {}
    for fault in faults:
        kind, _, share = fault.partition("=")
        with contextlib.suppress(ValueError):
            rates[kind] = float(share or 1)
        if kind not in FAULTS or not 0 <= rates.get(kind, -1) <= 1:
            raise click.BadParameter(
                f'"{fault}". Write KIND=SHARE, as in checksum=0.05, with a share from 0 to 1 and '
                f"one of: {', '.join(FAULTS)}."
            )
    return rates


@click.command()
@config_option
@click.option(
    "--link",
    metavar="PATH",
    type=click.Path(path_type=Path, readable=False),
    help="Keep a symbolic link to the port here, for use as a sensor's `port`.",
)
@click.option("--lat", "latitude", type=float, help="Latitude. [default: the station's]")
@click.option("--lon", "longitude", type=float, help="Longitude. [default: the station's]")
@click.option("--clearness", type=float, help="The sky's clearness number. [default: 0.95]")
@click.option("--seed", type=int, help="Chooses the weather and the faults. [default: 0]")
@click.option("--speed", type=float, help="Simulated seconds in a real one. [default: 1]")
@click.option("--start", metavar="WHEN", help="A date or ISO time. [default: now, or the file's]")
@click.option("--replay", metavar="FILE", help="Play a measured file, read as `import` reads it.")
@click.option("--column", metavar="NAME", help="That file's column of irradiance.")
@click.option("--timezone", metavar="ZONE", help="The zone of that file's times.")
@click.option("--label", metavar="start|middle|end|instant", help="What that file's times mark.")
@click.option(
    "--fault",
    "rates",
    metavar="KIND=SHARE",
    multiple=True,
    callback=_rates,
    help=f"Spoil that share of replies; may be repeated. Kinds: {', '.join(FAULTS)}.",
)
@click.option("--attached", is_flag=True, hidden=True)  # As a child of the station: see `attach`.
def command(link: Path | None, rates: dict[str, float], attached: bool, **given: object) -> None:
    """Be a pyranometer on a pseudo-terminal, print its port, and answer until stopped.

    It speaks Modbus RTU with no parity, to the profiles "simulated", "kipp-smp" and
    "hukseflux-sr05". It follows the station's site, sensors and [simulation], which the options
    override. With no station it stands at 35° N, where it is now noon.

    \b
    Examples:
      pyrastation simulate --link /tmp/pyranometer
      pyrastation simulate --link /tmp/pyranometer --fault checksum=0.1 --fault unplug=0.01
    """
    site, simulation, sensors = _station(attached)
    site = overridden(site, {key: given.pop(key) for key in ("latitude", "longitude")})
    replay = {key: given.pop(key) for key in ("column", "timezone", "label")}
    simulation = overridden(simulation, given)
    recording = _recording(site, simulation.replay, replay)
    pyranometers = [_pyranometer(site, simulation, sensor, recording) for sensor in sensors]
    try:
        start = start_of(site, simulation, recording.start if recording else time.time())
    except ConfigError as error:
        raise as_usage_error(error) if given["start"] else error from None

    clock = SimulatedClock(start, simulation.speed)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    line = SimulatedLine(pyranometers, clock, link=link, rates=rates, seed=simulation.seed)
    with contextlib.suppress(KeyboardInterrupt), line:
        if attached:
            click.echo(f"{line.port} {clock.boot_time()}")
            sys.stdin.read()
            return
        click.echo(line.port)
        places = ", ".join(f"{sensor.name} at address {sensor.address}" for sensor in sensors)
        click.echo(f"Simulating {places}, from {site.isoformat(start)}. Ctrl-C stops.", err=True)
        while True:
            time.sleep(DAY)


def _station(attached: bool) -> tuple[Site, Simulation, Sequence[Sensor]]:
    try:
        find_config()
    except ConfigError:
        if not (click.get_current_context().meta["config"] or os.environ.get("PYRASTATION_CONFIG")):
            noon = 180 - 360 * (time.time() % DAY) / DAY
            return Site(35.0, noon, "UTC"), Simulation(), addressed([Sensor(name="ghi")])
    config = load_station()
    sensors = unplugged_sensors(config) if attached else config.sensors
    return config.site, config.simulation, addressed(sensors)


def _recording(site: Site, replay: Replay | None, given: dict[str, object]) -> Recording | None:
    if replay is None:
        if any(given.values()):
            raise UsageError("--column, --timezone and --label describe a file. Add --replay FILE.")
        return None
    from pyrastation.ingest import ImportOptions, read_file

    choices = dataclasses.asdict(overridden(replay, given))
    measured = read_file(choices.pop("file"), site, ImportOptions(**choices))
    return Recording(measured.start, measured.seconds, measured.irradiance)


def _pyranometer(
    site: Site, simulation: Simulation, sensor: Sensor, recording: Recording | None
) -> Pyranometer:
    address = int(sensor.address or 1)
    thermopile = simulated_thermopile(site, simulation, sensor)

    def replayed(time: float) -> float:
        assert recording is not None
        return recording.at(time) * float(thermopile.dirt.transmittance(time))

    return Pyranometer(replayed if recording else thermopile.at, address, serial_number=address)
