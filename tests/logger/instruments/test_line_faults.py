"""What goes wrong on a serial line in the field, provoked on pseudo-terminals."""

import collections
import itertools
import os
import socket
import struct
import threading
import time
import types
from pathlib import Path

import pytest
import serial
import serial.rfc2217
from pymodbus import FramerType

from pyrastation.logger.instruments import SampleError
from pyrastation.simulator.line import FAULTS, SimulatedLine
from pyrastation.simulator.pyranometer import Pyranometer
from tests.support import wait_until
from tests.wires import attempt, device, gateway, network_server, recovered, reply_to

ONE_REGISTER = "rika-rk200-03"
TWO_REGISTERS = "irradiance = { address = 5 }\ntemperature = { address = 8 }"


@pytest.fixture
def pyranometers():
    return [Pyranometer(lambda time, n=n: 100.0 * n, address=n) for n in (1, 2)]


@pytest.fixture
def line(pyranometers, stack, tmp_path):
    return stack.enter_context(SimulatedLine(pyranometers, link=tmp_path / "port"))


def failure(bus):
    with pytest.raises(SampleError) as caught:
        bus.sample(bus.sensors[0])
    return caught.value


def handles_on(path):
    links = map(os.path.realpath, Path("/proc/self/fd").iterdir())
    return sum(link.removesuffix(" (deleted)") == path for link in links)


@pytest.mark.parametrize("during_a_read", [False, True])
def test_an_adapter_that_vanishes_is_let_go_and_found_again(line, connect, during_a_read):
    bus = connect(line.port, "simulated", timeout=0.3)
    assert recovered(bus) == 100
    first = os.path.realpath(line.port)
    line.unplugged_seconds = 600
    line.inject("unplug") if during_a_read else line.unplug()
    assert attempt(bus) == "port_lost"
    assert handles_on(first) == 0
    wait_until(lambda: attempt(bus) == "no_port")
    line.replug()
    assert recovered(bus) == 100


def test_a_link_that_moves_is_followed_though_the_old_port_lives(scripted, connect, tmp_path):
    old, new = scripted(lambda request: None), scripted(lambda request: reply_to(request, 7))
    (link := tmp_path / "link").symlink_to(old.port)
    bus = connect(link, ONE_REGISTER, timeout=0.05)
    assert attempt(bus) == "no_reply"
    link.unlink()
    link.symlink_to(new.port)
    assert recovered(bus) == 7


def test_an_adapter_may_be_absent_at_the_start(line, connect):
    line.unplug()
    bus = connect(line.port, "simulated", timeout=0.2)
    error = failure(bus)
    assert error.kind == "no_port"
    assert "/dev/serial/by-id" in str(error)
    line.replug()
    assert recovered(bus) == 100


@pytest.mark.parametrize("port", ["/", __file__])
def test_what_is_no_serial_port(port, connect):
    assert "cannot be used as a serial port" in str(failure(connect(port, "simulated")))


def test_no_permission(scripted, connect, stack):
    wire = scripted(lambda request: None)
    bus = connect(wire.port, "simulated")
    Path(wire.port).chmod(0)
    if os.geteuid() == 0:  # Root may open anything.
        os.seteuid(65534)
        stack.callback(os.seteuid, 0)
    error = failure(bus)
    assert error.kind == "permission"
    assert "usermod -aG" in str(error)


def test_a_port_has_one_user(line, connect):
    first, second = (connect(line.port, "simulated", timeout=0.2) for _ in range(2))
    assert recovered(first) == 100
    assert attempt(second) == "port_in_use"
    first.close()
    assert recovered(second) == 100


def test_silence_stays_missing_and_is_not_met_with_a_flood(scripted, connect):
    wire = scripted(lambda request: reply_to(request, 5))
    bus = connect(wire.port, ONE_REGISTER, timeout=0.2)
    assert recovered(bus) == 5
    wire.script, wire.requests = lambda request: None, []
    assert {attempt(bus) for _ in range(200)} == {"no_reply"}
    assert len(wire.requests) < 5
    wire.script = lambda request: reply_to(request, 6)
    assert recovered(bus) == 6


def test_a_dead_sensor_does_not_starve_its_neighbour(line, pyranometers, connect):
    pyranometers[0].silent = True
    bus = connect(line.port, "simulated", {"address": 1}, {"address": 2}, timeout=0.3)
    began, turns = time.monotonic(), collections.Counter()
    while time.monotonic() < began + 1.5:
        turns[attempt(bus, 0), attempt(bus, 1)] += 1
    # Waiting for the dead one at every turn would leave time for five.
    assert turns["no_reply", 200] > 15
    pyranometers[0].silent = False
    assert recovered(bus, 0) == 100


