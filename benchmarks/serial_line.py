"""How the bus fares on a simulated line: its cost, its recovery, and whether it is ever fooled.

Run as `python -m benchmarks.serial_line`. It takes about three minutes.
"""

import collections
import contextlib
import tempfile
import time
from pathlib import Path

from pyrastation.config import Sensor
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses import open_buses
from pyrastation.simulator.line import FAULTS, SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer


@contextlib.contextmanager
def bench(timeout=None):
    """A line with instruments that read 100 and 200 W/m², and a bus for them."""
    instruments = [Pyranometer(lambda time, n=n: 100 * n, address=n) for n in (1, 2)]
    with (
        tempfile.TemporaryDirectory() as folder,
        SimulatedLine(instruments, link=Path(folder, "port")) as line,
    ):
        settings = {"profile": "simulated", "port": line.port, "timeout": timeout}
        (bus,) = open_buses(Sensor(f"s{n}", address=n, **settings) for n in (1, 2))
        with contextlib.closing(bus):
            yield line, instruments, bus


def attempt(bus, sensor):
    try:
        return bus.sample(sensor).irradiance
    except SampleError as error:
        return error.kind


def each_second(bus):
    """Both sensors' results, as the daemon would get them: a second that is over is skipped."""
    while True:
        time.sleep(1 - time.monotonic() % 1)
        yield [attempt(bus, sensor) for sensor in bus.sensors]


def cost(samples=2000):
    with bench() as (_, _, bus):
        began = time.thread_time()
        for _ in range(samples):
            bus.sample(bus.sensors[0])
        print(f"CPU a sample, back to back: {(time.thread_time() - began) / samples * 1e3:.2f} ms")


def replug(outages=(2, 7, 13, 19, 22)):
    delays = []
    with bench() as (line, _, bus):
        for outage in outages:
            line.unplug()
            back = time.monotonic() + outage
            next(_ for _ in each_second(bus) if time.monotonic() > back)
            line.replug()
            began = time.monotonic()
            next(got for got in each_second(bus) if got == [100, 200])
            delays.append(time.monotonic() - began)
    print(f"Longest wait after {len(delays)} replugs: {max(delays):.1f} s")


def dead_neighbour(seconds=40):
    with bench() as (_, instruments, bus):
        instruments[0].silent = True
        end, good = time.monotonic() // 1 + seconds, 0
        for got in each_second(bus):
            good += got[1] == 200
            if time.monotonic() >= end:
                break
    print(f"Samples beside a dead sensor: {good} in {seconds} s")


def mixed_faults(seconds=60):
    results = collections.Counter()
    with bench(timeout=0.02) as (line, _, bus):
        line.rates = dict.fromkeys(FAULTS, 0.005)
        line.late_seconds = line.unplugged_seconds = 0.07
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            for sensor in bus.sensors:
                got = attempt(bus, sensor)
                if not isinstance(got, str):
                    got = "right" if got == 100 * sensor.address else "wrong"
                results[got] += 1
            time.sleep(0.002)
    print(f"All faults mixed: {results['right']} right values, {results['wrong']} wrong")


if __name__ == "__main__":
    cost()
    replug()
    dead_neighbour()
    mixed_faults()
