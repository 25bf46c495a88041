"""Modbus: which registers to ask for, and what they hold. Only read functions are ever sent."""

import contextlib
import struct
from collections.abc import Sequence

from pyrastation.db.events import Identity
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.conversion import to_identity
from pyrastation.logger.instruments.buses.driver import Driver, RawValues
from pyrastation.logger.instruments.buses.framing import READ_INPUTS, SerialFraming, TcpFraming
from pyrastation.logger.instruments.buses.port import Port
from pyrastation.logger.instruments.profiles import Block, Device, Value
from pyrastation.logger.instruments.profiles.spec import NUMBER_FORMATS

_UNKNOWN_TO_THE_DEVICE = {1: "function", 2: "register", 3: "count"}
_GATEWAY_GOT_NO_REPLY = (10, 11)

Plan = dict[Block, list[Value]]


class ModbusDriver(Driver):
    def __init__(self, port: Port, device: Device) -> None:
        super().__init__(port, device)
        self._framing = (TcpFraming if device.is_modbus_tcp else SerialFraming)(port, device.line)
        self._sampled = self._plan(self.profile.sampled)
        self._identifying = self._plan(self.profile.identifying)
        # TCP numbers its replies, and a port that sleeps loses requests as a matter of course.
        if not (device.is_modbus_tcp or self.line.retries):
            for block in self._sampled | self._identifying:
                shape = self.line.address, block.function, block.count
                port.guards[shape].registers.add(block.address)

    def measure(self) -> RawValues:
        raw_values = self._read(self._sampled)
        status = self.profile.status
        code = raw_values.get(status) if status else None
        if status and status.latches and isinstance(code, int) and status.rejects(code):
            # Left latched, one overflow would void every reading until the next power cut.
            with contextlib.suppress(SampleError):
                self.request(READ_INPUTS, status.latches.address, status.latches.count)
        return raw_values

    def identify(self) -> Identity:
        return to_identity(self.profile, self._read(self._identifying))

    def request(self, function: int, address: int, count: int) -> list[int]:
        def ask() -> list[int] | int:
            answer = self._framing.read(function, address, count)
            if answer is None or answer in _GATEWAY_GOT_NO_REPLY:
                raise self.no_reply()
            return answer

        shape = self.line.address, function, count
        answer = self.port.exchange(ask, (shape, address), shape, self.line.timeout)
        if isinstance(answer, int):
            raise self._refusal(answer, f"function {function}, address {address}, count {count}")
        return answer

    def _plan(self, values: Sequence[Value]) -> Plan:
        plan: Plan = {}
        for value in values:
            plan.setdefault(self.profile.block_of(value), []).append(value)
        return plan

    def _read(self, plan: Plan) -> RawValues:
        raw_values = {}
        for block, values in plan.items():
            try:
                words = self.request(block.function, block.address, block.count)
            except SampleError as error:
                # A model that lacks some extra register still measures.
                if error.kind != "refused" or self.profile.irradiance in values:
                    raise
                continue
            for value in values:
                raw_values[value] = _decode(value, words[value.address - block.address :])
        return raw_values

    def _refusal(self, code: int, request: str) -> SampleError:
        if code in _UNKNOWN_TO_THE_DEVICE:
            return SampleError(
                "refused",
                f"the instrument answers, but refuses the {_UNKNOWN_TO_THE_DEVICE[code]} "
                f"({request}; exception {code}). Check that `profile` suits it; in a profile of "
                f"your own, check `function` and `address`. {self.profile.hint}".strip(),
            )
        return SampleError(
            "device_busy",
            f"the instrument is busy or has failed (exception {code}). "
            "If this lasts, switch it off and on.",
        )


def _decode(value: Value, words: list[int]) -> float | str:
    words = words[: value.registers.count]
    if value.word_order == "CDAB" and value.type != "text":
        words.reverse()
    raw = struct.pack(f">{len(words)}H", *words)
    if value.type == "text":
        return raw.decode("latin-1").strip("\0 ")
    number: float = struct.unpack(NUMBER_FORMATS[value.type], raw)[0]
    return number
