"""The tables and keys of a profile."""

import re
from dataclasses import dataclass
from typing import Literal

from pyrastation.config.tables import ConfigError, setting
from pyrastation.logger.instruments.profiles.values import (
    AlarmInput,
    Block,
    Gauge,
    Irradiance,
    Model,
    SerialPart,
    Status,
    Value,
)


@dataclass(frozen=True)
class Line:
    """The device's factory settings, which a [[sensor]] may override."""

    protocol: Literal["modbus-rtu", "modbus-ascii", "text", "sdi-12", "iio"] = "modbus-rtu"
    address: int | str = setting(1, between=(0, 255))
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
class Text:
    """A line of numbers, and the request that brings it. With none, the logger sends unasked."""

    reply: str = setting(hint="Use a regular expression with a (group) around each number.")
    request: str | None = None
    wake: str = ""
    prompt: str = ""
    interval: float | None = setting(None, between=(0.01, 3600), hint="Use seconds.")
    decimal_comma: bool = False

    def __post_init__(self) -> None:
        if self.request == "":
            raise ConfigError(
                "request is empty. Give the command that makes the logger answer, or leave it out "
                "for one that sends unasked."
            )
        if self.request is None and (self.wake or self.prompt):
            raise ConfigError("request is missing, but wake and prompt go with one. Add it.")
        if self.request and self.interval:
            raise ConfigError("interval is for a logger that sends unasked. Remove it, or request.")
        try:
            re.compile(self.reply)
        except re.error as error:
            raise ConfigError(f"reply is not a regular expression: {error}. Mend it.") from None
        for key in ("request", "wake", "prompt"):
            if max(map(ord, getattr(self, key) or ""), default=0) > 0xFF:
                raise ConfigError(f"{key} has a character that is not one byte. Retype it.")


@dataclass(frozen=True)
class Sdi12:
    measurement: int = setting(0, between=(0, 9))
    crc: bool = False


@dataclass(frozen=True)
class SunSpec:
    """The addresses count from the first point of this model, wherever the device has it."""

    model: int = setting(between=(1, 0xFFFE))


@dataclass(frozen=True)
class Profile:
    line: Line
    irradiance: Irradiance
    sdi12: Sdi12
    description: str = ""
    hint: str = ""  # What to tell a user whose sensor does not answer.
    text: Text | None = None
    sunspec: SunSpec | None = None
    blocks: tuple[Block, ...] = setting((), key="block")
    temperature: Value | None = None
    status: Status | None = None
    mode: Status | None = None
    humidity: Gauge | None = None
    tilt: tuple[Gauge, ...] = ()  # From horizontal, or about each of two axes.
    alarms: tuple[AlarmInput, ...] = setting((), key="alarm")
    model: Model | None = None
    serial_number: tuple[SerialPart, ...] = ()
    sensitivity: Value | None = None
    calibrated: Value | None = None

    def __post_init__(self) -> None:
        if (self.line.protocol == "text") != (self.text is not None):
            raise ConfigError('[text] goes with line.protocol = "text": give both or none.')
        for key in ("irradiance", "temperature", "status", "mode", "humidity", "sensitivity"):
            if (value := getattr(self, key)) and value.type == "text":
                raise ConfigError(f'{key}.type is "text", but must be a type of number.')
        if len(self.tilt) > 2:
            raise ConfigError(
                "tilt is given more than twice. Give one angle, or those of two axes."
            )
        if self.line.protocol == "iio" and not self.irradiance.microvolts:
            raise ConfigError('irradiance.unit must be "mV" for a converter, or another voltage.')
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
        needed = 1 + max(last, *(value.address for value in self.sampled + self.gauges))
        if groups < needed:
            raise ConfigError(
                f"text.reply has {groups} groups, but the addresses need {needed}. "
                "Put (brackets) around each number; the first is address 0."
            )

    @property
    def is_unasked(self) -> bool:
        """Whether the logger sends by itself, and the station only listens."""
        return self.text is not None and self.text.request is None

    @property
    def gauges(self) -> list[Gauge]:
        return [gauge for gauge in (self.humidity, *self.tilt) if gauge]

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
