"""The simulated instrument as clients that we did not write see it."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import time

import pytest
from pymodbus.client import ModbusSerialClient

from pyrastation.clock import SimulatedClock
from pyrastation.config import ConfigError, Sensor
from pyrastation.logger.instruments.buses import open_buses
from pyrastation.simulator.attach import addressed, attach
from pyrastation.simulator.line import SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer
from tests.support import wait_until
from tests.wires import attempt

SIMULATED = '[[sensor]]\nname = "ghi"\nprofile = "simulated"\n'


@pytest.fixture
def line():
    sources = {1: lambda time: 812.34, 9: lambda time: -2.5, 10: lambda time: 5000}
    with SimulatedLine([Pyranometer(source, at) for at, source in sources.items()]) as line:
        yield line


def client_of(port):
    return ModbusSerialClient(port, baudrate=19200, timeout=10, retries=0)


def test_pymodbus_reads_both_maps(line):
    with client_of(line.port) as client:
        mode, status, decimals, tenths = client.read_input_registers(2, count=4).registers
        assert (mode, status, tenths / 10**decimals) == (1, 0, 812.3)
        words = client.read_holding_registers(2, count=2, device_id=9).registers
        assert client.convert_from_registers(words, client.DATATYPE.INT32) == -250
        assert client.read_input_registers(3, device_id=10).registers == [2]  # Overflow.


def test_what_it_cannot_do_is_refused(line):
    with client_of(line.port) as client:
        assert client.read_input_registers(60, count=10).exception_code == 2
        assert client.write_register(0, 5).exception_code == 1
        assert client.write_registers(0, [5, 6]).exception_code == 1
        assert client.read_holding_registers(2, count=2, device_id=10).exception_code == 4


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="needs Debian's mbpoll")
def test_mbpoll_reads_it(line):
    command = [*shlex.split("mbpoll -m rtu -P none -o 10 -1 -0 -t 3 -r 5"), line.port]
    assert re.search(r"\[5\]:\s+8123\b", subprocess.check_output(command, text=True))


def test_it_reads_its_source_at_the_clocks_time():
    clock, asked = SimulatedClock(1e9, speed=1000), []
    instrument = Pyranometer(lambda time: asked.append(time) or 0)
    with SimulatedLine([instrument], clock) as line, client_of(line.port) as client:
        before = clock.now()
        client.read_input_registers(5)
        assert before <= asked[0] <= clock.now()


def test_addresses_that_are_given_are_kept():
    sensors = [Sensor(f"s{n}", address=at) for n, at in enumerate([None, 1, 7, 7, None])]
    assert [sensor.address for sensor in addressed(sensors)] == [2, 1, 7, 3, 4]


def test_attach_gives_each_sensor_its_plane_and_ends_the_child(make_station):
    wall = '[[sensor]]\nname = "wall"\nprofile = "simulated"\ntilt = 90\nazimuth = 0\n'
    toml = f'[simulation]\nstart = "2025-06-21T12:00"\n{SIMULATED}{wall}[[sensor]]\nname = "files"'
    with attach(make_station(toml=toml).config) as (config, clock):
        assert config.site.isoformat(clock.now()).startswith("2025-06-21T12:0")
        (bus,) = open_buses(config.sensors)
        with contextlib.closing(bus):
            assert [sensor.name for sensor in bus.sensors] == ["ghi", "wall"]
            assert attempt(bus, 0) > 1.2 * attempt(bus, 1) > 0
            held = os.open(config.sensors[0].port, os.O_RDWR | os.O_NOCTTY)
    with pytest.raises(OSError, match="Input/output"):
        os.write(held, b"anyone?")
    os.close(held)


def test_a_replay_keeps_time_with_the_stations_clock(make_station):
    toml = '[simulation]\nspeed = 60\nreplay = { file = "day.csv", label = "start" }\n'
    station = make_station(toml=toml + SIMULATED)
    rows = [f"2025-06-21T{10 + n // 60}:{n % 60:02}:00Z,{n}" for n in range(240)]
    (station.folder / "day.csv").write_text("\n".join(["time,ghi", *rows]))
    with attach(station.config) as (config, clock):
        (bus,) = open_buses(config.sensors)
        with contextlib.closing(bus):
            wait_until(lambda: attempt(bus) != 0)
            before, minute, after = clock.now(), attempt(bus), clock.now()
    assert (before - 1750500000) // 60 - 0.1 <= minute <= (after - 1750500000) / 60 + 0.1


def test_the_child_ends_when_the_station_is_killed(make_station):
    code = """if True:
        import os, pathlib, sys
        from pyrastation.config import load_config
        from pyrastation.simulator.attach import attach
        with attach(load_config(pathlib.Path(sys.argv[1]))):
            os.kill(os.getpid(), 9)
    """
    command = [sys.executable, "-c", code, make_station(toml=SIMULATED).path]
    # The child shares this pipe, so `run` returns only once it has gone too.
    assert subprocess.run(command, stderr=subprocess.PIPE, timeout=90).returncode == -9


def test_a_real_sensor_keeps_real_time(make_station):
    real = '[simulation]\nspeed = 9\n[[sensor]]\nname = "r"\nprofile = "kipp-smp"\nport = "p"\n'
    with attach(make_station(toml=real).config) as (_, clock):
        assert clock.speed == 1
        assert clock.now() == pytest.approx(time.time(), abs=5)
    with pytest.raises(ConfigError, match="false times"):
        attach(make_station(toml=real + SIMULATED).config).__enter__()
