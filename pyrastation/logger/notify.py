"""Messages to systemd, which starts the daemon as a Type=notify service with a watchdog."""

import math
import socket
import time
from collections.abc import Mapping
from contextlib import suppress

_STALL_SECONDS = 60


class Notifier:
    """Does nothing unless the environment names a socket."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        microseconds = environment.get("WATCHDOG_USEC", "")
        watchdog = int(microseconds) / 1e6 if microseconds.isdigit() else math.inf
        self.stall_seconds = min(_STALL_SECONDS, watchdog / 2)  # The longest that a poll may take.
        self._interval = watchdog / 4
        self._last_ping = -math.inf

    def send(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def ping(self) -> None:
        if time.monotonic() - self._last_ping > self._interval:
            self._last_ping = time.monotonic()
            self.send("WATCHDOG=1")
