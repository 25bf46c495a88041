"""Every Modbus profile against pymodbus, which serves only the registers that the manuals list."""

import math
from datetime import date
from pathlib import Path

import pytest
from pymodbus import FramerType

from pyrastation.db.events import Identity
from pyrastation.logger.instruments.profiles import built_in_names, load_profile
from tests.wires import attempt, device, network_server, reply_to, serial_server

EXAMPLES = Path(__file__).parents[3] / "config" / "profiles"
CALIBRATED = date(2024, 5, 17)


def smp(mode=1, status=0, decimals=1, irradiance=8123):
    sample = [mode, status, decimals, irradiance, 7999, 4, -52, 234]
    return [(0, "UINT16", 633), (2, "INT16", sample), (41, "UINT16", [24, 87])]


def hukseflux(base=0):
    registers = [
        (2, "INT32", [-215, 99]),
        (6, "INT16", -520),
        (40, "UINT16", 2601),
        (41, "FLOAT32", 17.35),
        (46, "UINT32", 20240517),
    ]
    return [(base + address, kind, value) for address, kind, value in registers]


def eko(model, temperature_at, serial_at=164, date_at=190):
    return [
        (0, "UINT16", model),
        (2, "FLOAT32", 812.5),
        (temperature_at, "FLOAT32", 31.25),
        (26, "UINT32", 1),
        (serial_at, "UINT32", 19047062),
        (date_at, "UINT32", 20240517),
        (192, "FLOAT32", 10.67),
    ]


HUKSEFLUX = (-2.15, -5.2, None), Identity(None, "2601", 17.35, CALIBRATED)
MAPS = {
    "kipp-smp": (
        {"inputs": smp(status=0x108)},
        (812.3, -5.2, 0x108),
        Identity("SMP12", "240087"),
    ),
    "hukseflux-sr05": ({"holding": hukseflux()}, *HUKSEFLUX),
    "hukseflux-sr20": ({"holding": hukseflux()}, *HUKSEFLUX),
    "hukseflux-sr05-pv": ({"holding": hukseflux(0x1000)}, *HUKSEFLUX),
    "eko-ms80s": (
        {"holding": eko(0x110, 8)},
        (812.5, 31.25, 1),
        Identity("MS-80S", "19047062", 10.67, CALIBRATED),
    ),
    "eko-ms60s": (
        {"holding": eko(0x110, 22)},
        (812.5, 31.25, 1),
        Identity("MS-60S", "19047062", 10.67, CALIBRATED),
    ),
    "eko-ms60s-v4": (
        {"holding": eko(0x110, 22, 154, 180)},
        (812.5, 31.25, None),
        Identity("MS-60S", "19047062", None, CALIBRATED),
    ),
    "eko-ms40s": (
        {"holding": eko(0x112, 22)},
        (812.5, 31.25, 1),
        Identity("MS-40S", "19047062", 10.67, CALIBRATED),
    ),
    "delta-ohm-lppyra": ({"inputs": [(2, "INT16", [-3, 0, -2, -3])]}, (-3, None, 0), Identity()),
    "apogee-sp522": (
        {"holding": [(0, "FLOAT32", 640.25), (18, "FLOAT32", [522.0, 1093.0])]},
        (640.25, None, None),
        Identity("model 522", "1093"),
    ),
    "renke-rs-tbq": ({"holding": [(0, "UINT16", 1203)]}, (1203, None, None), Identity()),
    "rika-rk200-03": ({"holding": [(0, "UINT16", 987)]}, (987, None, None), Identity()),
    "campbell-logger": (
        {"holding": [(0, "UINT16", [0xC000, 0x440A])]},
        (555, None, None),
        Identity(),
    ),
    "simulated": (
        {"inputs": smp(), "holding": [(32, "STRING", "Simulated".ljust(16)), *hukseflux()[2:]]},
        (812.3, -5.2, 0),
        Identity("Simulated", "2601", 17.35),
    ),
}


@pytest.fixture
def serve(stack):
    return lambda **tables: stack.enter_context(serial_server([device(1, **tables)]))


def test_no_modbus_profile_is_left_out():
    assert set(MAPS) == {name for name in built_in_names() if load_profile(name).line.is_modbus}


@pytest.mark.parametrize("profile", MAPS)
def test_sample_and_identity(profile, serve, connect):
    tables, sample, identity = MAPS[profile]
    bus = connect(serve(**tables), profile)
    assert bus.sample(bus.sensors[0]) == pytest.approx(sample)
    assert bus.identify(bus.sensors[0]) == identity


@pytest.mark.parametrize("profile", MAPS)
def test_nothing_is_written_and_hukseflux_is_never_asked_for_six(profile, scripted, connect):
    wire = scripted(lambda request: reply_to(request, *[1 * (request[1] == 3)] * request[5]))
    bus = connect(wire.port, profile)
    attempt(bus)
    bus.identify(bus.sensors[0])
    assert {request[1] for request in wire.requests} <= {3, 4}
    assert max(request[5] for request in wire.requests) <= (5 if "hukseflux" in profile else 16)


