"""Instruments: their profiles, the buses that read them, and what a reading is."""

from typing import NamedTuple

# The kinds of failure that concern a whole port, and not one instrument on it.
PORT_FAULTS = ("no_port", "permission", "port_in_use", "port_lost")

# W/m². Just beyond BSRN's physically possible limit under an overhead sun, and any zero offset.
LOWEST_POSSIBLE, HIGHEST_POSSIBLE = -50, 2200


class Sample(NamedTuple):
    irradiance: float  # W/m², finite.
    temperature: float | None = None  # Of the body, °C.
    status: int | None = None  # The device's own bits.


class SampleError(Exception):
    """No value could be had. The message names the cause and the fix.

    `kind` is the short name under which such failures are counted, such as "no_reply".
    """

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind
