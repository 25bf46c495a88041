"""Loggers that answer a request with a line of text."""

import re

from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.conversion import RawValues, by_position
from pyrastation.logger.instruments.buses.driver import Driver
from pyrastation.logger.instruments.buses.port import WIRING

STRAY = "\0\xff"  # What a transceiver leaves as it takes the line.


class LineDriver(Driver):
    def read_line(self) -> str:
        """The next line that is neither empty nor the echo of the request, without its ending."""
        for _ in range(6):
            line = self.port.read_until(b"\r\n").decode("latin-1")
            if not line:
                break
            if (text := line.rstrip("\r\n")).lstrip(STRAY) in ("", self.command):
                continue
            if text == line:
                raise SampleError("cut_reply", f"the reply broke off ({line[:80]!a}). {WIRING}")
            return text
        raise self.no_reply()

    @property
    def command(self) -> str:
        """The latest request, without its ending."""
        return self.port.sent.decode("latin-1").rstrip("\r\n")

    def match(self, pattern: str, line: str) -> re.Match[str]:
        if found := re.fullmatch(pattern, line):
            return found
        raise SampleError(
            "wrong_reply",
            f"the reply {line[:80]!a} is not what the profile expects. "
            "If this lasts, check `profile`, `address` and `baudrate`.",
        )


class TextDriver(LineDriver):
    def measure(self) -> RawValues:
        # Such a reply need not say who sent it, so all on the port look alike.
        return self.port.exchange(self._ask, self.line.address, "text", self.line.timeout)

    def _ask(self) -> RawValues:
        text = self.profile.text
        assert text is not None
        assert text.request is not None
        if text.wake:
            self._send(text.wake)
            prompt = text.prompt[-1:].encode("latin-1")
            if prompt and not self.port.read_until(prompt).endswith(prompt):
                raise self.no_reply()
            if not prompt and self.device.sensor.echo:
                self.port.read(len(self.port.sent))
        self._send(text.request)
        line = self.read_line()
        # An echo shares the reply's line if the request has no ending.
        forms = [line, without_strays(line), line.lstrip(STRAY).removeprefix(self.command)]
        if self.device.sensor.echo:
            forms.reverse()
        fitting = next((form for form in forms if re.fullmatch(text.reply, form)), line)
        return by_position(self.profile, self.match(text.reply, fitting).groups())

    def _send(self, command: str) -> None:
        self.port.write(command.replace("{address}", f"{self.line.address:02X}").encode("latin-1"))


def without_strays(line: str) -> str:
    """Before a number they stay, and spoil the line: they may stand in place of its first digit."""
    return re.sub(rf"^[{STRAY}]+(?=[^{STRAY}\d.,])", "", line)