@pytest.mark.parametrize(
    ("registers", "expected"),
    [
        (smp(decimals=2), 81.23),
        (smp(decimals=0, irradiance=812), 812),
        (smp(decimals=-1, irradiance=81), 810),
        (smp(irradiance=-30), -3),
        (smp(mode=2), 812.3),
        (smp(mode=5), "device_status"),
        (smp(status=0x10), "device_status"),
        (smp(decimals=9000), "not_a_number"),
    ],
)
def test_smp_scale_mode_and_status(registers, expected, serve, connect):
    assert attempt(connect(serve(inputs=registers), "kipp-smp")) == pytest.approx(expected)


def test_an_smp_recovers_from_a_latched_overflow(scripted, connect):
    status = [2]

    def smp(request):
        if request[1:6] == bytes([2, 0, 2, 0, 3]):
            status[0] = 0
            return bytes.fromhex("01 02 01 02 20 49")
        return reply_to(request, 1, status[0], 0, 500, 0, 0, 0, 0)

    bus = connect(scripted(smp).port, "kipp-smp")
    assert [attempt(bus), attempt(bus)] == ["device_status", 500]


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_a_float_that_is_no_number_is_missing(value, serve, connect):
    bus = connect(serve(holding=[(0, "FLOAT32", value)]), "apogee-sp522")
    assert attempt(bus) == "not_a_number"


@pytest.mark.parametrize("profile", ["renke-rs-tbq", "rika-rk200-03"])
def test_a_negative_night_value_does_not_wrap(profile, serve, connect):
    assert attempt(connect(serve(holding=[(0, "INT16", -3)]), profile)) == -3


def test_extras_that_are_refused_or_senseless_are_left_out(serve, connect):
    registers = [(2, "FLOAT32", 812.5), (8, "FLOAT32", math.nan), (190, "FLOAT32", [1.5, -7.0])]
    bus = connect(serve(holding=registers), "eko-ms80s")
    assert bus.sample(bus.sensors[0]) == (812.5, None, None)
    assert bus.identify(bus.sensors[0]) == Identity()


def test_the_plain_map_on_a_pv_unit_is_refused_not_zero(serve, connect):
    port = serve(holding=hukseflux(0x1000), inputs=[(0, "UINT16", [0] * 9)])
    assert attempt(connect(port, "hukseflux-sr05")) == "refused"


def test_thermopiles_on_the_channels_of_a_millivolt_module(serve, connect):
    port = serve(holding=[(0, "INT16", [2185, -4, 0, 1092])])  # 10.002, -0.018, 0 and 4.999 mV
    each = [{"channel": 0, "sensitivity": 10.0}, {"channel": 3, "sensitivity": 12.5}]
    bus = connect(port, EXAMPLES / "millivolt-module.toml", *each)
    assert [attempt(bus, 0), attempt(bus, 1)] == pytest.approx([1000.2, 399.9], abs=0.05)


@pytest.mark.parametrize(("microamps", "expected"), [(12000, 800), (3980, -2), (0, "out_of_range")])
def test_a_current_loop(microamps, expected, serve, connect):
    bus = connect(serve(inputs=[(0, "UINT16", microamps)]), EXAMPLES / "current-loop-module.toml")
    assert attempt(bus) == pytest.approx(expected)


def test_a_channel_of_a_logger_is_an_element_of_its_array(serve, connect):
    port = serve(holding=[(0, "FLOAT32", [1.0, 2.0, 3.0])])
    bus = connect(port, "campbell-logger", {"channel": 2}, {"channel": 3}, word_order="ABCD")
    assert [attempt(bus, 0), attempt(bus, 1)] == [3, "refused"]


def test_a_sleeping_logger_is_asked_again(scripted, connect):
    wire = scripted(lambda request: wire.requests[1:] and reply_to(request, 0xC000, 0x440A))
    assert attempt(connect(wire.port, "campbell-logger", timeout=0.3)) == 555


@pytest.mark.parametrize("way", ["ascii", "tcp", "gateway", "ascii gateway"])
def test_other_framings_and_transports(way, stack, connect):
    devices = [device(1, inputs=smp(status=2)), device(7, holding=hukseflux())]
    if way == "ascii":
        port = stack.enter_context(serial_server(devices, FramerType.ASCII))
    else:
        framer = {"tcp": FramerType.SOCKET, "gateway": FramerType.RTU}.get(way, FramerType.ASCII)
        number = stack.enter_context(network_server(devices, framer))
        port = f"{'tcp' if way == 'tcp' else 'socket'}://127.0.0.1:{number}"
    each = [{"address": 7}, {"profile": "kipp-smp"}, {"address": 1}]
    bus = connect(port, "hukseflux-sr05", *each, protocol="modbus-ascii" * ("ascii" in way) or None)
    got = [attempt(bus, sensor) for sensor in (0, 1, 2, 0)]
    assert got == [-2.15, "device_status", "refused", -2.15]
    assert bus.identify(bus.sensors[0]) == HUKSEFLUX[1]
