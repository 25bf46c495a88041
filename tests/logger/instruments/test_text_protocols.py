"""Loggers that speak in lines, and SDI-12. The replies are those of the makers' manuals."""

from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import pytest

from pyrastation.config import Sensor
from pyrastation.db.events import Identity
from pyrastation.logger.instruments import profiles
from tests.support import wait_until
from tests.wires import attempt, recovered

ADAM = b">+009.14-000.02       +004.57+000.00+000.00+000.00+000.00\r"


def test_spn1_global_and_diffuse(scripted, connect):
    wire = scripted({b"R": b"\xaf", b"S": b"S 812.4,  97.0,1\r"}.get)
    bus = connect(wire.port, "delta-t-spn1", {}, {"quantity": "diffuse"})
    assert [attempt(bus, 0), attempt(bus, 1)] == [812.4, 97.0]
    assert set(wire.requests) == {b"R", b"S"}


@pytest.mark.parametrize(
    ("replies", "kind"),
    [
        ({b"R": b"\xaf", b"S": b"S 812.4,  9"}, "cut_reply"),
        ({b"R": b"\xaf", b"S": b"?\r"}, "wrong_reply"),
        ({b"S": b"S 812.4,  97.0,1\r"}, "no_reply"),
    ],
)
def test_spn1_faults(scripted, connect, replies, kind):
    assert attempt(connect(scripted(replies.get).port, "delta-t-spn1", timeout=0.3)) == kind


def test_adam_channels_of_which_a_blank_one_is_missing(scripted, connect):
    each = [{"channel": channel} for channel in range(4)]
    wire = scripted({b"#1A\r": ADAM}.get)
    bus = connect(wire.port, "adam-4017", *each, address=26, sensitivity=9.14)
    got = [attempt(bus, channel) for channel in range(4)]
    assert got == pytest.approx([1000, -2.188, "not_a_number", 500], abs=1e-3)


def test_adam_fields_as_its_manual_prints_them(scripted, connect):
    wire = scripted({b"#01\r": b">" + b"+04.000" * 8 + b"\r"}.get)
    assert attempt(connect(wire.port, "adam-4017", sensitivity=10.0)) == 400


@pytest.mark.parametrize("second_is_alive", [True, False])
def test_a_late_line_is_never_another_modules(scripted, connect, second_is_alive):
    owed = []

    def answer(request):
        if request == b"#01\r":
            return owed.append(ADAM)
        own = ADAM.replace(b"+009.14", b"+001.00") * second_is_alive
        return (owed.pop() if owed else b"") + own

    each = [{"address": 1}, {"address": 2}]
    bus = connect(scripted(answer).port, "adam-4017", *each, sensitivity=10.0, timeout=0.2)
    assert attempt(bus, 0) == "no_reply"
    assert attempt(bus, 1) == (100 if second_is_alive else "no_reply")


def test_an_own_line_logger_that_ends_with_cr_lf(scripted, connect, own_profile):
    profile = own_profile(r"""
        line = { protocol = "text" }
        text = { request = "READ\n", reply = 'G=(\S+) T=(\S+)' }
        irradiance = { address = 0 }
        temperature = { address = 1 }
    """)
    bus = connect(scripted({b"READ\n": b"G=-1.5 T=nan\r\n"}.get).port, profile)
    assert [bus.sample(bus.sensors[0]) for _ in range(2)] == [(-1.5, None, None)] * 2


@pytest.fixture
def sdi12(scripted, connect, own_profile):
    """A bus for a built-in profile, less the seconds that an adapter needs to start."""

    def sdi12(name, replies, extra="", **settings):
        text = (files(profiles) / f"{name}.toml").read_text().replace("warm_up", "# ")
        return connect(
            scripted(replies.get).port, own_profile(text + extra), timeout=0.5, **settings
        )

    return sdi12


def test_eko_on_sdi12(sdi12):
    bus = sdi12("eko-ms80s-sdi12", {b"0M!": b"00001\r\n", b"0D0!": b"0+1000.0\r\n"})
    assert recovered(bus) == 1000


