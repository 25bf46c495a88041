import contextlib
import termios
import tomllib

import pytest

from pyrastation.config import Sensor
from pyrastation.logger.instruments.probe.scan import line_settings
from pyrastation.logger.instruments.profiles import device_of
from pyrastation.simulator.line import SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer
from tests.wires import Scripted, device, framed, reply_to, serial_server

SR05 = [
    (2, "INT32", [97359, 0]),
    (6, "INT16", 2225),
    (40, "UINT16", 2601),
    (41, "FLOAT32", 17.35),
    (46, "UINT32", 20240517),
]


def sensor(name, port, address):
    return f"""[[sensor]]
        name = "{name}"
        profile = "hukseflux-sr05"
        port = "{port}"
        parity = "N"
        address = {address}
        """


@pytest.fixture
def port():
    with serial_server([device(1, SR05), device(2, inputs=SR05)]) as port:
        yield port


def test_a_reading_and_the_identity(make_station, port):
    printed = make_station(toml=sensor("ghi", port, 1)).run("probe").stdout
    for expected in ("973.59 W/m²", "22.2 °C", "2601", "17.35 µV", "2024-05-17", "19200 8N1"):
        assert expected in printed


def test_each_sensor_is_tried_and_one_failure_exits_1(make_station, port):
    toml = sensor("a", port, 2) + sensor("b", port, 1) + sensor("c", "unplugged", 1)
    station = make_station(toml=toml)
    result = station.run("probe", "--timeout", 0.3, expect=1)
    assert "973.59" in result.stdout
    assert "refuses the register (function 3, address 2" in result.stderr
    assert f"{station.folder / 'unplugged'} does not exist" in result.stderr
    assert "973.59" in station.run("probe", "--sensor", "a", "--address", 1).stdout


def test_an_absurd_reading_is_pointed_out(station):
    with contextlib.closing(
        Scripted(lambda request: reply_to(request, *[9000] * request[5]))
    ) as wire:
        result = station.run("probe", "--port", wire.port, "--profile", "renke-rs-tbq")
    assert "sunlight cannot give that" in result.stdout


def test_a_station_with_no_port(station):
    assert "--profile and --port" in station.run("probe", expect=2).stderr


def test_a_simulated_sensor_needs_no_port(make_station):
    station = make_station(toml='[[sensor]]\nname = "ghi"\nprofile = "simulated"')
    assert "Simulated" in station.run("probe").stdout


@pytest.mark.parametrize("profile", ["kipp-smp", "hukseflux-sr05"])
def test_the_simulator_passes_for_the_instruments_that_it_imitates(station, profile):
    with SimulatedLine([Pyranometer(lambda time: 0)]) as line:
        printed = station.run("probe", "--port", line.port, "--profile", profile).stdout
    assert "right only in the dark" in printed


def scan(station, script, *options, expect=0):
    with contextlib.closing(Scripted(lambda request: script(wire, request))) as wire:
        result = station.run("probe", "--scan", "--port", wire.port, *options, expect=expect)
    return result, wire


def test_scan_finds_the_baud_rate_and_an_echo_and_lists_the_bus(station):
    def bus(wire, request):
        if wire.speed != termios.B4800:
            return request
        # The rest answer with nonsense, which spares this test their timeouts.
        answers = {1: reply_to(request, 16), 61: framed(b"\x3d\x83\x02")}
        return request + answers.get(request[0], b"U" * 16)

    result, wire = scan(station, bus, "--profile", "rika-rk200-03", "--timeout", 0.05)
    found = [tomllib.loads(keys) for keys in result.stdout.split("\n\n")[:-1]]
    line = {"baudrate": 4800, "parity": "N", "echo": True}
    assert found == [{"address": 1} | line, {"address": 61} | line]
    assert {request[1] for request in wire.requests} == {3}


def test_scan_tries_every_parity_and_the_present_settings_first():
    settings = line_settings(device_of(Sensor("ghi", profile="kipp-smp", port="p")))
    pairs = [(each.baudrate, each.parity) for each in settings]
    assert pairs[:2] == [(19200, "E"), (19200, "N")]
    assert {(rate, parity) for rate in (4800, 9600, 38400) for parity in "NEO"} < set(pairs)


def test_scan_stops_at_a_port_that_cannot_be_opened(station, tmp_path):
    result = station.run("probe", "--scan", "--port", tmp_path / "gone", expect=1)
    assert "does not exist" in result.stderr


def test_scan_says_when_nothing_answers(station):
    options = "--profile", "delta-t-spn1", "--timeout", 0.01
    result, _ = scan(station, lambda wire, request: None, *options, expect=1)
    assert "Nothing answered" in result.stderr
