"""A port on which requests and replies are kept in step."""

import contextlib
import math
import time
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import TypeVar

import serial

from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.opening import (
    PORT_ERRORS,
    has_parity,
    open_serial,
    port_lost,
)
from pyrastation.logger.instruments.buses.recovery import GRACE, LateReplyGuard
from pyrastation.logger.instruments.profiles import Device

T = TypeVar("T")

_QUIET = 0.2  # Of the reply timeout: the silence that shows that a reply has ended.
_IDLE = 2.0  # Seconds. No router is quicker than this to forget a link.
_LONGEST_WAIT = 5.0  # Seconds, for a late reply to pass before a request is put again.

MOST_STRAY_BYTES = 4
WIRING = "Check the wiring: a shared ground, bias resistors, and 120 Ω at the ends of a long cable."

# Left behind by transceivers as they let go of the line, and by lines that end in CR LF.
_HARMLESS = b"\0\xff\r\n"


class Port:
    def __init__(self, device: Device) -> None:
        self.name = device.port
        self.lacks_parity = False
        self.sends_stray_bytes = False
        self.announced_seconds = 0.0  # That the present exchange is said to take.
        self.sent = b""
        self.received = b""  # Since the latest request.
        self._device = device
        self._serial: serial.Serial | None = None
        self._timeout = device.line.timeout
        self._deadline = 0.0
        self._last_used = 0.0
        self._forgotten_after = math.inf  # Idle seconds, by something on the way to a gateway.
        self.guards: defaultdict[Hashable, LateReplyGuard] = defaultdict(LateReplyGuard)

    @property
    def parity_problem(self) -> str:
        return (
            f"{self.name} cannot do parity, as a Raspberry Pi's mini UART and a pseudo-terminal "
            "cannot. Use a USB adapter or the full UART (dtoverlay=disable-bt), or set the "
            'instrument to no parity and write parity = "N".'
        )

    def exchange(
        self, ask: Callable[[], T], request: Hashable, shape: Hashable, timeout: float
    ) -> T:
        """Call `ask`, which writes a request and reads its reply, and raises SampleError.

        `request` tells it from other requests; those of one `shape` get replies that look alike.
        """
        self._timeout, guard = timeout, self.guards[shape]
        idle = time.monotonic() - self._last_used
        if idle >= self._forgotten_after:
            self.close()
        may_be_forgotten = self._device.is_networked and self._serial and not guard.unanswered
        try:
            return self._attempt(ask, request, guard, GRACE * timeout)
        except SampleError:
            if self.received or not may_be_forgotten:
                raise
        # A router that has dropped an idle link may not say so, and only a new one gets through.
        self.close()
        answer = self._attempt(ask, request, guard, _LONGEST_WAIT)
        if idle >= _IDLE:
            self._forgotten_after = min(self._forgotten_after, max(_IDLE, idle / 2))
        return answer

    def write(self, request: bytes) -> None:
        self.sent, self.received = request, b""
        self._open().write(request)
        self.allow(self._timeout + len(request) * self._byte_seconds)
        if self._device.sensor.echo and self._device.line.is_modbus:
            self._skip_echo()

    def allow(self, seconds: float) -> None:
        """Let reads go on for so long from now."""
        self._deadline = time.monotonic() + seconds

    def read(self, size: int) -> bytes:
        """That many bytes, or fewer once time is up."""
        data = b""
        while len(data) < size:
            # Judged before the read, so that a reply is not missed while this thread was held up.
            last_chance = time.monotonic() + self._poll >= self._deadline
            part = self._open().read(size - len(data))
            data += part
            self._deadline += len(part) * self._byte_seconds
            if last_chance and len(data) < size:
                break
        self.received += data
        return data

    def read_until(self, endings: bytes, limit: int = 512) -> bytes:
        """Up to and including any one of the endings, which is missing if time ran out."""
        data = b""
        while len(data) < limit and (byte := self.read(1)):
            data += byte
            if byte in endings:
                break
        return data

    def close(self) -> None:
        if self._serial is not None:
            with contextlib.suppress(*PORT_ERRORS):
                self._serial.close()
            self._serial = None

    @property
    def _poll(self) -> float:
        return self._device.line.timeout * _QUIET

    @property
    def _byte_seconds(self) -> float:
        return 11 / self._device.line.baudrate

    def _attempt(
        self, ask: Callable[[], T], request: Hashable, guard: LateReplyGuard, patience: float
    ) -> T:
        try:
            return self._exchange(ask, request, guard, patience)
        except PORT_ERRORS as error:
            self.close()
            raise port_lost(self.name, error) from None
        finally:
            self._last_used, self.announced_seconds = time.monotonic(), 0.0

    def _exchange(
        self, ask: Callable[[], T], request: Hashable, guard: LateReplyGuard, patience: float
    ) -> T:
        self._open()
        if (wait := guard.wait) > patience:
            raise SampleError(*guard.failure)
        if wait:
            time.sleep(wait)
        self._clear()
        may_be_late, asked_twice = guard.are_possible, False
        try:
            if guard.unanswered:
                ask()
                self._settle()
                asked_twice = True
            answer = ask()
            if may_be_late and self._settle().strip(_HARMLESS):
                raise wrong_reply(self.received)
        except SampleError as error:
            if may_be_late or time.monotonic() >= self._deadline - self._poll:
                guard.missed(request, self._timeout, asked_twice=asked_twice and may_be_late)
            else:
                guard.garbled(request, self._deadline)
            error = self._diagnose(error)
            guard.failure = error.kind, str(error)
            raise error from None
        guard.answered(request)
        return answer

    def _skip_echo(self) -> None:
        heard = self.read(len(self.sent))
        while not heard.endswith(self.sent):
            if len(heard) >= len(self.sent) + MOST_STRAY_BYTES or not (byte := self.read(1)):
                raise SampleError(
                    "no_echo", "the adapter did not echo the request. Remove `echo = true`."
                )
            heard += byte
        self.received = b""

    def _diagnose(self, error: SampleError) -> SampleError:
        if self.received:
            self.received += self._settle()
        is_unexpected = self._device.line.is_modbus and not self._device.sensor.echo
        if is_unexpected and self.sent in self.received[: len(self.sent) + MOST_STRAY_BYTES]:
            return SampleError(
                "echo", "the adapter echoes each request. Add `echo = true` to the [[sensor]]."
            )
        if self.lacks_parity and error.kind in ("no_reply", "checksum", "cut_reply", "stray_byte"):
            return SampleError("parity", f"no valid reply, and {self.parity_problem}")
        return error

    def _clear(self) -> None:
        """Throw away what has come unasked."""
        opened, unasked = self._open(), b""
        try:
            while opened.in_waiting and len(unasked) < 4:
                unasked += opened.read(1)
        except PORT_ERRORS:
            if not self._device.is_networked:
                raise
            self.close()  # Servers hang up on idle clients, which is no fault.
            self._open()
            return
        if len(unasked) == 4 or unasked.strip(_HARMLESS):
            opened.reset_input_buffer()
            self._settle()

    def _settle(self) -> bytes:
        """Whatever still arrives, until the line is quiet or has had its time."""
        deadline, rest = time.monotonic() + self._timeout, b""
        while time.monotonic() < deadline and (part := self._open().read(256)):
            rest = (rest + part)[:1024]
        return rest

    def _open(self) -> serial.Serial:
        if self._serial is None:
            line = self._device.line
            self._serial = open_serial(self.name, line, self._poll)
            if line.parity != "N" and not self._device.is_networked:
                self.lacks_parity = not has_parity(self._serial)
            time.sleep(line.warm_up)
        return self._serial


def wrong_reply(received: bytes) -> SampleError:
    return SampleError(
        "wrong_reply",
        f"the reply answers some other request ({received[:16].hex(' ')}). If this recurs, raise "
        "`timeout`, and make sure that nothing else polls this line.",
    )
