import subprocess
import sys

import pytest
from pymodbus.client import ModbusSerialClient


def test_with_no_station_it_serves_daylight_and_removes_its_link(tmp_path, monkeypatch):
    monkeypatch.delenv("PYRASTATION_CONFIG", raising=False)
    command = [sys.executable, "-m", "pyrastation", "simulate", "--link", "port"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = process.stdout.readline().strip()
            assert port == str(tmp_path / "port")
            with ModbusSerialClient(port, timeout=10) as client:
                assert 200 < client.read_input_registers(5).registers[0] < 14000
        finally:
            process.terminate()
    assert process.returncode == 0
    assert not (tmp_path / "port").is_symlink()


def test_a_fault_is_served_and_probe_names_it(station):
    with station.start("simulate", "--fault", "echo", stdout=subprocess.PIPE) as process:
        try:
            port = process.stdout.readline().strip()
            result = station.run("probe", "--port", port, "--profile", "simulated", expect=1)
        finally:
            process.terminate()
    assert "echo = true" in result.stderr


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--fault", "gremlins=0.1"], "silence, late, echo"),
        (["--fault", "late=often"], "share from 0 to 1"),
        (["--fault", "late=5"], "share from 0 to 1"),
        (["--speed", "0"], "--speed is 0"),
        (["--lat", "200"], "--lat is 200"),
        (["--start", "soon"], '--start: "soon" is not a date'),
        (["--label", "end"], "Add --replay"),
        (["--replay", "x.csv", "--label", "noon"], "--label is 'noon'"),
    ],
)
def test_wrong_options(station, options, expected):
    assert expected in station.run("simulate", *options, expect=2).stderr


def test_the_link_never_replaces_a_file(station):
    before = station.path.read_bytes()
    assert "not a link" in station.run("simulate", "--link", station.path, expect=2).stderr
    assert station.path.read_bytes() == before
