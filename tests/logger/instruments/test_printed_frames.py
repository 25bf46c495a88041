"""Frames as the makers' manuals and users' notes print them, byte for byte."""

import pytest

from pyrastation.logger.instruments import Sample
from tests.wires import attempt, framed


@pytest.fixture
def printed(scripted):
    def printed(frames):
        known = {bytes.fromhex(request): bytes.fromhex(reply) for request, reply in frames.items()}
        return scripted(known.get)

    return printed


def test_kipp_and_zonen_smp_manual(printed, connect):
    reply = "01 04 10 00 01 00 00 00 00 03 E5 03 E5 00 00 00 F8 00 EA 66 12"
    bus = connect(printed({"01 04 00 02 00 08 50 0C": reply}).port, "kipp-smp")
    assert bus.sample(bus.sensors[0]) == pytest.approx(Sample(997, 24.8, 0))


def test_hukseflux_sr05_pv_manual(printed, connect, own_profile):
    # The manual asks in three requests for what the built-in profile fetches in two.
    profile = own_profile("""
        block = { address = 0x1000, count = 4 }
        irradiance = { address = 0x1002, type = "int32", word_order = "ABCD", scale = 0.01 }
        temperature = { address = 0x1006, scale = 0.01 }
        serial_number = { address = 0x1028, type = "uint16" }
    """)
    frames = {
        "40 03 10 00 00 04 4F D8": "40 03 08 00 40 00 05 00 01 7C 4F 79 DA",
        "40 03 10 06 00 01 6F DA": "40 03 02 08 B1 43 FF",
        "40 03 10 28 00 01 0F D3": "40 03 02 0A 29 43 35",
    }
    bus = connect(printed(frames).port, profile, address=64)
    assert bus.sample(bus.sensors[0])[:2] == pytest.approx((973.59, 22.25))
    assert bus.identify(bus.sensors[0]).serial_number == "2601"


def test_eko_ms80sh_exchange(scripted, connect):
    known = {bytes.fromhex("3E 03 00 02 00 02 60 C4"): bytes.fromhex("3E 03 04 40 64 95 9C 0E 16")}
    wire = scripted(lambda request: known.get(request, framed(b"\x3e\x83\x02")))
    assert attempt(connect(wire.port, "eko-ms80s", address=62)) == pytest.approx(3.5716, abs=5e-5)


def test_senseca_lps10_manual(scripted, connect):
    words = {1: "0000 01F5", 16: "4C50 5331 304D 4154" + " 0000" * 6}

    def answer(request):
        data = bytes.fromhex(words.get(request[3], ""))
        return framed(bytes([1, 4, len(data)]) + data if data else b"\x01\x84\x02")

    bus = connect(scripted(answer).port, "senseca-lps10")
    assert attempt(bus) == 50.1
    assert bus.identify(bus.sensors[0]).model == "LPS10MAT"


@pytest.mark.parametrize("profile", ["renke-rs-tbq", "dfrobot-sen0640"])
def test_renke_exchange(printed, connect, profile):
    wire = printed({"3D 03 00 00 00 01 81 36": "3D 03 02 00 10 E9 8D"})
    assert attempt(connect(wire.port, profile, address=61)) == 16


@pytest.mark.parametrize(("word_order", "expected"), [(None, 555.0), ("ABCD", -2.004)])
def test_campbell_data_bytes(scripted, connect, word_order, expected):
    wire = scripted(lambda request: framed(bytes.fromhex("01 03 04 C0 00 44 0A")))
    bus = connect(wire.port, "campbell-logger", word_order=word_order)
    assert attempt(bus) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(
    ("profile", "frame"),
    [
        ("hukseflux-sr05", "01 03 00 02 00 05 24 09"),
        ("hukseflux-sr20", "01 03 00 02 00 05 24 09"),
        ("hukseflux-sr30", "01 03 00 02 00 05 24 09"),
        ("apogee-sp422", "01 03 00 00 00 02 C4 0B"),
        ("delta-ohm-lppyra", "01 04 00 02 00 04 50 09"),
        ("apogee-sp522", "01 03 00 00 00 02 C4 0B"),
        ("renke-rs-tbq", "01 03 00 00 00 01 84 0A"),
    ],
)
def test_requests(scripted, connect, profile, frame):
    wire = scripted(lambda request: framed(bytes([1, request[1] | 0x80, 2])))
    attempt(connect(wire.port, profile))
    assert wire.requests == [bytes.fromhex(frame)]
