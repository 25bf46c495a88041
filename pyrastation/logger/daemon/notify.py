"""Messages to systemd, which starts the daemon as a Type=notify service with a watchdog."""

import math
import socket
import time
from collections.abc import Mapping
from contextlib import suppress


class Notifier:
    """Does nothing unless the environment names a socket."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        microseconds = environment.get("WATCHDOG_USEC", "")
        self.watchdog_seconds = int(microseconds) / 1e6 if microseconds.isdigit() else math.inf
        self._last_fed = -math.inf

    def send(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def feed_watchdog(self) -> None:
        if time.monotonic() - self._last_fed > self.watchdog_seconds / 4:
            self._last_fed = time.monotonic()
            self.send("WATCHDOG=1")
