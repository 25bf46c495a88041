"""An RS-485 line on a pseudo-terminal, with simulated instruments on it and faults on demand."""

import contextlib
import os
import random
import select
import threading
import time
import tty
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from pyrastation.clock import Clock
from pyrastation.errors import UsageError
from pyrastation.simulator.pyranometer import BUSY, Pyranometer, refusal

FAULTS = ("silence", "late", "echo", "stray", "cut", "checksum", "busy", "void", "unplug")

_REQUEST_SIZE = 8  # Of every read request.
_POLL = 0.02  # Seconds; also the silence that ends a frame of any other size.


class SimulatedLine:
    """Serves from a thread while it is entered. Its methods may be called from any other."""

    def __init__(
        self,
        pyranometers: Sequence[Pyranometer],
        clock: Clock | None = None,
        *,
        link: Path | None = None,
        rates: Mapping[str, float] | None = None,
        seed: int = 0,
    ) -> None:
        self.clock = clock or Clock()
        self.rates = dict(rates or {})  # The share of requests that meet each fault.
        self.late_seconds = 1.0
        self.unplugged_seconds = 3.0
        self._pyranometers = {each.address: each for each in pyranometers}
        self._link = link and link.absolute()
        self._random = random.Random(seed)
        self._injected: deque[str] = deque()
        self._late: deque[tuple[float, bytes]] = deque()
        self._lock = threading.RLock()
        self._ends: tuple[int, int] | None = None  # Ours, and the one that clients open.
        self._name = ""
        self._replug_at: float | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="simulated line", daemon=True)

    def __enter__(self) -> Self:
        if self._link and self._link.exists() and not self._link.is_symlink():
            raise UsageError(f"{self._link} exists and is not a link. Choose another name.")
        if self._link and not os.access(self._link.parent, os.W_OK):
            raise UsageError(f"no link can be made in {self._link.parent}. Choose another folder.")
        self.replug()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self.unplug()

    @property
    def port(self) -> str:
        return str(self._link or self._name)

    def inject(self, fault: str, count: int = 1) -> None:
        """Let the next requests meet one of the FAULTS."""
        if fault not in FAULTS:
            raise ValueError(f"{fault!r} is not one of {', '.join(FAULTS)}")
        self._injected.extend([fault] * count)

    def unplug(self) -> None:
        with self._lock:
            if self._ends is None:
                return
            if self._link and self._link.is_symlink() and str(self._link.readlink()) == self._name:
                self._link.unlink()
            for end in reversed(self._ends):
                os.close(end)
            self._ends = None
            self._late.clear()

    def replug(self) -> None:
        with self._lock:
            self.unplug()
            # The clients' end is held open too, or ours would fail whenever no client has it.
            self._ends = ours, theirs = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self._name, self._replug_at = os.ttyname(theirs), None
            if self._link:
                if self._link.is_symlink():
                    self._link.unlink()
                self._link.symlink_to(self._name)

    def _serve(self) -> None:
        pending = b""
        while not self._stop.is_set():
            with contextlib.suppress(OSError):  # Unplugged meanwhile.
                select.select(self._ends[:1] if self._ends else [], [], [], _POLL)
            with self._lock:
                received = self._receive()
                pending += received
                if pending and (not received or _is_intact(pending[-_REQUEST_SIZE:])):
                    self._handle(pending[-_REQUEST_SIZE:] if received else pending)
                    pending = b""
                pending = pending[-256:]
                while self._late and self._late[0][0] <= time.monotonic():
                    self._send(self._late.popleft()[1])
                if self._replug_at and self._replug_at <= time.monotonic():
                    self.replug()

    def _handle(self, request: bytes) -> None:
        pyranometer = self._pyranometers.get(request[0])
        if pyranometer is None or pyranometer.silent or not _is_intact(request):
            return
        fault = self._next_fault()
        answer = pyranometer.answer(request[1:-2], self.clock.now(), void=fault == "void")
        reply = _framed(request[:1] + (refusal(request[1], BUSY) if fault == "busy" else answer))
        if fault == "late":
            self._late.append((time.monotonic() + self.late_seconds, reply))
        elif fault == "unplug":
            self.unplug()
            self._replug_at = time.monotonic() + self.unplugged_seconds
        else:
            self._send(self._spoil(fault, request, reply))

    def _next_fault(self) -> str | None:
        if self._injected:
            return self._injected.popleft()
        rates = list(self.rates.items())
        return next((fault for fault, rate in rates if self._random.random() < rate), None)

    def _spoil(self, fault: str | None, request: bytes, reply: bytes) -> bytes:
        match fault:
            case "silence":
                return b""
            case "echo":
                return request + reply
            case "stray":
                return b"\0" + reply
            case "cut":
                return reply[: self._random.randrange(1, len(reply))]
            case "checksum":
                flipped = bytearray(reply)
                flipped[self._random.randrange(3, len(reply))] ^= 1 << self._random.randrange(8)
                return bytes(flipped)
        return reply

    def _receive(self) -> bytes:
        try:
            return os.read(self._ends[0], 256) if self._ends else b""
        except BlockingIOError:
            return b""

    def _send(self, data: bytes) -> None:
        if self._ends:
            with contextlib.suppress(BlockingIOError):  # Nobody reads, as on a real line.
                os.write(self._ends[0], data)


def _framed(message: bytes) -> bytes:
    crc = 0xFFFF
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return message + crc.to_bytes(2, "little")


def _is_intact(frame: bytes) -> bool:
    return len(frame) >= 4 and _framed(frame[:-2]) == frame
