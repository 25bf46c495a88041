"""The tables and keys of a profile."""

import math
import re
import struct
from dataclasses import dataclass
from typing import Literal

from pyrastation.config.tables import ConfigError, setting

NUMBER_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_REGISTERS = 0x10000
_FROM_ZERO = "Count from 0, as on the wire: register 40001 or 30001 is address 0."


@dataclass(frozen=True)
class Line:
    """The device's factory settings, which a [[sensor]] may override."""

    protocol: Literal["modbus-rtu", "modbus-ascii", "text", "sdi-12"] = "modbus-rtu"
    address: int = setting(1, between=(0, 255))
    baudrate: int = setting(9600, between=(300, 921_600))
    bytesize: Literal[7, 8] = 8
    parity: Literal["N", "E", "O"] = "N"
    stopbits: Literal[1, 2] = 1
    timeout: float = setting(0.5, between=(0.01, 5), hint="Use seconds.")
    retries: int = setting(0, between=(0, 2))
    warm_up: float = setting(0.0, between=(0, 5), hint="Use seconds.")

    @property
    def is_modbus(self) -> bool:
        return self.protocol.startswith("modbus")

    @property
    def framing(self) -> str:
        return f"{self.baudrate} {self.bytesize}{self.parity}{self.stopbits}"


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
class Status(Value):
    reject_bits: tuple[int, ...] = setting((), between=(0, 31))
    valid: tuple[int, ...] = ()
    latches: Span | None = None  # Discrete inputs, the reading of which releases latched bits.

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


@dataclass(frozen=True)
class Text:
    """A request, and the line that answers it."""

    request: str
    reply: str = setting(hint="Use a regular expression with a (group) around each number.")
    wake: str = ""
    prompt: str = ""

    def __post_init__(self) -> None:
        if not self.request:
            raise ConfigError("request is empty. Give the command that makes the logger answer.")
        try:
            re.compile(self.reply)
        except re.error as error:
            raise ConfigError(f"reply is not a regular expression: {error}. Mend it.") from None
        for key in ("request", "wake", "prompt"):
            if max(map(ord, getattr(self, key)), default=0) > 0xFF:
                raise ConfigError(f"{key} has a character that is not one byte. Retype it.")


@dataclass(frozen=True)
class Sdi12:
    measurement: int = setting(0, between=(0, 9))
    crc: bool = False


@dataclass(frozen=True)
class Profile:
    line: Line
    irradiance: Irradiance
    sdi12: Sdi12
    description: str = ""
    hint: str = ""  # What to tell a user whose sensor does not answer.
    text: Text | None = None
    blocks: tuple[Block, ...] = setting((), key="block")
    temperature: Value | None = None
    status: Status | None = None
    mode: Status | None = None
    model: Model | None = None
    serial_number: tuple[SerialPart, ...] = ()
    sensitivity: Value | None = None
    calibrated: Value | None = None

    def __post_init__(self) -> None:
        if (self.line.protocol == "text") != (self.text is not None):
            raise ConfigError('[text] goes with line.protocol = "text": give both or none.')
        for key in ("irradiance", "temperature", "status", "mode", "sensitivity"):
            if (value := getattr(self, key)) and value.type == "text":
                raise ConfigError(f'{key}.type is "text", but must be a type of number.')
        decimals = self.irradiance.decimals
        if decimals and self.block_of(decimals) != self.block_of(self.irradiance):
            raise ConfigError(
                "irradiance.decimals_address must be read in the same request as the irradiance. "
                "Add a [[block]] that covers both."
            )
        if self.text:
            self._check_groups(re.compile(self.text.reply).groups)

    def _check_groups(self, groups: int) -> None:
        last = self.irradiance.address + self.irradiance.channels - 1
        needed = 1 + max(last, *(value.address for value in self.sampled))
        if groups < needed:
            raise ConfigError(
                f"text.reply has {groups} groups, but the addresses need {needed}. "
                "Put (brackets) around each number; the first is address 0."
            )

    @property
    def sampled(self) -> list[Value]:
        values = self.irradiance, self.irradiance.decimals, self.temperature, self.status, self.mode
        return [value for value in values if value]

    @property
    def identifying(self) -> list[Value]:
        values = self.model, *self.serial_number, self.sensitivity, self.calibrated
        return [value for value in values if value]

    def block_of(self, value: Value) -> Block:
        """The request that fetches a value. No register is read that the profile does not name."""
        own = value.registers
        return next((block for block in self.blocks if block.holds(own)), own)
