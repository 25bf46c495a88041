import contextlib
import os
import re
import select
import subprocess
import sys
import tomllib

import pytest
from click.testing import CliRunner

from pyrastation.cli.app import app
from pyrastation.config import load_config
from pyrastation.config.template import station_text
from pyrastation.logger.instruments.buses import open_buses
from pyrastation.logger.instruments.profiles import built_in_names, check_station
from tests.wires import Scripted, Talker, device, framed, recovered, reply_to, serial_server


@pytest.fixture
def init(tmp_path):
    def init(*options, expect=0, env=None):
        arguments = ["init", str(tmp_path / "roof"), "--lat", "21.12", "--lon", "85.65", *options]
        result = CliRunner(env={"TZ": "UTC"} | (env or {})).invoke(app, arguments)
        assert result.exit_code == expect, result.output
        return result

    init.path = tmp_path / "roof" / "station.toml"
    return init


def test_a_station_for_imports_only(init):
    assert init().stdout == f"{init.path}\n"
    config = load_config(init.path)
    assert (config.site.name, config.site.latitude, config.site.longitude) == ("roof", 21.12, 85.65)
    assert [(sensor.name, sensor.is_logged) for sensor in config.sensors] == [("ghi", False)]


@pytest.mark.parametrize("profile", built_in_names())
def test_every_profile_without_parity(init, profile):
    port = "iio:ads1115" if profile == "iio" else "/dev/ttyUSB9"
    init("--profile", profile, "--port", port, "--parity", "n", "--sensitivity", "9.5")
    (sensor,) = check_station(load_config(init.path)).sensors
    assert (sensor.profile, sensor.port, sensor.parity) == (profile, port, "N")


def test_every_commented_key_can_be_switched_on(init):
    init("--elevation", "45.5")
    init.path.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", init.path.read_text("utf-8")), "utf-8")
    config = check_station(load_config(init.path))
    assert (config.site.elevation, config.sensors[0].baudrate) == (45.5, 19200)


def test_relative_paths_count_from_where_they_were_typed(init, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.toml").write_text("irradiance.address = 0")
    init("--profile", "own.toml", "--port", "link")
    (sensor,) = check_station(load_config(init.path)).sensors
    assert (sensor.profile, sensor.port) == (str(tmp_path / "own.toml"), str(tmp_path / "link"))


@pytest.mark.parametrize(
    ("machine", "chosen"),
    [("Asia/Kolkata", "Asia/Kolkata"), ("Europe/London", "+06:00"), ("Etc/UTC", "+06:00")],
)
def test_the_zone_that_is_chosen_is_announced(init, machine, chosen):
    assert f"time zone {chosen}" in init(env={"TZ": machine}).stderr
    assert load_config(init.path).site.timezone == chosen


@pytest.mark.parametrize("name", ['"\nlatitude = 0 # ', "C:\\new", "\0\x7f\t", "Tromsø ☀ 𠮷 {0}"])
def test_any_name_stays_text(name):
    assert tomllib.loads(station_text({"name": name}, {}))["site"] == {"name": name}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--lat", "200"], "--lat is 200"),
        (["--lon", "nan"], "--lon is nan"),
        (["--timezone", "Kolkata"], 'Did you mean "Asia/Kolkata"?'),
        (["--profile", "kipp_smp"], 'Did you mean "kipp-smp"?'),
        (["--port", "/dev/ttyUSB9"], "--profile is missing"),
        (["--profile", "adam-4017", "--port", "p"], "--sensitivity is missing"),
    ],
)
def test_nothing_is_written_if_something_is_wrong(init, options, expected):
    assert expected in init(*options, expect=2).stderr
    assert not init.path.parent.exists()


def test_without_a_terminal_nothing_is_asked_and_a_named_instrument_is_left_alone(init, tmp_path):
    result = CliRunner().invoke(app, ["init", str(tmp_path), "--lon", "5"], input="50\n")
    assert (result.exit_code, "Missing option '--lat'" in result.stderr) == (2, True)
    with contextlib.closing(Scripted(lambda request: None)) as wire:
        init("--profile", "kipp-smp", "--port", wire.port)
    assert wire.requests == []


def test_a_port_is_scanned_for_the_instrument_and_its_address(init):
    sr05 = [(2, "INT32", [97359, 0]), (6, "INT16", 2225), (40, "UINT16", 2601)]
    sr05 += [(41, "FLOAT32", 17.35), (46, "UINT32", 20240517)]
    with serial_server([device(3, sr05)]) as port:
        assert "973.6 W/m²" in init("--port", port, "--address", "3").stderr
    sensor = load_config(init.path).sensor()
    assert (sensor.profile, sensor.address, sensor.parity) == ("hukseflux-sr05", 3, "N")


def test_a_logger_that_talks_gets_a_profile(init, tmp_path):
    with contextlib.closing(Talker(tmp_path / "port", lambda: b"T=21.5 G=812.4\r\n")):
        init("--port", str(tmp_path / "port"))
        (bus,) = open_buses(check_station(load_config(init.path)).sensors)
        with contextlib.closing(bus):
            assert recovered(bus) == 812.4


def test_on_a_terminal_it_asks_for_what_is_missing_until_the_answer_will_do(tmp_path):
    def renke(request):
        is_known = request[1:6] == bytes([3, 0, 0, 0, 1])
        return reply_to(request, 640) if is_known else framed(bytes([1, request[1] | 0x80, 2]))

    dialogue = [
        ("Latitude", "north"),
        ("Latitude", "21.12"),
        ("Longitude", "85.65"),
        ("Time zone", "Kolkata"),
        ("Asia/Kolkata", "Asia/Kolkata"),
        ("renke-rs-tbq 640.0", "renke"),
        ("Profile", "renke-rs-tbq"),
    ]
    ours, theirs = os.openpty()
    with contextlib.closing(Scripted(renke)) as wire:
        command = [sys.executable, "-m", "pyrastation", "init", tmp_path, "--port", wire.port]
        with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
            try:
                for question, answer in dialogue:
                    shown = ""
                    while question not in shown or not shown.endswith(": "):
                        assert select.select([ours], [], [], 60)[0], shown
                        shown += os.read(ours, 4096).decode(errors="replace")
                    os.write(ours, f"{answer}\n".encode())
                assert process.wait(60) == 0
            finally:
                process.kill()
                os.close(ours)
                os.close(theirs)
    config = load_config(tmp_path / "station.toml")
    assert (config.site.latitude, config.site.timezone) == (21.12, "Asia/Kolkata")
    assert (config.sensor().profile, config.sensor().address) == ("renke-rs-tbq", 1)


def test_it_never_overwrites(init):
    init("--name", "First")
    assert "exists already" in init("--name", "Second", expect=2).stderr
    assert load_config(init.path).site.name == "First"
