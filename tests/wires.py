"""Things for a bus to talk to: pymodbus, which we did not write, and scripted devices."""

import asyncio
import contextlib
import os
import select
import socket
import struct
import termios
import threading
import time
import tty

from pymodbus import FramerType
from pymodbus.framer import FramerRTU
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from pyrastation.logger.instruments import SampleError
from tests.support import wait_until


def framed(message):
    """With pymodbus's checksum."""
    return message + FramerRTU.compute_CRC(message).to_bytes(2, "big")


def reply_to(request, *words):
    return framed(request[:2] + struct.pack(f">B{len(words)}H", 2 * len(words), *words))


def attempt(bus, sensor=0):
    """The irradiance, or the kind of failure, or None if there is nothing new."""
    try:
        sample = bus.sample(bus.sensors[sensor])
        return sample and sample.irradiance
    except SampleError as error:
        return error.kind


def recovered(bus, sensor=0):
    """The first irradiance that can be had."""
    return wait_until(lambda: isinstance(got := attempt(bus, sensor), float) and [got], 20)[0]


class Scripted:
    """A pseudo-terminal that answers each request with `script(request)`, if that is not None."""

    def __init__(self, script):
        self.script = script
        self.requests = []
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)
        self._closed = threading.Event()
        self._threads = []
        self._start(self._serve)

    @property
    def speed(self):
        """As a constant of termios."""
        return termios.tcgetattr(self._theirs)[4]

    def send(self, data):
        with contextlib.suppress(BlockingIOError):  # Nobody reads, as on a real line.
            os.write(self._ours, data)

    def send_after(self, seconds, data):
        self._start(lambda: self._closed.wait(seconds) or self.send(data))

    def close(self):
        self._closed.set()
        for thread in self._threads:
            thread.join()
        os.close(self._ours)
        os.close(self._theirs)

    def _start(self, work):
        self._threads.append(thread := threading.Thread(target=work, daemon=True))
        thread.start()

    def _serve(self):
        while not self._closed.is_set():
            if select.select([self._ours], [], [], 0.02)[0]:
                self.requests.append(request := os.read(self._ours, 256))
                if reply := self.script(request):
                    self.send(reply)


class Talker:
    """A logger on a pseudo-terminal behind a link, which sends `line()` over and over."""

    def __init__(self, link, line, seconds=0.05):
        self.link, self.line, self.wire = link, line, None
        self._lock, self._closed = threading.Lock(), threading.Event()
        self.plug()
        self._thread = threading.Thread(target=self._talk, args=[seconds], daemon=True)
        self._thread.start()

    def plug(self):
        self.wire = Scripted(lambda request: None)
        self.link.symlink_to(self.wire.port)

    def unplug(self):
        with self._lock:
            self.link.unlink()
            self.wire.close()
            self.wire = None

    def close(self):
        self._closed.set()
        self._thread.join()
        self.unplug()

    def _talk(self, seconds):
        while not self._closed.wait(seconds):
            with self._lock:
                if self.wire:
                    self.wire.send(self.line())


@contextlib.contextmanager
def gateway(script, is_modbus_tcp=False, forgets_after=float("inf")):
    """Yields the port of a server on loopback, whose `script` takes and gives RTU frames.

    A link that has been idle for `forgets_after` seconds stays open, but is never answered again.
    """

    def session(client):
        with client, contextlib.suppress(OSError):
            last, forgotten = time.monotonic(), False
            while request := client.recv(256):
                forgotten = forgotten or time.monotonic() - last > forgets_after
                last = time.monotonic()
                if not forgotten and is_modbus_tcp:
                    reply = script(request[6:])[:-2]
                    client.sendall(request[:4] + struct.pack(">H", len(reply)) + reply)
                elif not forgotten:
                    client.sendall(script(request))

    def accept():
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=session, args=[server.accept()[0]], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept, daemon=True).start()
        yield f"{'tcp' if is_modbus_tcp else 'socket'}://127.0.0.1:{server.getsockname()[1]}"
        server.shutdown(socket.SHUT_RDWR)


def device(address, holding=(), inputs=()):
    """A pymodbus device. A register is (address, type, value), and it refuses all others."""

    def table(registers):
        known = [
            SimData(at, values=value, datatype=DataType[kind]) for at, kind, value in registers
        ]
        return known or [SimData(60000, values=0, datatype=DataType.UINT16)]

    def bits():
        return [SimData(0, values=[False] * 16, datatype=DataType.BITS)]

    return SimDevice(address, (bits(), bits(), table(holding), table(inputs)))


@contextlib.contextmanager
def serial_server(devices, framer=FramerType.RTU):
    """Yields the port of a null-modem cable with a pymodbus server at its other end."""
    near, far = Scripted(None), Scripted(None)
    near.script, far.script = far.send, near.send
    options = {"port": far.port, "framer": framer, "ignore_missing_devices": True}
    server = _running(lambda: ModbusSerialServer(devices, **options))
    with contextlib.closing(near), contextlib.closing(far), server:
        yield near.port


@contextlib.contextmanager
def network_server(devices, framer=FramerType.SOCKET, port=0):
    """Yields the number of a loopback port on which pymodbus listens."""
    address = ("127.0.0.1", port)
    with _running(lambda: ModbusTcpServer(devices, framer=framer, address=address)) as server:
        yield server.transport.sockets[0].getsockname()[1]


@contextlib.contextmanager
def _running(make_server):
    async def start():
        server = make_server()
        await server.serve_forever(background=True)
        await asyncio.sleep(0.01)
        return server

    async def stop():
        await server.shutdown()
        await asyncio.sleep(0.01)

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = asyncio.run_coroutine_threadsafe(start(), loop).result()
    try:
        yield server
    finally:
        asyncio.run_coroutine_threadsafe(stop(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def converter(root, number=0, chip="1-0048", scale="0.007812500"):
    """An ADS1115 as the kernel lays it out under /sys. Gives its folder; all its inputs read 0."""
    folder = root / "devices" / chip / f"iio:device{number}"
    (folder / "scan_elements").mkdir(parents=True)
    (folder.parent / "name").write_text("ads1115\n")
    (folder / "name").write_text("ads1015\n")
    pairs = [f"voltage{a}-voltage{b}" for a, b in ("01", "03", "13", "23")]
    for name in pairs + [f"voltage{n}" for n in range(4)]:
        (folder / f"in_{name}_raw").write_text("0\n")
        (folder / f"in_{name}_scale").write_text(f"{scale}\n")
        (folder / "scan_elements" / f"in_{name}_type").write_text("le:s16/16>>0\n")
    (root / "bus").mkdir(exist_ok=True)
    (root / "bus" / folder.name).symlink_to(folder)
    return folder


def set_count(folder, count, name="voltage0-voltage1"):
    (folder / "next").write_text(f"{count}\n")
    (folder / "next").replace(folder / f"in_{name}_raw")