@pytest.mark.parametrize(
    ("fault", "kind", "advice"),
    [
        ("cut", "cut_reply", "wiring"),
        ("checksum", "checksum", "baudrate"),
        ("echo", "echo", "echo = true"),
        ("silence", "no_reply", "probe --scan"),
        ("busy", "device_busy", "off and on"),
        ("void", "device_status", "invalid"),
    ],
)
def test_a_spoilt_reply_is_named_and_the_next_is_read(line, connect, fault, kind, advice):
    bus = connect(line.port, "simulated", timeout=0.4)
    line.inject(fault)
    error = failure(bus)
    assert error.kind == kind
    assert advice in str(error)
    assert recovered(bus) == 100


def test_the_echo_setting(line, connect):
    bus = connect(line.port, "simulated", echo=True)
    line.inject("echo")
    assert attempt(bus) == 100
    assert "Remove `echo = true`" in str(failure(bus))


@pytest.mark.parametrize("strays", [b"\0", b"\xff", b"\x01", b"\0\xfe\0"])
@pytest.mark.parametrize("way", ["plain", "echo", "ascii"])
def test_a_sound_reply_behind_stray_bytes_is_used(scripted, connect, caplog, strays, way):
    def answer(request):
        reply = b":0103020010EA\r\n" if way == "ascii" else reply_to(request, 16)
        return (strays + request) * (way == "echo") + strays + reply

    settings = {"echo": way == "echo", "protocol": "modbus-ascii" if way == "ascii" else None}
    bus = connect(scripted(answer).port, ONE_REGISTER, **settings)
    assert [attempt(bus), attempt(bus)] == [16, 16]
    assert caplog.text.count("bias resistors") == 1


def test_a_stray_byte_does_not_excuse_a_bad_checksum(scripted, connect):
    wire = scripted(lambda request: b"\0" + reply_to(request, 16).replace(b"\x10", b"\x11"))
    assert attempt(connect(wire.port, ONE_REGISTER, timeout=0.2)) == "checksum"


@pytest.mark.parametrize("is_modbus_tcp", [True, False])
def test_a_link_that_a_router_forgot_costs_no_sample(stack, connect, is_modbus_tcp):
    server = gateway(lambda request: reply_to(request, 7), is_modbus_tcp, forgets_after=0.5)
    bus = connect(stack.enter_context(server), ONE_REGISTER, timeout=0.2)
    assert attempt(bus) == 7
    time.sleep(0.6)
    assert attempt(bus) == 7


def test_a_trailing_zero_is_harmless(scripted, connect):
    bus = connect(scripted(lambda request: reply_to(request, 5) + b"\0").port, ONE_REGISTER)
    assert [attempt(bus) for _ in range(3)] == [5, 5, 5]


def test_endless_noise_does_not_hold_the_thread(scripted, connect):
    wire = scripted(lambda request: None)
    for step in range(150):
        wire.send_after(step / 100, b"U" * 8)
    assert isinstance(attempt(connect(wire.port, ONE_REGISTER, timeout=0.1)), str)


def test_a_port_without_parity_is_explained(line, pyranometers, connect, caplog):
    for _ in range(2):  # The first open drops the parity silently, and the second fails.
        bus = connect(line.port, "kipp-smp", parity=None, timeout=0.3)
        assert recovered(bus) == 100
        bus.close()
    assert "cannot do parity" in caplog.text
    pyranometers[0].silent = True
    error = failure(bus)
    assert error.kind == "parity"
    assert "full UART" in str(error)


@pytest.mark.parametrize("in_order", [True, False])
@pytest.mark.parametrize("timeouts", [1.3, 2.5, 3.3, 4.1, 7])
def test_a_late_reply_is_never_another_registers(
    scripted, connect, own_profile, timeouts, in_order
):
    """Each register holds its own address, and the replies for the two look alike."""

    def late_once(request):
        reply = reply_to(request, request[3])
        if len(wire.requests) != 3:
            time.sleep(0.002)
        elif in_order:
            time.sleep(timeouts * 0.03)
        else:
            return wire.send_after(timeouts * 0.03, reply)
        return reply

    wire = scripted(late_once)
    bus = connect(wire.port, own_profile(TWO_REGISTERS), timeout=0.03)
    samples, arrived = [], time.monotonic() + (timeouts + 2) * 0.03
    while len(samples) < 4 or time.monotonic() < arrived:
        try:
            samples.append(bus.sample(bus.sensors[0])[:2])
        except SampleError:
            time.sleep(0.002)
    assert set(samples) == {(5, 8)}


