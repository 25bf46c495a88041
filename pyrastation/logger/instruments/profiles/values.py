"""The tables of a profile that each say where one value is, and what it means."""

import math
import struct
from dataclasses import dataclass
from typing import Literal

from pyrastation.config.tables import ConfigError, setting

NUMBER_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_REGISTERS = 0x10000
_FROM_ZERO = "Count from 0, as on the wire: register 40001 or 30001 is address 0."

Component = Literal["ghi", "poa", "dhi", "dni", "other"]


@dataclass(frozen=True)
class Span:
    address: int = setting(between=(0, _REGISTERS - 1), hint=_FROM_ZERO)
    count: int = setting(between=(1, 125))


@dataclass(frozen=True)
class Block(Span):
    """Registers that one request reads."""

    function: Literal[3, 4] = 3

    def holds(self, other: "Block") -> bool:
        spare = self.count - other.count
        return self.function == other.function and 0 <= other.address - self.address <= spare


@dataclass(frozen=True)
class Value:
    """Where a quantity is: a register, or a position among the numbers of a reply in text."""

    address: int = setting(between=(0, _REGISTERS - 1), hint=_FROM_ZERO)
    function: Literal[3, 4] = 3
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "text"] = "int16"
    word_order: Literal["ABCD", "CDAB"] | None = None
    length: int | None = setting(None, between=(1, 125))
    scale: float = 1.0
    offset: float = 0.0
    no_data: tuple[float, ...] = ()  # Raw values that mean none, beyond the usual ones.

    def __post_init__(self) -> None:
        if self.type.endswith("32") and self.word_order is None:
            raise ConfigError(
                'word_order is missing. Add "ABCD" if the high word comes first, else "CDAB".'
            )
        if (self.type == "text") != (self.length is not None):
            raise ConfigError('length, in registers, goes with type = "text": give both or none.')
        if self.address + self.registers.count > _REGISTERS:
            raise ConfigError(f"address is {self.address}, so the value runs past the last one.")
        if self.scale == 0:
            raise ConfigError("scale is 0, which makes every reading the same. Leave it out.")

    @property
    def registers(self) -> Block:
        count = self.length or struct.calcsize(NUMBER_FORMATS[self.type]) // 2
        return Block(self.address, count, self.function)


@dataclass(frozen=True)
class Irradiance(Value):
    unit: Literal["W/m2", "W/m²", "uV", "µV", "mV", "V"] = "W/m2"
    minimum: float = -math.inf  # Beyond these, the device means a fault and not a reading.
    maximum: float = math.inf
    channels: int = setting(1, between=(1, 256))
    components: tuple[Component, ...] = ()  # What each channel measures, where that is fixed.
    decimals_address: int | None = setting(None, between=(0, _REGISTERS - 1), hint=_FROM_ZERO)

    @property
    def microvolts(self) -> float | None:
        """How many there are in the unit, if that is one of voltage."""
        return {"uV": 1.0, "µV": 1.0, "mV": 1e3, "V": 1e6}.get(self.unit)

    @property
    def decimals(self) -> Value | None:
        """The register that holds the power of ten by which the reading is divided."""
        if self.decimals_address is None:
            return None
        return Value(self.decimals_address, self.function)


@dataclass(frozen=True)
class Gauge(Value):
    """A sensor inside the instrument, which only some models may have."""

    only_on: tuple[str, ...] = ()  # Names of models, in which * stands for anything.


@dataclass(frozen=True)
class Bit:
    bit: int = setting(between=(0, 31))
    name: str = setting()
    alarm: Literal["fault", "humidity", "none"] = "fault"


@dataclass(frozen=True)
class AlarmInput:
    """A discrete input that is 1 during an alarm."""

    address: int = setting(between=(0, _REGISTERS - 1), hint=_FROM_ZERO)
    name: str = setting()
    alarm: Literal["fault", "humidity"] = "fault"


@dataclass(frozen=True)
class Status(Value):
    reject_bits: tuple[int, ...] = setting((), between=(0, 31))
    valid: tuple[int, ...] = ()
    latches: Span | None = None  # Discrete inputs, the reading of which releases latched bits.
    clear_coil: int | None = setting(None, between=(0, _REGISTERS - 1), hint=_FROM_ZERO)
    bits: tuple[Bit, ...] = ()

    def describe(self, code: int) -> str:
        """The bits that are set, by name where they have one."""
        if self.valid and not self.bits:  # A code, whose bits mean nothing by themselves.
            return f"code {code}"
        names = {each.bit: f"{each.name} (bit {each.bit})" for each in self.bits}
        return ", ".join(names.get(bit, f"bit {bit}") for bit in range(32) if code >> bit & 1)

    def rejects(self, code: int) -> bool:
        invalid = bool(self.valid) and code not in self.valid
        return invalid or any(code >> bit & 1 for bit in self.reject_bits)


@dataclass(frozen=True)
class ModelName:
    name: str
    codes: tuple[int, ...]


@dataclass(frozen=True)
class Model(Value):
    names: tuple[ModelName, ...] = ()


@dataclass(frozen=True)
class SerialPart(Value):
    digits: int = setting(1, between=(1, 20))
