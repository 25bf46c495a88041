import re
import tomllib

import pytest
from click.testing import CliRunner

from pyrastation.cli.app import app
from pyrastation.config import load_config
from pyrastation.config.template import station_text
from pyrastation.logger.instruments.profiles import built_in_names, check_station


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
    init("--profile", profile, "--port", "/dev/ttyUSB9", "--parity", "n", "--sensitivity", "9.5")
    (sensor,) = check_station(load_config(init.path)).sensors
    assert (sensor.profile, sensor.port, sensor.parity) == (profile, "/dev/ttyUSB9", "N")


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


def test_it_never_overwrites(init):
    init("--name", "First")
    assert "exists already" in init("--name", "Second", expect=2).stderr
    assert load_config(init.path).site.name == "First"
