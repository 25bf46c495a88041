"""Every Modbus profile against pymodbus, which serves only the registers that the manuals list."""

import math
import struct
from datetime import date
from pathlib import Path

import pytest
from pymodbus import FramerType

from pyrastation.config import Sensor
from pyrastation.db.events import Identity
from pyrastation.db.self_reports import Alarm
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.conversion import to_sample
from pyrastation.logger.instruments.probe.recognition import candidates, recognised
from pyrastation.logger.instruments.profiles import (
    built_in_names,
    describe_status,
    device_of,
    load_profile,
)
from pyrastation.logger.instruments.profiles.values import NUMBER_FORMATS
from tests.wires import attempt, device, framed, gateway, network_server, reply_to, serial_server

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


def lps10(model="LPS10MAT"):
    return [
        (1, "INT32", -12),
        (6, "INT16", [123, 248]),
        (11, "INT16", 305),
        (16, "STRING", model.ljust(20)),
        (36, "STRING", "23012345"),
        (50, "UINT32", 9140),
        (52, "STRING", "20240517"),
    ]


def sunspec(base, points=(812, 905, 97, 0xFFFF, 5)):
    common, temperatures = [1, 66, *[0] * 66], [303, 1, 250]
    return [(base, "UINT16", [0x5375, 0x6E53, *common, *temperatures, 302, 5, *points, 0xFFFF, 0])]


