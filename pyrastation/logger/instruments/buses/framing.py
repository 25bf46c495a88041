"""Modbus frames: RTU and ASCII through minimalmodbus, and TCP, which it does not speak."""

import binascii
import struct

import minimalmodbus

from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.port import WIRING, Port, wrong_reply
from pyrastation.logger.instruments.profiles import Line

READ_INPUTS = 2
_REFUSAL = 0x80  # Added to the function code, and followed by the exception code.
_TCP_HEADER = struct.Struct(">HHHB")  # Transaction, protocol, length, unit.

Answer = list[int] | int | None
"""The registers asked for, or the device's exception code, or None for no reply."""


class SerialFraming:
    def __init__(self, port: Port, line: Line) -> None:
        self._port = port
        self._line = line
        self._wire = _Wire(port, line)
        mode = line.protocol.removeprefix("modbus-")
        self._instrument = minimalmodbus.Instrument(self._wire, line.address, mode)
        self._instrument.clear_buffers_before_each_transaction = False

    def read(self, function: int, address: int, count: int) -> Answer:
        fetch = self._instrument.read_registers
        if function == READ_INPUTS:
            fetch = self._instrument.read_bits
        try:
            return list(fetch(address, count, function))
        except minimalmodbus.NoResponseError:
            return None
        except minimalmodbus.SlaveReportedException:
            return self._wire.head(self._port.received)[2]
        except (minimalmodbus.InvalidResponseError, ValueError, TypeError) as error:
            # The last two are what it raises for ASCII that is not hexadecimal.
            raise self._garbled(str(error)) from None

    def _garbled(self, complaint: str) -> SampleError:
        received = self._port.received
        shown = received[:16].hex(" ")
        if received[0] in (0x00, 0xFF) and received[0] != self._line.address:
            return SampleError("stray_byte", f"a stray byte came first ({shown}). {WIRING}")
        if len(received) < self._wire.expected:
            return SampleError("cut_reply", f"the reply broke off ({shown}). {WIRING}")
        if complaint.startswith("Wrong"):
            return wrong_reply(received)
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
        self.expected = 0
        self._read = port.read
        self._ascii = line.protocol == "modbus-ascii"

    def head(self, frame: bytes) -> bytes:
        """The address, the function, and the byte count or exception code."""
        return binascii.unhexlify(frame[1:7]) if self._ascii else frame[:3]

    def read(self, size: int) -> bytes:
        """Stops after a refusal, for whose missing bytes minimalmodbus would wait in vain."""
        self.expected = refusal_size = 11 if self._ascii else 5
        frame = self._read(refusal_size)
        if len(frame) < refusal_size or self.head(frame)[1] & _REFUSAL:
            return frame
        self.expected = size
        return frame + self._read(size - refusal_size)


class TcpFraming:
    def __init__(self, port: Port, line: Line) -> None:
        self._port = port
        self._unit = line.address
        self._transaction = 0

    def read(self, function: int, address: int, count: int) -> Answer:
        self._transaction = (self._transaction + 1) % 0x10000
        request = struct.pack(">BHH", function, address, count)
        self._port.write(_TCP_HEADER.pack(self._transaction, 0, 6, self._unit) + request)
        reply = self._reply()
        if reply is None:
            return None
        if len(reply) == 2 and reply[0] == function | _REFUSAL:
            return reply[1]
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
