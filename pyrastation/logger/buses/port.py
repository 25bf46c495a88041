"""A port on which requests and replies are kept in step.

A serial reply does not say which request it answers, so one that comes late can pass for the
answer to another. After a failure, requests whose replies look the same take three precautions:

1. They wait a while for the straggler, and throw it away.
2. They are put twice, and only the second answer counts. A straggler can fake but one.
3. For some time longer, an answer counts only if no other follows it.
"""

import contextlib
import logging
import time
from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeVar

import serial

from pyrastation.logger.buses.opening import PORT_ERRORS, has_parity, open_serial
from pyrastation.logger.instrument import SampleError
from pyrastation.logger.profiles import Device

T = TypeVar("T")
log = logging.getLogger(__name__)

# In multiples of the reply timeout:
_QUIET = 0.2  # The silence that shows that a reply has ended.
GRACE = 2  # How long a straggler is waited for.
_DOUBT = 20  # How long one is still reckoned with after that.

WIRING = "Check the wiring: a shared ground, bias resistors, and 120 Ω at the ends of a long cable."


# Left behind by transceivers as they let go of the line, and by lines that end in CR LF.
_HARMLESS = b"\0\xff\r\n"


class _Unanswered(NamedTuple):
    shape: Hashable
    overdue: float  # On the monotonic clock.


class Port:
    def __init__(self, device: Device) -> None:
        self.name = device.port
        self.lacks_parity = False
        self.sent = b""
        self.received = b""  # Since the latest request.
        self._device = device
        self._serial: serial.Serial | None = None
        self._timeout = device.line.timeout
        self._deadline = 0.0
        self._unanswered: dict[Hashable, _Unanswered] = {}  # By request.
        self._doubted_until: dict[Hashable, float] = {}  # By shape.

    def exchange(
        self, ask: Callable[[], T], request: Hashable, shape: Hashable, timeout: float
    ) -> T:
        """Call `ask`, which writes a request and reads its reply, and raises SampleError.

        `request` tells it from other requests; those of one `shape` get replies that look alike.
        """
        self._timeout = timeout
        try:
            return self._exchange(ask, request, shape)
        except PORT_ERRORS as error:
            self.close()
            cause = error.args[-1] if error.args else error
            raise SampleError(
                "port_lost", f"lost {self.name} ({cause}). Check its plug, cable and power."
            ) from None

    def write(self, request: bytes) -> None:
        self._open().write(request)
        self.sent, self.received = request, b""
        self.allow(self._timeout + len(request) * self._byte_seconds)
        if self._device.sensor.echo:
            if self.read(len(request)) != request:
                raise SampleError(
                    "no_echo", "the adapter did not echo the request. Remove `echo = true`."
                )
            self.received = b""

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

    def _exchange(self, ask: Callable[[], T], request: Hashable, shape: Hashable) -> T:
        self._open()
        overdue = [each.overdue for each in self._unanswered.values() if each.shape == shape]
        if overdue:
            time.sleep(max(0, max(overdue) - time.monotonic()))
        doubted = time.monotonic() < self._doubted_until.get(shape, 0)
        self._clear()
        try:
            if overdue:
                ask()
                self._settle()
            answer = ask()
            if doubted and self._settle().strip(_HARMLESS):
                raise wrong_reply(self.received)
        except SampleError as error:
            raise self._failed(error, request, shape) from None
        for other, each in list(self._unanswered.items()):
            if other == request or (each.shape == shape and not doubted):
                del self._unanswered[other]
        return answer

    def _failed(self, error: SampleError, request: Hashable, shape: Hashable) -> SampleError:
        overdue = self._deadline
        if time.monotonic() >= self._deadline - self._poll:
            overdue = time.monotonic() + GRACE * self._timeout
            self._doubted_until[shape] = overdue + _DOUBT * self._timeout
        self._unanswered[request] = _Unanswered(shape, overdue)
        if self.received:
            self.received += self._settle()
        if len(self.sent) > 1 and self.received.startswith(self.sent):
            return SampleError(
                "echo", "the adapter echoes each request. Add `echo = true` to the [[sensor]]."
            )
        if self.lacks_parity and error.kind in ("no_reply", "checksum", "cut_reply", "stray_byte"):
            return SampleError("parity", f"no valid reply, and {self._parity_problem}")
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
                lacked, self.lacks_parity = self.lacks_parity, not has_parity(self._serial)
                if self.lacks_parity and not lacked:
                    log.warning("%s Trying without.", self._parity_problem)
            time.sleep(line.warm_up)
        return self._serial

    @property
    def _parity_problem(self) -> str:
        return (
            f"{self.name} cannot do parity, as a Raspberry Pi's mini UART and a pseudo-terminal "
            "cannot. Use a USB adapter or the full UART (dtoverlay=disable-bt), or set the "
            'instrument to no parity and write parity = "N".'
        )


def wrong_reply(received: bytes) -> SampleError:
    return SampleError(
        "wrong_reply",
        f"the reply answers some other request ({received[:16].hex(' ')}). If this recurs, raise "
        "`timeout`, and make sure that nothing else polls this line.",
    )
