"""The simulated instrument's registers.

The input registers follow a Kipp & Zonen SMP and the holding registers a Hukseflux SR05, so that
a station set up for either can be tried without hardware.
"""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass

from pyrastation.config import DAY

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_COUNT, FAILURE, BUSY = 1, 2, 3, 4, 6

_HOLDING, _INPUT = 3, 4
_REGISTERS = 64
_VOID, _OVERFLOW = 1, 2
_LARGEST = 3276.7  # W/m² that fit a register in tenths.
_SENSITIVITY = 10.0  # µV/(W/m²)

_Fields = list[tuple[int, str, float | bytes]]  # Address, struct layout, value.


@dataclass
class Pyranometer:
    source: Callable[[float], float]  # W/m² at a Unix time; NaN where there is no reading.
    address: int = 1
    serial_number: int = 1
    silent: bool = False

    def answer(self, request: bytes, time: float, *, void: bool = False) -> bytes:
        """The reply to a request, both without address and checksum."""
        function = request[0]
        if function not in (_HOLDING, _INPUT) or len(request) != 5:
            return refusal(function, ILLEGAL_FUNCTION)
        first, count = struct.unpack(">HH", request[1:])
        if not 1 <= count <= 125:
            return refusal(function, ILLEGAL_COUNT)
        if first + count > _REGISTERS:
            return refusal(function, ILLEGAL_ADDRESS)
        irradiance = math.nan if void else self.source(time)
        status = _VOID if math.isnan(irradiance) else _OVERFLOW * (abs(irradiance) > _LARGEST)
        if status and function == _HOLDING and first <= 3:  # That map has no status register.
            return refusal(function, FAILURE)
        irradiance = 0 if status else irradiance
        temperature = 18 + 0.012 * irradiance + 3 * math.sin(math.tau * time / (9 * DAY))
        if function == _INPUT:
            fields = self._input(irradiance, temperature, status)
        else:
            fields = self._holding(irradiance, temperature)
        table = bytearray(2 * _REGISTERS)
        for address, layout, value in fields:
            struct.pack_into(f">{layout}", table, 2 * address, value)
        return bytes([function, 2 * count]) + table[2 * first : 2 * (first + count)]

    def _input(self, irradiance: float, temperature: float, status: int) -> _Fields:
        tenths = round(10 * irradiance)
        return [
            (2, "H", 1),  # Normal mode.
            (3, "H", status),
            (4, "h", 1),  # Decimals.
            (5, "h", tenths),
            (6, "h", tenths),
            (8, "h", round(10 * temperature)),
            (9, "h", 120),  # Supply, 0.1 V.
            (42, "H", self.serial_number),
            (45, "H", self.address),
        ]

    def _holding(self, irradiance: float, temperature: float) -> _Fields:
        return [
            (0, "H", self.address),
            (2, "i", round(100 * irradiance)),
            (6, "h", round(100 * temperature)),
            (32, "16s", b"Simulated"),
            (40, "H", self.serial_number),
            (41, "f", _SENSITIVITY),
        ]


def refusal(function: int, code: int) -> bytes:
    return bytes([function | 0x80, code])
