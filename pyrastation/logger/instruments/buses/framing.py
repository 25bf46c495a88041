"""Modbus frames: RTU and ASCII through minimalmodbus, and TCP, which it does not speak."""

import binascii
import re
import struct

import minimalmodbus

from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.port import MOST_STRAY_BYTES, WIRING, Port, wrong_reply
from pyrastation.logger.instruments.profiles import Line

READ_INPUTS, SET_COIL = 2, 5
_REFUSAL = 0x80  # Added to the function code, and followed by the exception code.
_COIL_ON = 0xFF00
_TCP_HEADER = struct.Struct(">HHHB")  # Transaction, protocol, length, unit.

Answer = list[int] | int | None
"""The registers asked for, or the device's exception code, or None for no reply."""


def crc16(data: bytes, initial: int) -> int:
    """The CRC of polynomial 0xA001, which Modbus begins with 0xFFFF and SDI-12 with 0."""
    crc = initial
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc


class SerialFraming:
    def __init__(self, port: Port, line: Line) -> None:
        self._port = port
        self._wire = _Wire(port, line)
        mode = line.protocol.removeprefix("modbus-")
        self._instrument = minimalmodbus.Instrument(self._wire, line.address, mode)
        self._instrument.clear_buffers_before_each_transaction = False

    def ask(self, function: int, address: int, count: int) -> Answer:
        """Read so many registers or inputs, or set one coil."""
        try:
            if function == SET_COIL:
                self._instrument.write_bit(address, 1, function)
                return []
            if function == READ_INPUTS:
                return list(self._instrument.read_bits(address, count, function))
            return list(self._instrument.read_registers(address, count, function))
        except minimalmodbus.NoResponseError:
            return None
        except minimalmodbus.SlaveReportedException:
            return self._wire.head(self._wire.frame)[2]
        except (minimalmodbus.InvalidResponseError, ValueError, TypeError):
            # The last two are what it raises for ASCII that is not hexadecimal.
            raise self._garbled() from None

    def _garbled(self) -> SampleError:
        wire, received = self._wire, self._port.received
        shown = received[:16].hex(" ")
        if len(wire.frame) >= wire.expected and wire.is_intact:
            return wrong_reply(received)
        if wire.frame[:1] in (b"\0", b"\xff"):
            return SampleError("stray_byte", f"only stray bytes came ({shown}). {WIRING}")
        if len(wire.frame) < wire.expected:
            return SampleError("cut_reply", f"the reply broke off ({shown}). {WIRING}")
        return SampleError(
            "checksum",
            f"the reply is corrupt ({shown}). If every one is, check `baudrate` and `parity`, and "
            f"that no two instruments share an address. {WIRING}",
        )


class _Wire:
    """A `Port` in the guise of the serial object that minimalmodbus expects."""

    is_open = True

    def __init__(self, port: Port, line: Line) -> None:
        self.port = port.name
        self.baudrate = line.baudrate
        self.write = port.write
        self.open = self.close = port.close  # Required, and never called.
        self.frame = b""  # The latest reply, without what strayed in before it.
        self.expected = 0
        self._line = port
        self._ascii = line.protocol == "modbus-ascii"

    @property
    def is_intact(self) -> bool:
        """Whether the frame's checksum holds."""
        if not self._ascii:
            return crc16(self.frame, 0xFFFF) == 0
        found = re.fullmatch(rb":((?:[0-9A-Fa-f]{2})+)\r\n", self.frame)
        return found is not None and sum(binascii.unhexlify(found[1])) % 256 == 0

    def head(self, frame: bytes) -> bytes:
        """The address, the function, and the byte count or exception code."""
        return binascii.unhexlify(frame[1:7]) if self._ascii else frame[:3]

    def read(self, size: int) -> bytes:
        """Stops after a refusal, for whose missing bytes minimalmodbus would wait in vain."""
        self.expected = 11 if self._ascii else 5
        self.frame = self._line.read(self.expected)
        if strays := self._start():
            self.frame = self.frame[strays:] + self._line.read(strays)
        if len(self.frame) == self.expected and not self.head(self.frame)[1] & _REFUSAL:
            self.frame += self._line.read(size - self.expected)
            self.expected = size
        if strays and self.is_intact:
            self._line.sends_stray_bytes = True
        return self.frame

    def _start(self) -> int:
        """The first place in what has come where the reply could begin; 0 if there is none."""
        sent = self._line.sent
        beginnings = [b":"] if self._ascii else [sent[:2], bytes([sent[0], sent[1] | _REFUSAL])]
        for place in range(min(MOST_STRAY_BYTES + 1, len(self.frame))):
            if any(each.startswith(self.frame[place:][: len(each)]) for each in beginnings):
                return place
        return 0


class TcpFraming:
    def __init__(self, port: Port, line: Line) -> None:
        self._port = port
        self._unit = line.address
        self._transaction = 0

    def ask(self, function: int, address: int, count: int) -> Answer:
        """Read so many registers or inputs, or set one coil."""
        self._transaction = (self._transaction + 1) % 0x10000
        request = struct.pack(
            ">BHH", function, address, _COIL_ON if function == SET_COIL else count
        )
        self._port.write(_TCP_HEADER.pack(self._transaction, 0, 6, self._unit) + request)
        reply = self._reply()
        if reply is None:
            return None
        if len(reply) == 2 and reply[0] == function | _REFUSAL:
            return reply[1]
        if function == SET_COIL and reply == request:
            return []
        size = (count + 7) // 8 if function == READ_INPUTS else 2 * count
        if reply[:2] != bytes([function, size]) or len(reply) != 2 + size:
            raise wrong_reply(self._port.received)
        if function == READ_INPUTS:
            return [reply[2 + bit // 8] >> bit % 8 & 1 for bit in range(count)]
        return list(struct.unpack(f">{count}H", reply[2:]))

    def _reply(self) -> bytes | None:
        """What answers the latest request; late answers to earlier ones are passed over."""
        while header := self._port.read(_TCP_HEADER.size):
            transaction, protocol, length, unit = _TCP_HEADER.unpack(header.ljust(7, b"\xff"))
            if protocol != 0 or not 3 <= length <= 254 or len(self._port.received) > 4096:
                raise wrong_reply(self._port.received)
            reply = self._port.read(length - 1)
            if (transaction, unit) == (self._transaction, self._unit):
                return reply
        return None
