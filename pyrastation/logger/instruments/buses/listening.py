"""Loggers that send lines without being asked."""

import contextlib
import os
import re
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyrastation.config import Sensor
from pyrastation.db.self_reports import Diagnostics
from pyrastation.logger.instruments import Sample, SampleError
from pyrastation.logger.instruments.buses.bus import Bus
from pyrastation.logger.instruments.buses.conversion import (
    RawValues,
    by_position,
    to_diagnostics,
    to_sample,
)
from pyrastation.logger.instruments.buses.opening import PORT_ERRORS, open_serial, port_lost
from pyrastation.logger.instruments.buses.recovery import Backoff
from pyrastation.logger.instruments.buses.text import without_strays
from pyrastation.logger.instruments.profiles import Device, Line

_LONGEST_LINE = 4096
_MISSED_LINES = 3  # That make a silence.

# In seconds:
_POLL = 0.1
_SETTLE = 0.2  # After opening, in which an adapter or a gateway hands over what it has kept.
_HELD_UP = 2.0  # If reading pauses for longer, there is no telling how old the next bytes are.
_SHORTEST_SILENCE, _SILENCE_AT_FIRST = 3.0, 10.0
# Of silence, before the port is opened anew. That restarts many home-made loggers, so it is rare.
_REOPEN_LOCAL, _REOPEN_NETWORK = 600.0, 20.0


class Heard(NamedTuple):
    time: float  # Monotonic.
    text: str


class LineSplitter:
    """Finds the whole lines in bytes that begin anywhere, and may break off."""

    def __init__(self, longest_pause: float) -> None:
        self.begun = b""  # Of the next line.
        self._longest_pause = longest_pause
        self._last_byte = 0.0
        self._is_cut = False

    def lose(self, data: bytes) -> None:
        """Take bytes that must not be used, and with them the line that they leave unfinished."""
        if data:
            self.begun, self._is_cut = b"", not data.endswith((b"\r", b"\n"))

    def split(self, data: bytes, now: float) -> Iterator[Heard]:
        """The lines that end in these bytes."""
        if not data:
            return
        # Whether the rest of the line follows a pause, or a new line, cannot be told.
        if now - self._last_byte > self._longest_pause or len(self.begun) > _LONGEST_LINE:
            self.lose(self.begun)
        self._last_byte = now
        *lines, self.begun = re.split(rb"[\r\n]", self.begun + data)
        for line in lines:
            if line and not self._is_cut:
                yield Heard(now, _decoded(line))
            self._is_cut = False


class Listener:
    """An open port that is read for its lines. Raises SampleError."""

    def __init__(self, port: str, line: Line) -> None:
        self.last_bytes = b""
        self._name = port
        self._serial = open_serial(port, line, _POLL)
        self._splitter = LineSplitter(line.timeout + _POLL)
        self._last_read = time.monotonic()
        self._settled = self._last_read + _SETTLE + line.warm_up

    def listen(self) -> list[Heard]:
        """The lines that end in the next moment."""
        began = time.monotonic()
        try:
            data = self._serial.read(_LONGEST_LINE)
        except PORT_ERRORS as error:
            raise port_lost(self._name, error) from None
        now = time.monotonic()
        if now - self._last_read > _HELD_UP:
            self._settled = now + _SETTLE
        self._last_read, self.last_bytes = now, data[-80:] or self.last_bytes
        if began < self._settled:
            self._splitter.lose(data)
            return []
        return list(self._splitter.split(data, now))

    def close(self) -> None:
        with contextlib.suppress(*PORT_ERRORS):
            self._serial.close()


class _Feed:
    """The lines that suit one sensor's profile."""

    def __init__(self, device: Device) -> None:
        assert device.profile.text is not None
        self.device = device
        self.latest: tuple[float, RawValues] | None = None  # When it came, and what it held.
        self.taken: tuple[float, RawValues] | None = None
        self._pattern = re.compile(device.profile.text.reply)
        self._interval = device.profile.text.interval
        self._gaps: deque[float] = deque(maxlen=8)
        self._usual_gap: float | None = None

    def offer(self, heard: Heard) -> None:
        forms = heard.text, without_strays(heard.text).strip()
        if found := next(filter(None, map(self._pattern.fullmatch, forms)), None):
            if self.latest and heard.time > self.latest[0]:
                self._gaps.append(heard.time - self.latest[0])
                # The longest but one, so that a single pause does not pass for the custom.
                self._usual_gap = sorted(self._gaps)[-2 if len(self._gaps) > 2 else -1]
            self.latest = heard.time, by_position(self.device.profile, found.groups())

    @property
    def patience(self) -> float:
        """The seconds without a line that make a silence."""
        interval = self._interval or self._usual_gap
        return max(_SHORTEST_SILENCE, _MISSED_LINES * interval) if interval else _SILENCE_AT_FIRST


