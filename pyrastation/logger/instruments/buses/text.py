"""Loggers that answer a request with a line of text."""

import re

from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.driver import Driver, RawValues
from pyrastation.logger.instruments.buses.port import WIRING


class LineDriver(Driver):
    def read_line(self) -> str:
        """The next line that is not empty, without its ending."""
        for _ in range(4):
            line = self.port.read_until(b"\r\n")
            if not line:
                break
            if not line.endswith((b"\r", b"\n")):
                raise SampleError("cut_reply", f"the reply broke off ({line[:80]!r}). {WIRING}")
            if len(line) > 1:
                return line[:-1].decode("latin-1")
        raise self.no_reply()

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
        if text.wake:
            self._send(text.wake)
            prompt = text.prompt[-1:].encode("latin-1")
            if prompt and not self.port.read_until(prompt).endswith(prompt):
                raise self.no_reply()
        self._send(text.request)
        return self.by_position(self.match(text.reply, self.read_line()).groups())

    def _send(self, command: str) -> None:
        self.port.write(command.replace("{address}", f"{self.line.address:02X}").encode("latin-1"))