@pytest.mark.parametrize("timeouts", [3.3, 5.4])
def test_a_line_that_is_always_late_gives_nothing_wrong(scripted, connect, own_profile, timeouts):
    wire = scripted(lambda request: wire.send_after(timeouts * 0.1, reply_to(request, request[3])))
    profile = own_profile("irradiance = { address = 5, channels = 2 }")
    bus = connect(wire.port, profile, {"channel": 0}, {"channel": 1}, timeout=0.1)
    end = time.monotonic() + 1.5
    while time.monotonic() < end:
        assert attempt(bus, 0) != 6
        assert attempt(bus, 1) != 5
        time.sleep(0.005)
    assert len(wire.requests) > 1


def test_a_late_reply_is_never_another_sensors(scripted, connect):
    owed = []

    def answer(request):
        if request[0] == 1:
            return owed.append(reply_to(request, 100))
        return (owed.pop() if owed else b"") + reply_to(request, 200)

    bus = connect(scripted(answer).port, ONE_REGISTER, {}, {"address": 2}, timeout=0.3)
    assert [attempt(bus, 0), attempt(bus, 1)] == ["no_reply", "wrong_reply"]
    assert recovered(bus, 1) == 200


def test_all_faults_mixed_give_no_wrong_value(line, connect):
    line.rates = dict.fromkeys(FAULTS, 0.02)
    line.late_seconds = line.unplugged_seconds = 0.08
    bus = connect(line.port, "simulated", {"address": 1}, {"address": 2}, timeout=0.02)
    values, kinds = collections.defaultdict(list), set()
    while len(kinds) < 6 or min(len(values[0]), len(values[1])) < 30:
        for sensor in (0, 1):
            got = attempt(bus, sensor)
            kinds.add(got) if isinstance(got, str) else values[sensor].append(got)
        time.sleep(0.001)
    assert (set(values[0]), set(values[1])) == ({100}, {200})


@pytest.mark.parametrize(("scheme", "framer"), [("socket", "RTU"), ("tcp", "SOCKET")])
def test_a_gateway_that_restarts(connect, scheme, framer):
    def server(value, port=0):
        return network_server([device(1, [(0, "UINT16", value)])], FramerType[framer], port)

    with server(1) as number:
        bus = connect(f"{scheme}://127.0.0.1:{number}", ONE_REGISTER, timeout=0.3)
        assert recovered(bus) == 1
    assert attempt(bus) in ("port_lost", "no_port")
    with server(2, number):
        assert recovered(bus) == 2


def test_modbus_tcp_passes_over_a_late_reply_and_an_idle_hang_up(stack, connect):
    listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    hung_up = threading.Event()

    def serve():
        for value in (1, 2):
            with listener.accept()[0] as client:
                (transaction,) = struct.unpack(">H", client.recv(12)[:2])
                for answered, word in ((transaction - 1, 999), (transaction, value)):
                    client.sendall(struct.pack(">HHHBBBH", answered, 0, 5, 1, 3, 2, word))
            hung_up.set()

    threading.Thread(target=serve, daemon=True).start()
    bus = connect(f"tcp://127.0.0.1:{listener.getsockname()[1]}", ONE_REGISTER)
    assert attempt(bus) == 1
    hung_up.wait()
    assert attempt(bus) == 2


def test_a_gateway_that_speaks_rfc2217(stack, connect):
    listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    line = serial.serial_for_url("loop://")

    def serve():
        with listener.accept()[0] as client:
            telnet = serial.rfc2217.PortManager(line, types.SimpleNamespace(write=client.sendall))
            while data := client.recv(256):
                if request := b"".join(telnet.filter(data)):
                    client.sendall(b"".join(telnet.escape(reply_to(request, 0xFFFD))))

    threading.Thread(target=serve, daemon=True).start()
    bus = connect(f"rfc2217://127.0.0.1:{listener.getsockname()[1]}", "renke-rs-tbq", parity="E")
    assert attempt(bus) == -3
    assert (line.baudrate, line.parity) == (4800, "E")


@pytest.mark.parametrize(
    ("protocol", "reply"),
    [
        (None, bytes.fromhex("01 03 02 00 10 B9 88")),
        ("modbus-ascii", b":0103020010EA\r\n"),
    ],
)
def test_any_damage_to_a_reply_is_a_named_failure(scripted, connect, protocol, reply):
    wire = scripted(lambda request: reply)
    bus = connect(wire.port, ONE_REGISTER, protocol=protocol)
    assert recovered(bus) == 16
    for place, byte in zip(range(len(reply)), itertools.cycle(b" \xc8")):
        damaged = reply[:place] + bytes([byte]) + reply[place + 1 :]
        wire.script = lambda request, damaged=damaged: damaged
        bus.close()
        bus = connect(wire.port, ONE_REGISTER, protocol=protocol, timeout=0.1)
        assert attempt(bus) in ("checksum", "cut_reply", "no_reply")
