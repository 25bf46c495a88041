"""What a wrong [[sensor]] or profile is told, whatever the command."""

import dataclasses
import subprocess
import sys
from pathlib import Path

import pytest

from pyrastation.config import Sensor, load_config
from pyrastation.logger.instruments.profiles import built_in_names, check_station, device_of

ROOT = Path(__file__).parents[3]
EXAMPLES = sorted((ROOT / "config").glob("*.toml"))
KIPP = 'profile = "kipp-smp"\nport = "p"\n'


def complaint(make_station, *sensors, profile=None):
    toml = "".join(f'[[sensor]]\nname = "s{n}"\n{keys}\n' for n, keys in enumerate(sensors))
    station = make_station(toml=toml)
    if profile is not None:
        (station.folder / "own.toml").write_text(profile, encoding="utf-8")
    return station.run("probe", expect=2).stderr


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('profile = "kipp-smp10"', 'sensor.profile "kipp-smp10" is not known. Did you mean "kipp'),
        ('profile = "zzz"', "Use one of: adam-4017, "),
        ('profile = ""', 'sensor.profile "" is not known'),
        ('profile = "gone.toml"', "gone.toml: cannot be read"),
        ('port = "p"', "sensor.profile is missing"),
        ('profile = "kipp-smp"\nport = ""', "sensor.port is ''"),
        ('profile = "kipp-smp"\nport = "loop://"', "tcp://HOST:502"),
        ('profile = "kipp-smp"\nport = "socket://gateway.example"', "socket://HOST:PORT"),
        ('profile = "kipp-smp"\nport = "gateway.example:502"', "tcp://HOST:502"),
        (KIPP + "address = 0", "sensor.address is 0"),
        (KIPP + "channel = 1", "sensor.channel is 1"),
        (KIPP + 'word_order = "CDAB"', "sensor.word_order is set"),
        ('profile = "adam-4017"\nport = "p"', "sensor.sensitivity is missing"),
        ('profile = "delta-t-spn1"\nport = "tcp://logger.example"', "write socket://"),
        ('profile = "delta-t-spn1"\nprotocol = "modbus-ascii"', "sensor.protocol is set"),
        ('profile = "eko-ms80s-sdi12"\nport = "p"\naddress = 10', "from 0 to 9"),
        (KIPP + 'address = "a"', "sensor.address is 'a', but must be a number"),
        ('profile = "renke-rs-tbq"\nclear_errors = true', "has none to clear"),
        ('quantity = "direct"\ntilt = 30', "follows the sun"),
        ('quantity = "diffuse"\ntilt = 30', "lies level"),
        ('quantity = "dni"', "one of 'global', 'diffuse', 'direct'"),
        ('profile = "delta-t-spn1"\nquantity = "direct"', "does not measure"),
        ('profile = "sunspec-302"\nchannel = 3', 'Write quantity = "direct"'),
        ('profile = "kipp-smp"\nport = "iio:ads1115"', 'Write profile = "iio"'),
        ('profile = "iio"\nport = "iio:ads1115"', "sensor.sensitivity is missing"),
        ('profile = "iio"\nchannel = "A0"', 'a pair such as "0-1"'),
    ],
)
def test_a_wrong_sensor(make_station, keys, expected):
    assert expected in complaint(make_station, keys)


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (KIPP, 'sensor[2].address is 1, like that of "s0"'),
        ('profile = "hukseflux-sr05"\nport = "./p"', "sensor[2].address is 1"),
        ('profile = "renke-rs-tbq"\nport = "p"\naddress = 2', "sensor[2].baudrate is 4800"),
        (KIPP + "address = 2\necho = true", "sensor[2].echo differs"),
    ],
)
def test_sensors_that_cannot_share_a_port(make_station, second, expected):
    assert expected in complaint(make_station, KIPP, second)


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        ("", "irradiance.address is missing"),
        ("[irradiance]\nadress = 1", 'irradiance.adress is not a known key. Did you mean "address'),
        ('[irradiance]\naddress = 1\ntype = "int32"', "irradiance.word_order is missing"),
        ("[irradiance]\naddress = 1\nfunction = 6", "irradiance.function is 6"),
        ("[irradiance]\naddress = 400001", "Count from 0"),
        ("[irradiance]\naddress = 1\nscale = 0", "irradiance.scale is 0"),
        ("[irradiance]\naddress = 1\nscale = 0,1", "Write decimals with a point"),
        ("[irradiance]\naddress = 1\ndecimals_address = 0", "Add a [[block]]"),
        ('[irradiance]\naddress = 1\ntype = "text"\nlength = 2', "must be a type of number"),
        ('line.protocol = "text"\nirradiance.address = 0', "[text] goes with"),
        ('text = { request = "R", reply = "(" }\nirradiance.address = 0', "text.reply is not a"),
        (
            'line.protocol = "text"\ntext = {request = "R", reply = "(.)"}\nirradiance.address = 1',
            "text.reply has 1 groups",
        ),
    ],
)
def test_a_wrong_profile(make_station, profile, expected):
    message = complaint(make_station, 'profile = "own.toml"', profile=profile)
    assert "sensor.profile" in message
    assert "own.toml" in message
    assert expected in message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_profile_saved_on_windows(make_station, encoding):
    station = make_station(toml='[[sensor]]\nname = "ghi"\nprofile = "own.toml"')
    text = "# W/m²\r\n[irradiance]\r\naddress = 7\r\n"
    (station.folder / "own.toml").write_bytes(text.encode(encoding))
    assert device_of(check_station(station.config).sensors[0]).profile.irradiance.address == 7


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_example_stations_load(path):
    config = check_station(load_config(path))
    assert config.sensors[0].name == "ghi"


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("cli.options", "serial numpy sqlalchemy"),
        ("logger.instruments.buses", "numpy"),
        ("simulator.attach", "numpy"),
        ("simulator.line", "numpy"),
    ],
)
def test_nothing_heavy_is_loaded(module, unwanted):
    code = f"import sys, pyrastation.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not set(unwanted.split()) & set(loaded)


def test_every_profile_and_key_is_documented():
    keys = [field.name for field in dataclasses.fields(Sensor)]
    for page, names in (("instruments.md", built_in_names()), ("configuration.md", keys)):
        text = (ROOT / "docs" / page).read_text("utf-8")
        assert [name for name in names if f"`{name}`" not in text] == []
