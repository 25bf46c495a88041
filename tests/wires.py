"""Things for a bus to talk to: pymodbus, which we did not write, and scripted devices."""

import asyncio
import contextlib
import os
import select
import struct
import termios
import threading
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
    """The irradiance, or the kind of failure."""
    try:
        return bus.sample(bus.sensors[sensor]).irradiance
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
        self.port = os.ttyname(self._theirs)
        self._closed = threading.Event()
        self._threads = []
        self._start(self._serve)

    @property
    def speed(self):
        """As a constant of termios."""
        return termios.tcgetattr(self._theirs)[4]

    def send(self, data):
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
                self.send(self.script(request) or b"")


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
