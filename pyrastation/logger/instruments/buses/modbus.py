"""Modbus: which registers to ask for, and what they hold. Only `clear_errors` ever writes."""

import contextlib
import math
import struct
import time
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import partial

from pyrastation.db.events import Identity
from pyrastation.db.self_reports import Diagnostics
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.conversion import RawValues, to_diagnostics, to_identity
from pyrastation.logger.instruments.buses.driver import Driver
from pyrastation.logger.instruments.buses.framing import (
    READ_INPUTS,
    SET_COIL,
    SerialFraming,
    TcpFraming,
)
from pyrastation.logger.instruments.buses.port import Port
from pyrastation.logger.instruments.buses.sunspec import find_model
from pyrastation.logger.instruments.profiles import Block, Device, Value
from pyrastation.logger.instruments.profiles.values import NUMBER_FORMATS, Gauge, Status

_UNKNOWN_TO_THE_DEVICE = {1: "function", 2: "register", 3: "count"}
_GATEWAY_GOT_NO_REPLY = (10, 11)
_CLEAR_SECONDS = 10  # Between attempts, if an error keeps coming back.

Plan = dict[Block, list[Value]]


class ModbusDriver(Driver):
    def __init__(self, port: Port, device: Device) -> None:
        super().__init__(port, device)
        self._framing = (TcpFraming if device.is_modbus_tcp else SerialFraming)(port, device.line)
        self._sampled = self._plan(self.profile.sampled)
        self._identifying = self._plan(self.profile.identifying)
        self._model: str | None = None
        self._origin = None if self.profile.sunspec else 0  # From which the addresses count.
        self._cleared = -math.inf
        # TCP numbers its replies, and a port that sleeps loses requests as a matter of course.
        if not (device.is_modbus_tcp or self.line.retries):
            for block in self._sampled | self._identifying | self._plan(self.profile.gauges):
                shape = self.line.address, block.function, block.count
                port.guards[shape].registers.add(block.address)

    def measure(self) -> RawValues:
        try:
            raw_values = self._read(self._sampled)
        except SampleError:
            self._forget_origin()
            raise
        status = self.profile.status
        code = raw_values.get(status) if status else None
        if status and isinstance(code, int) and status.rejects(code):
            self._release(status)
        return raw_values

    def identify(self) -> Identity:
        self._forget_origin()
        identity = to_identity(self.profile, self._read(self._identifying))
        self._model = identity.model
        return identity

    def diagnose(self, sampled: RawValues) -> Diagnostics:
        fitted = [gauge for gauge in self.profile.gauges if self._has(gauge)]
        raw_values, inputs = dict(sampled), {}
        with contextlib.suppress(SampleError):  # What has been read by then is still worth having.
            for block, gauges in self._plan(fitted).items():
                raw_values |= self._read({block: gauges})
            for alarm in self.profile.alarms:
                inputs[alarm] = bool(self.request(READ_INPUTS, alarm.address, 1)[0])
        return to_diagnostics(self.profile, raw_values, inputs)

    def request(self, function: int, address: int, count: int) -> list[int]:
        def ask() -> list[int] | int:
            answer = self._framing.ask(function, address, count)
            if answer is None or answer in _GATEWAY_GOT_NO_REPLY:
                raise self.no_reply()
            return answer

        shape = self.line.address, function, count
        answer = self.port.exchange(ask, (shape, address), shape, self.line.timeout)
        if isinstance(answer, int):
            raise self._refusal(answer, f"function {function}, address {address}, count {count}")
        return answer

    def _release(self, status: Status) -> None:
        """Left latched, one error would void every reading until the next power cut."""
        if status.latches:
            with contextlib.suppress(SampleError):
                self.request(READ_INPUTS, status.latches.address, status.latches.count)
        is_due = time.monotonic() >= self._cleared + _CLEAR_SECONDS
        if self.device.sensor.clear_errors and status.clear_coil is not None and is_due:
            self._cleared = time.monotonic()
            with contextlib.suppress(SampleError):
                self.request(SET_COIL, status.clear_coil, 1)

    def _has(self, gauge: Gauge) -> bool:
        """On a model that lacks it, the same register may hold something else."""
        if gauge.only_on and self._model is None:
            with contextlib.suppress(SampleError):
                self.identify()
        return any(fnmatchcase(self._model or "", name) for name in gauge.only_on or "*")

    def _forget_origin(self) -> None:
        """A SunSpec device may lay its models out anew when it restarts."""
        if self.profile.sunspec:
            self._origin = None

    def _address(self, block: Block) -> int:
        if self._origin is None:
            assert self.profile.sunspec is not None
            read = partial(self.request, block.function)
            self._origin = find_model(read, self.profile.sunspec.model)
        return self._origin + block.address

    def _plan(self, values: Sequence[Value]) -> Plan:
        plan: Plan = {}
        for value in values:
            plan.setdefault(self.profile.block_of(value), []).append(value)
        return plan

    def _read(self, plan: Plan) -> RawValues:
        raw_values = {}
        for block, values in plan.items():
            try:
                words = self.request(block.function, self._address(block), block.count)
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
