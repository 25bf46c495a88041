"""Loggers that send lines unasked."""

import contextlib
import itertools
import re
import termios
import time
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrastation.config import Sensor
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.conversion import by_position, to_sample
from pyrastation.logger.instruments.buses.listening import Heard, LineSplitter
from pyrastation.logger.instruments.probe.listening import Overheard, propose_profile
from pyrastation.logger.instruments.profiles import device_of
from tests.support import wait_until
from tests.wires import Talker, attempt, recovered

PROFILE = r"""
line = { protocol = "text" }
text = { reply = '(-?\d+\.\d),(-?\d+\.\d)', interval = 0.1 }
irradiance = { address = 0, channels = 2 }
"""


@pytest.fixture
def talker(stack, tmp_path):
    return stack.enter_context(contextlib.closing(Talker(tmp_path / "port", lambda: b"")))


def texts(splitter, *pieces):
    return [heard.text for time, data in pieces for heard in splitter.split(data, time)]


@given(st.lists(st.integers(0, 30), max_size=6), st.sampled_from([b"\n", b"\r", b"\r\n"]))
def test_lines_are_the_same_however_the_bytes_arrive(cuts, ending):
    data = ending.join([b"812.4,97.0", b"", "8 W/m²".encode(), b"-1.5", b"unfinished"])
    pieces = [(0, data[a:b]) for a, b in itertools.pairwise([0, *sorted(cuts), None])]
    assert texts(LineSplitter(1), *pieces) == ["812.4,97.0", "8 W/m²", "-1.5"]


def test_a_line_whose_beginning_was_missed_or_that_broke_off_is_dropped():
    splitter = LineSplitter(1)
    splitter.lose(b"811.0\n8")
    assert texts(splitter, (0, b"12.4\n813.0\n8"), (5, b"14.0\n815.0\n")) == ["813.0", "815.0"]
    assert texts(splitter, (5, b"9" * 5000), (5, b"1.0\n2.0\n")) == ["2.0"]


def test_each_sensor_takes_a_line_once_and_silence_is_noticed(talker, connect, own_profile):
    talker.wire.send(b"111.0,11.0\r\n")  # Before anyone listened.
    bus = connect(talker.link, own_profile(PROFILE), {}, {"channel": 1})
    assert attempt(bus) is None
    time.sleep(0.6)
    talker.wire.send(b"Logger v1.2\r\n812.4,97.0\r\n")
    assert [recovered(bus, 0), recovered(bus, 1), attempt(bus, 0)] == [812.4, 97, None]
    talker.line = lambda: b"G=812.4\r\n"
    assert wait_until(lambda: attempt(bus)) == "wrong_reply"
    with pytest.raises(SampleError, match=r"sends 'G=812\.4'.*probe --listen"):
        bus.sample(bus.sensors[0])
    assert talker.wire.requests == []


def test_a_line_that_nobody_took_goes_stale(talker, connect, own_profile):
    talker.line = lambda: b"812.4,97.0\n"
    bus = connect(talker.link, own_profile(PROFILE), {}, {"channel": 1})
    recovered(bus)
    talker.line = lambda: b""
    wait_until(lambda: attempt(bus) == "no_reply")
    assert attempt(bus, 1) == "no_reply"


@pytest.mark.parametrize(
    ("lines", "irradiance", "temperature"),
    [
        (["812.4", "-1.5"], -1.5, None),
        (["Solar logger v2.1", "G=812.4 T=21.50", "G=  9.0 T=-3.25"], 9, -3.25),
        (["17,812.4,21.5", "18,813.0,21.5"], 813, None),
        (["2025-06-21 12:00:01;812,4;21,5", "2025-06-21 12:00:02;81,9;21,5"], 81.9, None),
        (["21.5 °C\t812 W/m2", "21.6 °C\t9 W/m2"], 9, 21.6),
        (['{"t":21.5,"ch1":3,"ghi":812.4}', '{"t":21.5,"ch1":3,"ghi":7}'], 7, 21.5),
        (["$PYR,812.4,A*3F", "$PYR,813.4,A*0B"], 813.4, None),
        (["U: 8.124 mV", "U: 4.000 mV"], 400, None),
        (["it's +8.1E+02", "it's +8.2E+02"], 820, None),
    ],
)
def test_a_proposed_profile_reads_the_lines_it_was_made_for(
    lines, irradiance, temperature, own_profile
):

    text = propose_profile(Overheard(9600, [Heard(n, line) for n, line in enumerate(lines)], b""))
    device = device_of(Sensor("ghi", profile=str(own_profile(text)), sensitivity=10))
    first, last = (re.fullmatch(device.profile.text.reply, line) for line in lines[-2:])
    assert first
    sample = to_sample(device, by_position(device.profile, last.groups()))
    assert sample[:2] == (irradiance, temperature)


def test_probe_finds_the_baud_rate(talker, station):
    talker.line = lambda: b"812.4\n" if talker.wire.speed == termios.B115200 else b"\xf8\x80\xfe\n"
    printed = station.run("probe", "--port", talker.link, "--listen").stdout
    assert tomllib.loads(printed)["line"]["baudrate"] == 115200


@pytest.mark.parametrize("options", [["--listen"], ["--scan"], []])
def test_probe_shows_the_lines_and_proposes_a_profile_that_it_can_use(talker, station, options):
    talker.line = lambda: b"\x02G=812.4 T=21.5\r\n"
    printed = station.run("probe", "--port", talker.link, *options).stdout
    assert r"# Heard '\x02G=812.4 T=21.5'" in printed
    assert not re.fullmatch(tomllib.loads(printed)["text"]["reply"], "\x02G=812.4 T=21")
    (profile := station.folder / "logger.toml").write_text(printed)
    assert "812.40 W/m²" in station.run("probe", "--port", talker.link, "--profile", profile).stdout
    assert talker.wire.requests == []