class ListeningBus(Bus):
    """A thread of its own hears each line as it comes, so that its age is known.

    A sample is the newest line, and no line is sampled twice.
    """

    def __init__(self, devices: Sequence[Device]) -> None:
        self.sensors = [device.sensor for device in devices]
        self._device = devices[0]
        self._feeds = {device.sensor.name: _Feed(device) for device in devices}
        self._backoff = Backoff()
        self._thread: threading.Thread | None = None
        self._stop = threading.Event()
        self._failure: SampleError | None = None
        self._began = self._opened = 0.0
        self._target = ""
        self._heard = Heard(0.0, "")  # The latest line, or the latest bytes that made none.

    def sample(self, sensor: Sensor) -> Sample | None:
        self._keep_open()
        feed, now = self._feeds[sensor.name], time.monotonic()
        latest = feed.latest
        silence = now - (latest[0] if latest else self._began)
        if silence > feed.patience:
            raise self._silence(feed, silence)
        if latest is None or latest is feed.taken:
            return None
        feed.taken = latest
        return to_sample(feed.device, latest[1])

    def diagnose(self, sensor: Sensor) -> Diagnostics:
        feed = self._feeds[sensor.name]
        return to_diagnostics(feed.device.profile, feed.taken[1] if feed.taken else {})

    def advice(self, sensor: Sensor) -> str:
        return self._feeds[sensor.name].device.profile.hint

    @property
    def latest_line(self) -> str:
        return self._heard.text

    def close(self) -> None:
        if self._thread:
            self._stop.set()
            self._thread.join()
            self._thread = None

    def _keep_open(self) -> None:
        if self._thread and (not self._thread.is_alive() or self._is_dead()):
            self.close()
        if failure := self._failure:
            self._failure = None
            raise failure
        if self._thread:
            return
        self._backoff.check()
        try:
            listener = Listener(self._device.port, self._device.line)
        except SampleError as error:
            self._backoff.extend(error, self._device.line.timeout)
            raise
        self._backoff.failures, self._opened = 0, time.monotonic()
        self._began, self._target = self._began or self._opened, os.path.realpath(self._device.port)
        for feed in self._feeds.values():
            feed.taken = feed.latest  # It is from before the port was lost.
        self._stop.clear()
        name = f"listener on {self._device.port}"
        self._thread = threading.Thread(
            target=self._listen, args=[listener], name=name, daemon=True
        )
        self._thread.start()

    def _is_dead(self) -> bool:
        """A stuck adapter, a link that a router forgot, or a port that moved, is just silent."""
        silence = time.monotonic() - max(self._opened, self._heard.time)
        if silence < min(feed.patience for feed in self._feeds.values()):
            return False
        if self._device.is_networked:
            return silence > _REOPEN_NETWORK
        return silence > _REOPEN_LOCAL or os.path.realpath(self._device.port) != self._target

    def _listen(self, listener: Listener) -> None:
        with contextlib.closing(listener):
            while not self._stop.is_set():
                before = listener.last_bytes
                try:
                    lines = listener.listen()
                except SampleError as error:
                    self._failure = error
                    return
                for heard in lines:
                    for feed in self._feeds.values():
                        feed.offer(heard)
                if lines:
                    self._heard = lines[-1]
                elif listener.last_bytes is not before:
                    self._heard = Heard(time.monotonic(), _decoded(listener.last_bytes))

    def _silence(self, feed: _Feed, seconds: float) -> SampleError:
        device, heard = feed.device, self._heard
        if heard.text and time.monotonic() - heard.time < feed.patience:
            return SampleError(
                "wrong_reply",
                f"the logger sends {heard.text[:80]!a}, but no line that suits the profile. Check "
                "`baudrate`, and `reply` in the profile; `pyrastation probe --listen` proposes "
                "one. If the logger pauses within a line, raise `timeout`.",
            )
        return SampleError(
            "no_reply",
            f"no line has come on {device.port} for {seconds:.0f} s. Check the logger's power and "
            "cable. If it sends more seldom than that, give `interval` in the profile's [text]. "
            f"{device.profile.hint}".strip(),
        )


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1")