LPS10 = Identity("LPS10MAT", "23012345", 9.14, CALIBRATED)
HUKSEFLUX = (-2.15, -5.2, None), Identity(None, "2601", 17.35, CALIBRATED)
MAPS = {
    "kipp-smp": (
        {"inputs": smp(status=0x108)},
        (812.3, -5.2, 0x108),
        Identity("SMP12", "240087"),
    ),
    "hukseflux-sr05": ({"holding": hukseflux()}, *HUKSEFLUX),
    "hukseflux-sr20": ({"holding": hukseflux()}, *HUKSEFLUX),
    "hukseflux-sr30": ({"holding": hukseflux()}, *HUKSEFLUX),
    "senseca-lps10": ({"inputs": lps10()}, (-1.2, 24.8, None), LPS10),
    "apogee-sp422": (
        {"holding": [(0, "FLOAT32", 640.25), (18, "FLOAT32", [422.0, 1093.0])]},
        (640.25, None, None),
        Identity("model 422", "1093"),
    ),
    "dfrobot-sen0640": ({"holding": [(0, "UINT16", 1203)]}, (1203, None, None), Identity()),
    "imt-si-rs485": (
        {"inputs": [(0, "UINT16", 9873), (7, "INT16", -52)]},
        (987.3, -5.2, None),
        Identity(),
    ),
    "sunspec-302": ({"holding": sunspec(40000)}, (812, None, None), Identity()),
    "hukseflux-sr05-pv": ({"holding": hukseflux(0x1000)}, *HUKSEFLUX),
    "eko-ms80s": (
        {"holding": eko(0x110, 8)},
        (812.5, 31.25, 1),
        Identity("MS-80S", "19047062", 10.67, CALIBRATED),
    ),
    "eko-ms60s": (
        {"holding": eko(0x110, 22)},
        (812.5, 31.25, None),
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
    def answer(request):
        ones = reply_to(request, *[1 * (request[1] == 3)] * request[5])
        return framed(bytes([1, 2, 1, 0])) if request[1] == 2 else ones

    wire = scripted(answer)
    bus = connect(wire.port, profile)
    attempt(bus)
    bus.identify(bus.sensors[0])
    bus.diagnose(bus.sensors[0])
    assert {request[1] for request in wire.requests} <= {2, 3, 4}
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


PV_UNIT = [(0, "UINT16", [9736, 472, 0, 0, 0, 1222, 0, 222, 0]), *hukseflux(0x1000)]


def test_the_plain_map_on_a_pv_unit_gives_no_zeros_and_the_right_one_is_named(
    serve, connect, station
):
    bus = connect(port := serve(holding=PV_UNIT), "hukseflux-sr05")
    with pytest.raises(SampleError, match="hukseflux-sr05-pv"):
        bus.sample(bus.sensors[0])
    bus.close()
    told = station.run("probe", "--port", port, "--profile", "hukseflux-sr20", expect=1).stderr
    assert 'answers like profile = "hukseflux-sr05-pv", which reads -2.1' in told


def test_probe_doubts_a_believable_reading_from_another_map(serve, station):
    port = serve(holding=smp(), inputs=smp())
    result = station.run("probe", "--port", port, "--profile", "hukseflux-sr05", expect=1)
    assert "655.36" in result.stdout
    assert 'profile = "kipp-smp", which reads 812.3' in result.stderr


@pytest.mark.parametrize(
    "profile",
    ["kipp-smp", "hukseflux-sr05", "eko-ms80s", "eko-ms60s", "senseca-lps10", "sunspec-302"],
)
def test_an_instrument_is_recognised_among_all_profiles(profile, serve):
    sensor = Sensor("ghi", profile="renke-rs-tbq", port=serve(**MAPS[profile][0]))
    assert recognised(candidates(sensor))[0].profile == profile


def test_one_register_tells_no_model(serve):
    found = candidates(Sensor("ghi", profile="renke-rs-tbq", port=serve(holding=[(0, "INT16", 9)])))
    assert ("renke-rs-tbq", 9, 0) in found
    assert recognised(found) == []


@pytest.mark.parametrize("base", [40000, 0, 50000])
def test_sunspec_points_are_chosen_by_quantity_and_plane(base, serve, connect):
    each = [{}, {"tilt": 30}, {"quantity": "diffuse"}, {"quantity": "direct"}, {"channel": 4}]
    bus = connect(serve(holding=sunspec(base)), "sunspec-302", *each)
    assert [attempt(bus, sensor) for sensor in range(5)] == [812, 905, 97, "no_data", 5]


def test_a_sunspec_device_without_the_model_lists_those_it_has(serve, connect):
    inverter = [(40000, "UINT16", [0x5375, 0x6E53, 1, 1, 0, 103, 1, 0, 0xFFFF, 0])]
    bus = connect(serve(holding=inverter), "sunspec-302")
    with pytest.raises(SampleError, match="no SunSpec model 302, only 1, 103"):
        bus.sample(bus.sensors[0])


DAMP = Alarm("humidity", "high humidity inside or spent desiccant")
SMP_GAUGES = (15, "UINT16", [301, 625])


@pytest.mark.parametrize(
    ("profile", "tables", "expected"),
    [
        ("kipp-smp", {"inputs": [*smp(status=0x908), SMP_GAUGES]}, (62.5, 30.1, (DAMP,))),
        ("kipp-smp", {"inputs": [(0, "UINT16", 617), *smp()[1:], SMP_GAUGES]}, (None, None, ())),
        (
            "hukseflux-sr30",
            {"holding": [*hukseflux(), (98, "UINT16", 1234), (194, "UINT16", 2987)]},
            (12.34, 29.87, None),
        ),
        ("hukseflux-sr20", {"holding": hukseflux()}, (None, None, None)),
        (
            "eko-ms80s",
            {"holding": [*eko(0x110, 8), (14, "FLOAT32", [-3.0, 4.0]), (24, "FLOAT32", 7.5)]},
            (7.5, 5, (DAMP,)),
        ),
        ("kipp-smp", {"inputs": [*smp(), (15, "UINT16", [0, 0])]}, (None, None, ())),
        ("senseca-lps10", {"inputs": lps10()}, (12.3, 30.5, ())),
        ("senseca-lps10", {"inputs": lps10("LPS10M00")}, (12.3, None, ())),
    ],
)
def test_what_an_instrument_says_of_itself(profile, tables, expected, serve, connect):
    bus = connect(serve(**tables), profile)
    bus.sample(bus.sensors[0])
    humidity, tilt, alarms = bus.diagnose(bus.sensors[0])
    assert (humidity, tilt) == pytest.approx(expected[:2], abs=0.005)
    assert alarms == expected[2]


def test_a_status_in_words():
    assert describe_status(Sensor("ghi", profile="kipp-smp"), 0x2010) == "ADC error (bit 4), bit 13"
    assert describe_status(Sensor("imported"), 5) == "bit 0, bit 2"


@pytest.mark.parametrize("framer", ["RTU", "SOCKET"])
def test_an_error_that_only_a_write_clears_is_cleared_only_if_allowed(framer, stack, connect):
    status, written = [0x10], []

    def answer(request):
        if request[1] == 5:
            written.append(request[2:6])
            status[0] = 0
            return framed(request[:6])
        if request[1] == 2:
            return framed(bytes([1, 2, 1, 0]))
        return reply_to(request, 1, status[0], 0, 500, 0, 0, 0, 0)

    port = stack.enter_context(gateway(answer, is_modbus_tcp=framer == "SOCKET"))
    bus = connect(port, "kipp-smp")
    with pytest.raises(SampleError, match=r"ADC error \(bit 4\).*`clear_errors = true`"):
        bus.sample(bus.sensors[0])
    assert (attempt(bus), written) == ("device_status", [])
    bus = connect(port, "kipp-smp", clear_errors=True)
    assert [attempt(bus), attempt(bus)] == ["device_status", 500]
    assert written == [bytes.fromhex("00 0A FF 00")]


@pytest.mark.parametrize("code", [0x7FFF, 0x8000, -7999, -9999])
@pytest.mark.parametrize("profile", sorted(set(MAPS) - {"sunspec-302"}))
def test_a_code_for_no_data_is_no_reading_and_no_temperature(profile, code):
    device = device_of(Sensor("ghi", profile=profile))
    irradiance, temperature = device.profile.irradiance, device.profile.temperature
    sound = dict.fromkeys(device.profile.sampled, 1) | {device.profile.status: 0}

    def as_sent(value):
        if value.type == "int32":
            return code
        if value.type == "float32":
            return float(code)
        return struct.unpack(NUMBER_FORMATS[value.type], struct.pack(">H", code % 2**16))[0]

    with pytest.raises(SampleError, match="code for no data"):
        to_sample(device, sound | {irradiance: as_sent(irradiance)})
    if temperature:
        assert to_sample(device, sound | {temperature: as_sent(temperature)}).temperature is None


def test_a_reading_that_only_looks_like_a_code_is_kept(serve, connect):
    assert attempt(connect(serve(inputs=smp(irradiance=7999)), "kipp-smp")) == 799.9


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