@pytest.mark.parametrize(
    ("replies", "expected"),
    [
        ({b"0D0!": b"0+0+228.7+3.294+25.0\r\n"}, (228.7, 25, 0)),
        ({b"0D0!": b"0+0-1.5\r\n", b"0D1!": b"0-0.02-4.5\r\n"}, (-1.5, -4.5, 0)),
    ],
)
def test_delta_ohm_on_sdi12_after_a_service_request(sdi12, replies, expected):
    bus = sdi12("delta-ohm-lppyra-sdi12", {b"0M!": b"00094\r\n0\r\n"} | replies)
    assert bus.sample(bus.sensors[0]) == expected


@pytest.mark.parametrize(
    ("replies", "kind"),
    [
        ({b"0D0!": b"0+4+228.7+3.294+25.0\r\n"}, "device_status"),
        ({b"0D0!": b"1+0+228.7+3.294+25.0\r\n"}, "wrong_reply"),
        ({b"0D0!": b"0+0+228.7\r\n", b"0D1!": b"0\r\n"}, "cut_reply"),
        ({}, "no_reply"),
    ],
)
def test_sdi12_faults(sdi12, replies, kind):
    assert attempt(sdi12("delta-ohm-lppyra-sdi12", {b"0M!": b"00004\r\n"} | replies)) == kind


@pytest.mark.parametrize(("data", "expected"), [(b"0+3.14OqZ", 3.14), (b"0+3.15OqZ", "checksum")])
def test_sdi12_checksum_of_the_specification(sdi12, data, expected):
    replies = {b"0MC!": b"00001\r\n", b"0D0!": data + b"\r\n"}
    assert attempt(sdi12("eko-ms80s-sdi12", replies, "[sdi12]\ncrc = true")) == expected


@pytest.mark.parametrize("setting", [False, True])
@pytest.mark.parametrize("echo", [b"", b"%s", b"%s\r\n", b"\0%s\0"])
def test_sdi12_at_a_letter_is_read_whatever_the_adapter_echoes(sdi12, echo, setting):
    replies = {b"kM!": b"k0201\r\nk\r\n", b"kD0!": b"k+997.3\r\n"}
    replies = {asked: echo.replace(b"%s", asked) + reply for asked, reply in replies.items()}
    bus = sdi12("eko-ms80s-sdi12", replies, address="k", echo=setting)
    assert [attempt(bus), attempt(bus)] == [997.3, 997.3]


def test_a_long_sdi12_measurement_is_waited_for_and_is_no_stall(scripted, connect, own_profile):
    profile = own_profile('line = { protocol = "sdi-12", address = 0 }\nirradiance.address = 0')
    wire = scripted({b"0M!": b"09991\r\n", b"0D0!": b"0+997.3\r\n"}.get)
    bus = connect(wire.port, profile, timeout=0.3)
    with ThreadPoolExecutor() as pool:
        reading = pool.submit(attempt, bus)
        wait_until(lambda: bus.announced_seconds == 999)
        wire.send_after(0.5, b"0\r\n")
        assert reading.result() == 997.3
    assert (wire.requests, bus.announced_seconds) == ([b"0M!", b"0D0!"], 0)


@pytest.mark.parametrize("setting", [False, True])
@pytest.mark.parametrize("before", [b"READ\r\n", b"READ\n", b"\0"])
def test_a_logger_that_repeats_the_request_is_read(scripted, connect, own_profile, before, setting):
    profile = own_profile(r"""
        line = { protocol = "text" }
        text = { request = "READ\n", reply = 'G=(\S+)' }
        irradiance = { address = 0 }
    """)
    wire = scripted({b"READ\n": before + b"G=812.5\r\n"}.get)
    assert attempt(connect(wire.port, profile, echo=setting)) == 812.5


def test_the_spn1s_second_channel_is_diffuse_without_being_told():
    assert Sensor("dhi", profile="delta-t-spn1", channel=1).quantity == "diffuse"


def test_sdi12_identity(sdi12):
    bus = sdi12("eko-ms80s-sdi12", {b"0I!": b"014EKOINST MS-80SV3219047062\r\n"})
    assert bus.identify(bus.sensors[0]) == Identity("EKOINST MS-80S", "19047062")
