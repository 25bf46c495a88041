"""Give a station's simulated sensors an instrument to read, and the station its clock."""

import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from pyrastation.clock import Clock, SimulatedClock
from pyrastation.config import Config, ConfigError, Sensor, Site
from pyrastation.config.simulation import Simulation
from pyrastation.errors import StationError


@contextmanager
def attach(config: Config) -> Iterator[tuple[Config, Clock]]:
    """Run an instrument for the simulated sensors that have no port, and fill their ports in.

    It runs in a process of its own, which keeps numpy out of this one and ends when this one does.
    """
    _check_clock(config)
    _check_soiling(config)
    simulation = config.simulation
    start = start_of(config.site, simulation, time.time())
    if not (sensors := unplugged_sensors(config)):
        simulated = any(sensor.profile == "simulated" for sensor in config.sensors)
        yield config, _clock(simulation, start) if simulated else Clock()
        return
    command = [sys.executable, "-m", "pyrastation", "--config", str(config.path)]
    with subprocess.Popen(
        [*command, "simulate", "--attached"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,  # So that Ctrl-C stops the station first.
    ) as child:
        assert child.stdout is not None
        if not (greeting := child.stdout.readline()):
            raise StationError("the simulated instrument did not start, for the reason above.")
        port, epoch = greeting.split()
        plugged = {sensor.name: replace(sensor, port=port) for sensor in addressed(sensors)}
        attached = config.with_sensors(plugged.get(each.name, each) for each in config.sensors)
        yield attached, _clock(simulation, float(epoch) + time.monotonic() * simulation.speed)


def unplugged_sensors(config: Config) -> list[Sensor]:
    return [each for each in config.sensors if each.profile == "simulated" and each.port is None]


def addressed(sensors: Sequence[Sensor]) -> list[Sensor]:
    """The sensors as they stand on one line: with their own address, or else the first free one."""
    wanted = {sensor.address for sensor in sensors}
    free = (address for address in range(1, 256) if address not in wanted)
    placed: dict[int, Sensor] = {}
    for sensor in sensors:
        address = sensor.address
        if not isinstance(address, int) or address in (0, *placed):
            address = next(free)
        placed[address] = replace(sensor, address=address)
    return list(placed.values())


def start_of(site: Site, simulation: Simulation, otherwise: float) -> float:
    """The time at which a simulation begins."""
    try:
        return otherwise if simulation.start is None else site.period(simulation.start).start
    except ValueError as error:
        raise ConfigError(f"simulation.start: {error}") from None


def _clock(simulation: Simulation, now: float) -> Clock:
    return Clock() if simulation.keeps_real_time else SimulatedClock(now, simulation.speed)


def _check_soiling(config: Config) -> None:
    simulated = [sensor.name for sensor in config.sensors if sensor.profile == "simulated"]
    for soiling in config.simulation.soiling:
        if soiling.sensor not in simulated:
            raise ConfigError(
                f'{config.path}: simulation.soiling.sensor is "{soiling.sensor}", but must name '
                'a [[sensor]] that has profile = "simulated".'
            )


def _check_clock(config: Config) -> None:
    logged = [sensor for sensor in config.sensors if sensor.is_logged]
    real = [sensor.name for sensor in logged if sensor.profile != "simulated"]
    if 0 < len(real) < len(logged) and not config.simulation.keeps_real_time:
        raise ConfigError(
            f"{config.path}: simulation.speed, start and replay would give false times to the "
            f'real sensor "{real[0]}". Remove them, or simulate in a station of its own.'
        )
